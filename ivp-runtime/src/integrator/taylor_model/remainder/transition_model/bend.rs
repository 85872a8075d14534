//! Bounds `f(P + e) - f(P) - J·e`.
//!
//! By Taylor's theorem that is half the second derivative of `f` along `e`, at a point of the tube. The
//! rules for the first two derivatives bound it, given the range of each row on the tube.

use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::series::{Algebra, Row};
use crate::arithmetic::upward::up;
use crate::integrator::taylor_model::algebra::functions::Univariate;
use crate::integrator::taylor_model::remainder::defect::FieldAlong;
use crate::system::tape::Tape;
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// Bounds on the size of the first derivative along `e`, and of half the second.
type Sizes = [f64; 2];

/// The [`Algebra`] of [`Sizes`], for order 0.
pub struct Bend {
    rows: Vec<Sizes>,
    /// Holds each row on the tube.
    values: Vec<Interval>,
    results: Vec<Sizes>,
}

impl Bend {
    pub fn new(rows: usize) -> Self {
        Self {
            rows: vec![[0.0; 2]; rows],
            values: vec![Interval::UNDEFINED; rows],
            results: Vec::new(),
        }
    }

    /// Sets `bounds` for each `e` within `radii`, which are within the tube that [`FieldAlong::jacobian`] last had.
    pub fn bound(&mut self, tape: &Tape, along: &FieldAlong, radii: &[f64], bounds: &mut [f64]) {
        (self.values.iter_mut().enumerate()).for_each(|(row, values)| *values = along.on_tube(row));
        (self.rows.iter_mut().zip(radii)).for_each(|(row, &radius)| *row = [radius, 0.0]);
        let mut results = core::mem::take(&mut self.results);
        tape.replay(self, &mut results, |_, state, [_, bend]| {
            bounds[state] = bend
        });
        self.results = results;
    }
}

impl Algebra for Bend {
    type Value = Sizes;

    fn order(&self) -> usize {
        0
    }
    fn load(&mut self, row: Row) -> Sizes {
        self.rows[row]
    }
    fn store(&mut self, row: Row, value: Sizes) {
        self.rows[row] = value;
    }
    /// A replay hands the rates to its caller.
    fn integrate(&mut self, _state: Row, _rate: Sizes) {}
    fn zero(&mut self) -> Sizes {
        [0.0; 2]
    }
    fn literal(&mut self, _constant: Constant) -> Sizes {
        [0.0; 2]
    }
    fn parameter(&mut self, _index: usize) -> Sizes {
        [0.0; 2]
    }
    /// The tape has settled every such question.
    fn whole_parameter(&self, _index: usize) -> Option<i32> {
        None
    }
    fn time(&mut self) -> Sizes {
        [0.0; 2]
    }
    fn add(&mut self, a: Sizes, b: Sizes) -> Sizes {
        [0, 1].map(|k| up(a[k] + b[k]))
    }
    fn sub(&mut self, a: Sizes, b: Sizes) -> Sizes {
        self.add(a, b)
    }
    fn neg(&mut self, a: Sizes) -> Sizes {
        a
    }
    fn scale(&mut self, factor: Constant, a: Sizes) -> Sizes {
        a.map(|size| up((factor.nearest.abs() + factor.error.abs()) * size))
    }
    fn dot(&mut self, a: Row, b: Row, _terms: Range<usize>) -> Sizes {
        let ([x, y], [a, b]) = (
            [a, b].map(|row| self.values[row].mag()),
            [self.rows[a], self.rows[b]],
        );
        [x * b[0] + y * a[0], x * b[1] + y * a[1] + a[0] * b[0]].map(up)
    }
    /// At order 0 the sum is empty.
    fn weighted_dot(&mut self, _a: Row, _b: Row) -> Sizes {
        [0.0; 2]
    }
    fn square_at(&mut self, a: Row, _j: usize) -> Sizes {
        self.dot(a, a, 0..1)
    }
    /// The product rule for `quotient·divisor`, solved for the first.
    fn divide(&mut self, numerator: Sizes, divisor: Row, quotient: Row) -> Sizes {
        let (size, least) = (self.values[quotient].mag(), self.values[divisor].mig());
        let divisor = self.rows[divisor];
        let slope = up(up(numerator[0] + size * divisor[0]) / least);
        [
            slope,
            up(up(numerator[1] + size * divisor[1] + slope * divisor[0]) / least),
        ]
    }
    fn evaluate(&mut self, function: Function, argument: Row, _derivative: Row) -> Sizes {
        // Derivatives are taken by this step, so that they stay in the range of doubles.
        let (own, mut series) = (self.rows[argument], [Interval::ZERO; 3]);
        let step = up(own[0] + own[1]);
        Univariate::Of(function).expand(self.values[argument], Interval::exact(step), &mut series);
        let ([slope, bend], [_, first, second]) =
            (own.map(|size| up(size / step)), series.map(Interval::mag));
        [first * slope, first * bend + second * slope * slope].map(up)
    }
}
