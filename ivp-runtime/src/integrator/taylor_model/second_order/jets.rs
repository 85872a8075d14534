//! The field and its partial derivatives as [forms](super::forms), as an [`Algebra`] for order 0.

use super::forms::{Form, Forms};
use crate::arithmetic::interval::{Constant, Function};
use crate::arithmetic::series::{Algebra, Row};
use crate::integrator::taylor_model::algebra::functions::Univariate;
use alloc::vec::Vec;
use core::ops::Range;

/// A value's place among [`Jets`].
pub type Jet = usize;

/// Values with their partial derivatives by the first few offsets.
#[derive(Default)]
pub struct Jets {
    pub forms: Forms,
    pub rows: Vec<Jet>,
    pub parameters: Vec<Jet>,
    pub time: Jet,
    /// The number of partial derivatives.
    directions: usize,
    /// A derivative that is zero has no form.
    partials: Vec<Option<Form>>,
    values: Vec<Form>,
}

impl Jets {
    /// Starts over, for offsets within `radii`.
    pub fn reset(&mut self, radii: &[f64], directions: usize, rows: usize) {
        self.forms.reset(radii);
        self.directions = directions;
        self.values.clear();
        self.partials.clear();
        self.parameters.clear();
        self.rows.resize(rows, 0);
    }

    /// As [`Forms::insert`], with its derivative by that offset.
    pub fn insert(&mut self, time: [f64; 3], offset: Option<(usize, f64)>, radius: f64) -> Jet {
        let value = self.forms.insert(time, offset, radius);
        self.push(value, |table, j| {
            let (_, slope) = offset.filter(|&(index, _)| index == j)?;
            Some(table.forms.insert([slope, 0.0, 0.0], None, 0.0))
        })
    }

    pub fn value(&self, jet: Jet) -> Form {
        self.values[jet]
    }

    pub fn partial(&self, jet: Jet, direction: usize) -> Option<Form> {
        self.partials[jet * self.directions + direction]
    }

    #[inline(always)]
    fn push(&mut self, value: Form, partial: impl Fn(&mut Self, usize) -> Option<Form>) -> Jet {
        for direction in 0..self.directions {
            let entry = partial(self, direction);
            self.partials.push(entry);
        }
        self.values.push(value);
        self.values.len() - 1
    }

    /// `a` times a midpoint and radius.
    pub fn times(&mut self, factor: (f64, f64), a: Jet) -> Jet {
        let value = self.forms.sum(&[(factor, self.value(a))]);
        self.push(value, |table, j| {
            Some(table.forms.sum(&[(factor, table.partial(a, j)?)]))
        })
    }

    /// `a + sign·b`.
    fn combine(&mut self, a: Jet, sign: f64, b: Jet) -> Jet {
        let [plus, sign] = [(1.0, 0.0), (sign, 0.0)];
        let value = (self.forms).sum(&[(plus, self.value(a)), (sign, self.value(b))]);
        self.push(value, |table, j| {
            match (table.partial(a, j), table.partial(b, j)) {
                (a, None) => a,
                (None, b) if sign == plus => b,
                (None, Some(b)) => Some(table.forms.sum(&[(sign, b)])),
                (Some(a), Some(b)) => Some(table.forms.sum(&[(plus, a), (sign, b)])),
            }
        })
    }

    fn multiply(&mut self, a: Jet, b: Jet) -> Jet {
        let [left, right] = [a, b].map(|jet| self.value(jet));
        let value = self.forms.products(&[[left, right]]);
        self.push(value, |table, j| {
            Some(match (table.partial(a, j), table.partial(b, j)) {
                (None, None) => return None,
                (Some(a), None) => table.forms.products(&[[a, right]]),
                (None, Some(b)) => table.forms.products(&[[left, b]]),
                (Some(a), Some(b)) => table.forms.products(&[[a, right], [left, b]]),
            })
        })
    }

    fn compose(&mut self, curve: Univariate, a: Jet) -> Jet {
        let [value, slope] = self.forms.compose(curve, self.value(a));
        self.push(value, |table, j| {
            Some(table.forms.products(&[[slope, table.partial(a, j)?]]))
        })
    }
}

impl Algebra for Jets {
    type Value = Jet;

    fn order(&self) -> usize {
        0
    }
    fn load(&mut self, row: Row) -> Jet {
        self.rows[row]
    }
    fn store(&mut self, row: Row, value: Jet) {
        self.rows[row] = value;
    }
    /// The states are given.
    fn integrate(&mut self, _state: Row, _rate: Jet) {}
    fn zero(&mut self) -> Jet {
        self.insert([0.0; 3], None, 0.0)
    }
    fn literal(&mut self, constant: Constant) -> Jet {
        self.insert([constant.nearest, 0.0, 0.0], None, constant.error.abs())
    }
    fn parameter(&mut self, index: usize) -> Jet {
        self.parameters[index]
    }
    /// The tape has settled every such question.
    fn whole_parameter(&self, _index: usize) -> Option<i32> {
        None
    }
    fn time(&mut self) -> Jet {
        self.time
    }
    fn add(&mut self, a: Jet, b: Jet) -> Jet {
        self.combine(a, 1.0, b)
    }
    fn sub(&mut self, a: Jet, b: Jet) -> Jet {
        self.combine(a, -1.0, b)
    }
    fn neg(&mut self, a: Jet) -> Jet {
        self.times((-1.0, 0.0), a)
    }
    fn scale(&mut self, factor: Constant, a: Jet) -> Jet {
        self.times((factor.nearest, factor.error.abs()), a)
    }
    fn dot(&mut self, a: Row, b: Row, _terms: Range<usize>) -> Jet {
        self.multiply(self.rows[a], self.rows[b])
    }
    /// At order 0 the sum is empty.
    fn weighted_dot(&mut self, _a: Row, _b: Row) -> Jet {
        self.zero()
    }
    fn square_at(&mut self, a: Row, _j: usize) -> Jet {
        self.multiply(self.rows[a], self.rows[a])
    }
    fn divide(&mut self, numerator: Jet, divisor: Row, _quotient: Row) -> Jet {
        let reciprocal = self.compose(Univariate::Reciprocal, self.rows[divisor]);
        self.multiply(numerator, reciprocal)
    }
    fn evaluate(&mut self, function: Function, argument: Row, _derivative: Row) -> Jet {
        self.compose(Univariate::Of(function), self.rows[argument])
    }
}
