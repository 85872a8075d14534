//! The recurrences that generated code calls.

use super::{Algebra, Row};
use crate::arithmetic::interval::{Constant, Function};

const TWO: Constant = Constant::new(2.0, 0.0);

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
        self.dot(fixed, a, 0..1)
    }

    /// `a·b`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn product(&mut self, a: Row, b: Row) -> Self::Value {
        self.dot(a, b, 0..self.order() + 1)
    }

    /// `a²`. The convolution is symmetric, so half of it is enough.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn square(&mut self, a: Row) -> Self::Value {
        let k = self.order();
        if k == 0 {
            return self.square_at(a, 0);
        }
        let half = self.dot(a, a, 0..k.div_ceil(2));
        let both = self.scale(TWO, half);
        if k % 2 == 1 {
            return both;
        }
        let middle = self.square_at(a, k / 2);
        self.add(both, middle)
    }

    /// `numerator / divisor`, also stored in `into`. It solves `divisor·into = numerator`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quotient(&mut self, into: Row, numerator: Self::Value, divisor: Row) -> Self::Value {
        let k = self.order();
        let mut rest = numerator;
        if k > 0 {
            let known = self.dot(divisor, into, 1..k + 1);
            rest = self.sub(numerator, known);
        }
        let value = self.divide(rest, divisor, into);
        self.store(into, value);
        value
    }

    /// `function(argument)`, for any function but `Sin` and `Cos`, by `w' = derivative·argument'`.
    /// This reads `derivative` only below order `k`, so that row may depend on the result.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&mut self, function: Function, argument: Row, derivative: Row) -> Self::Value {
        if self.order() == 0 {
            self.evaluate(function, argument, derivative)
        } else {
            self.weighted_dot(argument, derivative)
        }
    }

    /// The sine and cosine of `argument`, also stored in `sin` and `cos`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sin_cos(&mut self, sin: Row, cos: Row, argument: Row) -> [Self::Value; 2] {
        let values = if self.order() == 0 {
            self.evaluate_sin_cos(argument, sin, cos)
        } else {
            let falling = self.weighted_dot(argument, sin);
            [self.weighted_dot(argument, cos), self.neg(falling)]
        };
        self.store(sin, values[0]);
        self.store(cos, values[1]);
        values
    }
}

impl<A: Algebra> Series for A {}
