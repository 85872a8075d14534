//! What a pass over a hybrid system leaves for the calls to read.

use super::segment::{ErrorProfile, Ties};
use super::step::integrator::TaylorModelIntegrator;
use super::{Basis, Extremum, Polynomial, Sense};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::{sum_abs, up};
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::step::Observer;
use crate::integrator::{Observed, integrate};
use alloc::{boxed::Box, vec, vec::Vec};

/// Who is shown how a pass goes.
pub enum Audience<'a, 'p> {
    /// It sees the pass after each step. Those of a hybrid system come branch by branch, and not in the
    /// order of time.
    Steps(&'a mut dyn FnMut(&TaylorModelIntegrator<'p>, &mut Meter<'_>) -> Observed),
    /// It sees boxes around all solutions, in the order of time.
    Stages(Observer<'a>),
}

/// A hybrid system, with its type erased.
pub trait Branching: Send + Sync {
    /// See [`TaylorModelIntegrator::follow`].
    fn follow<'p>(
        &self,
        pass: &mut TaylorModelIntegrator<'p>,
        piece: &[Interval],
        meter: &mut Meter<'_>,
        observer: Audience<'_, 'p>,
    ) -> Result<(), Error>;

    /// Whether the state at the start time may differ from the start box.
    fn jumps_at_start(&self) -> bool;

    /// Whether no jump changes a state, or an output if the `quantity` is beyond those.
    fn is_continuous(&self, quantity: usize) -> bool;
}

/// One branch at the end time. The solution from each point of the cube is in at least one.
pub struct BranchEnd {
    /// Holds those that are in it.
    pub states: Vec<Polynomial>,
    /// So does this.
    pub bounds: Vec<Interval>,
}

impl BranchEnd {
    /// The set of a pass, whose solutions are within `bounds`.
    pub fn new(pass: &TaylorModelIntegrator<'_>, bounds: Vec<Interval>) -> Self {
        let state = |(state, side): (usize, &Interval)| match side.is_singleton() {
            true => Polynomial::spanning(pass.basis, *side, None),
            false => pass.state(state),
        };
        let states = bounds.iter().enumerate().map(state).collect();
        Self { states, bounds }
    }

    /// As [`Polynomial::peak`] for a state over some branches, with a `slack` that is absolute or a share of
    /// the error. It also gives the error of the outermost branch.
    pub fn peak(
        branches: &[Self],
        basis: &Basis,
        (state, sense): (usize, Sense),
        slack: [f64; 2],
        enough: f64,
    ) -> (Extremum, f64) {
        let own = |branch: &Self| {
            let values = &branch.states[state];
            let mut peak = values.peak(basis, sense, slack[0].max(slack[1] * values.error), enough);
            peak.outer = peak.outer.min(sense.outer(branch.bounds[state]));
            (peak, values.error)
        };
        let mut all = own(&branches[0]);
        for mut next in branches[1..].iter().map(own) {
            if next.0.outer > all.0.outer {
                core::mem::swap(&mut all, &mut next);
            }
            all.0.work += next.0.work;
        }
        // The solution from that point may be in any of them.
        let least = |branch: &Self| {
            let value = branch.states[state].at(basis, &all.0.point);
            sense.inner(value).max(sense.inner(branch.bounds[state]))
        };
        all.0.inner = branches.iter().map(least).fold(f64::INFINITY, f64::min);
        all
    }
}

impl<'p> TaylorModelIntegrator<'p> {
    /// Follows the `piece` that it has set out from to the end time, or until `observer` has seen enough.
    pub fn follow(
        &mut self,
        piece: &[Interval],
        meter: &mut Meter<'_>,
        observer: Audience<'_, 'p>,
    ) -> Result<(), Error> {
        let problem = self.problem;
        match (&problem.branching, observer) {
            (Some(system), observer) => system.follow(self, piece, meter, observer),
            (None, Audience::Steps(observer)) => integrate(self, problem.t1, meter, observer),
            (None, Audience::Stages(observer)) => {
                integrate(self, problem.t1, meter, |pass, meter| observer(pass, meter))
            }
        }
    }

    /// Holds a state of the solutions at the end time, unless there are no branches to say.
    pub fn known(&self, state: usize) -> Interval {
        let sides = self.branches.iter().map(|branch| branch.bounds[state]);
        sides
            .reduce(Interval::convex_hull)
            .unwrap_or(Interval::UNDEFINED)
    }

    /// Makes the last step one of no length, at the present time.
    pub fn stand(&mut self) {
        self.segment.reset(self.time, 1.0, 0);
        self.segment.end = self.time;
        for (state, &radius) in self.set.iter().zip(self.error.radii()) {
            let terms = &state.coefficients;
            self.segment.push(self.basis, terms, up(sum_abs(terms)));
            let profile = ErrorProfile {
                edges: [radius; 2],
                end: radius,
                inputs: 0.0,
            };
            self.segment
                .close(profile, state.range(self.basis).inflate(radius));
        }
        self.segment.ties = self.problem.keeps_ties.then(|| {
            Box::new(Ties {
                zonotopes: [self.error.clone(), self.error.clone()],
                bow: vec![0.0; self.problem.n],
            })
        });
    }
}
