//! StepA and StepB in turn, with no refining.

use super::ball::BoxAndBall;
use super::step_a::{AdmissibleStep, Inflation, StepSearch, find_step, within};
use super::step_b::StepB;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::{Budget, Meter};
use crate::paper::calculus::{Sides, StepSpan, TaylorField, vector};
use alloc::vec;

/// A step under this share of the time that has passed is lost in rounding.
const COLLAPSE: f64 = 1e-13;
/// StepA₀ does not search, so its trial is this many times the step before. More overshoots.
const TRIAL_GROWTH: f64 = 1.25;
/// Without a tolerance, StepA inflates by this share of the state, which is near its rounding.
const ROUNDING_SHARE: f64 = 1e-15;
/// The order, and the least and most steps, of [`enclose`]. More steps give tighter full boxes.
const ORDER: usize = 12;
const LEAST_STEPS: f64 = 64.0;
const MOST_STEPS: u64 = 100_000;

/// StepA with one `eps` for every state, and a first trial of at most `trial`.
pub(crate) fn next_step(
    field: TaylorField<'_>,
    start: &[Interval],
    [t0, t1]: [f64; 2],
    trial: f64,
    (eps, share): (f64, Option<f64>),
    search: StepSearch,
) -> Result<AdmissibleStep, Error> {
    let span = StepSpan::between(t0, t1);
    // A trial must move the time.
    let trial = trial
        .max(4.0 * f64::EPSILON * t0.abs())
        .max(f64::MIN_POSITIVE);
    let target = if trial < span.length.inf() {
        within(t0, span.sign, trial)
    } else {
        t1
    };
    let eps = &vec![eps; start.len()];
    find_step(field, start, t0, target, Inflation { eps, share }, search)
}

/// Whether a step from `time` is lost in the rounding of the time that has passed since `origin`.
pub(crate) fn collapsed(origin: f64, time: f64, next: f64) -> bool {
    (next - time).abs() < COLLAPSE * (time - origin).abs()
}

/// An inflation for StepA that is `share` of the size of each state, and at most of the largest.
pub(crate) fn relative(sides: &[Interval], share: f64) -> (f64, Option<f64>) {
    let size = vector::magnitude(sides);
    let eps = share * if size > 0.0 { size } else { 1.0 };
    (eps.max(1e3 * f64::MIN_POSITIVE), Some(share))
}

/// Takes a span, the box at its start and what StepA found, and gives the box at its end.
pub(crate) type EndStep<'a> =
    &'a mut dyn FnMut(StepSpan, Sides, AdmissibleStep) -> Result<Sides, Error>;

/// Alternates `step_b` with StepA₀ at the tolerance `eps`, or else with StepA near the rounding of
/// the state. Takes at least `steps` steps, and gives the last box.
pub(crate) fn march(
    field: TaylorField<'_>,
    start: &[Interval],
    [t0, t1]: [f64; 2],
    eps: Option<f64>,
    steps: f64,
    budget: Budget,
    step_b: EndStep<'_>,
) -> Result<Sides, Error> {
    let (mut meter, longest) = (Meter::new(budget, None), (t1 - t0).abs() / steps);
    let (mut sides, mut time, mut trial) = (start.to_vec(), t0, longest);
    while time != t1 {
        meter.spend(1, time)?;
        let (eps, search) = match eps {
            Some(eps) => ((eps, None), StepSearch::FirstTrial),
            None => (relative(&sides, ROUNDING_SHARE), StepSearch::Halving),
        };
        trial = trial.min(longest).min((t1 - time).abs());
        let step = next_step(field, &sides, [time, t1], trial, eps, search)?;
        let (span, next) = (StepSpan::between(time, step.t1), step.t1);
        trial = (TRIAL_GROWTH * span.length.sup()).max(0.5 * trial);
        if next != t1 && collapsed(t0, time, time + span.sign * trial) {
            return Err(Error::too_wide(time));
        }
        (sides, time) = (step_b(span, sides, step)?, next);
    }
    Ok(sides)
}

/// The end and full enclosures of the solutions from `start`, by short, accurate steps.
pub(crate) fn enclose(
    field: TaylorField<'_>,
    start: &[Interval],
    times: [f64; 2],
) -> Result<(Sides, Sides), Error> {
    let (field, budget) = (field.with_order(ORDER), Budget::new().steps(MOST_STEPS));
    let (mut ball, mut full) = (None, start.to_vec());
    let step_b: EndStep<'_> = &mut |span, sides, step| {
        let start = BoxAndBall::new(sides, ball.as_ref());
        let taken = StepB::new(field, span, &start, true).after_step_a(step)?;
        (ball, full) = (Some(taken.end.ball), vector::hull(&full, &taken.full));
        Ok(taken.end.sides)
    };
    let end = march(field, start, times, None, LEAST_STEPS, budget, step_b)?;
    Ok((end, full))
}
