//! The simple loop of StepA₀ and one kind of StepB, which the paper compares itself with.

use super::vector_field::VectorField;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Budget;
use crate::paper::arguments::check_tolerance;
use crate::paper::steps::{BoxAndBall, EndStep, StepB, lohner_step, march};

/// The first trial is the span over this many steps. More gives tighter boxes.
const LEAST_STEPS: f64 = 32.0;

/// An end enclosure from [`step_a0`](crate::paper::step_a0) with the tolerance `eps` and
/// [`step_b0`](crate::paper::step_b0) in turn. Nothing limits its width.
///
/// The trial step starts at 1/32 of the span, halves after a step that falls short of it, and
/// otherwise grows back.
///
/// # Errors
///
/// [`Error::InvalidArgument`] unless the times are finite and differ and `eps` is positive and
/// finite. [`Error::Domain`], [`Error::BlowUp`] or [`Error::TooWide`] if the steps stall, or
/// [`Error::Exhausted`].
pub fn simple_ivp_direct<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    eps: f64,
    budget: Budget,
) -> Result<IntervalBox<N>, Error> {
    let step_b: EndStep<'_> = &mut |span, sides, step| {
        let from = BoxAndBall::new(sides, None);
        let taken = StepB::new(field.taylor(), span, &from, false).after_step_a(step)?;
        Ok(taken.end.sides)
    };
    simple(field, &start.sides, [t0, t1], eps, budget, step_b)
}

/// [`simple_ivp_direct`] with Lohner's step, which carries the set in a basis that turns with it.
///
/// # Errors
///
/// As for [`simple_ivp_direct`].
pub fn simple_ivp_lohner<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    eps: f64,
    budget: Budget,
) -> Result<IntervalBox<N>, Error> {
    let mut set = (field.lohner)(&start.sides);
    let start = set.around();
    let step_b: EndStep<'_> = &mut |span, _, step| {
        lohner_step(field.taylor(), span, &mut *set, &step).ok_or(Error::too_wide(span.time()))
    };
    simple(field, &start, [t0, t1], eps, budget, step_b)
}

fn simple<const N: usize>(
    field: &VectorField<N>,
    start: &[Interval],
    times: [f64; 2],
    eps: f64,
    budget: Budget,
    step_b: EndStep<'_>,
) -> Result<IntervalBox<N>, Error> {
    check_tolerance(eps)?;
    let (taylor, eps) = (field.taylor(), Some(eps));
    let steps = || march(taylor, start, times, eps, LEAST_STEPS, budget, step_b);
    Ok(field.boxed(&field.run_steps(start, times, steps)?))
}
