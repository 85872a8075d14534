//! Carries a large error through a step under disturbances, to second order and without boxes.
//!
//! A first-order step bounds the field's curvature across the error by a box. Where the flow then shears
//! the set, such boxes cost many times what they hold. Here that step serves only to say where the error
//! stays, and the error at the end is found anew.
//!
//! Let `y` be the error `e = x - P` and the signals `v`, scaled to `[-1, 1]`, and let `d` be the offset of
//! `P` from a central [path]. With the Jacobian by `y` [expanded](expansion) in time and the
//! offset, its mean between `d` and `d + y` gives
//!
//! ```text
//! e' = A(t)·e + B(t)·v + H(d + y/2, y) + ρ - defect,
//! ```
//!
//! where `ρ` is of third order. The [curvature] `H` lies in a zonotope, which counts as more inputs to
//! the linear [transition]. Only the range of `v` is used, so the bound holds however fast a signal
//! switches.

mod curvature;
mod expansion;
mod forms;
mod jets;
mod parallelotope;
mod path;
#[cfg(test)]
mod tests;
mod transition;

use super::remainder::matrices::{add_image, for_size};
use super::zonotope::Zonotope;
use super::{Basis, Polynomial, Problem, Segment};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::{sum_abs, up};
use crate::integrator::disturbance::Deviation;
use alloc::{vec, vec::Vec};
use curvature::{Curvature, Offsets, PEAK};
use expansion::{Derivatives, Expander};
use parallelotope::{Parallelotope, push_box};
use path::Path;
use transition::{TERMS, Transition};

/// The most states and disturbances together. The work grows with up to the fourth power of that.
const MOST_DIRECTIONS: usize = 24;
/// Errors stay under this, which leaves a set room for its sums.
const HUGE: f64 = 1e295;

/// A step whose error has been bounded to first order.
pub struct FirstOrder<'a> {
    /// The nominal step, the powers of its `s` at the end, and the mean of a rising bound on its defect.
    pub segment: &'a Segment,
    pub powers: &'a [Interval],
    pub defects: &'a [f64],
    /// The nominal error starts in the first zonotope. A share `s` of the way, it is within `bow` of
    /// `1 - s` times that start plus `s` times a point of the second.
    pub errors: [&'a Zonotope; 2],
    pub bow: &'a [f64],
    pub deviation: &'a Deviation<'a>,
}

/// At the end of a step, each solution is its point of `P`, plus `shift`, plus a point of `error`, plus a
/// sum of the generators `inputs`.
pub struct End {
    pub shift: Vec<f64>,
    pub error: Zonotope,
    pub inputs: Vec<f64>,
    /// The radii of the part of `error` that was bounded by a box.
    pub boxed: Vec<f64>,
    /// Roughly, the radii that curvature has added: across the error, and then across each variable and
    /// the rest of `P`.
    pub sources: Vec<f64>,
    /// Roughly, the share by which the step moves the error.
    pub motion: f64,
}

/// What one pass keeps between its steps.
pub struct SecondOrder<'a> {
    problem: &'a Problem,
    basis: &'a Basis,
    expander: Expander<'a>,
    generators: Vec<f64>,
    /// Roughly, the multiplications in the last step.
    pub work: usize,
}

impl<'a> SecondOrder<'a> {
    /// `nominal` gives the parameters on the cube. It is `None` if the problem is too large.
    pub fn new(
        problem: &'a Problem,
        basis: &'a Basis,
        nominal: impl Iterator<Item = Polynomial>,
    ) -> Option<Self> {
        (problem.n + problem.disturbances.len() <= MOST_DIRECTIONS).then(|| Self {
            problem,
            basis,
            expander: Expander::new(problem, basis, nominal),
            generators: Vec::new(),
            work: 0,
        })
    }

    /// The error at the end of the `step`, unless the field has no finite expansion over it.
    pub fn end(&mut self, step: &FirstOrder<'_>) -> Option<End> {
        let (n, deviation) = (self.problem.n, step.deviation);
        let tube: Vec<f64> = (0..n)
            .map(|i| up(step.segment.errors[i] + deviation.reach[i] + deviation.shift[i].abs()))
            .collect();
        let path = Path::of(self.basis, step.segment, n, step.powers);
        let signals = self.problem.disturbances.len();
        let width = n + signals + self.expander.variables.len();
        self.work = 16 * self.problem.tape.width() * (n + signals) * width;
        let derivatives = self.expander.expand(step.segment, &path, &tube)?;

        let mut spread = vec![0.0; (path.linear.len() + path.rest.axes.len()) / n * width];
        let vectors = (path.linear.chunks_exact(n)).chain(path.rest.axes.chunks_exact(n));
        for (wide, vector) in spread.chunks_exact_mut(width).zip(vectors) {
            wide[..n].copy_from_slice(vector);
        }
        for (index, variable) in self.expander.variables.iter().enumerate() {
            spread[variable * width + n + signals + index] = 1.0;
        }
        let offsets = Offsets {
            spread: &spread,
            leftover: &path.rest.leftover,
            error: &self.swept(step),
            signals,
            width,
        };
        let pairs = (n + signals + spread.len() / width) * (n + signals);
        self.work +=
            8 * n * self.generators.len() + pairs * (derivatives.hessian.len() + 16 * n * n);
        let end = for_size(
            n,
            #[inline(always)]
            |n| {
                let curvature = Curvature::of(n, &derivatives.hessian, &offsets);
                integrate(n, step, &derivatives, curvature, &tube)
            },
        );
        let size = sum_abs(end.error.radii()) + sum_abs(&end.inputs) + sum_abs(&end.shift);
        (size < HUGE).then_some(end)
    }

    /// Holds the error throughout the `step`.
    fn swept(&mut self, step: &FirstOrder<'_>) -> Parallelotope {
        let (n, deviation, generators) = (self.problem.n, step.deviation, &mut self.generators);
        // A share `s` of the way, the deviation adds `s` times a sum of its generators, and a box.
        let bow: Vec<f64> = (0..n)
            .map(|i| up(step.bow[i] + deviation.bow[i] + deviation.shift[i].abs()))
            .collect();
        generators.clear();
        let [split, _] = step.errors.map(|set| {
            generators.extend(&set.generators);
            generators.extend(&set.inputs);
            push_box(generators, &bow);
            generators.len()
        });
        generators.extend(deviation.generators);
        Parallelotope::around(n, generators, split)
    }
}

/// Carries the old error through the `step`, and adds the response to each term of the forcing.
#[inline(always)]
fn integrate(
    n: usize,
    step: &FirstOrder<'_>,
    derivatives: &Derivatives,
    curvature: Curvature,
    tube: &[f64],
) -> End {
    let mut transition = Transition::new(n, &derivatives.matrices, tube);
    let (mut inputs, mut excess, mut small) = (Vec::new(), Vec::new(), Vec::new());
    for (directions, len, peak, is_input) in [
        (&derivatives.inputs, TERMS * n, 1.0, true),
        (&curvature.genuine, n, PEAK, true),
        (&curvature.excess, n, PEAK, false),
    ] {
        for terms in directions.chunks_exact(len) {
            let generators = transition.respond(n, terms, peak).generators;
            let ends = if is_input { &mut inputs } else { &mut excess };
            ends.extend(&generators[..2 * n]);
            small.extend(&generators[2 * n..]);
        }
    }
    let shift = transition.respond(n, &curvature.centre, 1.0).mean;
    let forcing: Vec<f64> = (0..n)
        .map(|i| up(derivatives.rest[i] + curvature.leftover[i] + step.defects[i]))
        .collect();
    let (matrix, boxed) = transition.finish(n, &forcing);
    push_box(&mut small, &boxed);
    let small = Parallelotope::around(n, &mut small, 0);
    let mut error = Zonotope::default();
    error.map(&matrix, step.errors[0]);
    error.generators.extend(excess);
    error.generators.extend(small.axes);
    push_box(&mut error.generators, &small.leftover);
    error.measure();
    let mut moved = vec![0.0; n];
    add_image(&mut moved, &derivatives.matrices, tube);
    End {
        shift,
        error,
        inputs,
        boxed,
        sources: curvature.sources,
        motion: (0..n).map(|i| moved[i] / tube[i]).sum::<f64>() / n as f64,
    }
}
