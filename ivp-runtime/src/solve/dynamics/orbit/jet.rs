//! A float with its gradient. It proves nothing.

use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::series::{Dual, Number};
use core::array::from_fn;

/// A value and its derivatives along `M` directions.
#[derive(Clone, Copy)]
pub struct Jet<const M: usize> {
    pub value: f64,
    pub slopes: [f64; M],
}

impl<const M: usize> Jet<M> {
    #[inline]
    pub fn fixed(value: f64) -> Self {
        Self {
            value,
            slopes: [0.0; M],
        }
    }

    /// The chain rule, for a function that can be taken of a dual number.
    #[inline]
    fn through(self, function: impl FnOnce(Dual<f64>) -> Dual<f64>) -> Self {
        let Dual { value, slope } = function(Dual {
            value: self.value,
            slope: 1.0,
        });
        Self {
            value,
            slopes: self.slopes.map(|own| slope * own),
        }
    }
}

impl<const M: usize> Number for Jet<M> {
    #[inline]
    fn from_interval(interval: Interval) -> Self {
        Self::fixed(interval.mid())
    }
    #[inline]
    fn from_constant(constant: Constant) -> Self {
        Self::fixed(constant.nearest)
    }
    #[inline]
    fn to_interval(self) -> Interval {
        self.value.to_interval()
    }
    #[inline]
    fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            slopes: from_fn(|j| self.slopes[j] + other.slopes[j]),
        }
    }
    #[inline]
    fn minus(self, other: Self) -> Self {
        self.plus(other.negated())
    }
    #[inline]
    fn times(self, other: Self) -> Self {
        let slopes = from_fn(|j| self.slopes[j] * other.value + self.value * other.slopes[j]);
        Self {
            value: self.value * other.value,
            slopes,
        }
    }
    #[inline]
    fn over(self, other: Self) -> Self {
        let (value, inverse) = (self.value / other.value, 1.0 / other.value);
        Self {
            value,
            slopes: from_fn(|j| (self.slopes[j] - value * other.slopes[j]) * inverse),
        }
    }
    #[inline]
    fn negated(self) -> Self {
        Self {
            value: -self.value,
            slopes: self.slopes.map(|slope| -slope),
        }
    }
    #[inline]
    fn power(self, exponent: i32) -> Self {
        if exponent == 2 {
            self.times(self)
        } else {
            self.through(|x| x.power(exponent))
        }
    }
    fn apply(self, function: Function) -> Self {
        self.through(|x| x.apply(function))
    }
}
