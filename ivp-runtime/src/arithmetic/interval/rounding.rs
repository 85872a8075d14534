//! Directed rounding of single operations, built from rounding to nearest.
//!
//! Every function passes NaN on. A bound that no finite double gives is infinite.

/// The unit roundoff `u = 2^-53`: rounding to nearest errs by at most `u` times a normal result.
pub(crate) const UNIT: f64 = f64::EPSILON / 2.0;

/// `2^exponent`, for an exponent in `-1022..=1023`.
pub(crate) const fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// The rounded sum and its error: `a + b = s + e` exactly, if both are finite (Knuth).
#[inline]
pub(crate) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

/// The rounded product and its error: `a·b = p + e` exactly, if both are finite and the product
/// is zero by a factor or at least `2^-968` in size (Dekker).
#[inline]
pub(super) fn two_product(a: f64, b: f64) -> (f64, f64) {
    let halves = |x: f64| {
        let spread = x * (two_to(27) + 1.0);
        let high = spread - (spread - x);
        (high, x - high)
    };
    let ((a1, a2), (b1, b2)) = (halves(a), halves(b));
    let product = a * b;
    (product, a1 * b1 - product + a1 * b2 + a2 * b1 + a2 * b2)
}

/// The closest integer, for `|x| ≤ 2^51`: doubles next to `1.5·2^52` are one apart.
#[inline]
pub(super) fn nearest_integer(x: f64) -> f64 {
    const SHIFT: f64 = 1.5 * two_to(52);
    (x + SHIFT) - SHIFT
}

/// The change of bit pattern that takes a nonzero `x` to the next double above if `wanted`.
#[inline]
fn step(x: f64, wanted: bool) -> u64 {
    1u64.wrapping_sub(x.to_bits() >> 63 << 1) & u64::from(wanted).wrapping_neg()
}

/// The least double at or above `a + b`.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
pub(crate) fn add_up(a: f64, b: f64) -> f64 {
    // Taking the larger term from the sum is exact, so that test is decisive. Rounding is
    // monotone, so the other raises no false alarm. An inexact sum is never zero.
    let sum = a + b;
    let low = (sum - a < b) | (sum - b < a);
    f64::from_bits(sum.to_bits().wrapping_add(step(sum, low)))
}

/// The greatest double at or below `a + b`.
#[cfg_attr(not(target_os = "none"), inline)]
pub(crate) fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let high = (sum - a > b) | (sum - b > a);
    f64::from_bits(sum.to_bits().wrapping_sub(step(sum, high)))
}

/// The least double at or above `a - b`.
#[inline]
pub(crate) fn sub_up(a: f64, b: f64) -> f64 {
    add_up(a, -b)
}

/// The greatest double at or below `a - b`.
#[inline]
pub(crate) fn sub_down(a: f64, b: f64) -> f64 {
    add_down(a, -b)
}

/// Whether the product of doubles with these bit patterns surely fits 53 bits: one is a power of
/// two or zero, or both have at most 26 bits.
#[inline]
pub(super) fn product_fits(a: u64, b: u64) -> bool {
    (a << 12 == 0) | (b << 12 == 0) | ((a | b) << 37 == 0)
}

/// Whether `product`, the rounded `a·b`, is surely exact and has not underflowed or overflowed.
#[inline]
pub(super) fn is_exact_product(a: f64, b: f64, product: f64) -> bool {
    // The least normal double may itself have been rounded up from a subnormal.
    product_fits(a.to_bits(), b.to_bits())
        & (product.abs() > f64::MIN_POSITIVE)
        & (product.abs() <= f64::MAX)
}

/// A bound above a product or quotient that rounded to `nearest`.
#[inline]
fn above(nearest: f64, exact: bool) -> f64 {
    // A result that underflows keeps its sign, so -0 is already above it.
    let stays = exact | nearest.is_nan() | (nearest == f64::INFINITY);
    let stays = stays | (nearest.to_bits() == (-0.0f64).to_bits());
    f64::from_bits(nearest.to_bits().wrapping_add(step(nearest, !stays)))
}

/// A double at or above `a·b`, at most one place from the nearest.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
pub(crate) fn mul_up(a: f64, b: f64) -> f64 {
    let product = a * b;
    let exact = (a == 0.0) | (b == 0.0) | is_exact_product(a, b, product);
    above(product, exact)
}

/// A double at or below `a·b`, at most one place from the nearest.
#[inline]
pub(crate) fn mul_down(a: f64, b: f64) -> f64 {
    -mul_up(-a, b)
}

/// A double at or above `a / b`, at most one place from the nearest.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
pub(crate) fn div_up(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    let exact = (a == 0.0) | ((quotient * b == a) & is_exact_product(quotient, b, a));
    above(quotient, exact)
}

/// A double at or below `a / b`, at most one place from the nearest.
#[inline]
pub(crate) fn div_down(a: f64, b: f64) -> f64 {
    -div_up(-a, b)
}

/// The smaller number, or `b` if either is NaN. One instruction, unlike `f64::min`.
#[inline]
pub(super) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The larger number, or `b` if either is NaN.
#[inline]
pub(super) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
