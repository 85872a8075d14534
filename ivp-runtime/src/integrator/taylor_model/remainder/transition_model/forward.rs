//! The variational equation on a tape: each operation's derivative, from rows that are known already.

use crate::arithmetic::interval::{Constant, Function};
use crate::arithmetic::series::{Algebra, Row};
use alloc::vec::Vec;
use core::ops::Range;

/// A row and an order.
pub type Entry = (Row, usize);

/// `weight·factor·variation`, where the first is a coefficient of a row, and the second is one of a row's
/// derivative. The weight lies in `(0, 1]`, and may have been rounded once.
#[derive(Clone, Copy)]
pub struct Summand {
    pub weight: f64,
    pub factor: Entry,
    pub variation: Entry,
}

/// The arithmetic of derivatives of Taylor coefficients.
pub trait Variations {
    type Value: Copy;

    /// The order being computed.
    fn order(&self) -> usize;
    /// A row's derivative at that order, unless it is zero.
    fn load(&mut self, row: Row) -> Option<Self::Value>;
    fn store(&mut self, row: Row, value: Option<Self::Value>);
    /// `a + sign·b`, where the sign is 1 or -1.
    fn combine(&mut self, a: Self::Value, sign: f64, b: Self::Value) -> Self::Value;
    fn scale(&mut self, factor: Constant, a: Self::Value) -> Self::Value;
    /// The sum of at most 64 of those, unless it is zero.
    fn sum(&mut self, summands: &[Summand]) -> Option<Self::Value>;
    /// `a/divisor[0]`.
    fn over(&mut self, a: Self::Value, divisor: Row) -> Self::Value;
}

/// The [`Algebra`] whose values are derivatives, or `None` for zero. The tape must have no choices.
pub struct Forward<V> {
    pub variations: V,
    summands: Vec<Summand>,
}

impl<V: Variations> Forward<V> {
    pub fn new(variations: V) -> Self {
        Self {
            variations,
            summands: Vec::with_capacity(32),
        }
    }

    /// The derivative of a sum of `weight(j)·a[j]·b[k - j]`, by the product rule.
    fn convolve(
        &mut self,
        [a, b]: [Row; 2],
        terms: Range<usize>,
        weight: impl Fn(usize) -> f64,
    ) -> Option<V::Value> {
        let k = self.order();
        self.summands.clear();
        for j in terms {
            for (factor, variation) in [((a, j), (b, k - j)), ((b, k - j), (a, j))] {
                self.summands.push(Summand {
                    weight: weight(j),
                    factor,
                    variation,
                });
            }
        }
        self.variations.sum(&self.summands)
    }

    fn product(&mut self, factor: Entry, variation: Entry) -> Option<V::Value> {
        self.variations.sum(&[Summand {
            weight: 1.0,
            factor,
            variation,
        }])
    }
}

impl<V: Variations> Algebra for Forward<V> {
    type Value = Option<V::Value>;

    fn order(&self) -> usize {
        self.variations.order()
    }
    fn load(&mut self, row: Row) -> Self::Value {
        self.variations.load(row)
    }
    fn store(&mut self, row: Row, value: Self::Value) {
        self.variations.store(row, value);
    }
    /// A replay hands the rates to its caller.
    fn integrate(&mut self, _state: Row, _rate: Self::Value) {}
    fn zero(&mut self) -> Self::Value {
        None
    }
    fn literal(&mut self, _constant: Constant) -> Self::Value {
        None
    }
    fn parameter(&mut self, _index: usize) -> Self::Value {
        None
    }
    /// The tape has settled every such question.
    fn whole_parameter(&self, _index: usize) -> Option<i32> {
        None
    }
    fn time(&mut self) -> Self::Value {
        None
    }
    fn add(&mut self, a: Self::Value, b: Self::Value) -> Self::Value {
        (a.zip(b).map(|(a, b)| self.variations.combine(a, 1.0, b)))
            .or(a)
            .or(b)
    }
    fn sub(&mut self, a: Self::Value, b: Self::Value) -> Self::Value {
        match a.zip(b) {
            Some((a, b)) => Some(self.variations.combine(a, -1.0, b)),
            None => a.or_else(|| self.neg(b)),
        }
    }
    fn neg(&mut self, a: Self::Value) -> Self::Value {
        self.scale(Constant::exact(-1.0), a)
    }
    fn scale(&mut self, factor: Constant, a: Self::Value) -> Self::Value {
        a.map(|a| self.variations.scale(factor, a))
    }
    fn dot(&mut self, a: Row, b: Row, terms: Range<usize>) -> Self::Value {
        self.convolve([a, b], terms, |_| 1.0)
    }
    fn weighted_dot(&mut self, a: Row, b: Row) -> Self::Value {
        let k = self.order();
        self.convolve([a, b], 1..k + 1, |j| j as f64 / k as f64)
    }
    fn square_at(&mut self, a: Row, j: usize) -> Self::Value {
        let half = self.product((a, j), (a, j));
        self.scale(Constant::exact(2.0), half)
    }
    fn divide(&mut self, numerator: Self::Value, divisor: Row, quotient: Row) -> Self::Value {
        let known = self.product((quotient, self.order()), (divisor, 0));
        let top = self.sub(numerator, known)?;
        Some(self.variations.over(top, divisor))
    }
    fn evaluate(&mut self, function: Function, argument: Row, derivative: Row) -> Self::Value {
        let slope = self.product((derivative, 0), (argument, 0));
        if function == Function::Cos {
            self.neg(slope)
        } else {
            slope
        }
    }
}
