//! StepA: proves that every solution from a set lasts for a step, and bounds its remainder.
//!
//! The series at the start are known over a box around the set, and [`Tails`] bounds the sum of all
//! their later terms. So for each start and parameter, every series converges throughout the step.
//! The sums obey the identities that the recurrences come from, and no divisor reaches zero. Each
//! function with an edge to its domain divides by what vanishes there, so the sums stay where the
//! field is smooth, and those of the states are the solution.

use super::compiled_field::CompiledField;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::larger;
use crate::arithmetic::series::{AROUND, Algebra, SeriesTable, Tails};
use crate::arithmetic::simd::{Ball, Lanes, SLACK, TINY, lanes};
use bytemuck::Pod;

/// A tail is assumed to be this many times what it was last found to be. More takes fewer rounds,
/// and loosens the remainder.
const MARGIN: f64 = 2.0;
/// The most rounds, beyond the one for each state that a chain of states at rest may take.
const ROUNDS: usize = 6;

/// What StepA found for one state, whose Taylor polynomial `P` stops short of the step's order.
#[derive(Clone, Copy, Debug)]
pub struct TaylorRemainder {
    /// Holds `(x - P)/lengthᵏ` at the end of the step, where `k` is the order.
    pub at_end: Ball<f64>,
    /// What `at_end` adds to the radius.
    pub truncation: f64,
    /// Bounds what the terms beyond that order add to `|x'|`, in scaled time.
    pub speed: f64,
    /// Bounds the distance of `x` from its start throughout.
    pub motion: f64,
}

impl TaylorRemainder {
    pub const NONE: Self = Self {
        at_end: Ball { mid: 0.0, rad: 0.0 },
        truncation: 0.0,
        speed: 0.0,
        motion: 0.0,
    };
}

/// The step to prove: `length` is in the scaled time of `series`.
pub struct TrialStep<'a, const N: usize> {
    pub scale: f64,
    pub length: f64,
    /// The last known order of the states.
    pub order: usize,
    pub parameters: &'a [Interval],
}

#[inline(always)]
fn around<V: Pod>(vector: V) -> f64 {
    lanes(&vector)[AROUND]
}

/// Bounds the remainder of `series`, with `work` as room, unless the step is too long for that.
#[inline(always)]
pub fn a_priori_enclosure<L: Lanes, const N: usize, const ORDER: usize>(
    l: L,
    code: &dyn CompiledField<L, ORDER>,
    series: &SeriesTable<'_, L, ORDER>,
    work: &mut SeriesTable<'_, L, ORDER>,
    trial: &TrialStep<'_, N>,
) -> Option<[TaylorRemainder; N]> {
    let TrialStep { order, length, .. } = *trial;
    let step = (order, trial.scale, length);
    let mut tails = Tails::new(l, series.rows, work.borrowed(), trial.parameters, step);
    // Coefficient k + 1 of a state is that of its rate over k + 1.
    let share = length / f64::from(order as i32 + 1) * SLACK;
    let (mut found, mut assumed, mut beyond) = ([0.0; N], [0.0; N], [0.0; N]);
    for i in 0..N {
        found[i] = series.size(i, order);
    }
    for _ in 0..N + ROUNDS {
        for i in 0..N {
            assumed[i] = larger(assumed[i], MARGIN * (found[i] + TINY));
            *tails.assumed(i) = l.splat(assumed[i]);
            tails.store(i, l.splat(assumed[i]));
        }
        code.tails(l, &mut tails);
        let (mut holds, mut total) = (true, 0.0);
        for i in 0..N {
            beyond[i] = l.fma(around(tails.rate(i)), share, TINY);
            found[i] = (series.size(i, order) + beyond[i]) * SLACK;
            holds &= found[i] < assumed[i];
            total += found[i] + around(tails.motion(i));
        }
        // High coefficients can be finite where the field is not, as with ln below zero.
        if !total.is_finite() {
            return None;
        }
        for row in N..if tails.assumes { tails.rows() } else { N } {
            let tail = tails.tail(row);
            let assumed = tails.assumed(row);
            holds &= around(tail) < around(*assumed);
            *assumed = l.max(*assumed, l.mul(tail, l.splat(MARGIN)));
        }
        if holds {
            let power = around(tails.power) * SLACK;
            let mut remainders = [TaylorRemainder::NONE; N];
            for (i, remainder) in remainders.iter_mut().enumerate() {
                let last = series.coefficient(i, order).lane(AROUND);
                let (rad, bound) = ((last.rad + beyond[i]) * SLACK, found[i] * power + TINY);
                *remainder = TaylorRemainder {
                    at_end: Ball { rad, ..last },
                    truncation: rad * power,
                    speed: around(tails.rate(i)) * power + TINY,
                    motion: (around(tails.motion(i)) + bound) * SLACK,
                };
            }
            return Some(remainders);
        }
    }
    None
}
