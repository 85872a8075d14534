//! `Ode::{f, jacobian, taylor, taylor_jacobian}` on intervals.

use super::Trial;
use crate::causes::Scope;
use crate::judge::Duty;
use crate::problem::{Problem, between, exactly};
use crate::reference::{Long, Tape};
use ivp_runtime::Interval;
use systems::subject::Quantity;

pub fn check(trial: &mut Trial) {
    let (problem, samples) = (trial.problem, trial.samples);
    trial.judge.scope = Scope::Other;
    let points: Vec<_> = samples.iter().map(|sample| &sample.point[..]).collect();
    let one = points[trial.rng.usize(..points.len())];
    let few = &points[points.len().saturating_sub(3)..];
    for (region, points) in [(&problem.region, few), (&exactly(one), &[one])] {
        // High orders overflow at a small unit of time, so most are low.
        let [a, b] = [(); 2].map(|()| {
            let most = [3, 8, 32][trial.rng.usize(..3)];
            trial.rng.usize(0..=most)
        });
        evaluate(trial, Quantity::Field, region, points);
        evaluate(trial, Quantity::Jacobian, region, points);
        evaluate(trial, Quantity::Taylor(a), region, points);
        evaluate(trial, Quantity::TaylorJacobian(b), region, &points[..1]);
    }
}

fn evaluate(trial: &mut Trial, quantity: Quantity, region: &[Interval], points: &[&[f64]]) {
    let problem = trial.problem;
    let (call, order, partials) = match quantity {
        Quantity::Field => ("Ode::f", 1, false),
        Quantity::Jacobian => ("Ode::jacobian", 1, true),
        Quantity::Taylor(order) => ("Ode::taylor", order, false),
        Quantity::TaylorJacobian(order) => ("Ode::taylor_jacobian", order, true),
    };
    let (state, parameters) = region.split_at(problem.states());
    let (subject, time) = ((trial.make)(parameters), problem.span[0]);

    let decades = |unit: &f64| unit.log10().abs();
    let extreme = problem.units.iter().map(decades).fold(0.0, f64::max);
    let in_range = 2.0 * extreme + order as f64 * (decades(&problem.time_unit) + 3.0) < 280.0;
    // The study knows only how far the state after the start's jumps is from each switch.
    let duty = Duty::Answer.when(problem.easy() && in_range && problem.system.jumps.is_empty());
    let arguments = format!("order {order}, over {region:?}");
    let work = || subject.evaluate(quantity, between(time, time), state);
    let Some(entries) = trial.judge.call(call, arguments, duty, work) else {
        return;
    };
    trial.judge.line().boxes += 1;
    for point in points {
        let truth = truth(problem, point, order, partials).unwrap_or_default();
        for (i, (&side, (value, error))) in entries.iter().zip(truth).enumerate() {
            trial
                .judge
                .compare(side, value, || error, || format!("entry {i} at {point:?}"));
        }
    }
}

/// Each entry and its error. Partial derivatives come from central differences at two spacings.
fn truth(
    problem: &Problem,
    point: &[f64],
    order: usize,
    partials: bool,
) -> Option<Vec<(Long, Long)>> {
    let n = problem.states();
    let origin = problem.origin(point);
    let tape = Tape::at(&problem.model, &origin)?;
    let coefficients = |along: usize, nudge: Long| {
        let mut state = origin.state.clone();
        state[along] = state[along] + nudge;
        let series = tape.expand(problem.span[0].into(), &state, order)?;
        Some((0..n).map(|i| series.row(i)[order]).collect::<Vec<_>>())
    };
    let values = coefficients(0, Long::ZERO)?;
    let mut errors: Vec<_> = values.iter().map(|x| x.abs().shift(-100)).collect();
    let mut entries = vec![(Long::ZERO, Long::ZERO); n * n];
    for j in 0..n {
        let h = Long::ONE.shift(problem.units[j].log2() as i32 - 40);
        let [a, b] = [coefficients(j, h)?, coefficients(j, -h)?];
        // Terms may cancel, so the error also follows from how fast the entry changes.
        for i in 0..n {
            errors[i] = errors[i] + (a[i] - b[i]).abs().shift(-64);
        }
        if partials {
            let [c, d] = [coefficients(j, h.shift(1))?, coefficients(j, -h.shift(1))?];
            for i in 0..n {
                let (near, far) = ((a[i] - b[i]) / h.shift(1), (c[i] - d[i]) / h.shift(2));
                let rounding = (a[i].abs() + b[i].abs()).shift(-112) / h + near.abs().shift(-72);
                entries[i * n + j] = (near, (near - far).abs() + rounding);
            }
        }
    }
    Some(if partials {
        entries
    } else {
        values.into_iter().zip(errors).collect()
    })
}
