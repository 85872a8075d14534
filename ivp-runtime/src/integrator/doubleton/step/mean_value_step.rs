//! StepB: encloses the flow over a proved step as a map that is linear about the set's centre.
//!
//! For a state `x` of the set and any `m ≥ 1`, the solution at the end of the step is
//!
//! ```text
//! Σ_{k<m} hᵏ·(f^[k](c) + slope_k·(x - c))  +  Σ_{m≤k<order} hᵏ·f^[k](x)  +  remainder.
//! ```
//!
//! Slopes cost the most, so `m` is the least order from which the plain terms are thin enough.

use super::a_priori_enclosure::{TaylorRemainder, TrialStep};
use super::compiled_field::{CompiledField, Directions, seed, wide_parameters};
use super::step_control::Tolerance;
use super::time_step::TimeStep;
use crate::arithmetic::linalg::estimate::{power_of_two_above, smaller};
use crate::arithmetic::series::{AROUND, CENTRE, SeriesTable};
use crate::arithmetic::simd::{Ball, Balls, Lanes, TINY, UNIT};
use crate::integrator::doubleton::set::MeanValueForm;

/// The number `m` of orders that need slopes.
#[inline(always)]
pub fn sloped_orders<L: Lanes, const N: usize, const ORDER: usize>(
    series: &SeriesTable<'_, L, ORDER>,
    trial: &TrialStep<'_, N>,
    tolerance: &Tolerance<N>,
) -> usize {
    let (mut orders, mut power) = (1, 1.0);
    for k in 1..trial.order.min(ORDER) {
        let mut thick = false;
        for (i, &allowed) in tolerance.iter().enumerate() {
            let coefficient = &series.rows[i][k];
            thick |= (coefficient.lane(AROUND).rad - 2.0 * coefficient.lane(CENTRE).rad) * power
                > allowed;
        }
        orders = if thick { k + 1 } else { orders };
        power *= trial.length;
    }
    orders
}

/// Fills in the move of the centre, with every error but that of the slopes.
#[inline(always)]
pub fn move_centre<L: Lanes, const N: usize, const ORDER: usize>(
    l: L,
    series: &SeriesTable<'_, L, ORDER>,
    [sloped, order]: [usize; 2],
    span: TimeStep,
    remainders: &[TaylorRemainder; N],
    form: &mut MeanValueForm<'_, N>,
) {
    let (h, length) = (span.length, l.splat(span.length));
    for (i, remainder) in remainders.iter().enumerate() {
        let term = |k: usize| series.rows[i][k].lane(if k < sloped { CENTRE } else { AROUND });
        let mut higher = l.exact(0.0);
        for k in (2..order.min(ORDER)).rev() {
            higher = l.horner(higher, length, l.spread(term(k)));
        }
        let higher = l
            .horner(
                l.sharp_times(higher, l.exact(h)),
                length,
                l.spread(remainder.at_end),
            )
            .lane(0);

        // The first-order term is by far the largest, so its rounding error is kept if it is known.
        let first = term(1);
        let main = first.mid * h;
        let (fine, rounding) = if L::FUSED {
            (l.fma(first.mid, h, -main), 0.0)
        } else {
            (0.0, UNIT * main.abs())
        };
        (form.moves[0][i], form.moves[1][i], form.fine[i]) = (main, higher.mid, fine);
        form.error[i] =
            l.fma(first.rad, h, higher.rad) + rounding + span.overshoot * remainder.speed;
    }
}

/// The length of the direction along a state, from its value and rate: a power of two near their
/// size. Slopes are then about as large as values, and overflow or underflow no sooner.
#[inline(always)]
fn unit_of(value: Ball<f64>, rate: Ball<f64>) -> f64 {
    let size = value.size() + rate.size();
    // A state that stays at zero has no size, and would only make its slopes subnormal.
    if size > 1e-200 || value.mid.abs() > TINY {
        power_of_two_above(smaller(size, 1e300))
    } else {
        1.0
    }
}

/// Fills in the slopes along the states and the parameters, a vector of directions at a time.
#[inline(always)]
pub fn find_slopes<L: Lanes, const N: usize, const ORDER: usize>(
    l: L,
    code: &dyn CompiledField<L, ORDER>,
    series: &SeriesTable<'_, L, ORDER>,
    work: &mut SeriesTable<'_, L, ORDER>,
    sloped: usize,
    trial: &TrialStep<'_, N>,
    form: &mut MeanValueForm<'_, N>,
) {
    let (length, sloped) = (l.splat(trial.length), sloped.clamp(1, ORDER));
    let wide = || wide_parameters(trial.parameters, N);
    form.parameters.fill([0.0; N]);
    let mut units = [1.0; N];
    for (unit, row) in units.iter_mut().zip(&*series.rows) {
        *unit = unit_of(row[0].lane(AROUND), row[1].lane(AROUND));
    }

    for first in (0..N + wide().count()).step_by(L::WIDTH) {
        for i in 0..N {
            work.rows[i][0] = seed(l, i, first, units[i]);
        }
        let unit = l.gather(|lane| units.get(first + lane).copied().unwrap_or(1.0));
        let restore = l.div(l.splat(1.0), unit);
        if sloped > 1 {
            let directions = Directions {
                values: series.rows,
                scale: trial.scale,
                first,
                seeds: None,
            };
            code.slopes(l, work.borrowed(), directions, sloped - 1);
        }
        for i in 0..N {
            let coefficients = &work.rows[i][..sloped];
            let mut sum = coefficients[sloped - 1];
            for &coefficient in coefficients[..sloped - 1].iter().rev() {
                sum = l.horner(sum, length, coefficient);
            }
            // Scaling by a power of two is exact, short of underflow.
            sum.mid = l.mul(sum.mid, restore);
            sum.rad = l.mul_add(sum.rad, restore, l.splat(TINY));
            for lane in 0..L::WIDTH {
                if first + lane < N {
                    let Ball { mid, rad } = sum.lane(lane);
                    (form.slope[i][first + lane], form.spread[i][first + lane]) = (mid, rad);
                }
            }
            for (p, direction) in wide() {
                if (first..first + L::WIDTH).contains(&direction) {
                    let Ball { mid, rad } = sum.lane(direction - first);
                    form.parameters[p][i] = mid;
                    form.error[i] += rad;
                }
            }
        }
    }
}
