//! What `J·Q` has beyond the orders that chose `Q`.
//!
//! The derivative of a row along `Q·r` is a series too, and its recurrences are sums of products. So its
//! [remainders](crate::integrator::taylor_model::remainder::ranges) are bounded as the row's own are. It is kept as
//! a row of its own, after all of those.

use super::forward::{Forward, Summand, Variations};
use super::series::TransitionSeries;
use crate::arithmetic::interval::{Constant, Interval};
use crate::arithmetic::series::{Algebra, Row};
use crate::arithmetic::upward::up;
use crate::integrator::taylor_model::remainder::defect::FieldAlong;
use crate::integrator::taylor_model::remainder::ranges::{Ranges, sum_of_products};
use crate::integrator::taylor_model::segment::Segment;
use alloc::vec::Vec;

/// Remainders of derivatives, in the rows from `first` on.
struct Remainders<'r, 'a> {
    ranges: &'r mut Ranges<'a>,
    first: Row,
}

/// Bounds the mean size of that part of `J·Q·r`, up to where the segment's `s` has these `powers`. A bound is
/// NaN if none was found.
pub fn bound(
    along: &mut FieldAlong,
    series: &TransitionSeries,
    segment: &Segment,
    powers: &[Interval],
    tails: &mut [f64],
) {
    let (tape, order) = (along.tape, series.order);
    let first = tape.rows;
    let factor = (powers[order + 1] * segment.scale / (order + 1) as f64).mag();
    let size = |row, k| Interval::symmetric(series.size(row, k));
    let mut ranges = along.with_derivatives(segment, order, powers[1].mag(), size);
    let mut results = Vec::with_capacity(tape.width());
    let holds = ranges.settle(tape.moving.iter().map(|row| first + row), |ranges| {
        let mut forward = Forward::new(Remainders { ranges, first });
        tape.replay(&mut forward, &mut results, |_, state, rate| {
            tails[state] = rate.map_or(0.0, |rate| up(factor * rate.mag()));
        });
    });
    if !holds {
        tails.fill(f64::NAN);
    }
}

impl Variations for Remainders<'_, '_> {
    type Value = Interval;

    fn order(&self) -> usize {
        self.ranges.order()
    }
    fn load(&mut self, row: Row) -> Option<Interval> {
        Some(self.ranges.load(self.first + row))
    }
    fn store(&mut self, row: Row, value: Option<Interval>) {
        self.ranges
            .store(self.first + row, value.unwrap_or(Interval::ZERO));
    }
    fn combine(&mut self, a: Interval, sign: f64, b: Interval) -> Interval {
        if sign > 0.0 { a + b } else { a - b }
    }
    fn scale(&mut self, factor: Constant, a: Interval) -> Interval {
        self.ranges.scale(factor, a)
    }
    fn sum(&mut self, summands: &[Summand]) -> Option<Interval> {
        Some(sum_of_products(summands.iter().map(
            |&Summand {
                 weight,
                 factor,
                 variation,
             }| {
                let [a, b] = self.ranges.read([factor.0, self.first + variation.0]);
                (weight, a[factor.1], b[variation.1])
            },
        )))
    }
    fn over(&mut self, a: Interval, divisor: Row) -> Interval {
        a / self.ranges.read([divisor; 2])[0][0]
    }
}
