//! Expands the field's derivatives by the states and the signals about a step's central path.

use super::curvature::Entry;
use super::jets::{Jet, Jets};
use super::path::Path;
use super::transition::TERMS;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::{roundings, sum_abs, up};
use crate::integrator::taylor_model::{Basis, Polynomial, Problem, Segment};
use alloc::{vec, vec::Vec};

/// The derivatives over a step, in the step's own time. Matrices are stored column by column.
pub struct Derivatives {
    /// The terms of `A`, and of each column of `B` in turn, in the [transition](super::transition)'s time.
    pub matrices: Vec<f64>,
    pub inputs: Vec<f64>,
    pub hessian: Vec<Entry>,
    /// Bounds `ρ`.
    pub rest: Vec<f64>,
}

/// A parameter is `mid`, plus a multiple of one offset, give or take `error`.
#[derive(Clone, Copy)]
struct Parameter {
    mid: f64,
    offset: Option<(usize, f64)>,
    error: f64,
}

/// Room to expand in. The offsets are those of the states, then the signals, and then the variables that
/// parameters have.
pub struct Expander<'a> {
    problem: &'a Problem,
    parameters: Vec<Parameter>,
    /// The variable of each offset beyond the signals.
    pub variables: Vec<usize>,
    jets: Jets,
    results: Vec<Jet>,
}

impl<'a> Expander<'a> {
    /// `nominal` gives the parameters on the cube, each of which is linear in at most one variable.
    pub fn new(
        problem: &'a Problem,
        basis: &Basis,
        nominal: impl Iterator<Item = Polynomial>,
    ) -> Self {
        let (n, directions) = (problem.n, problem.n + problem.disturbances.len());
        let mut variables = Vec::new();
        let parameter = |(index, polynomial): (usize, Polynomial)| {
            let mut signals = problem.disturbances.iter();
            if let Some(signal) = signals.position(|&(side, _)| side == n + index) {
                let (mid, rad) = problem.disturbances[signal].1.mid_rad();
                return Parameter {
                    mid,
                    offset: Some((n + signal, rad)),
                    error: 0.0,
                };
            }
            let variable = (0..basis.variables()).find(|&v| polynomial.linear(v) != 0.0);
            let offset = variable.map(|v| (directions + variables.len(), polynomial.linear(v)));
            variables.extend(variable);
            Parameter {
                mid: polynomial.coefficients[0],
                offset,
                error: polynomial.error,
            }
        };
        Self {
            problem,
            parameters: nominal.enumerate().map(parameter).collect(),
            variables,
            jets: Jets::default(),
            results: Vec::new(),
        }
    }

    /// The derivatives for errors within `tube` of the segment, unless they are not finite.
    pub fn expand(&mut self, segment: &Segment, path: &Path, tube: &[f64]) -> Option<Derivatives> {
        let (n, tape, jets) = (self.problem.n, &self.problem.tape, &mut self.jets);
        let directions = n + self.problem.disturbances.len();
        let mut radii = vec![1.0; directions + self.variables.len()];
        (0..n).for_each(|i| radii[i] = up(path.radii[i] + tube[i]));
        jets.reset(&radii, directions, tape.rows);
        for (state, &centre) in path.centre.iter().enumerate() {
            jets.rows[state] = jets.insert(centre, Some((state, 1.0)), 0.0);
        }
        for &Parameter { mid, offset, error } in &self.parameters {
            let jet = jets.insert([mid, 0.0, 0.0], offset, error);
            jets.parameters.push(jet);
        }
        let length = Interval::exact(segment.end) - segment.start;
        let [middle, half] = [length * 0.5 + segment.start, length * 0.5].map(Interval::mid_rad);
        jets.time = jets.insert([middle.0, half.0, 0.0], None, middle.1 + half.1);
        let mut rates = vec![0; n];
        tape.replay(jets, &mut self.results, |jets, state, rate| {
            rates[state] = jets.times(length.mid_rad(), rate);
        });

        let mut derivatives = Derivatives {
            matrices: vec![0.0; TERMS * n * n],
            inputs: vec![0.0; TERMS * n * (directions - n)],
            hessian: Vec::new(),
            rest: vec![0.0; n],
        };
        for (row, &rate) in rates.iter().enumerate() {
            // The derivatives may be finite where the field itself is undefined.
            if !jets.forms.radius(jets.value(rate)).is_finite() {
                return None;
            }
            for direction in 0..directions {
                let Some(form) = jets.partial(rate, direction) else {
                    continue;
                };
                let [time, offsets, mixed] = jets.forms.terms(form);
                // σ = 1 - 2u.
                let (a, b, c) = (time[0], time[1], time[2]);
                for (k, term) in [a + b + c, -2.0 * b - 4.0 * c, 4.0 * c]
                    .into_iter()
                    .enumerate()
                {
                    match direction.checked_sub(n) {
                        None => derivatives.matrices[(k * n + direction) * n + row] = term,
                        Some(signal) => derivatives.inputs[(signal * TERMS + k) * n + row] = term,
                    }
                }
                let rounding = roundings(2) * (a.abs() + 2.0 * b.abs() + 3.0 * c.abs());
                let size = tube.get(direction).unwrap_or(&1.0);
                derivatives.rest[row] += (jets.forms.radius(form) + rounding) * size;
                let entries = offsets.iter().zip(mixed).enumerate();
                let entries = entries.map(|(offset, (&steady, &moving))| Entry {
                    row,
                    offset,
                    direction,
                    values: [steady, moving],
                });
                (derivatives.hessian).extend(entries.filter(|entry| entry.values != [0.0; 2]));
            }
        }
        sum_abs(&derivatives.rest)
            .is_finite()
            .then_some(derivatives)
    }
}
