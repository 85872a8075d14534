//! StepA: proves that every solution from a set lasts for a step, and bounds its remainder.
//!
//! Let `P` be the Taylor polynomial of a solution `x`, of degree `k - 1`. While `x` exists,
//!
//! ```text
//! x(s) - P(s) = ∫₀ˢ k·(s - r)^(k-1)·f^[k](x(r)) dr.
//! ```
//!
//! The step is cut into pieces, one for each lane, and each piece gets a box: the range of `P` over
//! it, padded. The kernel gives most weight to the first pieces, which are short, so this is much
//! tighter than one box for the whole step. If the integral of the magnitudes over the whole step is
//! under the pad, then `x` cannot leave the boxes: at the first time that it reached an edge, it
//! would be closer to `P` than the pad. The field is smooth on the boxes, so `x` exists throughout.

use super::compiled_field::CompiledField;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{AROUND, Origin, Packed, SeriesTable};
use crate::arithmetic::simd::{Ball, Balls, Lanes, SLACK, Sum, TINY, UNIT};

/// Where each piece starts and ends, as a share of the step. Sums and halves of these are exact.
#[inline(always)]
pub fn cuts<L: Lanes>() -> &'static [f64] {
    match L::WIDTH {
        2 => &[0.0, 0.3125, 1.0],
        4 => &[0.0, 0.09375, 0.25, 0.5, 1.0],
        _ => &[
            0.0, 0.03125, 0.078125, 0.140625, 0.21875, 0.3125, 0.4375, 0.625, 1.0,
        ],
    }
}

/// What StepA found for one state.
#[derive(Clone, Copy, Debug)]
pub struct TaylorRemainder {
    /// Holds `x - P` at the end of the step.
    pub at_end: Ball<f64>,
    /// Bounds `|x - P|` throughout, if that is under the pad for every state. NaN if the field is
    /// not smooth on the boxes.
    pub bound: f64,
    /// Bounds `|x'|` in scaled time, short of a few roundings.
    pub speed: f64,
}

/// The step to prove: `length` is in the scaled time of `series`, which starts at `time`.
pub struct TrialStep<'a, const N: usize> {
    pub time: f64,
    pub scale: f64,
    pub length: f64,
    pub order: usize,
    pub parameters: &'a [Interval],
    pub pad: [f64; N],
}

impl<const N: usize> TrialStep<'_, N> {
    /// Whether every solution is proved to last for the step, within the boxes.
    #[inline(always)]
    pub fn is_proved_by(&self, remainders: &[TaylorRemainder; N]) -> bool {
        remainders
            .iter()
            .zip(self.pad)
            .all(|(remainder, pad)| remainder.bound < pad)
    }
}

/// Bounds the remainder of `series`. The boxes stay in `work`, as its seeds.
#[inline(always)]
pub fn a_priori_enclosure<L: Lanes, const N: usize, const ORDER: usize>(
    l: L,
    code: &dyn CompiledField<L, ORDER>,
    series: &SeriesTable<'_, L, ORDER>,
    work: &mut SeriesTable<'_, L, ORDER>,
    trial: &TrialStep<'_, N>,
) -> [TaylorRemainder; N] {
    let (cuts, order) = (cuts::<L>(), trial.order.clamp(1, ORDER));
    let middles = l.gather(|j| 0.5 * (cuts[j] + cuts[j + 1]));
    // No half is under 1/64, so the slack covers the rounding of the middle as well as its own.
    let halves = l.gather(|j| 0.5 * (cuts[j + 1] - cuts[j]) * SLACK);
    let length = l.splat(trial.length);
    let pieces = Ball {
        mid: l.mul(middles, length),
        rad: l.mul(halves, length),
    };

    for i in 0..N {
        let coefficients = &series.rows[i][..order];
        let mut range = l.spread(coefficients[order - 1].lane(AROUND));
        for coefficient in coefficients[..order - 1].iter().rev() {
            range = l.horner_over(range, pieces, l.spread(coefficient.lane(AROUND)));
        }
        range.rad = l.mul(l.add(range.rad, l.splat(trial.pad[i])), l.splat(SLACK));
        work.rows[i][0] = range;
    }
    let time = l.plus(l.exact(trial.time), l.share(pieces, trial.scale, 1));
    let origin = Origin {
        time,
        scale: trial.scale,
        parameters: trial.parameters,
        centred: false,
    };
    code.values(l, work.borrowed(), &origin, 0..order);

    let weights = weights(l, trial.length, order);
    let mut remainders = [TaylorRemainder {
        at_end: Ball::new(0.0, 0.0),
        bound: 0.0,
        speed: 0.0,
    }; N];
    for (i, remainder) in remainders.iter_mut().enumerate() {
        // Adding up the lanes is one more rounding for each of them.
        let mut terms = Sum::new(l, L::WIDTH);
        terms.push(weights, *work.coefficient(i, order));
        let Ball { mid, rad } = terms.finish();
        let rate = work.coefficient(i, 1);
        let (rad, speed) = (l.total(rad), l.total(l.add(l.abs(rate.mid), rate.rad)));
        *remainder = TaylorRemainder {
            at_end: Ball {
                mid: l.total(mid),
                rad: rad * SLACK,
            },
            // High coefficients can be finite where the field is not, as with ln below zero.
            bound: (l.total(l.abs(mid)) + rad) * SLACK + 0.0 * speed,
            speed,
        };
    }
    remainders
}

/// The integral of the kernel over each piece: `(length·(1 - cut))^order`, at its start less at its end.
#[inline(always)]
pub fn weights<L: Lanes>(l: L, length: f64, order: usize) -> Packed<L> {
    let cuts = cuts::<L>();
    let length = l.splat(length);
    let bases = [
        l.mul(l.gather(|j| 1.0 - cuts[j]), length),
        l.mul(l.gather(|j| 1.0 - cuts[j + 1]), length),
    ];
    let mut powers = bases;
    for _ in 1..order {
        powers = [l.mul(powers[0], bases[0]), l.mul(powers[1], bases[1])];
    }
    // Each power has under 2·order roundings, and the second is the smaller. Underflow needs a base
    // below 1, where it does not grow.
    let rounding = l.splat(f64::from(4 * order as i32) * UNIT);
    Ball {
        mid: l.sub(powers[0], powers[1]),
        rad: l.mul_add(powers[0], rounding, l.splat(TINY)),
    }
}

/// A box around the boxes that [`a_priori_enclosure`] left in `work`: a full enclosure, once the step is proved.
#[inline(always)]
pub fn full_enclosure<L: Lanes, const N: usize, const ORDER: usize>(
    l: L,
    work: &SeriesTable<'_, L, ORDER>,
) -> [Interval; N] {
    let mut sides = [Interval::ZERO; N];
    for (side, row) in sides.iter_mut().zip(&*work.rows) {
        *side = l.hull(row[0], 0..L::WIDTH);
    }
    sides
}
