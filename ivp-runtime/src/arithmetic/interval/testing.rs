//! Exact arithmetic and awkward operands, for tests.

use dashu_float::{FBig, round::mode::HalfEven};
use fastrand::Rng;
use num_rational::BigRational;

use super::Interval;

/// A binary floating-point number of any length. It is far quicker than a rational.
pub(crate) type Real = FBig<HalfEven>;

/// A finite double whose sums and products are exact.
pub(crate) fn exact(x: f64) -> Real {
    // Adding zero drops the sign of -0.
    let value = Real::try_from(x + 0.0).expect("a finite double");
    value.with_precision(0).value()
}

/// `|x|`.
pub(crate) fn magnitude(x: Real) -> Real {
    if x < Real::ZERO { -x } else { x }
}

/// The exact value of a finite double.
pub(crate) fn rational(x: f64) -> BigRational {
    BigRational::from_float(x).expect("a finite double")
}

/// Whether `x` is defined and holds `value`.
pub(crate) fn holds(x: Interval, value: &BigRational) -> bool {
    x.is_defined() && rational(x.inf()) <= *value && *value <= rational(x.sup())
}

/// The double `places` above `x`, or below it for a negative count, stopping at the largest.
pub(crate) fn shifted(x: f64, places: i64) -> f64 {
    let largest = f64::MAX.to_bits() as i64;
    let rank = x.abs().to_bits() as i64 * if x < 0.0 { -1 } else { 1 };
    let rank = rank.saturating_add(places).clamp(-largest, largest);
    f64::from_bits(rank.unsigned_abs()).copysign(rank as f64)
}

/// A double of either sign with 53 random bits, whose binary exponent is in `exponents`.
pub(crate) fn scattered(rng: &mut Rng, exponents: core::ops::Range<i32>) -> f64 {
    let significand = f64::from_bits(1f64.to_bits() | rng.u64(..1 << 52));
    libm::scalbn(significand, rng.i32(exponents)) * if rng.bool() { 1.0 } else { -1.0 }
}

/// A finite double, often zero, subnormal, huge, short, or next to a power of two.
pub(crate) fn awkward(rng: &mut Rng) -> f64 {
    let size = match rng.u8(..12) {
        0 => [0.0, 1.0, f64::MAX, f64::MIN_POSITIVE][rng.usize(..4)],
        1 => shifted(
            [0.0, 1.0, f64::MAX, f64::MIN_POSITIVE][rng.usize(..4)],
            rng.i64(-3..=3),
        ),
        2 => f64::from(rng.i32(..) >> rng.u32(..32)),
        3 => shifted(libm::scalbn(1.0, rng.i32(-1074..1024)), rng.i64(-1..=1)),
        4 => libm::scalbn(f64::from(rng.u32(..1 << 28)), rng.i32(-1100..990)),
        5 => scattered(rng, -1074..-960),
        6 => scattered(rng, -1074..1024),
        7 => scattered(rng, -60..60),
        _ => scattered(rng, -3..4),
    };
    if rng.bool() { size } else { -size }
}

/// An interval with an end at `x`: a point, a few places wide, or wide on any scale.
pub(crate) fn interval_at(rng: &mut Rng, x: f64) -> Interval {
    let reach = match rng.u8(..4) {
        0 => 0,
        1 => 4,
        _ => 1 << rng.u32(..56),
    };
    let y = shifted(x, rng.i64(-reach..=reach));
    Interval::between(x.min(y), x.max(y))
}

/// A defined interval with awkward ends, which may be far apart or straddle zero.
pub(crate) fn awkward_interval(rng: &mut Rng) -> Interval {
    let x = awkward(rng);
    if rng.u8(..3) > 0 {
        return interval_at(rng, x);
    }
    let y = awkward(rng);
    Interval::between(x.min(y), x.max(y))
}
