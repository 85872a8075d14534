//! Carries the error by a transition matrix whose entries are Taylor models.
//!
//! An interval Jacobian forgets how its entries vary together, over the set and over the step. Its width then
//! leaks from the error's long axis into its short ones, which shear or stretching makes long in turn. This
//! loses only what the transition matrix itself varies by, and costs more.
//!
//! In the step's own time, let `Q(s, a)` be a matrix of polynomials that nearly solves `Q' = J·Q`, where `J` is
//! the Jacobian along `P`. It starts as a diagonal of *units*, which bound the error. So `e(0) = Q(0)·r` with each
//! entry of `r` in `[-1, 1]`. Then `w = e - Q·r` starts at zero, and obeys
//!
//! ```text
//! w' = J·w + (f(P + e) - f(P) - J·e) - (Q' - J·Q)·r - δ.
//! ```

mod bend;
mod columns;
mod forward;
mod series;
mod tail;
#[cfg(test)]
mod tests;

use super::defect::FieldAlong;
use super::propagation::RemainderPropagation;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::{TINY, roundings, sag, up};
use crate::integrator::taylor_model::algebra::operations::TaylorModels;
use crate::integrator::taylor_model::polynomial::basis::Basis;
use crate::integrator::taylor_model::polynomial::quads::{Quad, each, on_vectors, quads, total};
use crate::integrator::taylor_model::zonotope::Zonotope;
use crate::integrator::taylor_model::{Problem, Segment};
use alloc::{vec, vec::Vec};
use bend::Bend;
use columns::{DEGREE, Multiplication, size};
use series::TransitionSeries;

/// The cost grows with the cube of the number of states, and beyond this many it outweighs the gain. A single
/// state has no other axis to leak into.
const MOST_STATES: usize = 12;
/// A unit is at least this share of its state's allowance, which keeps `Q` clear of underflow.
const LEAST_UNIT: f64 = 1e-3;

/// Room to carry the error in.
pub struct TransitionModel<'a> {
    problem: &'a Problem,
    table: Multiplication<'a>,
    units: Vec<f64>,
    series: TransitionSeries,
    bend: Bend,
    /// `Q` at the end of the step, row by row.
    end: Vec<Quad>,
    /// Its constant terms over the units, column by column.
    matrix: Vec<f64>,
    /// Bounds what that matrix misses of `Q·r` at the end.
    turns: Vec<f64>,
    /// Bounds the mean size of `(Q' - J·Q)·r`.
    leaks: Vec<f64>,
    /// Throughout, `Q·r` is within this of its chord.
    sags: Vec<f64>,
    forcing: Vec<f64>,
}

impl<'a> TransitionModel<'a> {
    /// Whether it can serve this problem, and is likely to pay.
    pub fn suits(problem: &Problem, basis: &Basis) -> bool {
        problem.is_plain()
            && !problem.tape.has_choices()
            && (2..=MOST_STATES).contains(&problem.n)
            && basis.degree() >= DEGREE
    }

    /// For a problem that it [suits](Self::suits).
    pub fn new(problem: &'a Problem, basis: &'a Basis) -> Self {
        let (n, zeros) = (problem.n, vec![0.0; problem.n]);
        Self {
            problem,
            table: Multiplication::new(basis),
            series: TransitionSeries::new(n, problem.tape.rows),
            bend: Bend::new(problem.tape.rows),
            end: vec![[0.0; 4]; n * quads(n) * basis.len(DEGREE)],
            matrix: vec![0.0; n * n],
            units: zeros.clone(),
            turns: zeros.clone(),
            leaks: zeros.clone(),
            sags: zeros.clone(),
            forcing: zeros,
        }
    }

    /// Chooses `Q` for an error with these `radii`, from the `models` that chose a polynomial of this `order`.
    pub fn expand(
        &mut self,
        models: &TaylorModels,
        order: usize,
        radii: &[f64],
        allowances: &[f64],
    ) {
        for (state, unit) in self.units.iter_mut().enumerate() {
            *unit = radii[state].max(LEAST_UNIT * allowances[state]).max(TINY);
        }
        (self.series).expand(&self.table, &self.problem.tape, models, &self.units, order);
    }

    /// Maps the `old` error to where the segment's `s` has these `powers`, and says whether the result is
    /// finite. It follows [`FieldAlong::tails`].
    pub fn map(
        &mut self,
        along: &mut FieldAlong,
        (segment, powers): (&Segment, &[Interval]),
        old: &Zonotope,
        carried: &mut Zonotope,
    ) -> bool {
        let (n, basis) = (self.problem.n, self.table.basis);
        let len = basis.len(DEGREE);
        tail::bound(along, &self.series, segment, powers, &mut self.leaks);
        // An entry over its unit may underflow.
        let underflow = TINY * self.units.iter().sum::<f64>();
        for (state, row) in self.end.chunks_exact_mut(quads(n) * len).enumerate() {
            let (mut leak, mut sags) = (self.leaks[state], 0.0);
            for (k, power) in powers[..=self.series.order].iter().enumerate().skip(1) {
                leak += self.series.defect(state, k) * power.mag();
                if k > 1 {
                    sags += sag(k) * self.series.size(state, k) * power.mag();
                }
            }
            let summed = self.series.sum(state, powers, row, len);
            let entry = |column: usize, monomial: usize| {
                row[column / 4 * len + monomial][column % 4] / self.units[column]
            };
            (0..n).for_each(|column| self.matrix[column * n + state] = entry(column, 0));
            // The linear terms act on each generator, so that what cancels among the states cancels here.
            let mut turn = 0.0;
            for first in (1..basis.len(1)).step_by(4) {
                let mut weights = [[0.0; 4]; MOST_STATES];
                for (column, weights) in weights[..n].iter_mut().enumerate() {
                    *weights = each(|lane| {
                        if first + lane < basis.len(1) {
                            entry(column, first + lane)
                        } else {
                            0.0
                        }
                    });
                }
                turn += images(&weights[..n], &old.generators) + images(&weights[..n], &old.inputs);
            }
            let higher: f64 = row
                .chunks_exact(len)
                .map(|group| size(&group[basis.len(1)..]))
                .sum();
            // An entry is rounded over its unit, and then in a product and sums with a generator.
            let rounding = summed + roundings(n + 2) * size(row) + underflow;
            (self.leaks[state], self.sags[state]) = (up(leak), up(sags));
            self.turns[state] = up(turn + higher + rounding);
        }
        carried.map(&self.matrix, old);
        self.table.spend(old.work() * quads(basis.variables()));
        (self.leaks.iter().chain(&self.sags).chain(&self.turns)).all(|x| x.is_finite())
    }

    /// As [`RemainderPropagation::carry`], for an error that starts within `before` and stays within `tube`
    /// over a step of at most this `length`. It follows [`map`](Self::map), and [`FieldAlong::jacobian`] on that tube.
    pub fn carry(
        &mut self,
        along: &FieldAlong,
        [before, tube, defects]: [&[f64]; 3],
        length: f64,
        propagation: &mut RemainderPropagation,
    ) -> Option<()> {
        self.bound(along, [before, tube, defects], length, propagation)?;
        // If the error is proved to stay in the tube, it stays within its reach, which bounds its square better.
        if (propagation.reach.iter().zip(tube)).all(|(reach, radius)| reach < radius) {
            let reach = propagation.reach.clone();
            self.bound(along, [before, &reach, defects], length, propagation)?;
        }
        Some(())
    }

    /// The same for an error that stays within `radii`, which are within the tube.
    fn bound(
        &mut self,
        along: &FieldAlong,
        [before, radii, defects]: [&[f64]; 3],
        length: f64,
        propagation: &mut RemainderPropagation,
    ) -> Option<()> {
        let forcing = &mut self.forcing;
        self.bend.bound(&self.problem.tape, along, radii, forcing);
        for (state, forcing) in forcing.iter_mut().enumerate() {
            let own = up(length * *forcing + self.leaks[state]);
            (*forcing, propagation.wrapped[state]) =
                (own + defects[state], own + self.turns[state]);
        }
        propagation.respond(forcing)?;
        for (state, missed) in forcing.iter().enumerate() {
            let ends = before[state].max(propagation.carried.radii()[state]);
            propagation.fresh[state] = up(missed + self.turns[state]);
            propagation.bow[state] = up(propagation.fresh[state] + self.sags[state]);
            propagation.reach[state] = up(ends + propagation.bow[state]);
        }
        Some(())
    }

    /// Roughly, the multiplications since the last call.
    pub fn take_work(&mut self) -> usize {
        self.table.work.take()
    }
}

/// The sum of `|weights·g|` over the lanes of the weights and over some generators, rounded to nearest.
fn images(weights: &[Quad], generators: &[f64]) -> f64 {
    #[inline(always)]
    fn sum(weights: &[Quad], generators: &[f64]) -> f64 {
        let mut sizes = [0.0; 4];
        for generator in generators.chunks_exact(weights.len()) {
            let terms = weights.iter().zip(generator);
            let image = terms.fold([0.0; 4], |sum: Quad, (weights, x)| {
                each(|lane| sum[lane] + weights[lane] * x)
            });
            sizes = each(|lane| sizes[lane] + image[lane].abs());
        }
        total(sizes)
    }
    on_vectors(
        #[inline(always)]
        || {
            super::matrices::for_size(
                weights.len(),
                #[inline(always)]
                |n| sum(&weights[..n], generators),
            )
        },
    )
}
