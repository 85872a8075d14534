//! `Ivp::enclose`, from the whole box and from single points, where only rounding gives it room.

use super::Trial;
use crate::causes::Scope;
use crate::judge::Duty;
use crate::problem::{Sample, all_arrive};
use ivp_runtime::{__private::Path, Budget, Interval, Method};
use std::{rc::Rc, slice};
use systems::subject::Setup;

pub fn check(trial: &mut Trial) {
    let (problem, samples) = (trial.problem, trial.samples);
    let orders = [
        None,
        Some(trial.rng.usize(2..=5)),
        Some(trial.rng.usize(6..=24)),
    ];
    for order in orders {
        // The lowest orders take very short steps.
        let share = order.map_or(1.0, |order| 2f64.powi(order as i32 - 8).min(1.0));
        enclose(trial, &problem.region, samples, problem.time(share), order);
    }
    let time = trial.any_time();
    enclose(trial, &problem.region, samples, time, None);

    for sample in samples.iter().cycle().take(11) {
        let time = trial.any_time();
        let order = (trial.rng.u8(..4) == 0).then(|| trial.rng.usize(9..=24));
        trial.judge.scope = Scope::of(problem, sample);
        enclose(
            trial,
            &problem.around(&sample.point),
            slice::from_ref(sample),
            time,
            order,
        );
    }
}

fn enclose(
    trial: &mut Trial,
    region: &[Interval],
    samples: &[Rc<Sample>],
    t1: f64,
    order: Option<usize>,
) {
    let problem = trial.problem;
    let (start, parameters) = region.split_at(problem.states());
    let subject = (trial.make)(parameters);
    let easy = problem.easy() && all_arrive(samples);
    let (call, duty, steps) = match order {
        None => ("enclose", Duty::Answer, super::STEPS),
        Some(..6) => ("enclose, order 2-5", Duty::AnswerInBudget, 500),
        Some(_) => ("enclose, order 6-24", Duty::AnswerInBudget, super::STEPS),
    };
    for path in Path::ALL {
        let setup = Setup {
            start: start.to_vec(),
            t1,
            method: order.map_or(Method::default(), |order| Method::default().order(order)),
            budget: Budget::default().steps(steps),
            ..trial.setup(path)
        };
        let from = if region == problem.region {
            "the box".into()
        } else {
            format!("{:?}", samples[0].point)
        };
        let arguments = format!("{path:?}, order {order:?}, to {t1:e}, from {from}");
        if let Some(end) = trial
            .judge
            .call(call, arguments, duty.when(easy), || subject.enclose(&setup))
        {
            trial.judge.holds(&end, samples, &[t1.into()]);
            if order.is_none_or(|order| order >= 12) {
                trial.judge.tight(problem, &end, samples, t1);
            }
        }
    }
}
