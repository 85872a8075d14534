//! Runs generated code as the variational equation, which is linear.
//!
//! With `a'` the derivative of a series `a` along one column, each rule is an identity of series:
//!
//! ```text
//! (a·b)' = a·b' + b·a',    g(u)' = g'(u)·u',    d·(n/d)' = n' - (n/d)·d'.
//! ```
//!
//! The factors without a prime are known from the doubleton's step.

use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::series::{ANY_DEGREE, Algebra, Row, single, whole};
use core::ops::Range;

/// What those rules need, for the orders above 0. Each row holds a derivative.
pub trait Linear {
    type Value: Copy;

    /// Not 0.
    fn order(&self) -> usize;
    fn load(&self, row: Row) -> Self::Value;
    fn store(&mut self, row: Row, value: Self::Value);
    fn integrate(&mut self, state: Row, rate: Self::Value);
    /// `x` in every part of a value. It is zero or NaN.
    fn filled(&self, x: f64) -> Self::Value;
    fn add(&self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn neg(&self, a: Self::Value) -> Self::Value;
    fn scale(&self, factor: Constant, a: Self::Value) -> Self::Value;
    /// `a·b'`. Neither row may be read beyond its degree.
    fn product(&mut self, a: Row, b: Row, degrees: [usize; 2]) -> Self::Value;
    /// The `quotient'` that solves `divisor·quotient' = rest`, for a divisor of this `degree`.
    fn solve(&mut self, rest: Self::Value, rows: [Row; 2], degree: usize) -> Self::Value;
}

/// The [`Algebra`] of a [`Linear`] arithmetic, under these parameters.
pub struct Linearised<'a, T>(pub T, pub &'a [Interval]);

impl<T: Linear> Algebra for Linearised<'_, T> {
    type Value = T::Value;

    #[inline(always)]
    fn order(&self) -> usize {
        self.0.order()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(&mut self, row: Row) -> T::Value {
        self.0.load(row)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(&mut self, row: Row, value: T::Value) {
        self.0.store(row, value);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn integrate(&mut self, state: Row, rate: T::Value) {
        self.0.integrate(state, rate);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zero(&mut self) -> T::Value {
        self.0.filled(0.0)
    }

    #[inline(always)]
    fn literal(&mut self, _: Constant) -> T::Value {
        self.zero()
    }

    #[inline]
    fn whole_parameter(&self, index: usize) -> Option<i32> {
        whole(self.1[index])
    }

    #[inline(always)]
    fn choice(&self, index: usize) -> f64 {
        single(self.1[index])
    }

    #[inline(always)]
    fn time(&mut self) -> T::Value {
        self.zero()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, a: T::Value, b: T::Value) -> T::Value {
        self.0.add(a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub(&mut self, a: T::Value, b: T::Value) -> T::Value {
        self.0.add(a, self.0.neg(b))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn neg(&mut self, a: T::Value) -> T::Value {
        self.0.neg(a)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(&mut self, factor: Constant, a: T::Value) -> T::Value {
        self.0.scale(factor, a)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn convolve(&mut self, a: Row, b: Row, [of_a, of_b]: [usize; 2]) -> T::Value {
        let first = self.0.product(a, b, [of_a, of_b]);
        let second = self.0.product(b, a, [of_b, of_a]);
        self.0.add(first, second)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn convolve_square(&mut self, a: Row, degree: usize) -> T::Value {
        let half = self.0.product(a, a, [degree; 2]);
        self.0.add(half, half)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deconvolve(
        &mut self,
        numerator: T::Value,
        divisor: Row,
        quotient: Row,
        [of_divisor, of_quotient]: [usize; 2],
    ) -> T::Value {
        let moved = self.0.product(quotient, divisor, [of_quotient, of_divisor]);
        let rest = self.sub(numerator, moved);
        self.0.solve(rest, [divisor, quotient], of_divisor)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn chain(&mut self, argument: Row, derivative: Row, degree: usize) -> T::Value {
        if degree == 0 {
            return self.zero();
        }
        self.0.product(derivative, argument, [ANY_DEGREE, degree])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn weighted_dot(&mut self, a: Row, b: Row) -> T::Value {
        self.chain(a, b, ANY_DEGREE)
    }

    // These belong to order 0, or are parts of the recurrences that the rules replace.

    fn parameter(&mut self, _: usize) -> T::Value {
        self.0.filled(f64::NAN)
    }

    fn dot(&mut self, _: Row, _: Row, _: Range<usize>) -> T::Value {
        self.0.filled(f64::NAN)
    }

    fn square_at(&mut self, _: Row, _: usize) -> T::Value {
        self.0.filled(f64::NAN)
    }

    fn divide(&mut self, _: T::Value, _: Row, _: Row) -> T::Value {
        self.0.filled(f64::NAN)
    }

    fn evaluate(&mut self, _: Function, _: Row, _: Row) -> T::Value {
        self.0.filled(f64::NAN)
    }
}
