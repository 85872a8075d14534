//! StepA and StepB in turn, with no refining.

use super::flow::{Flow, Span};
use super::reach::Reach;
use super::step_a::{Inflation, Search, Step, find_step, within};
use super::step_b::Stride;
use super::vector::{self, Sides};
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::{Budget, Meter};
use alloc::vec;

/// A good first trial for StepA is this many times the step before.
pub(crate) const GROWTH: f64 = 3.0;

/// The end and full enclosures of a run.
pub(crate) struct Chain {
    pub end: Sides,
    pub full: Sides,
}

/// StepA with one `eps` for every state, and a first trial of at most `trial`.
pub(crate) fn next_step(
    flow: Flow<'_>,
    start: &[Interval],
    (t0, t1): (f64, f64),
    trial: f64,
    (eps, share): (f64, Option<f64>),
    search: Search,
) -> Result<Step, Error> {
    let span = Span::between(t0, t1);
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
    find_step(flow, start, t0, target, Inflation { eps, share }, search)
}

/// Whether a step from `time` is lost in the rounding of the time that has passed since `origin`.
pub(crate) fn collapsed(origin: f64, time: f64, next: f64) -> bool {
    (next - time).abs() < 1e-13 * (time - origin).abs()
}

/// A span that reaches whatever made the step from `time` to `next` so short.
pub(crate) fn beyond(time: f64, next: f64) -> Span {
    Span::between(time, time + 1024.0 * (next - time))
}

/// An inflation for StepA that is `share` of the size of each state, and at most of the largest.
pub(crate) fn relative(sides: &[Interval], share: f64) -> (f64, Option<f64>) {
    let size = vector::magnitude(sides);
    let eps = share * if size > 0.0 { size } else { 1.0 };
    (eps.max(1e3 * f64::MIN_POSITIVE), Some(share))
}

/// How a loop chooses its steps.
pub(super) struct Pace {
    pub search: Search,
    /// The tolerance of StepA. Without one, it is near the rounding of the state.
    pub eps: Option<f64>,
    pub longest: f64,
    pub budget: Budget,
}

/// Alternates StepA with `step_b`, and gives the last box.
pub(super) fn march(
    flow: Flow<'_>,
    start: &[Interval],
    (t0, t1): (f64, f64),
    pace: Pace,
    step_b: StepB<'_>,
) -> Result<Sides, Error> {
    let mut meter = Meter::new(pace.budget, None);
    let (mut sides, mut time, mut trial) = (start.to_vec(), t0, pace.longest);
    while time != t1 {
        meter.spend(1, time)?;
        let eps = pace
            .eps
            .map_or_else(|| relative(&sides, 1e-15), |eps| (eps, None));
        trial = trial.min(pace.longest).min((t1 - time).abs());
        let step =
            next_step(flow, &sides, (time, t1), trial, eps, pace.search).map_err(too_wide)?;
        let (span, next) = (Span::between(time, step.t1), step.t1);
        // StepA₀ does not search, so the trial follows the steps from one to the next.
        trial = (1.25 * span.length.sup()).max(0.5 * trial);
        if next != t1 && collapsed(t0, time, time + span.sign * trial) {
            return Err(too_wide(flow.obstacle(beyond(time, next), &sides)));
        }
        (sides, time) = (step_b(span, &sides, step)?, next);
    }
    Ok(sides)
}

/// Takes a span, the box at its start and what StepA found, and gives the box at its end.
pub(super) type StepB<'a> = &'a mut dyn FnMut(Span, &[Interval], Step) -> Result<Sides, Error>;

/// Encloses the solutions from `start` in short, accurate steps.
pub(super) fn enclose(
    flow: Flow<'_>,
    start: &[Interval],
    t0: f64,
    t1: f64,
) -> Result<Chain, Error> {
    let flow = Flow { order: 12, ..flow };
    // Short steps keep the full boxes close to the solutions.
    let longest = (t1 - t0).abs() / 64.0;
    let pace = Pace {
        search: Search::Halving,
        eps: None,
        longest,
        budget: Budget::default().steps(100_000),
    };
    let (mut ball, mut full) = (None, start.to_vec());
    let end = march(flow, start, (t0, t1), pace, &mut |span, sides, step| {
        let start = Reach::new(sides.to_vec(), ball.as_ref());
        let taken = Stride {
            flow,
            span,
            start: &start,
            with_ball: true,
        }
        .after_step_a(step)?;
        (ball, full) = (Some(taken.end.ball), vector::hull(&full, &taken.full));
        Ok(taken.end.sides)
    })?;
    Ok(Chain { end, full })
}

/// Renames the error of a box that has grown, where its solutions may not have.
pub(crate) fn too_wide(error: Error) -> Error {
    match error {
        Error::BlowUp { time, .. } => Error::too_wide(time),
        other => other,
    }
}
