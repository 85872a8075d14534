//! Chooses the order and length of each step. Nothing here affects what is proved.
//!
//! The aim is a truncation error that is a small share of the errors that no step size avoids:
//! rounding for a thin set, and the curvature of the flow for a wide one.

use crate::lanes::{Lanes, TINY, UNIT};
use crate::linalg::estimate::{exp2, larger, log2, smaller};
use crate::series::{AROUND, CENTRE, Tape};
use crate::set::Outline;

/// What a caller asks of the steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effort {
    /// A fixed order.
    pub order: Option<usize>,
    /// The share of the set's width that truncation may add over one call.
    pub share: f64,
    /// Scales every tolerance.
    pub slack: f64,
}

impl Effort {
    /// For one pass over a whole problem.
    pub fn pass(order: Option<usize>) -> Self {
        Self {
            order,
            share: 0.01,
            slack: 1.0,
        }
    }

    /// For one of very many short calls.
    pub fn tick() -> Self {
        Self {
            order: None,
            share: 1e-7,
            slack: 1.0,
        }
    }
}

/// What the last step suggests for the next.
#[derive(Clone, Copy, Debug)]
pub struct Pace<const N: usize> {
    pub effort: Effort,
    /// The length that would have suited the last step, or infinity.
    pub length: f64,
    /// The log of that length over the one that the coefficients suggested.
    gain: f64,
    /// The order that would suit, smoothed over the last steps.
    ideal: f64,
    /// That, rounded. It changes reluctantly, as each change upsets the gain.
    order: usize,
    /// How many orders a bit of accuracy is worth.
    per_bit: f64,
    /// For each state, the error per unit of time that curvature added.
    noise: [f64; N],
    /// The start's radii. A set that has grown since may still be this thin in some direction.
    thickness: [f64; N],
    /// An absolute tolerance, for states that showed no scale of their own at the start.
    floor: [f64; N],
}

/// The error allowed in each state, per unit of scaled time.
pub type Tolerance<const N: usize> = [f64; N];

/// The cheapest order for so many bits of relative accuracy, as measured.
#[inline(always)]
fn ideal_order(bits: f64, per_bit: f64) -> f64 {
    larger(5.0, 0.5 + per_bit * smaller(53.0, bits))
}

impl<const N: usize> Pace<N> {
    pub fn new(set: &Outline<N>, effort: Effort, linear: bool) -> Self {
        let mut relative = f64::INFINITY;
        for (&radius, centre) in set.radius.iter().zip(set.centre) {
            if radius > 0.0 {
                relative = smaller(relative, radius / (radius + centre.abs()));
            }
        }
        let bits = if relative <= 1.0 {
            -log2(relative * effort.share * 0.1)
        } else {
            53.0
        };
        // Without convolutions, an order costs no more than the one before.
        let per_bit = if linear { 0.85 } else { 0.42 };
        let ideal = ideal_order(bits, per_bit);
        Self {
            effort,
            length: f64::INFINITY,
            gain: 0.25,
            ideal,
            order: ideal as usize,
            per_bit,
            noise: [0.0; N],
            thickness: set.radius,
            floor: [0.0; N],
        }
    }

    /// The order of the next step's remainder.
    #[inline(always)]
    pub fn order(&self, most: usize) -> usize {
        self.effort.order.unwrap_or(self.order).min(most)
    }

    /// Gives a floor to each state that is zero with its first coefficients. Such a state is all
    /// remainder at first, so no step could meet a relative tolerance.
    #[inline(always)]
    pub fn find_floors<L: Lanes, const ORDER: usize>(
        &mut self,
        series: &Tape<'_, L, ORDER>,
        known: usize,
    ) {
        const NOTHING: f64 = 1e-280;
        let mut least = 1.0;
        for i in 0..N {
            let size = series.rows[i][0].lane(AROUND).size();
            least = if size > NOTHING {
                smaller(least, size)
            } else {
                least
            };
        }
        for i in 0..N {
            let blank = series.rows[i]
                .iter()
                .take(known.min(3) + 1)
                .all(|c| c.lane(CENTRE).mid.abs() < NOTHING);
            self.floor[i] = if blank { least * UNIT * UNIT } else { 0.0 };
        }
    }

    /// The tolerance for a step of about `length`, in a call whose whole span is `1/part` in scaled
    /// time, from the coefficients up to `known`.
    #[inline(always)]
    #[expect(clippy::too_many_arguments)]
    pub fn tolerance<L: Lanes, const ORDER: usize>(
        &self,
        series: &Tape<'_, L, ORDER>,
        known: usize,
        set: &Outline<N>,
        unit: f64,
        part: f64,
        length: f64,
    ) -> Tolerance<N> {
        // A low order cannot reach the rounding level in steps of a sensible length.
        let attainable = larger(
            UNIT,
            exp2(-6.0 * self.effort.order.unwrap_or(ORDER) as f64 + 3.0),
        );
        let mut tolerance = [0.0; N];
        for i in 0..N {
            let mut rounding = 0.0;
            for k in (1..4).rev() {
                if k <= known {
                    let centre = series.coefficient(i, k).lane(CENTRE);
                    rounding = rounding * length + (centre.mid.abs() * attainable + centre.rad);
                }
            }
            let width = self.effort.share * smaller(set.radius[i], self.thickness[i]);
            let whole = width + 0.25 * UNIT * set.centre[i].abs() + self.floor[i];
            let unavoidable = 0.03 * rounding + 0.025 * unit * self.noise[i];
            tolerance[i] = (unavoidable + part * whole) * self.effort.slack + 1e9 * TINY;
        }
        tolerance
    }

    /// The log of the length at which coefficient `k ≥ 2` would just meet the tolerance.
    #[inline(always)]
    pub fn suggested<L: Lanes, const ORDER: usize>(
        series: &Tape<'_, L, ORDER>,
        k: usize,
        tolerance: &Tolerance<N>,
    ) -> f64 {
        let mut excess = 0.0;
        for (i, allowed) in tolerance.iter().enumerate() {
            excess = larger(
                excess,
                series.coefficient(i, k).lane(AROUND).size() / allowed,
            );
        }
        -log2(excess) / f64::from(k as i32 - 1)
    }

    /// The length to try, given the log of the one that the coefficients suggest.
    #[inline(always)]
    pub fn corrected(&self, suggested: f64) -> f64 {
        exp2(suggested + self.gain)
    }

    /// Learns from an accepted step.
    #[inline(always)]
    pub fn learn(&mut self, lesson: &Lesson<N>) {
        let Lesson {
            order,
            length,
            unit,
            suggested,
            excess,
            relative,
            ..
        } = *lesson;
        // The remainder's overestimate grows with the step, so it rises faster than length^order.
        let change = smaller(-log2(excess) / (1.3 * f64::from(order as i32)), 2.0);
        if !lesson.cut_short || change < 0.0 {
            self.gain = smaller(larger(-3.0, log2(length) + change - suggested), 2.0);
            self.ideal += 0.5 * (ideal_order(-log2(relative), self.per_bit) - self.ideal);
            if (self.ideal - 0.5 - f64::from(order as i32)).abs() > 1.25 {
                self.order = self.ideal as usize;
            }
        }
        let time = length * unit;
        self.length = if lesson.cut_short {
            larger(time, self.length)
        } else {
            time * exp2(change)
        };
        for i in 0..N {
            self.noise[i] = larger(0.0, lesson.curvature[i]) / time;
        }
    }
}

/// How an accepted step went.
pub struct Lesson<const N: usize> {
    pub order: usize,
    /// In scaled time.
    pub length: f64,
    pub unit: f64,
    /// Whether the end of the call, or the scale, limited the step.
    pub cut_short: bool,
    pub suggested: f64,
    /// The worst ratio of remainder to tolerance.
    pub excess: f64,
    /// That state's tolerance over its size.
    pub relative: f64,
    /// The error that was not truncation or the centre's rounding.
    pub curvature: [f64; N],
}
