//! Hides which algebra generated code runs on.

use super::{Algebra, Row};
use crate::arithmetic::interval::{Constant, Function};
use crate::arithmetic::simd::Lanes;
use core::ops::Range;

/// Any algebra with values of type `V`. Code on it is compiled once for all of them, and is nothing
/// but calls, so that a huge system still builds quickly.
pub struct Erased<'a, V>(pub &'a mut dyn Algebra<Value = V>);

/// An algebra whose every operation enters the instruction set by itself, as a call through
/// [`Erased`] must.
pub struct Entered<'a, L, A>(pub L, pub &'a mut A);

macro_rules! forward {
    ($($name:ident($($argument:ident: $kind:ty),*) -> $output:ty;)*) => {
        impl<V: Copy> Algebra for Erased<'_, V> {
            type Value = V;

            fn order(&self) -> usize {
                self.0.order()
            }

            fn whole_parameter(&self, index: usize) -> Option<i32> {
                self.0.whole_parameter(index)
            }

            #[inline(always)]
            fn choice(&self, index: usize) -> f64 {
                self.0.choice(index)
            }

            $(#[inline]
            fn $name(&mut self, $($argument: $kind),*) -> $output {
                self.0.$name($($argument),*)
            })*
        }

        impl<L: Lanes, A: Algebra> Algebra for Entered<'_, L, A> {
            type Value = A::Value;

            fn order(&self) -> usize {
                self.1.order()
            }

            fn whole_parameter(&self, index: usize) -> Option<i32> {
                self.1.whole_parameter(index)
            }

            #[inline(always)]
            fn choice(&self, index: usize) -> f64 {
                self.1.choice(index)
            }

            $(fn $name(&mut self, $($argument: $kind),*) -> $output {
                let inner = &mut *self.1;
                self.0.run(#[inline(always)] move || inner.$name($($argument),*))
            })*
        }
    };
}

forward! {
    load(row: Row) -> Self::Value;
    store(row: Row, value: Self::Value) -> ();
    integrate(state: Row, rate: Self::Value) -> ();
    zero() -> Self::Value;
    literal(constant: Constant) -> Self::Value;
    parameter(index: usize) -> Self::Value;
    time() -> Self::Value;
    add(a: Self::Value, b: Self::Value) -> Self::Value;
    sub(a: Self::Value, b: Self::Value) -> Self::Value;
    neg(a: Self::Value) -> Self::Value;
    scale(factor: Constant, a: Self::Value) -> Self::Value;
    dot(a: Row, b: Row, terms: Range<usize>) -> Self::Value;
    weighted_dot(a: Row, b: Row) -> Self::Value;
    square_at(a: Row, j: usize) -> Self::Value;
    divide(numerator: Self::Value, divisor: Row, quotient: Row) -> Self::Value;
    evaluate(function: Function, argument: Row, derivative: Row) -> Self::Value;
    convolve(a: Row, b: Row, degrees: [usize; 2]) -> Self::Value;
    convolve_square(a: Row, degree: usize) -> Self::Value;
    deconvolve(numerator: Self::Value, divisor: Row, quotient: Row, degrees: [usize; 2]) -> Self::Value;
    chain(argument: Row, derivative: Row, degree: usize) -> Self::Value;
    evaluate_sin_cos(argument: Row, sin: Row, cos: Row) -> [Self::Value; 2];
}
