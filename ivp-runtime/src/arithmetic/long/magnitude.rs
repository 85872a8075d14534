//! Upper bounds with the range that long numbers need.

use crate::arithmetic::interval::rounding::two_to;
use core::iter::Sum;
use core::ops::{Add, Mul};

/// The binary places in one block of the exponent.
const BLOCK: i32 = 512;
/// The most blocks either way. Beyond them a bound is infinite, or stays at the least one.
const MAX_BLOCKS: i32 = 1 << 24;
/// Restores what two roundings to nearest lose.
const UPWARD: f64 = 1.0 + two_to(-50);

/// A real that is not negative, or infinity. Every operation rounds up.
///
/// It is `fraction·2^(512·block)`, with the fraction in `2^-256..2^256`, so that most operations are
/// one on doubles and none underflows. Infinity times zero is infinity: it stands for undefined too.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Magnitude {
    block: i32,
    fraction: f64,
}

impl Magnitude {
    pub const ZERO: Self = Self {
        block: -2 * MAX_BLOCKS,
        fraction: 0.0,
    };
    pub const INFINITE: Self = Self {
        block: 2 * MAX_BLOCKS,
        fraction: f64::INFINITY,
    };

    /// Exactly `|x|`. NaN becomes infinity.
    #[inline]
    pub fn of(x: f64) -> Self {
        Self::new(x.abs(), 0)
    }

    pub fn two_to(exponent: i64) -> Self {
        Self::of(1.0).shifted(exponent)
    }

    #[inline]
    fn new(fraction: f64, block: i32) -> Self {
        if (two_to(-256)..two_to(256)).contains(&fraction) && block.abs() <= MAX_BLOCKS {
            Self { block, fraction }
        } else if fraction == 0.0 {
            Self::ZERO
        } else {
            Self::renormalised(fraction, block)
        }
    }

    #[inline(never)]
    fn renormalised(fraction: f64, block: i32) -> Self {
        if !fraction.is_finite() || block > MAX_BLOCKS {
            Self::INFINITE
        } else if fraction >= two_to(256) {
            Self::new(fraction * two_to(-BLOCK), block + 1)
        } else if fraction < two_to(-256) {
            Self::new(fraction * two_to(BLOCK), block - 1)
        } else {
            Self::new(two_to(-256), -MAX_BLOCKS)
        }
    }

    /// `self·2^exponent`, which is exact within the range.
    #[inline]
    pub fn shifted(self, exponent: i64) -> Self {
        let blocks = (exponent + i64::from(BLOCK / 2)).div_euclid(BLOCK.into());
        let places = (exponent - blocks * i64::from(BLOCK)) as i32;
        let limit = i64::from(4 * MAX_BLOCKS);
        Self::new(
            self.fraction * two_to(places),
            self.block + blocks.clamp(-limit, limit) as i32,
        )
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    pub fn is_zero(self) -> bool {
        self.fraction == 0.0
    }

    pub fn is_finite(self) -> bool {
        self.fraction.is_finite()
    }

    /// The `e` with `2^(e - 1) ≤ self < 2^e`. It is huge for infinity, and hugely negative for zero.
    #[inline]
    pub fn exponent(self) -> i64 {
        (self.fraction.to_bits() >> 52) as i64 - 1022 + i64::from(self.block) * i64::from(BLOCK)
    }

    /// A double at or above it, which may be infinite.
    pub fn to_f64(self) -> f64 {
        if self.block == 0 || self.is_zero() {
            return self.fraction;
        }
        let nearest = libm::scalbn(self.fraction, self.block.clamp(-4, 4) * BLOCK);
        if nearest <= f64::MIN_POSITIVE {
            nearest.next_up()
        } else {
            nearest
        }
    }
}

impl Add for Magnitude {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.block < other.block {
            (other, self)
        } else {
            (self, other)
        };
        let rest = match large.block - small.block {
            0 => small.fraction,
            1 => small.fraction * two_to(-BLOCK),
            // It is under 2^-512 of the sum, which rounding up covers.
            _ => 0.0,
        };
        Self::new((large.fraction + rest) * UPWARD, large.block)
    }
}

impl Mul for Magnitude {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.fraction * other.fraction * UPWARD,
            self.block + other.block,
        )
    }
}

/// Multiplies by the size of a double.
impl Mul<f64> for Magnitude {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self * Self::of(factor)
    }
}

impl Sum for Magnitude {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
