//! Expands the solution at the start of a step, and reads a length and an order from it.

use super::compiled_field::CompiledField;
use super::step_control::{StepControl, Tolerance};
use super::time_step::scale_for;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::{exp2, larger, log2, smaller};
use crate::arithmetic::series::{CENTRE, Origin, SeriesTable};
use crate::arithmetic::simd::{Balls, Lanes};
use crate::integrator::doubleton::set::MidRad;

/// The orders that a last step computes before it looks whether they are enough.
const FIRST_ORDERS: usize = 3;
/// A first step under this share of the span shows that some state needs an absolute tolerance.
const STRUGGLING: f64 = 1.0 / 1024.0;
/// The most rounds in which a first step's length and tolerance are matched.
const FIRST_ROUNDS: u32 = 8;

/// What the series at the start of a step suggest.
#[derive(Clone, Copy)]
pub struct Plan<const N: usize> {
    /// The signed unit of their time.
    pub scale: f64,
    /// The last order that is known of the states.
    pub order: usize,
    /// Whether the order was lowered because the target is near.
    pub abridged: bool,
    pub tolerance: Tolerance<N>,
    /// The log of the length that the coefficients suggest.
    pub suggested: f64,
}

/// What a plan is made from.
pub struct Planner<'a, L: Lanes, const N: usize, const ORDER: usize> {
    pub lanes: L,
    pub code: &'a dyn CompiledField<L, ORDER>,
    pub parameters: &'a [Interval],
    pub set: &'a MidRad<N>,
    pub control: &'a mut StepControl<N>,
    pub series: SeriesTable<'a, L, ORDER>,
    pub time: f64,
    pub target: f64,
    /// The time that the whole call spans.
    pub whole: f64,
}

impl<L: Lanes, const N: usize, const ORDER: usize> Planner<'_, L, N, ORDER> {
    /// Plans a step of up to `most`. If that would be the `last`, the series stop at the first order
    /// that is enough for it. Returns `None` if they are undefined or overflow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn plan(&mut self, most: f64, last: bool) -> Option<Plan<N>> {
        let (l, unit) = (self.lanes, scale_for(most));
        for (i, row) in self.series.rows[..N].iter_mut().enumerate() {
            let (centre, around) = (l.sliver(self.set.centre[i]), self.set.around(i));
            row[0] = l.gather_balls(|lane| if lane == CENTRE { centre } else { around });
        }
        let scale = unit.copysign(self.target - self.time);
        let origin = Origin {
            time: l.spread(l.sliver(self.time)),
            scale,
            parameters: self.parameters,
            centred: true,
        };
        let (reach, top) = (smaller(most / unit, 1.0), self.control.order(ORDER));
        let mut known = if last && self.control.accuracy.order.is_none() {
            top.min(FIRST_ORDERS)
        } else {
            top
        };
        self.code
            .values(l, self.series.borrowed(), &origin, 0..known);

        if self.control.fresh {
            self.control
                .find_floors(&self.series, known, unit < STRUGGLING * self.whole);
        }
        let allowance = self
            .control
            .allowance(self.set, unit, smaller(unit / self.whole, 2.0));
        let mut abridged = false;
        if known < top {
            let (tolerance, mut power) = (
                self.control.tolerance(&self.series, known, allowance, 0.0),
                reach * reach,
            );
            while known < top {
                abridged = (0..N).all(|i| self.series.size(i, known) * power < tolerance[i]);
                if abridged {
                    break;
                }
                self.code
                    .values(l, self.series.borrowed(), &origin, known..known + 1);
                (known, power) = (known + 1, power * reach);
            }
        }
        // The field may be undefined where its higher coefficients are not.
        if !(0..N)
            .map(|i| self.series.size(i, 1) + self.series.size(i, known))
            .sum::<f64>()
            .is_finite()
        {
            return None;
        }

        // The tolerance depends a little on the length. Only a first step needs more than one round.
        let (mut guess, mut rounds) = (
            smaller(reach, self.control.length / unit),
            if self.control.fresh { FIRST_ROUNDS } else { 0 },
        );
        loop {
            let tolerance = self
                .control
                .tolerance(&self.series, known, allowance, guess);
            let mut suggested = if known >= 2 {
                self.suggested(known, &tolerance)
            } else {
                log2(guess)
            };
            if known >= 5 {
                // By symmetry, every other coefficient may vanish.
                suggested = smaller(suggested, self.suggested(known - 1, &tolerance) + 0.5);
            }
            if rounds == 0 || exp2(suggested) > 0.25 * guess {
                return Some(Plan {
                    scale,
                    order: known,
                    abridged,
                    tolerance,
                    suggested,
                });
            }
            (guess, rounds) = (exp2(suggested), rounds - 1);
        }
    }

    /// The log of the length at which coefficient `k ≥ 2` would just meet the tolerance.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn suggested(&self, k: usize, tolerance: &Tolerance<N>) -> f64 {
        let mut excess = 0.0;
        for (i, allowed) in tolerance.iter().enumerate() {
            excess = larger(excess, self.series.size(i, k) / allowed);
        }
        log2(excess) * (-1.0 / f64::from(k as i32 - 1))
    }
}
