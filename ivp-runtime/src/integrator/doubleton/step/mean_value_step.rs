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
use crate::arithmetic::interval::rounding::two_sum;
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
        if thick {
            orders = k + 1;
        } else if k > orders {
            // One thin order may be chance, and two are not.
            break;
        }
        power *= trial.length;
    }
    orders
}

/// `a·b` as rounded, what is known of its error, and a bound on the rest of that, short of underflow.
#[inline(always)]
fn product<L: Lanes>(l: L, a: f64, b: f64) -> (f64, f64, f64) {
    let rounded = a * b;
    if L::FUSED {
        (rounded, l.fma(a, b, -rounded), 0.0)
    } else {
        (rounded, 0.0, UNIT * rounded.abs())
    }
}

/// Fills in the move of the centre, with every error but that of the slopes, for an `order ≥ 2`.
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
        // The terms that have no slopes take the lane around the set for the centre's.
        let (row, order) = (&series.rows[i], order.min(ORDER));
        let (mut higher, split) = (l.spread(remainder.at_end), sloped.max(3).min(order));
        for &term in row[split..order].iter().rev() {
            higher = l.bare_horner(higher, length, term);
        }
        higher = l.spread(higher.lane(AROUND));
        for &term in row[3..split.max(3)].iter().rev() {
            higher = l.bare_horner(higher, length, term);
        }
        let term = |k: usize| row[k].lane(if k < sloped { CENTRE } else { AROUND });
        let (first, second, higher) = if order > 2 {
            (term(1), term(2), higher.lane(CENTRE))
        } else {
            (term(1), remainder.at_end, Ball { mid: 0.0, rad: 0.0 })
        };

        // The first two terms are by far the largest, so their rounding errors are kept if known.
        let (main, main_error, main_doubt) = product(l, first.mid, h);
        let (bend, bend_error, bend_doubt) = product(l, second.mid, h);
        let (rest, carry) = two_sum(bend, higher.mid * h * h);
        let (later, later_error, later_doubt) = product(l, rest, h);
        (form.moves[0][i], form.moves[1][i]) = (main, later);
        form.fine[i] = main_error + l.fma(bend_error + carry, h, later_error);

        let higher = l.fma(2.0 * UNIT, higher.mid.abs(), higher.rad);
        let rad = l.fma(l.fma(higher, h, second.rad), h, first.rad + bend_doubt);
        // The sum of the small parts rounds too.
        let small = l.fma(bend.abs() + rest.abs(), h, main.abs());
        form.error[i] = l.fma(rad, h, main_doubt + later_doubt) + 8.0 * UNIT * UNIT * small;
        if span.overshoot > 0.0 {
            let speed = (1..order + 1).rfold(0.0, |sum, k| {
                sum * h + f64::from(k as i32) * series.size(i, k)
            });
            form.error[i] += span.overshoot * (speed + remainder.speed);
        }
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
            work.rows[i][0] = Ball {
                rad: l.splat(l.sliver(series.rows[i][0].lane(CENTRE).mid).rad),
                ..seed(l, i, first, units[i])
            };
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
                sum = l.bare_horner(sum, length, coefficient);
            }
            // Scaling by a power of two is exact, short of underflow.
            sum.mid = l.mul(sum.mid, restore);
            sum.rad = l.mul_add(l.with_slack(sum).rad, restore, l.splat(TINY));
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
