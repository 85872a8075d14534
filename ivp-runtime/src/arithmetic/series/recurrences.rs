//! The recurrences that generated code calls.

use super::{ANY_DEGREE, Algebra, Row};
use crate::arithmetic::interval::{Constant, Function};

/// Coefficient `k` of each operation, from coefficients up to `k` of its operands.
///
/// A *fixed* row holds an expression of parameters and constants, so only its order 0 is ever set.
pub trait Series: Algebra {
    /// A constant, as a series.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn constant(&mut self, constant: Constant) -> Self::Value {
        if self.order() == 0 {
            self.literal(constant)
        } else {
            self.zero()
        }
    }

    /// A fixed row, as a series.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fixed(&mut self, fixed: Row) -> Self::Value {
        if self.order() == 0 {
            self.load(fixed)
        } else {
            self.zero()
        }
    }

    /// `a + constant`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_constant(&mut self, a: Self::Value, constant: Constant) -> Self::Value {
        if self.order() > 0 {
            return a;
        }
        let constant = self.literal(constant);
        self.add(a, constant)
    }

    /// `a + fixed`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_fixed(&mut self, a: Self::Value, fixed: Row) -> Self::Value {
        if self.order() > 0 {
            return a;
        }
        let fixed = self.load(fixed);
        self.add(a, fixed)
    }

    /// `fixed·a`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_fixed(&mut self, fixed: Row, a: Row) -> Self::Value {
        self.convolve(fixed, a, [0, ANY_DEGREE])
    }

    /// `a·b`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn product(&mut self, a: Row, b: Row) -> Self::Value {
        self.convolve(a, b, [ANY_DEGREE; 2])
    }

    /// `a²`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn square(&mut self, a: Row) -> Self::Value {
        self.convolve_square(a, ANY_DEGREE)
    }

    /// `numerator / divisor`, also stored in `into`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quotient(&mut self, into: Row, numerator: Self::Value, divisor: Row) -> Self::Value {
        self.quotient_within(into, numerator, divisor, [ANY_DEGREE; 2])
    }

    /// The same, given the `degrees` of the divisor and of the result.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quotient_within(
        &mut self,
        into: Row,
        numerator: Self::Value,
        divisor: Row,
        degrees: [usize; 2],
    ) -> Self::Value {
        let value = self.deconvolve(numerator, divisor, into, degrees);
        self.store(into, value);
        value
    }

    /// `function(argument)`, for any function but `Sin` and `Cos`, by `w' = derivative·argument'`.
    /// This reads `derivative` only below order `k`, so that row may depend on the result.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&mut self, function: Function, argument: Row, derivative: Row) -> Self::Value {
        self.apply_within(function, argument, derivative, ANY_DEGREE)
    }

    /// The same, for an argument of this `degree`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply_within(
        &mut self,
        function: Function,
        argument: Row,
        derivative: Row,
        degree: usize,
    ) -> Self::Value {
        if self.order() == 0 {
            self.evaluate(function, argument, derivative)
        } else {
            self.chain(argument, derivative, degree)
        }
    }

    /// The sine and cosine of `argument`, also stored in `sin` and `cos`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sin_cos(&mut self, sin: Row, cos: Row, argument: Row) -> [Self::Value; 2] {
        self.sin_cos_within(sin, cos, argument, ANY_DEGREE)
    }

    /// The same, for an argument of this `degree`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sin_cos_within(
        &mut self,
        sin: Row,
        cos: Row,
        argument: Row,
        degree: usize,
    ) -> [Self::Value; 2] {
        let values = if self.order() == 0 {
            self.evaluate_sin_cos(argument, sin, cos)
        } else {
            let falling = self.chain(argument, sin, degree);
            [self.chain(argument, cos, degree), self.neg(falling)]
        };
        self.store(sin, values[0]);
        self.store(cos, values[1]);
        values
    }
}

impl<A: Algebra> Series for A {}
