//! Taylor coefficients over single numbers.

use super::{ANY_DEGREE, Algebra, Kink, Number, Row};
use crate::arithmetic::interval::{Constant, Function, Interval};
use core::ops::Range;

/// The highest order that a [`Table`] reaches.
pub const MAX_ORDER: usize = 32;

/// One stored series.
pub type Coefficients<T> = [T; MAX_ORDER + 1];

/// The plain [`Algebra`]: each coefficient is one number.
pub struct Table<'a, T, const LEN: usize = { MAX_ORDER + 1 }> {
    /// The series, by row.
    pub rows: &'a mut [[T; LEN]],
    /// The parameters' values.
    pub parameters: &'a [T],
    /// The time that the series start at.
    pub time: T,
    /// The unit of their time.
    pub scale: f64,
    /// The order being computed, below `LEN`, and below that less one if it integrates.
    pub order: usize,
}

/// The interval's value, if it is exactly one integer.
pub fn whole(interval: Interval) -> Option<i32> {
    let rounded = interval.inf() as i32;
    (interval.is_singleton() && f64::from(rounded) == interval.inf()).then_some(rounded)
}

/// See [`Algebra::choice`].
#[inline(always)]
pub fn single(interval: Interval) -> f64 {
    if interval.is_singleton() {
        interval.inf()
    } else {
        f64::NAN
    }
}

fn count<T: Number>(n: usize) -> T {
    T::from_constant(Constant::exact(n as f64))
}

impl<T: Number, const LEN: usize> Algebra for Table<'_, T, LEN> {
    type Value = T;

    #[inline]
    fn order(&self) -> usize {
        self.order
    }

    #[inline]
    fn load(&mut self, row: Row) -> T {
        self.rows[row][self.order]
    }

    #[inline]
    fn store(&mut self, row: Row, value: T) {
        self.rows[row][self.order] = value;
    }

    #[inline]
    fn integrate(&mut self, state: Row, rate: T) {
        let next = self.order + 1;
        let scaled = if self.scale == 1.0 {
            rate
        } else {
            self.scale(Constant::exact(self.scale), rate)
        };
        self.rows[state][next] = if next == 1 {
            scaled
        } else {
            scaled.over(count(next))
        };
    }

    #[inline]
    fn zero(&mut self) -> T {
        count(0)
    }

    #[inline]
    fn literal(&mut self, constant: Constant) -> T {
        T::from_constant(constant)
    }

    #[inline]
    fn parameter(&mut self, index: usize) -> T {
        self.parameters[index]
    }

    #[inline]
    fn whole_parameter(&self, index: usize) -> Option<i32> {
        whole(self.parameters[index].to_interval())
    }

    #[inline]
    fn select(&mut self, index: usize, kink: Kink, a: T, b: T) -> T {
        let is_open = self.order == 0 && !self.parameters[index].to_interval().is_singleton();
        let across = is_open.then(|| T::across(kink, a, b)).flatten();
        across.unwrap_or_else(|| self.parameters[index].select(a, b))
    }
    #[inline]
    fn time(&mut self) -> T {
        match self.order {
            0 => self.time,
            1 => T::from_constant(Constant::exact(self.scale)),
            _ => count(0),
        }
    }

    #[inline]
    fn add(&mut self, a: T, b: T) -> T {
        a.plus(b)
    }

    #[inline]
    fn sub(&mut self, a: T, b: T) -> T {
        a.minus(b)
    }

    #[inline]
    fn neg(&mut self, a: T) -> T {
        a.negated()
    }

    #[inline]
    fn scale(&mut self, factor: Constant, a: T) -> T {
        T::from_constant(factor).times(a)
    }

    #[inline]
    fn dot(&mut self, a: Row, b: Row, terms: Range<usize>) -> T {
        let (a, b) = (&self.rows[a], &self.rows[b]);
        terms
            .map(|j| a[j].times(b[self.order - j]))
            .reduce(T::plus)
            .unwrap_or(count(0))
    }

    #[inline]
    fn weighted_dot(&mut self, a: Row, b: Row) -> T {
        self.chain(a, b, ANY_DEGREE)
    }

    #[inline]
    fn chain(&mut self, a: Row, b: Row, degree: usize) -> T {
        let (a, b, k) = (&self.rows[a], &self.rows[b], self.order);
        let terms = (1..k.min(degree) + 1).map(|j| a[j].times(b[k - j]).times(count(j)));
        terms.reduce(T::plus).unwrap_or(count(0)).over(count(k))
    }

    #[inline]
    fn square_at(&mut self, a: Row, j: usize) -> T {
        self.rows[a][j].power(2)
    }

    #[inline]
    fn divide(&mut self, numerator: T, divisor: Row, _quotient: Row) -> T {
        numerator.over(self.rows[divisor][0])
    }

    #[inline]
    fn evaluate(&mut self, function: Function, argument: Row, _derivative: Row) -> T {
        self.rows[argument][0].apply(function)
    }
}
