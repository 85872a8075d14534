//! An output over a part of a step, as a Taylor model of its own.
//!
//! The output `g` of a solution `P + e` is `g(P)` plus a mean of its gradient times `e`. The first is
//! expanded in time and the variables, with a remainder in time. In the second the gradient's
//! midpoint acts on the error's zonotopes, so what cancels among the states cancels here too.

use super::algebra::operations::TaylorModels;
use super::cell::Cell;
use super::polynomial::basis::Basis;
use super::polynomial::on_cube::Polynomial;
use super::problem::MAX_ORDER;
use super::remainder::defect::FieldAlong;
use super::segment::{ErrorProfile, Segment};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::Algebra;
use crate::arithmetic::upward::up;
use crate::error::Error;
use crate::system::{BoxOutputs, Generated, Model, tape::Tape};
use alloc::{vec, vec::Vec};

/// Under disturbances the error is large, and the gradient is averaged over this many tubes of
/// growing radius. That nearly halves its width.
const TUBES: usize = 4;

/// A system's outputs, with its type erased.
#[derive(Clone)]
pub struct Outputs {
    pub n: usize,
    /// How many parameters are not hidden.
    visible: usize,
    pub tapes: Vec<Tape>,
    pub on_boxes: BoxOutputs,
}

/// One step of one piece.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub basis: &'a Basis,
    pub segment: &'a Segment,
    /// The parameters on the piece's cube.
    pub parameters: &'a [Polynomial],
}

/// A state or an output on a cell.
pub struct Reading {
    /// It has this one row. Its box is undefined if an output may not be smooth on the cell.
    pub segment: Segment,
    /// Roughly, the part of its error that a smaller cell would remove.
    pub loss: f64,
    /// Roughly, how much each axis of the cell has to do with that, or with its range.
    pub spreads: Vec<f64>,
    /// Roughly, the multiplications that it took.
    pub work: usize,
}

impl Step<'_> {
    /// A box around the states on a cell.
    pub fn states(&self, cell: &Cell) -> Vec<Interval> {
        let states: Vec<usize> = (0..self.segment.full.len()).collect();
        self.segment.part(self.basis, cell, &states, 0).0.full
    }

    fn parameters_on(&self, cell: &Cell) -> impl Iterator<Item = Polynomial> {
        self.parameters.iter().cloned().map(|mut parameter| {
            cell.restrict(self.basis, &mut parameter);
            parameter
        })
    }
}

impl Outputs {
    /// For steps of at most this `order`, if one is fixed.
    pub fn new<S: Generated<N>, const N: usize>(model: &Model<S, N>, order: Option<usize>) -> Self {
        let (parameters, order) = (
            model.parameters.as_ref(),
            order.unwrap_or(MAX_ORDER).max(4) + 1,
        );
        let record = |output| Tape::record_output::<S, N>(output, parameters, order);
        Self {
            n: N,
            visible: S::PARAMETERS.len(),
            tapes: (0..S::OUTPUTS.len()).map(record).collect(),
            on_boxes: BoxOutputs::of::<S, N>(),
        }
    }

    /// Why the `quantity` is undefined on a cell.
    pub fn fault(&self, quantity: usize, step: Step<'_>, cell: &Cell) -> Error {
        let (state, time) = (step.states(cell), cell.times.mid());
        let parameters: Vec<_> = step
            .parameters_on(cell)
            .map(|parameter| parameter.range(step.basis))
            .collect();
        let range = self
            .on_boxes
            .range(quantity, cell.times, &state, &parameters);
        range.err().unwrap_or(Error::too_wide(time))
    }

    /// Reads a state, or an output if the `quantity` is beyond those.
    pub fn read(&self, quantity: usize, step: Step<'_>, cell: &Cell) -> Reading {
        let Step {
            basis,
            segment: whole,
            ..
        } = step;
        let size = basis.len(basis.degree()) * (whole.order + 1) * (whole.order + 1);
        let Some(tape) = quantity
            .checked_sub(self.n)
            .map(|output| &self.tapes[output])
        else {
            let segment = whole.part(basis, cell, &[quantity], 0).0;
            return Reading {
                spreads: segment.spreads(basis, 0),
                segment,
                loss: 0.0,
                work: 2 * size,
            };
        };
        let n = self.n;
        // The spare order is the remainder's.
        let (states, rounding) = whole.part(basis, cell, &(0..n).collect::<Vec<_>>(), 1);
        let mut parameters: Vec<Polynomial> = step.parameters_on(cell).collect();
        let mut ranges: Vec<Interval> = parameters
            .iter()
            .map(|parameter| parameter.range(basis))
            .collect();
        if parameters.len() > self.visible {
            (self.on_boxes.choose)(quantity - n, cell.times, &states.full, &mut ranges);
            for (choice, &range) in parameters.iter_mut().zip(&ranges).skip(self.visible) {
                *choice = Polynomial::spanning(basis, range, None);
            }
        }
        let mut models = TaylorModels::new(basis, tape.rows, states.order, parameters);
        (models.cap, models.time, models.scale) = (basis.degree(), states.start, states.scale);
        let (mut segment, mut powers, mut results) = (Segment::default(), Vec::new(), Vec::new());
        segment.reset(states.start, states.scale, states.order - 1);
        (segment.end, segment.is_shared, segment.is_empty) =
            (states.end, states.is_shared, states.is_empty);
        states.powers(states.end, &mut powers);
        let (mut truncation, mut cut) = (0.0, 0.0);
        for k in 0..states.order {
            models.order = k;
            for state in 0..n {
                let term = models.insert(states.coefficients(state, k), 0.0);
                models.store(state, term);
            }
            tape.replay(&mut models, &mut results, |_, _, _| {});
            let term = models.load(n);
            segment.push(basis, models.coefficients(term), term.norm);
            truncation += term.radius * powers[k].mag();
            cut += term.cut * powers[k].mag();
        }

        let mut along = FieldAlong::new(n, tape, &ranges);
        along.load(&states, &models);
        let swept: Vec<Interval> = (0..n).map(|state| states.swept(basis, state)).collect();
        along.tails(&states, &powers, &swept, &mut []);
        let tail = (along.anywhere(n, states.order) * powers[states.order]).mag();
        // The gradient is a mean along the way out from P, whose first part lies in a thinner tube.
        let tubes = if states.profiles.iter().any(|profile| profile.inputs != 0.0) {
            TUBES
        } else {
            1
        };
        let (mut values, mut gradient) = (Interval::ZERO, vec![Interval::ZERO; n]);
        for tube in 1..=tubes {
            let radii: Vec<f64> = states
                .errors
                .iter()
                .map(|error| up(error * tube as f64 / tubes as f64))
                .collect();
            let slopes;
            (values, slopes) = along.gradient(&states, n, &radii);
            gradient
                .iter_mut()
                .zip(slopes)
                .for_each(|(sum, slope)| *sum += slope / tubes as f64);
        }

        let weights: Vec<f64> = gradient.iter().map(|slope| slope.mid()).collect();
        let through = |sizes: &[f64]| {
            weights
                .iter()
                .zip(sizes)
                .map(|(weight, size)| weight.abs() * size)
                .sum::<f64>()
        };
        let leak: f64 = gradient
            .iter()
            .zip(&states.errors)
            .map(|(slope, error)| slope.rad() * error)
            .sum();
        let own = truncation + tail + leak + through(&rounding);
        // No cell is so small that the gradient does not vary across the error itself.
        let removable =
            |state: usize| (1.0 - states.errors[state] / states.full[state].rad()).max(0.0);
        let leak = match states.is_shared {
            true => (0..n)
                .map(|state| gradient[state].rad() * states.errors[state] * removable(state))
                .sum(),
            false => leak,
        };
        let mut profile = ErrorProfile {
            edges: [up(own + through(&states.errors)); 2],
            ..ErrorProfile::default()
        };
        profile.end = profile.edges[1];
        if let Some(ties) = &whole.ties {
            let [[first, _], [last, inputs]] =
                ties.zonotopes.each_ref().map(|set| set.image(&weights));
            let at = |time| up(own + through(&ties.bow) + whole.interpolate([first, last], time));
            let end = if segment.end == whole.end {
                up(own + last)
            } else {
                at(segment.end)
            };
            let edges = if cell.times.is_singleton() {
                [end; 2]
            } else {
                [segment.start, segment.end].map(at)
            };
            profile = ErrorProfile { edges, end, inputs };
        }
        if values.is_defined() && (profile.edges[0] + profile.edges[1]).is_finite() {
            let plain = self
                .on_boxes
                .range(quantity, cell.times, &states.full, &ranges);
            let known = segment.narrowed(values, plain.unwrap_or(values));
            segment.close_within(basis, profile, known);
        } else {
            segment.close(profile, Interval::UNDEFINED);
        }

        let mut spreads = segment.spreads(basis, 0);
        for (state, slope) in gradient.iter().enumerate() {
            let own = states.spreads(basis, state);
            spreads
                .iter_mut()
                .zip(own)
                .for_each(|(spread, own)| *spread += slope.rad() * own);
        }
        if tail > cut + leak {
            spreads[1..].fill(0.0);
        }
        let work = models.take_work() + 4 * n * size + 100 * states.order * tape.width();
        Reading {
            segment,
            loss: tail + cut + leak,
            spreads,
            work,
        }
    }
}
