//! The field along a step's polynomial: its last Taylor term, and its Jacobian in a tube.
//!
//! Results are in the step's own time, which runs from 0 to 1.

use super::gradient::{Gradients, ORDERS, Sloped, narrow};
use super::ranges::Ranges;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::add_up;
use crate::arithmetic::series::{Algebra, Coefficients, MAX_ORDER, Row, Table};
use crate::arithmetic::upward::up;
use crate::integrator::taylor_model::algebra::operations::TaylorModels;
use crate::integrator::taylor_model::segment::Segment;
use crate::system::tape::Tape;
use alloc::{vec, vec::Vec};

/// Room to evaluate the field in.
pub struct FieldAlong<'a> {
    n: usize,
    tape: &'a Tape,
    pub parameters: Vec<Interval>,
    /// Holds the Taylor coefficients along `P` at the start, for each row that moves.
    initial: Vec<Coefficients<Interval>>,
    /// Holds them at every time of the step, for all rows.
    anywhere: Vec<Coefficients<Interval>>,
    results: Vec<Interval>,
    gradients: Gradients,
    sloped: Vec<Sloped>,
}

/// Sets `shifted` to hold the coefficients of a polynomial about every point of `[0, reach]`.
fn shift(coefficients: &[Interval], reach: f64, shifted: &mut [Interval]) {
    // Moving the origin adds positive multiples of the higher coefficients to each one.
    let mut outer = [[0.0; 2]; MAX_ORDER + 1];
    for (ends, c) in outer.iter_mut().zip(coefficients) {
        *ends = [-c.inf(), c.sup()].map(|end| 0.5 * (end.abs() + end));
    }
    for (k, (shifted, c)) in shifted.iter_mut().zip(coefficients).enumerate() {
        let mut higher = [0.0; 2];
        for ends in outer[k..coefficients.len()].iter_mut().rev() {
            higher = [ends[0] + reach * higher[0], ends[1] + reach * higher[1]];
            *ends = higher;
        }
        let end = |own: f64, raised: f64| add_up(if own < 0.0 { own } else { 0.0 }, up(raised));
        *shifted = Interval::between(-end(-c.inf(), higher[0]), end(c.sup(), higher[1]));
    }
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
    /// segment's `s` has these `powers`. The box `swept` holds `P` that far. A bound is NaN where
    /// the field may not be smooth in it.
    pub fn tails(
        &mut self,
        segment: &Segment,
        powers: &[Interval],
        swept: &[Interval],
        tails: &mut [f64],
    ) {
        let (order, reach) = (segment.order, powers[1].mag());
        for (state, &swept) in swept.iter().enumerate() {
            shift(
                &self.initial[state][..=order],
                reach,
                &mut self.anywhere[state],
            );
            self.anywhere[state][0] = swept;
        }
        let (rows, parameters) = (&mut self.anywhere[..], &self.parameters[..]);
        let mut table = Ranges(Table {
            rows,
            parameters,
            time: segment.times(),
            scale: segment.scale,
            order: 0,
        });
        // Lagrange's remainder is the last coefficient, somewhere in the step, times s^order.
        let factor = (powers[order + 1] * segment.scale / (order + 1) as f64).mag();
        for k in 0..order {
            table.0.order = k;
            self.tape.replay_stores(&mut table, &mut self.results);
        }
        table.0.order = order;
        let mut run = |table: &mut Ranges| {
            self.tape
                .replay(table, &mut self.results, |_, state, rate| {
                    tails[state] = up(factor * rate.mag())
                });
        };
        run(&mut table);
        if self.tape.moving.is_empty() {
            return;
        }
        // Each other row is its Taylor polynomial plus such a remainder. That bounds its lower
        // coefficients far better than intervals did, and they in turn give a better remainder.
        for &row in &self.tape.moving {
            let mut shifted = [Interval::ZERO; MAX_ORDER + 1];
            self.initial[row][order] = table.0.rows[row][order];
            shift(&self.initial[row][..=order], reach, &mut shifted);
            table.0.rows[row][..order]
                .iter_mut()
                .zip(shifted)
                .for_each(|(entry, shifted)| *entry = narrow(*entry, shifted));
        }
        run(&mut table);
    }

    /// Holds coefficient `k` of a row at every time of the step. It follows [`tails`](Self::tails).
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
        // term is Lagrange's remainder, taken anywhere in the step.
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
