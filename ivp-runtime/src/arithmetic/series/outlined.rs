//! Turns the operations of an algebra into calls.

use super::{Algebra, Row};
use crate::arithmetic::interval::{Constant, Function};
use crate::arithmetic::simd::Lanes;
use core::ops::Range;

/// An algebra whose long operations are compiled once and not at each use. That keeps the code of a
/// large system small and quick to build.
pub struct Outlined<'a, L, A>(pub L, pub &'a mut A);

macro_rules! forward {
    ($how:ident: $($name:ident($($argument:ident: $kind:ty),*) -> $output:ty;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(&mut self, $($argument: $kind),*) -> $output {
            let inner = &mut *self.1;
            forward!(@$how self.0, inner.$name($($argument),*))
        }
    )*};
    (@inline $lanes:expr, $work:expr) => { $work };
    (@call $lanes:expr, $work:expr) => { $lanes.call(#[inline(always)] move || $work) };
}

impl<L: Lanes, A: Algebra> Algebra for Outlined<'_, L, A> {
    type Value = A::Value;

    #[inline(always)]
    fn order(&self) -> usize {
        self.1.order()
    }

    #[inline(always)]
    fn part(&mut self, part: impl FnOnce(&mut Self)) {
        self.0.call(
            #[inline(always)]
            move || part(self),
        );
    }

    fn whole_parameter(&self, index: usize) -> Option<i32> {
        self.1.whole_parameter(index)
    }

    #[inline(always)]
    fn choice(&self, index: usize) -> f64 {
        self.1.choice(index)
    }

    // A call would be as long as one of these.
    forward! { inline:
        load(row: Row) -> A::Value;
        store(row: Row, value: A::Value) -> ();
        integrate(state: Row, rate: A::Value) -> ();
        zero() -> A::Value;
        literal(constant: Constant) -> A::Value;
        parameter(index: usize) -> A::Value;
        time() -> A::Value;
        add(a: A::Value, b: A::Value) -> A::Value;
        sub(a: A::Value, b: A::Value) -> A::Value;
        neg(a: A::Value) -> A::Value;
        scale(factor: Constant, a: A::Value) -> A::Value;
    }

    forward! { call:
        dot(a: Row, b: Row, terms: Range<usize>) -> A::Value;
        weighted_dot(a: Row, b: Row) -> A::Value;
        square_at(a: Row, j: usize) -> A::Value;
        divide(numerator: A::Value, divisor: Row, quotient: Row) -> A::Value;
        evaluate(function: Function, argument: Row, derivative: Row) -> A::Value;
        convolve(a: Row, b: Row, degrees: [usize; 2]) -> A::Value;
        convolve_square(a: Row, degree: usize) -> A::Value;
        deconvolve(numerator: A::Value, divisor: Row, quotient: Row, degrees: [usize; 2]) -> A::Value;
        chain(argument: Row, derivative: Row, degree: usize) -> A::Value;
        evaluate_sin_cos(argument: Row, sin: Row, cos: Row) -> [A::Value; 2];
    }
}
