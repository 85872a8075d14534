//! `Stepper` in a control loop: many short ticks, with a state or an output watched in each.

use super::Trial;
use crate::judge::{COARSE_GRID, Duty, grid};
use crate::problem::all_arrive;
use ivp_runtime::__private::Path;

/// Short ticks make a disturbance's bound tight, and take a set across a guard in many slices.
const TICKS: [usize; 2] = [16, 96];

pub fn check(trial: &mut Trial) {
    let (problem, quantity) = (trial.problem, trial.any_quantity());
    let name = problem.system.quantity_name(quantity);
    let duty = Duty::Answer.when(problem.easy() && all_arrive(trial.samples));
    for path in Path::ALL {
        // Each path gets the extremes of another state, as every sample at every tick would be slow.
        let mut samples = problem
            .extremes(&problem.region, trial.any_state())
            .to_vec();
        samples.push(trial.any_sample());
        samples.dedup_by(|a, b| std::rc::Rc::ptr_eq(a, b));
        let count = trial.rng.usize(TICKS[0]..=TICKS[1]);
        let mut stepper = trial.subject.stepper(&trial.setup(path), false);
        let judge = &mut *trial.judge;
        for tick in 1..=count {
            let span = [stepper.time(), problem.time(tick as f64 / count as f64)];
            let story = format!("{path:?}, {name}, tick {tick} of {count}");
            let work = || stepper.advance_watching(span[1], &name);
            let Some((advance, range)) =
                judge.call("Stepper::advance_watching", story.clone(), duty, work)
            else {
                break;
            };
            let span = span.map(Into::into);
            judge.stretch(&advance, &samples, span);
            judge.bounds(
                quantity,
                range,
                &samples,
                &grid(span, COARSE_GRID, &samples),
            );
            if quantity >= problem.states()
                && let Some(range) =
                    judge.call("Stepper::range_of", story, duty, || stepper.range_of(&name))
            {
                judge.bounds(quantity, range, &samples, &span[1..]);
            }
        }
    }
}
