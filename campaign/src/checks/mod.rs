//! The checks of each call on one problem.

mod enclose;
mod evaluate;
mod reach;
mod scaffold;
mod stepper;
mod verify;

use crate::judge::Judge;
use crate::problem::{Problem, Samples};
use crate::reference::Fate;
use fastrand::Rng;
use ivp_runtime::{__private::Path, Budget, Method};
use systems::Maker;
use systems::subject::{Setup, Subject};

/// The steps that a call may take, unless it sets its own limit.
const STEPS: u64 = 5_000;

/// One problem under check.
struct Trial<'a, 'w> {
    problem: &'a Problem<'a>,
    make: Maker,
    /// The compiled system, with the problem's parameters.
    subject: &'a dyn Subject,
    /// Solutions from all over the problem's region.
    samples: &'a Samples,
    judge: &'a mut Judge<'w>,
    rng: Rng,
}

/// Puts a problem to every call.
pub fn check(problem: &Problem, make: Maker, judge: &mut Judge, rng: &mut Rng) {
    let samples = &problem.survey(rng);
    let subject = &*make(problem.parameters());
    let groups: [fn(&mut Trial); 7] = [
        evaluate::check,
        enclose::check,
        stepper::check,
        scaffold::check_default,
        scaffold::check_paper,
        reach::check,
        verify::check,
    ];
    for group in groups {
        group(&mut Trial {
            problem,
            make,
            subject,
            samples,
            judge,
            rng: rng.fork(),
        });
    }
    let tally = &mut judge.tally;
    (tally.solutions, tally.unconverged) = problem.solutions();
    tally.problems += 1;
    tally.singular += u64::from(samples.iter().any(|sample| sample.fate == Fate::Singular));
}

impl Trial<'_, '_> {
    /// The whole problem, by the default method.
    fn setup(&self, path: Path) -> Setup {
        Setup {
            start: self.problem.start().to_vec(),
            t0: self.problem.span[0],
            t1: self.problem.span[1],
            method: Method::default(),
            path,
            budget: Budget::default().steps(STEPS),
        }
    }

    fn any_path(&mut self) -> Path {
        Path::ALL[self.rng.usize(..Path::ALL.len())]
    }

    fn any_state(&mut self) -> usize {
        self.rng.usize(..self.problem.states())
    }

    fn any_time(&mut self) -> f64 {
        self.problem.time(self.rng.f64())
    }
}
