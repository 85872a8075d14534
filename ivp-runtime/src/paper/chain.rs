//! The simple loop of StepA and StepB, which never refines.

use super::flow::{Flow, Span};
use super::reach::Reach;
use super::step_a::{Search, Step, find_step, within};
use super::step_b::Stride;
use super::vector::{self, Sides};
use crate::control::{Budget, Meter};
use crate::error::Error;
use crate::interval::Interval;
use alloc::vec;

/// The end and full enclosures of a run.
pub(crate) struct Chain {
    pub end: Sides,
    pub full: Sides,
}

/// StepA with one tolerance. After a step of length `last`, the search starts from a few times that.
pub(crate) fn next_step(
    flow: Flow<'_>,
    start: &[Interval],
    (t0, t1): (f64, f64),
    last: Option<f64>,
    eps: f64,
    search: Search,
) -> Result<Step, Error> {
    let span = Span::between(t0, t1);
    let trial = last
        .map(|last| 3.0 * last)
        .filter(|&trial| search == Search::Halving && trial < span.length.inf());
    let target = trial.map_or(t1, |trial| within(t0, span.sign, trial));
    find_step(flow, start, t0, target, &vec![eps; start.len()], search)
}

/// Whether a step from `time` is lost in the rounding of the time that has passed since `origin`.
pub(crate) fn collapsed(origin: f64, time: f64, next: f64) -> bool {
    (next - time).abs() < 1e-13 * (time - origin).abs()
}

/// A tolerance for StepA that is `share` of the size of the state.
pub(crate) fn relative(sides: &[Interval], share: f64) -> f64 {
    let size = vector::magnitude(sides);
    (share * if size > 0.0 { size } else { 1.0 }).max(1e3 * f64::MIN_POSITIVE)
}

/// Encloses the solutions from `start` in short, accurate steps.
pub(crate) fn enclose(
    flow: Flow<'_>,
    start: &[Interval],
    t0: f64,
    t1: f64,
) -> Result<Chain, Error> {
    let flow = Flow {
        order: super::DEFAULT_ORDER,
        ..flow
    };
    let mut meter = Meter::new(Budget::default().steps(100_000), None);
    let (mut reach, mut full) = (Reach::new(start.to_vec(), None), start.to_vec());
    let (mut time, mut last) = (t0, (t1 - t0).abs() / 192.0);
    while time != t1 {
        meter.spend(1, time)?;
        let (eps, longest) = (relative(&reach.sides, 1e-15), (t1 - t0).abs() / 192.0);
        let step = next_step(
            flow,
            &reach.sides,
            (time, t1),
            Some(last.min(longest)),
            eps,
            Search::Halving,
        );
        let step = step.map_err(|error| too_wide(error, time))?;
        let span = Span::between(time, step.t1);
        if step.t1 != t1 && collapsed(t0, time, step.t1) {
            return Err(too_wide(flow.obstacle(span, &reach.sides), time));
        }
        (time, last) = (step.t1, span.length.sup());
        let taken = Stride {
            flow,
            span,
            start: &reach,
            with_ball: true,
        }
        .after_step_a(step)?;
        (reach, full) = (taken.end, vector::hull(&full, &taken.full));
    }
    Ok(Chain {
        end: reach.sides,
        full,
    })
}

/// A loop that never refines cannot tell the growth of a solution from that of its box.
pub(crate) fn too_wide(error: Error, time: f64) -> Error {
    match error {
        Error::BlowUp { .. } => Error::TooWide { time },
        other => other,
    }
}
