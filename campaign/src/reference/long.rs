//! Floating point with 126 bits and an exponent that never overflows. It needs no allocation, which
//! makes it far faster than the arbitrary-precision crate that the tests hold it against.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

const BITS: i32 = 126;

/// The number `mantissa·2^exponent`. The mantissa is zero or has exactly [`BITS`] bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Long {
    pub(super) mantissa: i128,
    pub(super) exponent: i32,
}

impl Long {
    pub const ZERO: Self = Self {
        mantissa: 0,
        exponent: -(1 << 28),
    };
    pub const ONE: Self = Self::new(1, 0);

    /// Truncates `mantissa·2^exponent`.
    #[inline]
    pub const fn new(mantissa: i128, exponent: i32) -> Self {
        if mantissa == 0 {
            return Self::ZERO;
        }
        let size = mantissa.unsigned_abs();
        let excess = 128 - size.leading_zeros() as i32 - BITS;
        let size = if excess > 0 {
            size >> excess
        } else {
            size << -excess
        } as i128;
        Self {
            mantissa: if mantissa < 0 { -size } else { size },
            exponent: exponent + excess,
        }
    }

    pub fn integer(n: impl Into<i128>) -> Self {
        Self::new(n.into(), 0)
    }

    /// Multiplies by `2^power`.
    pub fn shift(self, power: i32) -> Self {
        Self::new(self.mantissa, self.exponent + power)
    }

    pub fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    pub fn is_negative(self) -> bool {
        self.mantissa < 0
    }

    /// The logarithm of its size, roughly. It is hugely negative for zero.
    pub fn log2(self) -> f64 {
        let leading = ((self.mantissa >> 64) as i64 as f64).abs().max(1.0);
        leading.log2() + f64::from(self.exponent + 64)
    }

    /// `2^power`, roughly.
    pub fn exp2(power: f64) -> Self {
        Self::from((power - power.floor()).exp2()).shift(power.floor() as i32)
    }

    /// A double next to it.
    pub fn approximate(self) -> f64 {
        let power = (self.exponent + BITS).clamp(-2000, 2000);
        self.mantissa as f64
            * 2f64.powi(-BITS)
            * 2f64.powi(power / 2)
            * 2f64.powi(power - power / 2)
    }

    /// The double that it equals up to rounding, if there is one. So a tick or an alarm that falls
    /// exactly on a time asked for is there in the reference too.
    pub fn snapped(self) -> Self {
        const ROUNDING: i32 = 108;
        let double = Self::from(self.approximate());
        let exact = (double - self).abs() <= self.abs().shift(-ROUNDING);
        if exact { double } else { self }
    }

    /// Reads a decimal such as `-1.25e-7`, and rounds it.
    pub fn parse(text: &str) -> Option<Self> {
        /// Those that a mantissa holds exactly.
        const DIGITS: usize = 37;
        let (number, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let digits = format!("{}{fraction}", whole.strip_prefix('-').unwrap_or(whole));
        let digits = digits.trim_start_matches('0');
        let (kept, dropped) = digits.split_at(digits.len().min(DIGITS));
        let power = exponent.parse::<i32>().ok()? + dropped.len() as i32 - fraction.len() as i32;
        let mantissa: i128 = format!("0{kept}").parse().ok()?;
        let size = Self::integer(mantissa) * Self::integer(10).powi(power);
        Some(if text.starts_with('-') { -size } else { size })
    }

    /// The mantissa that goes with an exponent at or above its own, rounded down.
    #[inline]
    fn aligned(self, exponent: i32) -> i128 {
        self.mantissa >> (exponent - self.exponent).min(127)
    }

    /// The mantissa of a product over `2^128`, to within two units.
    #[inline]
    fn high_product(self, other: Self) -> i128 {
        let halves = |m: i128| (i128::from((m >> 64) as i64), i128::from(m as u64));
        let ((a, a_low), (b, b_low)) = (halves(self.mantissa), halves(other.mantissa));
        a * b + ((a * b_low + b * a_low) >> 64)
    }

    /// The sum of `a[j]·b[last - j]`, for up to 64 terms.
    pub fn convolve(a: &[Self], b: &[Self]) -> Self {
        const HEADROOM: i32 = 3;
        let pairs = || a.iter().zip(b.iter().rev());
        let Some(top) = pairs().map(|(a, b)| a.exponent + b.exponent).max() else {
            return Self::ZERO;
        };
        let aligned = |(a, b): (&Self, &Self)| {
            a.high_product(*b) >> (top - a.exponent - b.exponent + HEADROOM).min(127)
        };
        Self::new(pairs().map(aligned).sum(), top + 128 + HEADROOM)
    }

    pub fn recip(self) -> Self {
        assert!(self != Self::ZERO, "the reference divided by zero");
        let mut guess = Self::from(1.0 / self.mantissa as f64).shift(-self.exponent);
        for _ in 0..2 {
            guess = guess + guess * (Self::ONE - self * guess);
        }
        guess
    }

    pub fn powi(self, n: i32) -> Self {
        match n {
            ..0 => self.powi(-n).recip(),
            0 => Self::ONE,
            _ if n % 2 == 1 => self * self.powi(n - 1),
            _ => (self * self).powi(n / 2),
        }
    }
}

impl From<f64> for Long {
    /// Exact.
    fn from(x: f64) -> Self {
        assert!(x.is_finite(), "{x} is not a number to compare with");
        let (fraction, biased) = (
            x.to_bits() & ((1 << 52) - 1),
            (x.abs().to_bits() >> 52) as i32,
        );
        let size = i128::from(fraction | u64::from(biased > 0) << 52);
        Self::new(if x < 0.0 { -size } else { size }, biased.max(1) - 1075)
    }
}

impl Ord for Long {
    /// Exact.
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |x: &Self| {
            let sign = x.mantissa.signum() as i32;
            (sign, sign * x.exponent, x.mantissa)
        };
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Long {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Neg for Long {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self {
            mantissa: -self.mantissa,
            ..self
        }
    }
}

impl Add for Long {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let top = self.exponent.max(other.exponent);
        Self::new(self.aligned(top) + other.aligned(top), top)
    }
}

impl Sub for Long {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Long {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.high_product(other),
            self.exponent + other.exponent + 128,
        )
    }
}

impl Div for Long {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        Mul::mul(self, other.recip())
    }
}
