//! `Stepper`: one random script of ticks, measurements and new parameters, played on every path.

use super::Trial;
use crate::causes::Scope;
use crate::judge::Duty;
use crate::problem::{Sample, Samples, all_arrive, between, decades, subset, uniform};
use crate::reference::{Fate, Long};
use crate::tally::Fault;
use ivp_runtime::{__private::Path, Interval, Measurement};
use std::rc::Rc;
use systems::tree::Kind;

enum Action {
    Advance(f64),
    /// The range of each state and output, of which the box is measured, or only one.
    Measure(Vec<Interval>, Option<usize>),
    SetParameter(usize, Interval),
}

/// Each action, with the solutions that the set must hold after it.
type Script = Vec<(Action, Samples)>;

pub fn check(trial: &mut Trial) {
    let script = write(trial);
    for path in Path::ALL {
        play(trial, &script, path, false);
        if trial.problem.system.max_order.is_some() {
            play(trial, &script, path, true);
        }
    }
}

fn write(trial: &mut Trial) -> Script {
    let problem = trial.problem;
    let (mut script, mut samples) = (Script::new(), trial.samples.clone());
    let (measures, ticks) = (trial.rng.bool(), trial.rng.usize(2..=12));
    let switch = trial.rng.usize(..2 * ticks);
    // The reference is known from `earliest` on, so that is as far back as a tick may go.
    let (mut share, mut earliest) = (0.0, 0.0);
    for tick in 0..ticks {
        share = match trial.rng.u8(..10) {
            _ if tick + 1 == ticks => 1.0,
            0 if problem.system.jumps.is_empty() => uniform(&mut trial.rng, earliest, share),
            1 => share + decades(&mut trial.rng, -17.0, -3.0),
            _ => share + uniform(&mut trial.rng, 0.0, 2.0 / ticks as f64),
        }
        .min(1.0);
        let time = problem.time(share);
        script.push((Action::Advance(time), samples.clone()));
        if samples
            .iter()
            .any(|sample| sample.fate_at(time.into()) != Fate::Arrived)
        {
            break;
        }
        if measures && trial.rng.bool() {
            script.push((measure(trial, &mut samples, time), samples.clone()));
        }
        if tick == switch
            && let before = samples.clone()
            && let Some(action) = set_parameter(trial, &mut samples, time)
        {
            // A jump that the new value sets off comes with the next tick.
            script.push((action, before));
            earliest = share;
        }
    }
    script
}

/// Measures one solution, from as closely as doubles allow to as widely as the set, and drops the
/// solutions that disagree.
fn measure(trial: &mut Trial, samples: &mut Samples, time: f64) -> Action {
    let (problem, time) = (trial.problem, Long::from(time));
    let only = trial.rng.bool().then(|| trial.any_quantity());
    let truth = &samples[trial.rng.usize(..samples.len())];
    let mut measured = Vec::new();
    for (i, unit) in problem.model.units[..problem.system.quantities()]
        .iter()
        .enumerate()
    {
        let value = truth.fine.value(i, time);
        let [below, above] = [(); 2].map(|()| match trial.rng.u8(..3) {
            0 => 0.0,
            _ => problem.radius.max(1e-16) * unit * decades(&mut trial.rng, -3.0, 0.5),
        });
        let [lo, hi] =
            [value - truth.error(i, time), value + truth.error(i, time)].map(Long::approximate);
        measured.push(between((lo - below).next_down(), (hi + above).next_up()));
    }
    samples.retain(|sample| {
        only.map_or(0..problem.states(), |only| only..only + 1)
            .all(|i| {
                let value = sample.fine.value(i, time);
                let (side, error) = (measured[i], sample.error(i, time));
                Long::from(side.inf()) <= value - error && value + error <= side.sup().into()
            })
    });
    Action::Measure(measured, only)
}

/// Gives a parameter a new range, or its old one anew, and sends the solutions to its ends at random.
fn set_parameter(trial: &mut Trial, samples: &mut Samples, time: f64) -> Option<Action> {
    let (problem, n) = (trial.problem, trial.problem.states());
    let kinds = problem
        .system
        .coefficients
        .iter()
        .map(|coefficient| coefficient.kind);
    let real = kinds
        .enumerate()
        .filter(|(_, kind)| matches!(kind, Kind::Float | Kind::Interval | Kind::Disturbance));
    let (wide, thin): (Vec<_>, Vec<_>) = real
        .map(|(i, _)| i)
        .partition(|&i| !problem.parameters()[i].is_singleton());
    let index = trial
        .rng
        .choice(if wide.is_empty() { thin } else { wide })?;
    let old = problem.parameters()[index];
    let centre = old.mid() * uniform(&mut trial.rng, 0.95, 1.05);
    let value = match trial.rng.u8(..3) {
        0 => old,
        1 => between(centre, centre),
        _ => between(centre, centre * (1.0 + problem.radius)),
    };
    trial.rng.shuffle(samples);
    samples.truncate(5);
    for sample in samples {
        let mut point = sample.point.clone();
        point[n + index] = if trial.rng.bool() {
            value.inf()
        } else {
            value.sup()
        };
        let solution = sample.switch(&problem.model, time, index, point[n + index]);
        *sample = Rc::new(Sample { point, solution });
    }
    Some(Action::SetParameter(index, value))
}

fn play(trial: &mut Trial, script: &Script, path: Path, capped: bool) {
    let problem = trial.problem;
    let mut setup = trial.setup(path);
    if capped {
        setup.budget = setup.budget.steps(1_000);
    }
    let mut stepper = trial.subject.stepper(&setup, capped);
    let judge = &mut *trial.judge;
    let mut story = format!("{path:?}");
    // Whether the set is still that of the problem as it was studied.
    let mut plain = true;
    // The jumps of the start time, and those that a new parameter sets off, wait for a tick.
    let mut settled = problem.system.jumps.is_empty();
    let mut changed = false;
    judge.scope = Scope::Region;
    for (action, samples) in script {
        let before = stepper.state();
        match *action {
            Action::Advance(time) => {
                story += &format!(", to {time:e}");
                let (call, duty) = match capped {
                    true => ("Stepper, max_order", Duty::AnswerInBudget),
                    false => ("Stepper::advance_to", Duty::Answer),
                };
                let duty = duty.when(
                    problem.easy()
                        && all_arrive(samples)
                        && !(changed && problem.system.is_hybrid()),
                );
                let from = stepper.time();
                let onward = time == from || (time < from) == (problem.span[1] < problem.span[0]);
                if !onward && problem.system.is_disturbed() {
                    // Other signals on the way back lead to other solutions.
                    judge.scope = Scope::Other;
                }
                let Some(tick) = judge.call(call, story.clone(), duty, || stepper.advance_to(time))
                else {
                    if settled || stepper.time() != from {
                        judge.holds(&stepper.state(), samples, &[stepper.time().into()]);
                    }
                    return;
                };
                settled = true;
                judge.stretch(&tick, samples, [from.into(), time.into()]);
                judge.require(stepper.time() == time, "the clock shows the time asked for");
                judge.require(stepper.state() == tick.end, "the state is the tick's end");
                plain &= (time < from) == (problem.span[1] < problem.span[0]);
                if plain && !capped {
                    judge.tight(problem, &tick.end, samples, time);
                }
            }
            Action::Measure(ref measured, only) => {
                story += &format!(", measure {only:?} of {measured:?}");
                let outcome = judge.call(
                    "Stepper::intersect",
                    story.clone(),
                    Duty::Answer.when(only < Some(problem.states()) || problem.easy()),
                    || match only {
                        Some(i) => {
                            stepper.intersect_state(&problem.system.quantity_name(i), measured[i])
                        }
                        None => Ok(stepper.intersect(&measured[..problem.states()])),
                    },
                );
                if outcome == Some(Measurement::Inconsistent) && !samples.is_empty() {
                    judge.fault(
                        Fault::Miss,
                        "a true measurement is called inconsistent".into(),
                    );
                }
                judge.holds(&stepper.state(), samples, &[stepper.time().into()]);
                judge.require(
                    subset(&stepper.state(), &before),
                    "a measurement only narrows",
                );
                plain = false;
            }
            Action::SetParameter(index, value) => {
                story += &format!(", set p{index} to {value:?}");
                let name = problem.system.coefficient_name(index);
                let work = || stepper.set_parameter(&name, value);
                (judge.scope, changed) = (Scope::Other, true);
                settled = problem.system.jumps.is_empty();
                judge.call("Stepper::set_parameter", story.clone(), Duty::Answer, work);
                judge.holds(&stepper.state(), samples, &[stepper.time().into()]);
                plain = false;
            }
        }
    }
}
