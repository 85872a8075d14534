//! The checks of each call on one problem.

mod crossing;
mod derivatives;
mod enclose;
mod evaluate;
mod orbit;
mod precision;
mod reach;
mod scaffold;
mod stepper;
mod ticks;
mod verify;

use crate::causes::Scope;
use crate::judge::Judge;
use crate::problem::{Problem, Sample, Samples};
use crate::reference::Long;
use fastrand::Rng;
use ivp_runtime::{__private::Path, Budget, Method};
use std::rc::Rc;
use systems::subject::{Setup, Subject};
use systems::{Maker, tree::System};

/// The steps that a call may take, unless it sets its own limit.
const STEPS: u64 = 5_000;
/// One in so many times of a hybrid problem is at an event.
const AT_EVENT: u8 = 4;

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
    let groups: [fn(&mut Trial); 12] = [
        evaluate::check,
        enclose::check,
        stepper::check,
        scaffold::check_default,
        scaffold::check_paper,
        reach::check,
        verify::check,
        ticks::check,
        derivatives::check,
        crossing::check,
        precision::check,
        orbit::check,
    ];
    for group in groups {
        judge.scope = Scope::Region;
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
    tally.singular += u64::from(samples.iter().any(|sample| sample.fate.is_singular()));
    let answers = tally.lines.values().map(|line| line.answers).sum();
    tally.kinds.insert(kind(problem.system), answers);
}

fn kind(system: &System) -> &'static str {
    match (
        system.is_hybrid(),
        system.jumps.is_empty(),
        system.is_disturbed(),
    ) {
        (false, _, false) => "smooth",
        (false, _, true) => "disturbed",
        (true, true, false) => "piecewise",
        (true, false, false) => "jumping",
        (true, _, true) => "hybrid and disturbed",
    }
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

    /// A state or an output.
    fn any_quantity(&mut self) -> usize {
        let system = self.problem.system;
        match !system.outputs.is_empty() && self.rng.bool() {
            true => self.rng.usize(system.states()..system.quantities()),
            false => self.any_state(),
        }
    }

    /// A time of the span. Some are at a sample's event, or a double next to that.
    fn any_time(&mut self) -> f64 {
        let problem = self.problem;
        let time = problem.time(self.rng.f64());
        if !problem.system.is_hybrid() || self.rng.u8(..AT_EVENT) > 0 {
            return time;
        }
        let sample = &self.samples[self.rng.usize(..self.samples.len())];
        let events: Vec<_> = sample.fine.event_times().map(Long::approximate).collect();
        let event = self.rng.choice(events).unwrap_or(time);
        let near = [event, event, event.next_down(), event.next_up()][self.rng.usize(..4)];
        let [t0, t1] = problem.span;
        // Spans far under the least normal double are another matter.
        let inner = t0.min(t1) < near && near < t0.max(t1) && near.is_normal();
        if inner { near } else { time }
    }

    fn any_sample(&mut self) -> Rc<Sample> {
        Rc::clone(&self.samples[self.rng.usize(..self.samples.len())])
    }
}
