//! A number with one directional derivative.

use super::Number;
use crate::arithmetic::interval::{Constant, Function, Interval};

/// A value and its derivative along one direction.
#[derive(Clone, Copy, Debug)]
pub struct Dual<T> {
    pub value: T,
    pub slope: T,
}

fn exact<T: Number>(x: f64) -> T {
    T::from_constant(Constant::exact(x))
}

impl<T: Number> Dual<T> {
    /// A value that does not vary.
    pub fn fixed(value: T) -> Self {
        Self {
            value,
            slope: exact(0.0),
        }
    }
}

/// The derivative of `function` at `u`, where it has the value `w`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn derivative<T: Number>(function: Function, u: T, w: T) -> T {
    let one = exact::<T>(1.0);
    let arc = || one.over(one.minus(u.power(2)).apply(Function::Sqrt));
    let logarithm = |base| one.over(u.times(exact::<T>(base).apply(Function::Ln)));
    match function {
        Function::Sqrt => exact::<T>(0.5).over(w),
        Function::Cbrt => one.over(exact::<T>(3.0).times(w.power(2))),
        Function::Exp => w,
        Function::Ln => one.over(u),
        Function::Log2 => logarithm(2.0),
        Function::Log10 => logarithm(10.0),
        Function::Sin => u.apply(Function::Cos),
        Function::Cos => u.apply(Function::Sin).negated(),
        Function::Tan => one.plus(w.power(2)),
        Function::Asin => arc(),
        Function::Acos => arc().negated(),
        Function::Atan => one.over(one.plus(u.power(2))),
        Function::Sinh => u.apply(Function::Cosh),
        Function::Cosh => u.apply(Function::Sinh),
        Function::Tanh => one.minus(w.power(2)),
        Function::Power(exponent) => T::from_constant(exponent).times(w).over(u),
    }
}

impl<T: Number> Number for Dual<T> {
    fn from_interval(interval: Interval) -> Self {
        Self::fixed(T::from_interval(interval))
    }

    fn from_constant(constant: Constant) -> Self {
        Self::fixed(T::from_constant(constant))
    }

    fn to_interval(self) -> Interval {
        self.value.to_interval()
    }

    fn plus(self, other: Self) -> Self {
        Self {
            value: self.value.plus(other.value),
            slope: self.slope.plus(other.slope),
        }
    }

    fn minus(self, other: Self) -> Self {
        self.plus(other.negated())
    }

    fn times(self, other: Self) -> Self {
        let slope = self
            .slope
            .times(other.value)
            .plus(self.value.times(other.slope));
        Self {
            value: self.value.times(other.value),
            slope,
        }
    }

    fn over(self, other: Self) -> Self {
        let value = self.value.over(other.value);
        Self {
            value,
            slope: self.slope.minus(value.times(other.slope)).over(other.value),
        }
    }

    fn negated(self) -> Self {
        Self {
            value: self.value.negated(),
            slope: self.slope.negated(),
        }
    }

    fn power(self, exponent: i32) -> Self {
        let value = self.value.power(exponent);
        let lower = match exponent {
            0 => value,
            ..0 => value.over(self.value),
            _ => self.value.power(exponent - 1),
        };
        Self {
            value,
            slope: exact::<T>(exponent.into()).times(lower).times(self.slope),
        }
    }

    // Inlined so that a known function leaves the others for the linker to drop.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(self, function: Function) -> Self {
        let value = self.value.apply(function);
        Self {
            value,
            slope: derivative(function, self.value, value).times(self.slope),
        }
    }
}
