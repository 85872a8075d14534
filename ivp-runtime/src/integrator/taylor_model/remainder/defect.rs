//! The field along a step's polynomial: its remainder, and its Jacobian in a tube.
//!
//! Results are in the step's own time, which runs from 0 to 1.

use super::gradient::{Gradients, ORDERS, Sloped};
use super::ranges::{Moving, Ranges, remainders};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{Algebra, Coefficients, MAX_ORDER, Row, Table};
use crate::arithmetic::upward::up;
use crate::integrator::taylor_model::algebra::operations::TaylorModels;
use crate::integrator::taylor_model::segment::Segment;
use crate::system::tape::Tape;
use alloc::{vec, vec::Vec};

/// Room to evaluate the field in.
pub struct FieldAlong<'a> {
    n: usize,
    pub tape: &'a Tape,
    pub parameters: Vec<Interval>,
    /// Holds the Taylor coefficients along `P` at the start, for each row that moves.
    initial: Vec<Coefficients<Interval>>,
    /// Holds their [remainders](super::ranges) throughout the step, for all rows.
    anywhere: Vec<Coefficients<Interval>>,
    moving: Vec<Moving>,
    results: Vec<Interval>,
    gradients: Gradients,
    sloped: Vec<Sloped>,
}

impl<'a> FieldAlong<'a> {
    pub fn new(n: usize, tape: &'a Tape, parameters: &[Interval]) -> Self {
        let rows = vec![[Interval::ZERO; MAX_ORDER + 1]; tape.rows];
        Self {
            n,
            tape,
            parameters: parameters.to_vec(),
            initial: rows.clone(),
            anywhere: rows,
            moving: vec![Moving::KNOWN; tape.rows],
            results: Vec::with_capacity(tape.width()),
            gradients: Gradients::new(n, tape.rows, parameters),
            sloped: Vec::with_capacity(tape.width()),
        }
    }

    pub fn set_parameter(&mut self, index: usize, values: Interval) {
        (self.parameters[index], self.gradients.parameters[index]) = (values, values);
    }

    /// Takes a new polynomial, and the Taylor models that chose it.
    pub fn load(&mut self, segment: &Segment, models: &TaylorModels) {
        for (state, row) in self.initial[..self.n].iter_mut().enumerate() {
            row.iter_mut()
                .zip(segment.terms(state))
                .for_each(|(entry, term)| *entry = term.range);
        }
        for &row in &self.tape.moving {
            for (k, entry) in self.initial[row][..segment.order].iter_mut().enumerate() {
                *entry = models.range(models.handle(row, k), k);
            }
        }
    }

    /// Bounds the mean size of what `f(P)` has beyond the orders that chose `P`, up to where the
    /// segment's `s` has these `powers`. The box `swept` holds `P` that far. The bounds hold for
    /// as long as the field is smooth along `P`, which [`jacobian`](Self::jacobian) or
    /// [`gradient`](Self::gradient) then proves of the whole step. They are NaN if none were found.
    pub fn tails(
        &mut self,
        segment: &Segment,
        powers: &[Interval],
        swept: &[Interval],
        tails: &mut [f64],
    ) {
        let (order, reach) = (segment.order, powers[1].mag());
        for (state, &swept) in swept.iter().enumerate() {
            let (initial, all) = (&self.initial[state], &mut self.anywhere[state]);
            remainders(&initial[..order], initial[order], reach, all);
            all[0] = swept;
        }
        let (tape, mut results) = (self.tape, core::mem::take(&mut self.results));
        let mut ranges = self.ranges(segment, 0, reach);
        tape.replay_stores(&mut ranges, &mut results);
        ranges.table.order = order;
        for &row in &tape.moving {
            ranges.moving[row].values = ranges.table.rows[row][0];
        }
        // What is left out is at most the top remainder times s^order.
        let factor = (powers[order + 1] * segment.scale / (order + 1) as f64).mag();
        let holds = ranges.settle(tape.moving.iter().copied(), |ranges| {
            tape.replay(ranges, &mut results, |_, state, rate| {
                tails[state] = up(factor * rate.mag())
            });
        });
        self.results = results;
        if !holds {
            tails.fill(f64::NAN);
            for &row in &tape.moving {
                self.anywhere[row].fill(Interval::UNDEFINED);
            }
        }
    }

    fn ranges(&mut self, segment: &Segment, order: usize, reach: f64) -> Ranges<'_> {
        Ranges {
            table: Table {
                rows: &mut self.anywhere,
                parameters: &self.parameters,
                time: segment.times(),
                scale: segment.scale,
                order,
            },
            initial: &self.initial,
            moving: &mut self.moving,
            reach,
            holds: true,
        }
    }

    /// The rows' remainders from the last [`tails`](Self::tails), and then as many rows again for their
    /// derivatives along a polynomial of this `order`. Those have these `coefficients`.
    pub fn with_derivatives(
        &mut self,
        segment: &Segment,
        order: usize,
        reach: f64,
        coefficients: impl Fn(Row, usize) -> Interval,
    ) -> Ranges<'_> {
        let first = self.tape.rows;
        self.initial
            .resize(2 * first, [Interval::ZERO; MAX_ORDER + 1]);
        self.anywhere
            .resize(2 * first, [Interval::ZERO; MAX_ORDER + 1]);
        self.moving.resize(2 * first, Moving::KNOWN);
        (0..first).for_each(|row| self.anywhere[first + row][0] = coefficients(row, 0));
        for row in (0..self.n).chain(self.tape.moving.iter().copied()) {
            let initial = &mut self.initial[first + row][..order];
            (0..order).for_each(|k| initial[k] = coefficients(row, k));
            if row < self.n {
                remainders(
                    initial,
                    coefficients(row, order),
                    reach,
                    &mut self.anywhere[first + row],
                );
            }
        }
        self.ranges(segment, order, reach)
    }

    /// Holds a row all over the tube that [`jacobian`](Self::jacobian) last had.
    pub fn on_tube(&self, row: Row) -> Interval {
        self.gradients.value(row)
    }

    /// Holds remainder `k` of a row throughout the step. It follows [`tails`](Self::tails).
    pub fn anywhere(&self, row: Row, k: usize) -> Interval {
        self.anywhere[row][k]
    }

    /// Holds a row, and its gradient, at every point within `radii` of `P(s, a)`. It follows
    /// [`tails`](Self::tails).
    pub fn gradient(
        &mut self,
        segment: &Segment,
        row: Row,
        radii: &[f64],
    ) -> (Interval, Vec<Interval>) {
        let table = &mut self.gradients;
        for row in (0..self.n).chain(self.tape.moving.iter().copied()) {
            table.known[row].copy_from_slice(&self.anywhere[row][..ORDERS]);
        }
        (table.time, table.order) = (segment.times(), 0);
        table.seed(radii);
        self.tape.replay(table, &mut self.sloped, |_, _, _| {});
        let (value, mut gradient) = (table.load(row), vec![Interval::ZERO; self.n]);
        for ((entry, &[mid, rad]), &per_unit) in gradient
            .iter_mut()
            .zip(table.gradient(value))
            .zip(&table.per_unit)
        {
            *entry = Interval::from_mid_rad(mid, rad) * per_unit;
        }
        (value.value, gradient)
    }

    /// Fills `series` with matrices `A[j]` of midpoints and radii, column by column, so that
    /// `Σ A[j]·s^j` holds the Jacobian at every point within `radii` of `P(s, a)`. It follows
    /// [`tails`](Self::tails), and says whether the field is smooth at all those points.
    pub fn jacobian(
        &mut self,
        segment: &Segment,
        powers: &[Interval],
        radii: &[f64],
        series: &mut [[f64; 2]],
    ) -> bool {
        let (n, table, mut smooth) = (self.n, &mut self.gradients, true);
        let last = series.len() / (n * n) - 1;
        series.fill([0.0; 2]);
        table.scale = segment.scale;

        // With the offset from P held fixed, expand the Jacobian in time about the start. The last
        // term is its remainder.
        let start = Interval::exact(segment.start);
        for (known, time, wanted) in [
            (&self.initial, start, 0..last),
            (&self.anywhere, segment.times(), last..last + 1),
        ] {
            for row in (0..n).chain(self.tape.moving.iter().copied()) {
                table.known[row].copy_from_slice(&known[row][..ORDERS]);
            }
            table.time = time;
            table.seed(radii);
            for k in 0..wanted.end {
                table.order = k;
                if k < wanted.start {
                    self.tape.replay_stores(table, &mut self.sloped);
                    continue;
                }
                let (mid, rad) = (powers[k + 1] * segment.scale).mid_rad();
                // The product's rounding, whose share of `mid` may underflow.
                let doubt = rad + f64::EPSILON * mid.abs() + f64::MIN_POSITIVE;
                let size = mid.abs() + rad;
                self.tape
                    .replay(table, &mut self.sloped, |table, state, rate| {
                        smooth &= rate.value.is_defined();
                        for (column, [slope, radius]) in table.gradient(rate).iter().enumerate() {
                            let (radius, per_unit) = (
                                up(doubt * slope.abs() + size * radius),
                                table.per_unit[column],
                            );
                            series[(k * n + column) * n + state] =
                                [mid * slope * per_unit, up(radius * per_unit)];
                        }
                    });
            }
        }
        smooth && series.iter().all(|[mid, rad]| (mid + rad).is_finite())
    }
}
