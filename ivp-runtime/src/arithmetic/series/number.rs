//! Single numbers that generated code can be evaluated on.

use super::Kink;
use crate::arithmetic::interval::{Constant, Function, Interval};

/// A number with the operations of the language. Outside an operation's smooth domain the result
/// is undefined, and that spreads through every later operation.
pub trait Number: Copy + Send + Sync + 'static {
    /// The closest thing to `interval`.
    fn from_interval(interval: Interval) -> Self;
    /// The closest thing to `constant`.
    fn from_constant(constant: Constant) -> Self;
    /// The values that this number may have.
    fn to_interval(self) -> Interval;
    /// `self + other`.
    fn plus(self, other: Self) -> Self;
    /// `self - other`.
    fn minus(self, other: Self) -> Self;
    /// `self·other`.
    fn times(self, other: Self) -> Self;
    /// `self / other`.
    fn over(self, other: Self) -> Self;
    /// `-self`.
    fn negated(self) -> Self;
    /// `self` to an integer power. The zeroth power of any defined number is one.
    fn power(self, exponent: i32) -> Self;
    /// `function(self)`.
    fn apply(self, function: Function) -> Self;

    /// See [`Algebra::select`](super::Algebra::select). `self` is the parameter.
    #[inline]
    fn select(self, a: Self, b: Self) -> Self {
        blend(self, a, b)
    }

    /// The value of a `kink` on either side of it, if this kind of number can hold that.
    #[inline]
    fn across(_kink: Kink, _a: Self, _b: Self) -> Option<Self> {
        None
    }
}

#[inline]
fn blend<T: Number>(choice: T, a: T, b: T) -> T {
    match choice.to_interval() {
        value if value == Interval::ONE => a,
        value if value == -Interval::ONE => b,
        _ => {
            let half = T::from_constant(Constant::exact(0.5));
            half.times(a.plus(b).plus(choice.times(a.minus(b))))
        }
    }
}

impl Number for Interval {
    #[inline]
    fn from_interval(interval: Interval) -> Self {
        interval
    }
    #[inline]
    fn from_constant(constant: Constant) -> Self {
        Interval::from_constant(constant)
    }
    #[inline]
    fn to_interval(self) -> Interval {
        self
    }
    #[inline]
    fn plus(self, other: Self) -> Self {
        self + other
    }
    #[inline]
    fn minus(self, other: Self) -> Self {
        self - other
    }
    #[inline]
    fn times(self, other: Self) -> Self {
        self * other
    }
    #[inline]
    fn over(self, other: Self) -> Self {
        self / other
    }
    #[inline]
    fn negated(self) -> Self {
        -self
    }
    #[inline]
    fn power(self, exponent: i32) -> Self {
        if exponent == 2 {
            self.sqr()
        } else {
            self.powi(exponent)
        }
    }
    #[inline(always)]
    fn apply(self, function: Function) -> Self {
        Interval::apply(self, function)
    }
    #[inline]
    fn select(self, a: Self, b: Self) -> Self {
        if self == Self::symmetric(1.0) {
            a.convex_hull(b)
        } else {
            blend(self, a, b)
        }
    }
    #[inline]
    fn across(kink: Kink, a: Self, b: Self) -> Option<Self> {
        Some(match kink {
            Kink::None => a.convex_hull(b),
            Kink::Max => a.max(b),
            Kink::Min => a.min(b),
            Kink::Abs => a.abs(),
        })
    }
}

/// Plain floating point, which proves nothing. NaN stands for undefined.
impl Number for f64 {
    #[inline]
    fn from_interval(interval: Interval) -> Self {
        interval.mid()
    }
    #[inline]
    fn from_constant(constant: Constant) -> Self {
        constant.nearest
    }
    #[inline]
    fn to_interval(self) -> Interval {
        Interval::exact(self)
    }
    #[inline]
    fn plus(self, other: Self) -> Self {
        self + other
    }
    #[inline]
    fn minus(self, other: Self) -> Self {
        self - other
    }
    #[inline]
    fn times(self, other: Self) -> Self {
        self * other
    }
    #[inline]
    fn over(self, other: Self) -> Self {
        if other == 0.0 { f64::NAN } else { self / other }
    }
    #[inline]
    fn negated(self) -> Self {
        -self
    }
    #[inline]
    fn power(self, exponent: i32) -> Self {
        if exponent == 2 {
            self * self
        } else {
            Interval::exact(self).powi(exponent).mid()
        }
    }
    #[inline]
    fn apply(self, function: Function) -> Self {
        Interval::exact(self).apply(function).mid()
    }
}

/// The empty interval stands for undefined. inari's own division and square root would drop the
/// part of an operand that is out of their domain, so the domain is checked first. Its other
/// functions need GMP, so ours stand in.
#[cfg(with_inari)]
impl Number for inari::Interval {
    #[inline]
    fn from_interval(interval: Interval) -> Self {
        interval.into()
    }
    #[inline]
    fn from_constant(constant: Constant) -> Self {
        Interval::from_constant(constant).into()
    }
    #[inline]
    fn to_interval(self) -> Interval {
        self.try_into().unwrap_or(Interval::UNDEFINED)
    }
    #[inline]
    fn plus(self, other: Self) -> Self {
        self + other
    }
    #[inline]
    fn minus(self, other: Self) -> Self {
        self - other
    }
    #[inline]
    fn times(self, other: Self) -> Self {
        self * other
    }
    #[inline]
    fn over(self, other: Self) -> Self {
        if other.contains(0.0) {
            Self::EMPTY
        } else {
            self / other
        }
    }
    #[inline]
    fn negated(self) -> Self {
        -self
    }
    #[inline]
    fn power(self, exponent: i32) -> Self {
        if exponent == 2 {
            self.sqr()
        } else {
            self.to_interval().powi(exponent).into()
        }
    }
    fn apply(self, function: Function) -> Self {
        match function {
            Function::Sqrt if self.inf() > 0.0 => self.sqrt(),
            _ => self.to_interval().apply(function).into(),
        }
    }
}
