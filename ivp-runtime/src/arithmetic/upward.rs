//! Upper bounds from plain floating point, on numbers that are never negative.

use super::interval::rounding::{UNIT, two_to};

/// More than a million underflows lose, and far enough from them to keep arithmetic fast.
pub const TINY: f64 = two_to(-960);

/// A bound above the exact value of a sum of products that was rounded to `x`.
///
/// No term may be negative, and none may pass through more than 2^20 roundings, each of which
/// loses at most 2^-53 of it. What underflow loses is covered if it is not then multiplied by more
/// than 2^50. NaN and infinity stay.
#[inline]
pub fn up(x: f64) -> f64 {
    x * (1.0 + two_to(-32)) + TINY
}

/// The share of a term that `count` roundings can change: `(1 + u)^count - 1`, up to 2^20 of them.
#[inline]
pub fn roundings(count: usize) -> f64 {
    count as f64 * (UNIT * (1.0 + two_to(-31)))
}

/// The sum of the absolute values, rounded to nearest.
#[cfg(feature = "alloc")]
#[inline]
pub fn sum_abs(values: &[f64]) -> f64 {
    let (fours, rest) = values.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for four in fours {
        for (sum, value) in sums.iter_mut().zip(four) {
            *sum += value.abs();
        }
    }
    rest.iter()
        .fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, value| {
            sum + value.abs()
        })
}

/// Adds `factor·values` to `sums`.
#[inline]
pub fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// The most by which `s^k` falls below its chord `s` on `[0, 1]`, for `k ≥ 2`.
#[cfg(feature = "alloc")]
pub fn sag(k: usize) -> f64 {
    // The greatest gap is (1 - 1/k)·k^(-1/(k - 1)).
    match k {
        2 => 0.25,
        3 => 0.385,
        4 => 0.473,
        5 => 0.535,
        _ => 1.0,
    }
}
