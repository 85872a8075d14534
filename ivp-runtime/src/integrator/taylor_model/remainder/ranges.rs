//! The remainders of Taylor series in time, over intervals.
//!
//! For `k > 0`, the `k`-th *remainder* of a series `u` is the function `V[k]` in
//!
//! ```text
//! u'(s) = Σ_{0<i<k} i·u[i]·s^(i-1) + k·V[k](s)·s^(k-1),
//! ```
//!
//! and `V[0]` is `u` itself. Let `[V[k]]` be an interval that holds it on `[0, reach]`. It then holds
//! `V[k](0) = u[k]`. By integration it also holds `U[k]` in `u(s) = Σ_{i<k} u[i]·s^i + U[k](s)·s^k`.
//!
//! The remainder of order `m` of a product `a·b` is `Σ_{j<m} a[j]·U_b[m - j] + U_a[m]·b`. Apply that to
//! `(a·b)' = a'·b + a·b'` and to `g(u)' = g'(u)·u'`: every factor lies in the `[V]` of its order, with the
//! weights of the Taylor recurrences. So those recurrences hold for the `[V]`, but that the middle term of
//! a square is a product of two different numbers. Lagrange's form obeys them too, and is wider: it weighs
//! `u[i]` by a binomial coefficient, where `V[k]` has `i/k`.

use super::gradient::narrow;
use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::series::{Algebra, Coefficients, Kink, Number, Row, Table, single};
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

/// Sets `all` to hold a series' remainders on `[0, reach]`, from its `known` coefficients and the remainder
/// `top` of the next order. The reach is at most 2.
pub fn remainders(known: &[Interval], top: Interval, reach: f64, all: &mut Coefficients<Interval>) {
    // Lower ends are negated. Each higher term moves an end outward by at most its own outward part.
    let (mut plain, mut weighted, mut higher) = ([0.0; 2], [0.0; 2], top);
    all[known.len()] = top;
    for (k, (remainder, &own)) in all.iter_mut().zip(known).enumerate().rev() {
        let outward = [-higher.inf(), higher.sup()].map(|end| 0.5 * (end.abs() + end));
        plain = [0, 1].map(|end| reach * (plain[end] + outward[end]));
        weighted = [0, 1].map(|end| reach * (weighted[end] + (k + 1) as f64 * outward[end]));
        let moved = if k == 0 {
            plain
        } else {
            weighted.map(|sum| sum / k as f64)
        };
        // The margin covers the rounding of this sum too.
        let end = |own: f64, moved: f64| own + up(moved + f64::EPSILON * own.abs());
        *remainder = Interval::between(-end(-own.inf(), moved[0]), end(own.sup(), moved[1]));
        higher = own;
    }
}

/// What one run knows of a row's remainders.
#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    /// The table has them.
    Known,
    /// They follow from the top one, which is yet to be computed.
    Pending,
    /// They were read before that, and rest on the top one's being under [`Moving::assumed`].
    Assumed,
}

/// A row's part in a run at the top order.
#[derive(Clone, Copy)]
pub struct Moving {
    pub status: Status,
    /// Holds the row's values, from plain interval arithmetic. It may be undefined.
    pub values: Interval,
    pub assumed: f64,
    /// The size that the top one came out at.
    pub found: f64,
}

impl Moving {
    pub const KNOWN: Self = Self {
        status: Status::Known,
        values: Interval::UNDEFINED,
        assumed: 0.0,
        found: 0.0,
    };
}

/// The [`Algebra`] that bounds the remainders of the table's order, which is 0 or the top one. It takes the
/// lower remainders of each row from its top one, and not from the recurrences, whose overestimates would
/// compound from order to order.
pub struct Ranges<'a> {
    pub table: Table<'a, Interval>,
    /// Holds each moving row's Taylor coefficients under the top order.
    pub initial: &'a [Coefficients<Interval>],
    pub moving: &'a mut [Moving],
    pub reach: f64,
    /// Whether each top remainder so far came out strictly under what was assumed of it.
    pub holds: bool,
}

/// Run by run, a top remainder is assumed to be under this many times what the last run gave. More fails
/// less often, and loosens the lower remainders.
const HEADROOMS: [f64; 6] = [0.0, 2.0, 2.0, 3.0, 4.0, 6.0];

impl Ranges<'_> {
    fn fill(&mut self, row: Row, top: Interval) {
        let all = &mut self.table.rows[row];
        remainders(&self.initial[row][..self.table.order], top, self.reach, all);
        all[0] = narrow(all[0], self.moving[row].values);
    }

    /// Calls `run`, which replays the top order and so stores the moving `rows`, until what it assumes
    /// of them bears itself out. It says whether that came about.
    ///
    /// A quotient or a function reads its own lower remainders. Those hold for as long as its top one is
    /// within what is assumed, and at `s = 0` anyway. If the top then comes out strictly within that, it
    /// cannot be the first to leave, as it is continuous.
    pub fn settle(
        &mut self,
        rows: impl Iterator<Item = Row> + Clone,
        mut run: impl FnMut(&mut Self),
    ) -> bool {
        rows.clone().for_each(|row| self.moving[row].found = 0.0);
        HEADROOMS.iter().any(|headroom| {
            self.holds = true;
            for row in rows.clone() {
                let moving = &mut self.moving[row];
                (moving.status, moving.assumed) = (Status::Pending, up(headroom * moving.found));
            }
            run(self);
            self.holds
        })
    }

    /// The remainders of two rows.
    #[inline]
    pub fn read(&mut self, rows: [Row; 2]) -> [&Coefficients<Interval>; 2] {
        for row in rows {
            if self.moving[row].status == Status::Pending {
                self.moving[row].status = Status::Assumed;
                self.fill(row, Interval::symmetric(self.moving[row].assumed));
            }
        }
        rows.map(|row| &self.table.rows[row])
    }
}

impl Algebra for Ranges<'_> {
    type Value = Interval;

    fn dot(&mut self, a: Row, b: Row, terms: Range<usize>) -> Interval {
        let k = self.table.order;
        if k == 0 {
            return self.table.dot(a, b, terms);
        }
        let [a, b] = self.read([a, b]);
        sum_of_products(terms.map(|j| (1.0, a[j], b[k - j])))
    }
    fn weighted_dot(&mut self, a: Row, b: Row) -> Interval {
        let k = self.table.order;
        let [a, b] = self.read([a, b]);
        sum_of_products((1..k + 1).map(|j| (j as f64 / k as f64, a[j], b[k - j])))
    }
    fn square_at(&mut self, a: Row, j: usize) -> Interval {
        let a = self.read([a; 2])[0][j];
        if j == 0 { a.sqr() } else { a * a }
    }
    fn divide(&mut self, numerator: Interval, divisor: Row, _quotient: Row) -> Interval {
        numerator / self.read([divisor; 2])[0][0]
    }
    fn order(&self) -> usize {
        self.table.order
    }
    fn load(&mut self, row: Row) -> Interval {
        self.read([row; 2]);
        self.table.load(row)
    }
    fn store(&mut self, row: Row, value: Interval) {
        if self.table.order == 0 {
            return self.table.store(row, value);
        }
        let moving = &mut self.moving[row];
        if core::mem::replace(&mut moving.status, Status::Known) == Status::Assumed {
            self.holds &= value.mag() < moving.assumed;
            moving.found = value.mag();
        }
        self.fill(row, value);
    }
    /// The states' series are given.
    fn integrate(&mut self, _state: Row, _rate: Interval) {}
    fn zero(&mut self) -> Interval {
        Interval::ZERO
    }
    fn literal(&mut self, constant: Constant) -> Interval {
        self.table.literal(constant)
    }
    fn parameter(&mut self, index: usize) -> Interval {
        self.table.parameter(index)
    }
    fn whole_parameter(&self, index: usize) -> Option<i32> {
        self.table.whole_parameter(index)
    }
    fn choice(&self, index: usize) -> f64 {
        single(self.table.parameters[index])
    }
    /// An open choice is any constant in its range, so that each series is that of a smooth function.
    fn select(&mut self, index: usize, _: Kink, a: Interval, b: Interval) -> Interval {
        self.table.parameters[index].select(a, b)
    }
    fn time(&mut self) -> Interval {
        self.table.time()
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
        self.table.scale(factor, a)
    }
    fn evaluate(&mut self, function: Function, argument: Row, derivative: Row) -> Interval {
        self.table.evaluate(function, argument, derivative)
    }
}
