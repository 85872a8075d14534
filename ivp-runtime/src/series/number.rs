//! Single numbers that generated code can be evaluated on.

use crate::interval::{Constant, Function, Interval};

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
}
