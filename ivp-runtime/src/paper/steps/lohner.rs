//! Lohner's step, which carries the set in a basis that turns with it.

use super::step_a::AdmissibleStep;
use crate::arithmetic::interval::Interval;
use crate::integrator::doubleton::set::Doubleton;
use crate::paper::calculus::{Sides, StepSpan, TaylorField, vector};
use crate::system::Generated;
use alloc::boxed::Box;
use core::array;

/// Moves the set by the mean value form over the box around it, for which `step` was found.
pub(crate) fn lohner_step(
    field: TaylorField<'_>,
    span: StepSpan,
    set: &mut dyn Lohner,
    step: &AdmissibleStep,
) -> Option<Sides> {
    let remainder = field.remainder(span, &step.full)?.at(span.length);
    let centre = field.series(span, &set.centre())?.at(span.length);
    let image = vector::zip(&centre, &remainder, |a, b| a + b);
    set.map(&image, &field.sensitivity(span, &set.around(), field.order))?;
    Some(set.around()).filter(|sides| vector::defined(sides))
}

/// A doubleton whose system's type is hidden.
pub(crate) trait Lohner {
    fn centre(&self) -> Sides;
    /// A box that holds the set and its centre.
    fn around(&self) -> Sides;
    fn map(&mut self, image: &[Interval], jacobian: &[Interval]) -> Option<()>;
}

pub(crate) fn doubleton<S: Generated<N>, const N: usize>(sides: &[Interval; N]) -> Box<dyn Lohner> {
    Box::new(Doubleton::<S, N>::new(sides))
}

impl<S: Generated<N>, const N: usize> Lohner for Doubleton<S, N> {
    fn centre(&self) -> Sides {
        self.mid_rad.centre.map(Interval::exact).to_vec()
    }

    fn around(&self) -> Sides {
        vector::hull(&self.hull(), &Lohner::centre(self))
    }

    fn map(&mut self, image: &[Interval], jacobian: &[Interval]) -> Option<()> {
        Doubleton::map(self, &array::from_fn(|i| image[i]), jacobian)
    }
}
