//! The time that a step covers, kept exact.

use crate::arithmetic::interval::rounding::two_sum;
use crate::arithmetic::linalg::estimate::{larger, power_of_two_above, smaller};

/// 2^-900.
const LEAST_SCALE: f64 = f64::from_bits((1023 - 900) << 52);

/// The unit of time for series that must reach `length`: a power of two from 2^-900 to 2^900, so
/// that scaling is exact and coefficients neither overflow nor vanish.
#[inline(always)]
pub fn scale_for(length: f64) -> f64 {
    power_of_two_above(smaller(larger(LEAST_SCALE, length), 1.0 / LEAST_SCALE))
}

/// A step from one double to another.
#[derive(Clone, Copy, Debug)]
pub struct TimeStep {
    pub end: f64,
    /// The length that the step is computed for, in units of the scale. It is at least the true one.
    pub length: f64,
    /// By how much, at most, it exceeds the true one. Nearly always zero.
    pub overshoot: f64,
}

impl TimeStep {
    /// A step from `time` toward `target` of about `length·|scale|`, where `2^-100 < length ≤ 1`, or
    /// `None` if doubles are too far apart here for one that short.
    #[inline(always)]
    pub fn new(time: f64, target: f64, scale: f64, length: f64) -> Option<Self> {
        let (remaining, unit) = ((target - time).abs(), scale.abs());
        // Eight bits of length keep the sums of steps exact, as a rule.
        let length = f64::from_bits(length.to_bits() & (u64::MAX << 44));
        let end = if remaining <= 1.01 * length * unit {
            target
        } else {
            time + length * scale
        };
        let (step, lost) = two_sum(end, -time);
        let length = (step / scale).abs();
        if lost == 0.0 {
            return (length > 0.0).then_some(Self {
                end,
                length,
                overshoot: 0.0,
            });
        }
        // The true length is within one place of the rounded one, on either side.
        let above = length.next_up();
        Some(Self {
            end,
            length: above,
            overshoot: above - length.next_down(),
        })
    }
}
