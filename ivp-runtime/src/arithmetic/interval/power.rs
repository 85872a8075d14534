//! Roots and powers.

use super::estimate::{Estimate, THIN};
use super::exponential::exp_split;
use super::logarithm::ln_estimate;
use super::rounding::{
    UNIT, is_exact_product, mul_down, mul_up, nearest_integer, two_product, two_to,
};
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

/// `x^exponent`, for an exponent that is half an odd number and under 8 in size, and an `x` within
/// `2^±100`, so that nothing on the way overflows or underflows.
pub(super) fn half_power(x: f64, exponent: f64) -> Estimate {
    // Each operation's relative error is known from an exact residual, and is at most u. To first
    // order these add up to the drift.
    let mut head = libm::sqrt(x);
    let (square, residual) = two_product(head, head);
    let mut drift = 0.5 * (x - square - residual) / x;
    let mut total = drift.abs();
    for _ in 0..exponent.abs() as u32 {
        let (product, residual) = two_product(head, x);
        let slip = residual / product;
        (head, drift, total) = (product, drift + slip, total + slip.abs());
    }
    if exponent < 0.0 {
        let inverse = 1.0 / head;
        let (product, residual) = two_product(inverse, head);
        let slip = 1.0 - product - residual;
        (head, drift, total) = (inverse, slip - drift, total + slip.abs());
    }
    // With at most nine errors, the higher orders and the rounding of the tail are each under
    // 16u times their total.
    Estimate {
        head,
        tail: head * drift,
        error: head * total * (32.0 * UNIT),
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
        if !(is_half && self.subset(Self::ordered(two_to(-100), two_to(100)))) {
            return self.positive().monotone(|x| real_power(x, exponent.into()));
        }
        // The slope y·xʸ/x changes by a relative |y - 1|·growth, which is under 1.1·THIN.
        let growth = (self.sup - self.inf) / self.inf;
        if growth <= THIN / 8.0 {
            let start = half_power(self.inf, y);
            start.swept(start.head * y * growth)
        } else {
            self.monotone(|x| half_power(x, y).enclosure())
        }
    }
}
