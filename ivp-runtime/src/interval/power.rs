//! Roots and powers.

use super::estimate::THIN;
use super::exponential::exp_split;
use super::logarithm::ln_estimate;
use super::rounding::{is_exact_product, mul_down, mul_up, nearest_integer, sub_up, two_to};
use super::split::Split;
use super::{Constant, Interval};

/// The double next to a third is `(1 - 2^-54)/3`.
pub(super) const THIRD: Split = Split::constant(1.0 / 3.0, two_to(-54) / 3.0);

/// Bounds on `√x`, for `x ≥ 0`.
#[inline]
fn root_bounds(x: f64) -> (f64, f64) {
    // IEEE 754 rounds the root correctly, and that of a positive double is normal.
    let root = libm::sqrt(x);
    let exact = (x == 0.0) | ((root * root == x) & is_exact_product(root, root, x));
    let (bits, step) = (root.to_bits(), u64::from(!exact));
    (f64::from_bits(bits - step), f64::from_bits(bits + step))
}

/// `xⁿ` for `x ≥ 0` and `n > 0`, by repeated squaring with every product rounded the same way.
fn directed_power(x: f64, n: u32, times: impl Fn(f64, f64) -> f64) -> f64 {
    (0..n.ilog2()).rev().fold(x, |power, bit| {
        let square = times(power, power);
        if n >> bit & 1 == 1 {
            times(square, x)
        } else {
            square
        }
    })
}

/// `x^exponent`, for a positive `x`.
fn real_power(x: f64, exponent: Split) -> Interval {
    exp_split(Split::from(ln_estimate(x)) * exponent)
}

/// `x^exponent`, for an exponent that is half a small odd number.
fn half_power(x: Split, exponent: f64) -> Interval {
    let power = (0..exponent.abs() as u32).fold(x.sqrt(), |power, _| power * x);
    if exponent < 0.0 {
        (Split::ONE / power).enclosure()
    } else {
        power.enclosure()
    }
}

impl Interval {
    /// The range of the square root. Undefined unless the interval is above zero, as the root is
    /// not smooth there.
    #[inline]
    pub fn sqrt(self) -> Self {
        if self.inf > 0.0 {
            self.sqrt_from_zero()
        } else {
            Self::UNDEFINED
        }
    }

    /// The range of the square root over the members that are not negative, for norms. Undefined
    /// if there are none.
    #[inline]
    pub(crate) fn sqrt_from_zero(self) -> Self {
        if self.sup >= 0.0 {
            Self {
                inf: root_bounds(self.mig()).0,
                sup: root_bounds(self.sup).1,
            }
        } else {
            Self::UNDEFINED
        }
    }

    /// The range of the cube root. Undefined if the interval holds zero, as the root is not smooth
    /// there.
    pub fn cbrt(self) -> Self {
        let root = self.abs().positive().monotone(|x| real_power(x, THIRD));
        if self.sup < 0.0 { -root } else { root }
    }

    /// The range of `xⁿ`, where `x⁰` is one. Undefined if `n < 0` and the interval holds zero.
    pub fn powi(self, n: i32) -> Self {
        if !self.is_defined() {
            return self;
        }
        if n == 0 {
            return Self::ONE;
        }
        let power = self.natural_power(n.unsigned_abs());
        if n > 0 {
            power
        } else if power.mig() >= f64::MIN_POSITIVE {
            power.recip()
        } else {
            // Inverting first costs more rounding, but leaves the doubles only if the result does.
            self.recip().natural_power(n.unsigned_abs())
        }
    }

    fn natural_power(self, n: u32) -> Self {
        let base = if n.is_multiple_of(2) {
            self.abs()
        } else {
            self
        };
        let above = |x: f64| {
            if x < 0.0 {
                -directed_power(-x, n, mul_down)
            } else {
                directed_power(x, n, mul_up)
            }
        };
        Self::ordered(0.0 - above(-base.inf), above(base.sup))
    }

    /// The range of `xʸ` for `y` in `exponent`. Undefined unless the base is above zero; see
    /// [`powi`](Self::powi) for other bases.
    pub fn pow(self, exponent: Self) -> Self {
        // The power is monotone in each argument, so its extremes are at corners.
        // From ±2^70 on, a power of any base but one is out of the range of doubles.
        let far = two_to(70);
        exponent.monotone(|y| self.pow_constant(Constant::exact(y.clamp(-far, far))))
    }

    /// The range of `x^exponent`. Undefined unless the interval is above zero.
    pub(super) fn pow_constant(self, exponent: Constant) -> Self {
        let y = exponent.nearest;
        let is_half =
            exponent.error == 0.0 && y.abs() < 8.0 && (y - nearest_integer(y)).abs() == 0.5;
        // In this range no power on the way overflows or underflows.
        if !(is_half && self.subset(Self::ordered(two_to(-100), two_to(100)))) {
            self.positive().monotone(|x| real_power(x, exponent.into()))
        } else if self.sup - self.inf <= THIN * self.inf {
            let tail = Self::ordered(0.0, sub_up(self.sup, self.inf));
            half_power(
                Split {
                    head: self.inf,
                    tail,
                },
                y,
            )
        } else {
            self.monotone(|x| half_power(Split::exact(x), y))
        }
    }
}
