//! The arithmetic that generated code runs on.

use crate::arithmetic::interval::{Constant, Function};
use core::ops::Range;

/// Names one stored series. The states come first, in the order of their equations.
pub type Row = usize;

/// The degree of a series that is not known to be a polynomial in time.
pub const ANY_DEGREE: usize = usize::MAX;

/// The function of its two operands that a choice stands for, where the engine has not made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kink {
    /// It is either one.
    None,
    /// It is the greater.
    Max,
    /// It is the lesser.
    Min,
    /// It is the greater, and each is the other's negative.
    Abs,
}

/// A table of Taylor coefficients, and the arithmetic that fills it one order at a time.
///
/// Series are in a scaled time `s`, with `t = t0 + scale·s`. Below, `k` is [`order`](Self::order)
/// and `a[j]` is coefficient `j` of row `a`. A `Value` is coefficient `k` of some expression, and
/// lives until the generated function returns. An undefined operand gives an undefined result.
pub trait Algebra {
    /// A coefficient, or a handle to one.
    type Value: Copy;

    /// The order being computed.
    fn order(&self) -> usize;
    /// `row[k]`.
    fn load(&mut self, row: Row) -> Self::Value;
    /// Sets `row[k]`.
    fn store(&mut self, row: Row, value: Self::Value);
    /// Sets `state[k + 1] = scale·rate / (k + 1)`.
    fn integrate(&mut self, state: Row, rate: Self::Value);

    /// Zero.
    fn zero(&mut self) -> Self::Value;
    /// The constant itself, whatever the order.
    fn literal(&mut self, constant: Constant) -> Self::Value;
    /// The parameter itself, whatever the order.
    fn parameter(&mut self, index: usize) -> Self::Value;
    /// The parameter, if it is exactly one integer.
    fn whole_parameter(&self, index: usize) -> Option<i32>;
    /// Coefficient `k` of time: `t0`, `scale`, then zeros.
    fn time(&mut self) -> Self::Value;

    /// `a + b`.
    fn add(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// `a - b`.
    fn sub(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// `-a`.
    fn neg(&mut self, a: Self::Value) -> Self::Value;
    /// `factor·a`.
    fn scale(&mut self, factor: Constant, a: Self::Value) -> Self::Value;

    /// The sum of `a[j]·b[k - j]` over `terms`, which is not empty and lies within `0..=k`.
    fn dot(&mut self, a: Row, b: Row, terms: Range<usize>) -> Self::Value;
    /// The sum of `(j/k)·a[j]·b[k - j]` over `1..=k`, for `k > 0`.
    fn weighted_dot(&mut self, a: Row, b: Row) -> Self::Value;
    /// `a[j]²`.
    fn square_at(&mut self, a: Row, j: usize) -> Self::Value;
    /// `numerator / divisor[0]`, which the caller then stores as `quotient[k]`.
    fn divide(&mut self, numerator: Self::Value, divisor: Row, quotient: Row) -> Self::Value;
    /// `function(argument[0])`, for `k = 0`. Once this order is complete, `derivative[0]` will hold
    /// the function's derivative there, negated in the case of `Cos`.
    fn evaluate(&mut self, function: Function, argument: Row, derivative: Row) -> Self::Value;

    /// `a·b`, whose coefficients beyond these `degrees` are zero.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn convolve(&mut self, a: Row, b: Row, degrees: [usize; 2]) -> Self::Value {
        let k = self.order();
        let terms = k.saturating_sub(degrees[1])..k.min(degrees[0]) + 1;
        if terms.is_empty() {
            self.zero()
        } else {
            self.dot(a, b, terms)
        }
    }

    /// `a²`, for an `a` of this `degree`. The convolution is symmetric, so half of it is enough.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn convolve_square(&mut self, a: Row, degree: usize) -> Self::Value {
        let k = self.order();
        if k == 0 {
            return self.square_at(a, 0);
        }
        if k.div_ceil(2) > degree {
            return self.zero();
        }
        let terms = k.saturating_sub(degree)..k.div_ceil(2);
        if terms.is_empty() {
            return self.square_at(a, degree);
        }
        let half = self.dot(a, a, terms);
        let both = self.scale(Constant::exact(2.0), half);
        if k % 2 == 1 {
            return both;
        }
        let middle = self.square_at(a, k / 2);
        self.add(both, middle)
    }

    /// Solves `divisor·quotient = numerator`, given the `degrees` of those two rows. The caller then
    /// stores the result in `quotient`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deconvolve(
        &mut self,
        numerator: Self::Value,
        divisor: Row,
        quotient: Row,
        degrees: [usize; 2],
    ) -> Self::Value {
        let (k, mut rest) = (self.order(), numerator);
        if k > degrees[1] {
            return self.zero();
        }
        if k.min(degrees[0]) > 0 {
            let known = self.dot(divisor, quotient, 1..k.min(degrees[0]) + 1);
            rest = self.sub(numerator, known);
        }
        self.divide(rest, divisor, quotient)
    }

    /// [`weighted_dot`](Self::weighted_dot), for an `argument` of this `degree`: the chain rule.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn chain(&mut self, argument: Row, derivative: Row, degree: usize) -> Self::Value {
        if degree == 0 {
            self.zero()
        } else {
            self.weighted_dot(argument, derivative)
        }
    }

    /// `(a + b)/2 + s·(a - b)/2`, where `s` is the parameter of this index and lies in [-1, 1]. At 1 and
    /// at -1 the other operand is not read, and may be undefined. `kink` says what the choice stands for.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn select(&mut self, index: usize, _kink: Kink, a: Self::Value, b: Self::Value) -> Self::Value {
        let choice = self.choice(index);
        if choice.abs() == 1.0 {
            return if choice > 0.0 { a } else { b };
        }
        let (sum, gap) = (self.add(a, b), self.sub(a, b));
        let chosen = self.scale(Constant::exact(choice), gap);
        let twice = self.add(sum, chosen);
        self.scale(Constant::exact(0.5), twice)
    }

    /// The parameter if it is a single number, and otherwise NaN. It may always be NaN for a kind of
    /// coefficient that has its own [`select`](Self::select).
    #[inline(always)]
    fn choice(&self, _index: usize) -> f64 {
        f64::NAN
    }

    /// Runs one part of a long function, as a function of its own.
    #[inline(never)]
    fn part(&mut self, part: impl FnOnce(&mut Self))
    where
        Self: Sized,
    {
        part(self);
    }

    /// The sine and cosine of `argument[0]`, for `k = 0`, which the caller stores in `sin` and `cos`.
    #[inline(always)]
    fn evaluate_sin_cos(&mut self, argument: Row, sin: Row, cos: Row) -> [Self::Value; 2] {
        [
            self.evaluate(Function::Sin, argument, cos),
            self.evaluate(Function::Cos, argument, sin),
        ]
    }
}
