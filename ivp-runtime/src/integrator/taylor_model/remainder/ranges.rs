//! Taylor coefficients over intervals, whose sums of products are rounded outward only once.

use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::series::{Algebra, Kink, Number, Row, Table, single};
use crate::arithmetic::upward::{roundings, up};
use core::ops::Range;

/// Holds the sum of `weight·a·b` over at most 64 `terms`. A weight lies in `(0, 1]`, and may have been
/// rounded once.
#[inline(always)]
pub fn sum_of_products(terms: impl Iterator<Item = (f64, Interval, Interval)>) -> Interval {
    let greater = |a: f64, b: f64| if a > b { a } else { b };
    // The lower end is negated. Rounding is monotone, so the greatest of the rounded products is the
    // greatest product, rounded. All four are NaN if a factor is undefined, and else none is.
    let (mut ends, mut sizes, mut count) = ([0.0; 2], [0.0; 2], 0);
    for (weight, a, b) in terms {
        let [low, high] = [b.inf(), b.sup()];
        let [inf, sup] = [a.inf(), a.sup()].map(|a| [-a, a]);
        for end in 0..2 {
            let term = weight
                * greater(
                    greater(inf[end] * low, inf[end] * high),
                    greater(sup[end] * low, sup[end] * high),
                );
            ends[end] += term;
            sizes[end] += term.abs();
        }
        count += 1;
    }
    // A term is rounded in its weight, in two products, in the sums, and as this margin is added.
    let [below, above] = [0, 1].map(|end| ends[end] + up(roundings(count + 3) * sizes[end]));
    Interval::between(-below, above)
}

/// A [`Table`] of intervals, with [`sum_of_products`] for its convolutions above order 0.
pub struct Ranges<'a>(pub Table<'a, Interval>);

impl Algebra for Ranges<'_> {
    type Value = Interval;

    fn dot(&mut self, a: Row, b: Row, terms: Range<usize>) -> Interval {
        if self.0.order == 0 {
            return self.0.dot(a, b, terms);
        }
        let (a, b, k) = (&self.0.rows[a], &self.0.rows[b], self.0.order);
        sum_of_products(terms.map(|j| (1.0, a[j], b[k - j])))
    }
    fn weighted_dot(&mut self, a: Row, b: Row) -> Interval {
        let (a, b, k) = (&self.0.rows[a], &self.0.rows[b], self.0.order);
        sum_of_products((1..k + 1).map(|j| (j as f64 / k as f64, a[j], b[k - j])))
    }
    fn order(&self) -> usize {
        self.0.order
    }
    fn load(&mut self, row: Row) -> Interval {
        self.0.load(row)
    }
    fn store(&mut self, row: Row, value: Interval) {
        self.0.store(row, value);
    }
    fn integrate(&mut self, state: Row, rate: Interval) {
        self.0.integrate(state, rate);
    }
    fn zero(&mut self) -> Interval {
        Interval::ZERO
    }
    fn literal(&mut self, constant: Constant) -> Interval {
        self.0.literal(constant)
    }
    fn parameter(&mut self, index: usize) -> Interval {
        self.0.parameter(index)
    }
    fn whole_parameter(&self, index: usize) -> Option<i32> {
        self.0.whole_parameter(index)
    }
    fn choice(&self, index: usize) -> f64 {
        single(self.0.parameters[index])
    }
    /// An open choice is any constant in its range, so that each series is that of a smooth function.
    fn select(&mut self, index: usize, _: Kink, a: Interval, b: Interval) -> Interval {
        self.0.parameters[index].select(a, b)
    }
    fn time(&mut self) -> Interval {
        self.0.time()
    }
    fn add(&mut self, a: Interval, b: Interval) -> Interval {
        a + b
    }
    fn sub(&mut self, a: Interval, b: Interval) -> Interval {
        a - b
    }
    fn neg(&mut self, a: Interval) -> Interval {
        -a
    }
    fn scale(&mut self, factor: Constant, a: Interval) -> Interval {
        self.0.scale(factor, a)
    }
    fn square_at(&mut self, a: Row, j: usize) -> Interval {
        self.0.rows[a][j].sqr()
    }
    fn divide(&mut self, numerator: Interval, divisor: Row, quotient: Row) -> Interval {
        self.0.divide(numerator, divisor, quotient)
    }
    fn evaluate(&mut self, function: Function, argument: Row, derivative: Row) -> Interval {
        self.0.evaluate(function, argument, derivative)
    }
}
