//! `verify`, with bounds just inside, on and beyond the extreme of the sampled solutions.

use super::Trial;
use crate::judge::{FINE_GRID, grid};
use crate::problem::{between, decades, holds};
use crate::reference::{Change, Fate, Long};
use crate::tally::Fault;
use ivp_runtime::{Interval, Property};
use systems::subject::{Finding, Witness};

/// The claim that a state or an output stays in a half-line during `times`.
struct Claim {
    quantity: usize,
    /// The half-line and the rest. Each ends at `±f64::MAX`.
    allowed: Interval,
    forbidden: Interval,
    times: [f64; 2],
    /// Whether a solution may touch the bound.
    closed: bool,
}

pub fn check(trial: &mut Trial) {
    let (problem, quantity) = (trial.problem, trial.any_quantity());
    let (times, narrow): (_, fn(Property, [f64; 2]) -> Property) = match trial.rng.u8(..3) {
        0 => (problem.span, |property, _| property),
        1 => ([problem.span[1]; 2], |property, _| property.at_end()),
        _ => ([trial.any_time(), trial.any_time()], |property, [a, b]| {
            property.during(a..=b)
        }),
    };
    let grid = grid(times.map(Long::from), FINE_GRID, trial.samples);
    let values = trial.samples.iter().flat_map(|sample| {
        let known = grid
            .iter()
            .filter(|&&time| sample.fate_at(time) == Fate::Arrived);
        known.map(|&time| sample.fine.value(quantity, time).approximate())
    });
    let (upper, unit) = (trial.rng.bool(), problem.model.units[quantity]);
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
        let halves = [between(f64::MIN, bound), between(bound, f64::MAX)];
        let (property, closed) = spell(trial, quantity, halves, upper);
        let claim = Claim {
            quantity,
            allowed: halves[usize::from(!upper)],
            forbidden: halves[usize::from(upper)],
            times,
            closed,
        };
        verify(trial, &narrow(property, times), &claim, beyond.abs() > 0.5);
    }
}

/// One of the properties that keep a quantity in the first of two `halves` if the bound is an `upper`
/// one, or else in the second. Also gives whether it allows the bound itself.
fn spell(
    trial: &mut Trial,
    quantity: usize,
    halves: [Interval; 2],
    upper: bool,
) -> (Property, bool) {
    let (n, name) = (
        trial.problem.states(),
        trial.problem.system.quantity_name(quantity),
    );
    let half_space = |above: bool| {
        let mut region = vec![between(f64::MIN, f64::MAX); n];
        region[quantity] = halves[usize::from(above)];
        region
    };
    let bound = halves[0].sup();
    match (trial.rng.u8(..4), upper) {
        (0, _) if quantity < n => (trial.subject.inside(&half_space(!upper)), true),
        (1, _) if quantity < n => (trial.subject.outside(&half_space(upper)), false),
        (0 | 2, true) => (Property::at_most(&name, bound), true),
        (0 | 2, false) => (Property::at_least(&name, bound), true),
        (_, true) => (Property::below(&name, bound), false),
        (_, false) => (Property::above(&name, bound), false),
    }
}

/// A verdict is due if the bound is `clear` of the sampled extreme.
fn verify(trial: &mut Trial, property: &Property, claim: &Claim, clear: bool) {
    let (problem, (setup, duty)) = (trial.problem, trial.wide_setup());
    let arguments = format!("{:?}, {property:?}", setup.path);
    let work = || trial.subject.verify(&setup, property);
    match trial
        .judge
        .call("verify", arguments, duty.when(clear), work)
    {
        Some(Finding::Proved) => {
            trial.judge.bounds(
                claim.quantity,
                claim.allowed,
                trial.samples,
                &grid(claim.times.map(Long::from), FINE_GRID, trial.samples),
            );
            if trial
                .samples
                .iter()
                .any(|sample| sample.fate_at(setup.t1.into()).is_singular())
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
            if clear && problem.easy() && claim.times.iter().all(|&time| problem.calm_at(time)) {
                trial
                    .judge
                    .fault(Fault::Refusal, "undecided, far from the bound".into());
            }
        }
        None => {}
    }
}

/// Runs the witness again, under its own signals.
fn violated(trial: &mut Trial, claim: &Claim, witness: &Witness) {
    let (problem, judge) = (trial.problem, &mut *trial.judge);
    let parameters = witness.parameters.iter().zip(problem.parameters());
    let parameters = parameters.map(|(value, whole)| value.unwrap_or(whole.inf()));
    let point: Vec<_> = witness.start.iter().copied().chain(parameters).collect();
    let mut changes = Vec::new();
    for coefficient in problem.system.disturbances() {
        let (pieces, range) = (
            &witness.signals[coefficient],
            problem.parameters()[coefficient],
        );
        let in_order =
            |a: &(f64, f64), b: &(f64, f64)| !problem.pilot.is_before(b.0.into(), a.0.into());
        judge.require(
            pieces
                .first()
                .is_some_and(|first| first.0 == problem.span[0])
                && pieces.is_sorted_by(in_order)
                && pieces.iter().all(|&(_, value)| range.contains(value)),
            "a signal begins at the start time, goes on in order and stays in its range",
        );
        changes.extend(pieces.iter().map(|&(time, value)| Change {
            time,
            coefficient,
            value,
        }));
    }
    let ([a, b], allowed) = (claim.times, claim.allowed);
    let breaks = |side: &Interval| match claim.closed {
        true => side.sup() < allowed.inf() || allowed.sup() < side.inf(),
        false => side.sup() <= allowed.inf() || allowed.sup() <= side.inf(),
    };
    if holds(&problem.region, &point)
        && (a.min(b)..=a.max(b)).contains(&witness.time)
        && witness.state.get(claim.quantity).is_none_or(breaks)
    {
        let (replay, time) = ([problem.solve_under(point, changes)], [witness.time.into()]);
        judge.holds(&witness.state, &replay, &time);
        judge.bounds(claim.quantity, claim.forbidden, &replay, &time);
    } else {
        let what = format!(
            "{point:?} in {:?} at {:e} is no witness",
            witness.state, witness.time
        );
        judge.fault(Fault::Miss, what);
    }
}
