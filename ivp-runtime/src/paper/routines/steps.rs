//! StepA and StepB, one call at a time.

use super::admissible::Admissible;
use super::vector_field::VectorField;
use crate::arithmetic::IntervalBox;
use crate::error::Error;
use crate::paper::arguments::check_tolerance;
use crate::paper::steps::{BoxAndBall, Inflation, StepB, StepSearch, find_step};

/// StepA: a long step from `start` at `t0` toward `t1` whose Taylor remainder is under `eps`, state
/// by state.
///
/// It halves the trial step until the step that the remainder allows is at least half the trial.
/// Where `start ± eps` comes near the edge of the field's domain, it uses less than `eps`.
///
/// # Errors
///
/// [`Error::InvalidArgument`] unless the times are finite and differ and `eps` is positive and
/// finite. [`Error::Domain`], [`Error::BlowUp`] or [`Error::TooWide`] if there is no step.
pub fn step_a<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    eps: [f64; N],
) -> Result<Admissible<'_, N>, Error> {
    checked(field, start, t0, t1, eps, StepSearch::Halving)
}

/// StepA₀: [`step_a`] without the search. It takes the step that the remainder over all of
/// `t0..t1` allows, and halves the trial only while that remainder is undefined or allows none.
///
/// # Errors
///
/// As for [`step_a`].
pub fn step_a0<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    eps: [f64; N],
) -> Result<Admissible<'_, N>, Error> {
    checked(field, start, t0, t1, eps, StepSearch::FirstTrial)
}

fn checked<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    eps: [f64; N],
    search: StepSearch,
) -> Result<Admissible<'_, N>, Error> {
    eps.into_iter().try_for_each(check_tolerance)?;
    let inflation = Inflation {
        eps: &eps,
        share: None,
    };
    let find = || find_step(field.taylor(), &start.sides, t0, t1, inflation, search);
    let step = field.run_steps(&start.sides, [t0, t1], find)?;
    Ok(Admissible::proved(field, start, t0, step.t1, &step.full))
}

/// StepB: an end enclosure. It is [`step_b0`] cut down to the logNorm ball, which lies about the
/// solution from the midpoint and has the radius `r₀·exp(μ·h)`.
///
/// # Errors
///
/// Only [`Error::FloatingPointMode`] and [`Error::Internal`].
pub fn step_b<const N: usize>(step: &Admissible<'_, N>) -> Result<IntervalBox<N>, Error> {
    on_admissible(step, true)
}

/// StepB₀, the direct method: the mean value form of the Taylor polynomial, plus the remainder over
/// the full enclosure.
///
/// # Errors
///
/// Only [`Error::FloatingPointMode`] and [`Error::Internal`].
pub fn step_b0<const N: usize>(step: &Admissible<'_, N>) -> Result<IntervalBox<N>, Error> {
    on_admissible(step, false)
}

fn on_admissible<const N: usize>(
    step: &Admissible<'_, N>,
    with_ball: bool,
) -> Result<IntervalBox<N>, Error> {
    let start = BoxAndBall::new(step.start.sides.to_vec(), None);
    let step_b = StepB::new(step.field.taylor(), step.span(), &start, with_ball);
    let end = step.field.run(|| step_b.admissible(&step.full.sides))?;
    Ok(step.field.boxed(&end))
}
