//! Balls with a midpoint of any length.

use super::Magnitude;
use crate::arithmetic::interval::Interval;
use core::ops::{Add, Div, Mul, Neg, Sub};
use num_bigint::{BigInt, Sign};

/// Beyond this binary exponent a value is undefined, and below its negative only a radius is kept.
const MAX_EXPONENT: i64 = 1 << 32;

/// The reals within `radius` of `mantissa·2^exponent`. An infinite radius means undefined.
///
/// The result of an operation holds every exact result of its operands, and keeps as many bits as
/// the longer of them.
#[derive(Clone, Debug)]
pub struct Long {
    mantissa: BigInt,
    exponent: i64,
    radius: Magnitude,
    bits: u32,
}

/// `⌊value·2^places⌋`.
pub(super) fn shift(value: &BigInt, places: i64) -> BigInt {
    if places < 0 {
        value >> places.unsigned_abs()
    } else {
        value << places.unsigned_abs()
    }
}

/// The greatest double at or below `value·2^exponent`, or an infinity.
fn floor_to_double(value: &BigInt, exponent: i64) -> f64 {
    let unit = (exponent + value.bits() as i64 - 53).max(-1074);
    let whole = i64::try_from(shift(value, exponent - unit)).map_or(f64::NAN, |whole| whole as f64);
    libm::scalbn(whole, unit.min(2000) as i32)
}

impl Long {
    pub const ZERO: Self = Self::around_zero(Magnitude::ZERO, 0);
    pub const UNDEFINED: Self = Self::around_zero(Magnitude::INFINITE, 0);

    pub(super) const fn around_zero(radius: Magnitude, bits: u32) -> Self {
        Self {
            mantissa: BigInt::ZERO,
            exponent: 0,
            radius,
            bits,
        }
    }

    /// Holds the ball of `radius` around `mantissa·2^exponent`, in so many bits.
    pub(super) fn new(
        mut mantissa: BigInt,
        mut exponent: i64,
        mut radius: Magnitude,
        bits: u32,
    ) -> Self {
        let length = mantissa.bits();
        let top = exponent + length as i64;
        if length == 0 {
            return Self::around_zero(radius, bits);
        } else if top > MAX_EXPONENT {
            return Self::UNDEFINED;
        } else if top < -MAX_EXPONENT {
            return Self::around_zero(radius + Magnitude::two_to(top), bits);
        }
        let excess = length.saturating_sub(bits.into());
        if excess > 0 {
            exponent += excess as i64;
            if mantissa.trailing_zeros() < Some(excess) {
                radius = radius + Magnitude::two_to(exponent);
            }
            mantissa >>= excess;
        }
        Self {
            mantissa,
            exponent,
            radius,
            bits,
        }
    }

    /// Exactly `x`, if `bits` is at least 53.
    pub fn from_f64(x: f64, bits: u32) -> Self {
        if !x.is_finite() {
            return Self::UNDEFINED;
        }
        let (fraction, exponent) = libm::frexp(x);
        let whole = libm::scalbn(fraction, 53) as i64;
        let zeros = whole.trailing_zeros() % 64;
        let exponent = i64::from(exponent) - 53 + i64::from(zeros);
        Self::new((whole >> zeros).into(), exponent, Magnitude::ZERO, bits)
    }

    pub fn from_interval(interval: Interval, bits: u32) -> Self {
        let [inf, sup] = [interval.inf(), interval.sup()].map(|end| Self::from_f64(end, bits));
        let half = (&sup - &inf).shifted(-1);
        (&inf + &half).widened(half.magnitude())
    }

    /// The double `x`, at the same precision.
    pub fn like(&self, x: f64) -> Self {
        Self::from_f64(x, self.bits)
    }

    pub fn bits(&self) -> u32 {
        self.bits
    }

    pub fn with_bits(&self, bits: u32) -> Self {
        Self::new(self.mantissa.clone(), self.exponent, self.radius, bits)
    }

    pub fn radius(&self) -> Magnitude {
        self.radius
    }

    /// The midpoint alone. It stays undefined if the ball is.
    pub fn mid(&self) -> Self {
        Self {
            radius: self.radius * Magnitude::ZERO,
            ..self.clone()
        }
    }

    pub fn widened(mut self, by: Magnitude) -> Self {
        self.radius = self.radius + by;
        self
    }

    /// `self·2^places`.
    pub fn shifted(self, places: i64) -> Self {
        let radius = self.radius.shifted(places);
        Self::new(self.mantissa, self.exponent + places, radius, self.bits)
    }

    pub fn is_defined(&self) -> bool {
        self.radius.is_finite()
    }

    /// Whether it is exactly zero.
    pub fn is_zero(&self) -> bool {
        self.radius.is_zero() && self.mantissa.sign() == Sign::NoSign
    }

    pub fn mid_is_negative(&self) -> bool {
        self.mantissa.sign() == Sign::Minus
    }

    /// The midpoint's size lies from `leading·2^exponent` to one unit more, or is exactly that.
    fn leading(&self) -> (f64, i64, bool) {
        let dropped = self.mantissa.bits().saturating_sub(53);
        let mut words = self.mantissa.iter_u64_digits().skip(dropped as usize / 64);
        let [low, high] = [words.next(), words.next()].map(|word| u128::from(word.unwrap_or(0)));
        let leading = ((high << 64 | low) >> (dropped % 64)) as u64;
        (leading as f64, self.exponent + dropped as i64, dropped == 0)
    }

    fn mid_magnitude(&self) -> Magnitude {
        let (leading, exponent, exact) = self.leading();
        Magnitude::of(if exact { leading } else { leading + 1.0 }).shifted(exponent)
    }

    /// A bound on the size of every member.
    pub fn magnitude(&self) -> Magnitude {
        self.mid_magnitude() + self.radius
    }

    /// A bound on the radius over the midpoint's size. It is infinite if the midpoint is zero.
    pub fn relative_radius(&self) -> Magnitude {
        let (leading, exponent, _) = self.leading();
        self.radius * Magnitude::of((1.0 / leading).next_up()).shifted(-exponent)
    }

    /// The midpoint, roughly.
    pub fn estimate(&self) -> f64 {
        floor_to_double(&self.mantissa, self.exponent)
    }

    /// The midpoint in units of `2^unit`, rounded down.
    pub(super) fn in_units(&self, unit: i64) -> BigInt {
        shift(&self.mantissa, self.exponent - unit)
    }

    /// Integers below and above the ball, in units of `2^unit`, and that unit. It must be defined.
    pub(super) fn ends(&self) -> ([BigInt; 2], i64) {
        if self.radius.is_zero() {
            let ends = [self.mantissa.clone(), self.mantissa.clone()];
            return (ends, self.exponent);
        }
        let unit = self.magnitude().exponent() - i64::from(self.bits) - 64;
        let places = self.radius.exponent() - 53;
        let radius = BigInt::from(self.radius.shifted(-places).to_f64() as u64);
        // Each shift rounds down by under a unit.
        let (mid, radius) = (self.in_units(unit), shift(&radius, places - unit) + 2);
        ([&mid - &radius, mid + radius], unit)
    }

    /// The doubles around it, or undefined beyond their range.
    pub fn to_interval(&self) -> Interval {
        if !self.is_defined() {
            return Interval::UNDEFINED;
        }
        let ([low, high], unit) = self.ends();
        // Subtracting from zero gives no -0.
        let sup = 0.0 - floor_to_double(&-high, unit);
        Interval::between(floor_to_double(&low, unit), sup)
    }

    /// `self/divisor`, for a positive divisor.
    pub fn over(&self, divisor: u32) -> Self {
        let room = (i64::from(self.bits) + 32 - self.mantissa.bits() as i64).max(0);
        let exponent = self.exponent - room;
        let rounding = match self.mantissa.sign() {
            Sign::NoSign => Magnitude::ZERO,
            _ => Magnitude::two_to(exponent),
        };
        let radius = self.radius * (1.0 / f64::from(divisor)).next_up() + rounding;
        let quotient = shift(&self.mantissa, room) / divisor;
        Self::new(quotient, exponent, radius, self.bits)
    }

    /// `1/self`. It is undefined unless the radius is at most half of the midpoint's size.
    pub fn recip(&self) -> Self {
        let share = self.relative_radius().to_f64();
        if share > 0.5 {
            return Self::UNDEFINED;
        }
        let places = i64::from(self.bits) + self.mantissa.bits() as i64;
        let quotient = shift(&BigInt::from(1), places) / &self.mantissa;
        let exponent = -places - self.exponent;
        let of_mid = Self::new(quotient, exponent, Magnitude::two_to(exponent), self.bits);
        // |1/x - 1/m| ≤ |1/m|·s/(1 - s), for the share s.
        let moved = of_mid.magnitude() * self.relative_radius() * (1.0 + 2.0 * share).next_up();
        of_mid.widened(moved)
    }

    /// Whether every member is above zero.
    pub fn is_positive(&self) -> bool {
        !self.mid_is_negative() && self.relative_radius() < Magnitude::of(1.0)
    }

    /// The square root. It is undefined unless the ball is positive.
    pub fn sqrt(&self) -> Self {
        if !self.is_positive() {
            return Self::UNDEFINED;
        }
        let exponent = (self.exponent + self.mantissa.bits() as i64) / 2 - i64::from(self.bits);
        // ⌊√⌊y⌋⌋ = ⌊√y⌋.
        let root = self.in_units(2 * exponent).sqrt();
        let of_mid = Self::new(root, exponent, Magnitude::two_to(exponent), self.bits);
        // |√x - √m| ≤ |x - m|/√m.
        let moved = of_mid.magnitude() * self.relative_radius();
        of_mid.widened(moved)
    }

    /// `self ± other`.
    fn combine(&self, other: &Self, subtract: bool) -> Self {
        let bits = self.bits.max(other.bits);
        let top = |x: &Self| match x.mantissa.bits() {
            0 => -2 * MAX_EXPONENT,
            length => x.exponent + length as i64,
        };
        // A term below the other's last bit joins the radius, which keeps the shifts short.
        if top(other) < top(self) - i64::from(bits) {
            let radius = self.radius + other.magnitude();
            return Self::new(self.mantissa.clone(), self.exponent, radius, bits);
        } else if top(self) < top(other) - i64::from(bits) {
            let reversed = other.combine(self, subtract);
            return if subtract { -reversed } else { reversed };
        }
        let exponent = self.exponent.min(other.exponent);
        let (a, b) = (self.in_units(exponent), other.in_units(exponent));
        let mantissa = if subtract { a - b } else { a + b };
        Self::new(mantissa, exponent, self.radius + other.radius, bits)
    }
}

impl Neg for Long {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            mantissa: -self.mantissa,
            ..self
        }
    }
}

impl Add for &Long {
    type Output = Long;

    fn add(self, other: Self) -> Long {
        self.combine(other, false)
    }
}

impl Sub for &Long {
    type Output = Long;

    fn sub(self, other: Self) -> Long {
        self.combine(other, true)
    }
}

impl Mul for &Long {
    type Output = Long;

    fn mul(self, other: Self) -> Long {
        Long::new(
            &self.mantissa * &other.mantissa,
            self.exponent + other.exponent,
            self.magnitude() * other.radius + self.radius * other.mid_magnitude(),
            self.bits.max(other.bits),
        )
    }
}

impl Div for &Long {
    type Output = Long;

    fn div(self, divisor: Self) -> Long {
        self.mul(&divisor.with_bits(self.bits.max(divisor.bits)).recip())
    }
}
