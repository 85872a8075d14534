//! States of a pass that the parts of its piece can go on from, and so not start again.

use super::piece::shear::Thread;
use crate::arithmetic::interval::Interval;
use crate::integrator::taylor_model::step::ledger::Ledger;
use crate::integrator::taylor_model::step::step_control::ErrorControl;
use crate::integrator::taylor_model::zonotope::Zonotope;
use crate::integrator::taylor_model::{Polynomial, Problem, TaylorModelIntegrator};
use alloc::vec::Vec;

/// A checkpoint is taken once the error of the last is diluted by this logarithm. Less saves more steps, and
/// costs more copies.
const SPACING: f64 = 0.7;
/// The steps from the start time that are too few to be worth a checkpoint.
const FIRST_STEPS: usize = 4;
/// The most checkpoints that a pass keeps. The oldest go first, but for the one that it started from.
const MOST: usize = 10;

/// The solutions from a piece at one time, as in [`TaylorModelIntegrator`].
#[derive(Clone)]
pub struct Checkpoint {
    pub time: f64,
    set: Vec<Polynomial>,
    error: Zonotope,
    stride: f64,
    degree: usize,
    control: ErrorControl,
}

impl Checkpoint {
    fn of(pass: &TaylorModelIntegrator) -> Self {
        Self {
            time: pass.time,
            set: pass.set.clone(),
            error: pass.error.clone(),
            stride: pass.stride,
            degree: pass.expansion.degree,
            control: pass.accuracy.clone(),
        }
    }

    /// Moves a new pass over the same piece here. It keeps its own accuracy.
    pub fn resume(self, pass: &mut TaylorModelIntegrator) {
        (pass.time, pass.stride, pass.expansion.degree) = (self.time, self.stride, self.degree);
        (pass.set, pass.error) = (self.set, self.error);
        pass.accuracy.resume(self.control);
    }

    /// The same for each of the [`halves`](Interval::halves) of the `side` that a variable spans.
    pub fn halves(self, problem: &Problem, variable: usize, side: Interval) -> [Self; 2] {
        // The cut is at a double, which is a little off the middle of the cube. No point of a half
        // is further off than that.
        let offset = Problem::coordinates(side, Interval::exact(side.mid())).mag();
        let mut halves = [self.clone(), self];
        for (half, centre) in halves.iter_mut().zip([-0.5, 0.5]) {
            let restrict = |state: &mut Polynomial| {
                state.allow_shift(&problem.basis, offset);
                state.restrict(&problem.basis, variable, centre, 0.5);
                core::mem::take(&mut state.error)
            };
            let errors: Vec<f64> = half.set.iter_mut().map(restrict).collect();
            half.error.add_box(&errors);
        }
        halves
    }
}

/// The checkpoints of one pass.
#[derive(Clone, Default)]
pub struct Trail {
    checkpoints: Vec<Checkpoint>,
    /// What the pass has come to, unless it keeps no account.
    pub ledger: Option<Ledger>,
    /// The thread that it has drawn the piece out into, if a shear would pay.
    pub thread: Option<Thread>,
    steps: usize,
    /// Whether it takes no more.
    is_closed: bool,
}

impl Trail {
    /// For a pass that goes on from `start`.
    pub fn from(start: Checkpoint) -> Self {
        Self {
            checkpoints: alloc::vec![start],
            ..Self::default()
        }
    }

    /// Notes a step. A checkpoint may be taken after it only if it and all before are `settled`, in
    /// that no part of the piece need take them again.
    pub fn note(&mut self, pass: &TaylorModelIntegrator, settled: bool) {
        let ledger = pass.accuracy.ledger;
        (self.ledger, self.steps) = (Some(ledger), self.steps + 1);
        self.is_closed |= !settled || pass.time == pass.problem.t1;
        let is_due = match self.checkpoints.last() {
            Some(last) => ledger.dilution > last.control.ledger.dilution + SPACING,
            None => self.steps > FIRST_STEPS,
        };
        if is_due && !self.is_closed {
            if self.checkpoints.len() == MOST {
                self.checkpoints.remove(1);
            }
            self.checkpoints.push(Checkpoint::of(pass));
        }
    }

    /// The last checkpoint whose error makes up at most this `share` of what the pass came to.
    pub fn last_within(self, share: f64) -> Option<Checkpoint> {
        let most = self.ledger?.dilution + libm::log(share);
        self.checkpoints
            .into_iter()
            .rfind(|checkpoint| checkpoint.control.ledger.dilution <= most)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{IntervalBox, Ivp, ode};

    #[test]
    fn each_half_reaches_a_cut_that_is_off_the_middle() {
        let (system, ulp) = (ode! { dx/dt = 0 }, f64::EPSILON);
        let start = IntervalBox::new([(1.0, 1.0 + 1001.0 * ulp)]).unwrap();
        let ivp = Ivp::new(&system, start, 1.0);
        let problem = ivp.ask(|model, _| Ok(ivp.erased(&model))).unwrap();
        let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-4);
        // The state is the variable itself.
        (pass.set[0].coefficients, pass.error) = (alloc::vec![0.0, 1.0], Zonotope::new(&[0.0]));
        let cut = (start[0].mid() - 1.0) / ulp / 500.5 - 1.0;
        let halves = Checkpoint::of(&pass).halves(&problem, 0, start[0]);
        for (half, a) in halves.iter().zip([1.0, -1.0]) {
            let values = half.set[0].at(&problem.basis, &[a]);
            let values = values.inflate(half.error.radii()[0]);
            assert!(cut != 0.0 && values.contains(cut) && values.wid() < 0.01);
        }
    }
}
