//! `verify`, with bounds just inside, on and beyond the extreme of the sampled solutions.

use super::Trial;
use crate::problem::{between, decades, holds};
use crate::reference::{Fate, Long};
use crate::tally::Fault;
use ivp_runtime::{Interval, Property};
use systems::subject::{Finding, Witness};

/// The claim that the solutions stay in `region` during `times`. Unbounded faces are at `±f64::MAX`.
struct Claim {
    region: Vec<Interval>,
    times: [f64; 2],
    /// Whether a solution may touch a face.
    closed: bool,
}

/// Times from one end to the other.
pub fn grid(times: [f64; 2]) -> Vec<Long> {
    let [from, to] = times.map(Long::from);
    let inner = (0..32).map(|k| from + (to - from) * Long::new(k, -5));
    inner
        .take(if from == to { 0 } else { 32 })
        .chain([to])
        .collect()
}

pub fn check(trial: &mut Trial) {
    let (problem, state) = (trial.problem, trial.any_state());
    let (times, narrow): (_, fn(Property, [f64; 2]) -> Property) = match trial.rng.u8(..3) {
        0 => (problem.span, |property, _| property),
        1 => ([problem.span[1]; 2], |property, _| property.at_end()),
        _ => ([trial.any_time(), trial.any_time()], |property, [a, b]| {
            property.during(a..=b)
        }),
    };
    let grid = grid(times);
    let values = trial.samples.iter().flat_map(|sample| {
        let known = grid
            .iter()
            .filter(|&&time| sample.fate_at(time) == Fate::Arrived);
        known.map(|&time| sample.fine.at(time)[state].approximate())
    });
    let (upper, unit) = (trial.rng.bool(), problem.units[state]);
    let sign = if upper { 1.0 } else { -1.0 };
    let peak = values
        .map(|x| sign * x)
        .reduce(f64::max)
        .unwrap_or(0.0)
        .clamp(-1e300, 1e300);

    let size = (problem.radius * problem.gain + 1e3 * problem.floor()).min(1e3) * unit;
    for beyond in [
        -decades(&mut trial.rng, -6.0, 0.0),
        decades(&mut trial.rng, -2.0, 2.0),
    ] {
        let bound = sign * (peak + beyond * size);
        let mut region = vec![between(f64::MIN, f64::MAX); problem.states()];
        region[state] = if upper {
            between(f64::MIN, bound)
        } else {
            between(bound, f64::MAX)
        };
        let (closed, name) = (trial.rng.u8(..4) == 0, problem.system.state_name(state));
        let property = match (closed, upper) {
            (true, _) => trial.subject.inside(&region),
            (false, true) => Property::below(&name, bound),
            (false, false) => Property::above(&name, bound),
        };
        verify(
            trial,
            &narrow(property, times),
            &Claim {
                region,
                times,
                closed,
            },
            beyond.abs() > 0.5,
        );
    }
}

/// A verdict is due if the bound is `clear` of the sampled extreme.
fn verify(trial: &mut Trial, property: &Property, claim: &Claim, clear: bool) {
    let (problem, (setup, duty)) = (trial.problem, trial.wide_setup());
    let arguments = format!("{:?}, {property:?}", setup.path);
    let work = || {
        trial
            .subject
            .verify(&setup, property, problem.parameters().len())
    };
    match trial
        .judge
        .call("verify", arguments, duty.when(clear), work)
    {
        Some(Finding::Proved) => {
            trial
                .judge
                .holds(&claim.region, trial.samples, &grid(claim.times));
            if trial
                .samples
                .iter()
                .any(|sample| sample.fate_at(setup.t1.into()) == Fate::Singular)
            {
                trial.judge.fault(
                    Fault::Miss,
                    "proved, though a solution does not last".into(),
                );
            }
        }
        Some(Finding::Violated(witness)) => violated(trial, claim, &witness),
        Some(Finding::TooClose) => {
            let line = trial.judge.line();
            line.answers -= 1;
            *line.refusals.entry("TooClose").or_default() += 1;
            if clear && problem.easy() {
                trial
                    .judge
                    .fault(Fault::Refusal, "undecided, far from the bound".into());
            }
        }
        None => {}
    }
}

fn violated(trial: &mut Trial, claim: &Claim, witness: &Witness) {
    let (problem, judge) = (trial.problem, &mut *trial.judge);
    let parameters = witness.parameters.iter().zip(problem.parameters());
    let parameters = parameters.map(|(value, whole)| value.unwrap_or(whole.inf()));
    let point: Vec<_> = witness.start.iter().copied().chain(parameters).collect();
    let [a, b] = claim.times;
    let breaks = |(side, allowed): (&Interval, &Interval)| match claim.closed {
        true => side.sup() < allowed.inf() || allowed.sup() < side.inf(),
        false => side.sup() <= allowed.inf() || allowed.sup() <= side.inf(),
    };
    if holds(&problem.region, &point)
        && (a.min(b)..=a.max(b)).contains(&witness.time)
        && witness.state.iter().zip(&claim.region).any(breaks)
    {
        judge.holds(
            &witness.state,
            &[problem.solve(&point)],
            &[witness.time.into()],
        );
    } else {
        let what = format!(
            "{point:?} in {:?} at {:e} is no witness",
            witness.state, witness.time
        );
        judge.fault(Fault::Miss, what);
    }
}
