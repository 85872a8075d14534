//! Every bound assumes rounding to nearest and gradual underflow. A thread can switch either off.

use crate::error::Error;
use core::hint::black_box;

/// Checks the mode of this thread by its effect on a few sums, so it works on any processor.
#[inline]
pub fn check_float_mode() -> Result<(), Error> {
    let [one, small] = black_box([1.0, 1.5 * f64::MIN_POSITIVE]);
    // Rounding upward fails the first. Rounding downward or toward zero fails the second.
    let nearest = one + 0.25 * f64::EPSILON == 1.0 && one + 0.75 * f64::EPSILON > 1.0;
    // The difference is subnormal, so it is lost if either results or operands are flushed.
    let gradual = black_box(small - f64::MIN_POSITIVE) + f64::MIN_POSITIVE == small;
    (nearest && gradual)
        .then_some(())
        .ok_or(Error::FloatingPointMode)
}
