//! The simple loop of StepA₀ and one kind of StepB, which the paper compares itself with.

use super::VectorField;
use super::chain::{Pace, StepB, march};
use super::flow::{Flow, Span};
use super::reach::Reach;
use super::step_a::{Search, Step};
use super::step_b::Stride;
use super::vector::{self, Sides};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Budget;
use crate::integrator::doubleton::set::Doubleton;
use crate::system::Generated;
use alloc::boxed::Box;
use core::array;

/// An end enclosure from [`step_a0`](super::step_a0) with the tolerance `eps` and
/// [`step_b0`](super::step_b0) in turn. Nothing limits its width.
///
/// The trial step starts at 1/32 of the span, halves after a step that falls short of it, and
/// otherwise grows back.
///
/// # Errors
///
/// [`Error::InvalidArgument`] unless the times are finite and differ and `eps` is positive and
/// finite. [`Error::Domain`] or [`Error::TooWide`] if the steps stall, or [`Error::Exhausted`].
pub fn simple_ivp_direct<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    eps: f64,
    budget: Budget,
) -> Result<IntervalBox<N>, Error> {
    let flow = field.flow();
    let end = simple(
        flow,
        &start.sides,
        (t0, t1),
        eps,
        budget,
        &mut |span, start, step| {
            let start = Reach::new(start.to_vec(), None);
            Ok(Stride {
                flow,
                span,
                start: &start,
                with_ball: false,
            }
            .after_step_a(step)?
            .end
            .sides)
        },
    )?;
    Ok(field.boxed(&end))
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
    let (flow, mut set) = (field.flow(), (field.lohner)(&start.sides));
    let end = simple(
        flow,
        &set.around(),
        (t0, t1),
        eps,
        budget,
        &mut |span, _, step| {
            lohner_step(flow, span, &mut *set, &step).ok_or(Error::too_wide(span.time()))
        },
    )?;
    Ok(field.boxed(&end))
}

fn simple(
    flow: Flow<'_>,
    start: &[Interval],
    times: (f64, f64),
    eps: f64,
    budget: Budget,
    step_b: StepB<'_>,
) -> Result<Sides, Error> {
    super::check_times(times.0, times.1)?;
    super::check_tolerance(eps)?;
    let pace = Pace {
        search: Search::FirstTrial,
        eps: Some(eps),
        longest: (times.1 - times.0).abs() / 32.0,
        budget,
    };
    march(flow, start, times, pace, step_b)
}

/// Moves the set by the mean value form over the box around it, for which `step` was found.
fn lohner_step(flow: Flow<'_>, span: Span, set: &mut dyn Lohner, step: &Step) -> Option<Sides> {
    let remainder = flow.remainder(span, &step.full)?.at(span.length);
    let image = vector::zip(
        &flow.series(span, &set.centre())?.at(span.length),
        &remainder,
        |a, b| a + b,
    );
    set.map(&image, &flow.sensitivity(span, &set.around(), flow.order))?;
    Some(set.around()).filter(|sides| vector::defined(sides))
}

/// A doubleton whose system's type is hidden.
pub(super) trait Lohner {
    fn centre(&self) -> Sides;
    /// A box that holds the set and its centre.
    fn around(&self) -> Sides;
    fn map(&mut self, image: &[Interval], jacobian: &[Interval]) -> Option<()>;
}

pub(super) fn doubleton<S: Generated<N>, const N: usize>(sides: &[Interval; N]) -> Box<dyn Lohner> {
    Box::new(Doubleton::<S, N>::new(sides))
}

impl<S: Generated<N>, const N: usize> Lohner for Doubleton<S, N> {
    fn centre(&self) -> Sides {
        self.mid_rad
            .centre
            .iter()
            .map(|&x| Interval::exact(x))
            .collect()
    }

    fn around(&self) -> Sides {
        vector::hull(&self.hull(), &Lohner::centre(self))
    }

    fn map(&mut self, image: &[Interval], jacobian: &[Interval]) -> Option<()> {
        Doubleton::map(self, &array::from_fn(|i| image[i]), jacobian)
    }
}
