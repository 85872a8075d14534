//! A step that is proved to be admissible.

use super::vector_field::VectorField;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::paper::calculus::{FieldJacobian, StepSpan, vector};
use crate::paper::steps::enclose;

/// An admissible triple `(E₀, h, F₁)`: every solution from [`start`](Self::start) exists from
/// [`t0`](Self::t0) to [`t1`](Self::t1) and stays in [`full`](Self::full), where the field is smooth.
///
/// Only a proof makes one: [`step_a`](crate::paper::step_a()), [`step_a0`](crate::paper::step_a0) or
/// [`Admissible::new`].
#[derive(Clone, Copy, Debug)]
pub struct Admissible<'a, const N: usize> {
    pub(super) field: &'a VectorField<N>,
    pub(super) start: IntervalBox<N>,
    pub(super) full: IntervalBox<N>,
    t0: f64,
    t1: f64,
}

impl<'a, const N: usize> Admissible<'a, N> {
    /// The triple for a step of a given length. Its full enclosure is the hull of those of as many
    /// short steps as it takes.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] unless the times are finite and differ. [`Error::Domain`],
    /// [`Error::BlowUp`], [`Error::TooWide`] or [`Error::Exhausted`] if the short steps do not reach `t1`.
    pub fn new(
        field: &'a VectorField<N>,
        start: IntervalBox<N>,
        t0: f64,
        t1: f64,
    ) -> Result<Self, Error> {
        let (sides, times) = (&start.sides, [t0, t1]);
        let (_, full) = field.run_steps(sides, times, || enclose(field.taylor(), sides, times))?;
        let step = Self::proved(field, start, t0, t1, &full);
        step.with_full(step.full)
    }

    /// The same step with a larger full enclosure.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] unless `full` holds the present one. [`Error::Domain`] if the
    /// field is not smooth on it, and [`Error::TooWide`] if it cannot be bounded there.
    pub fn with_full(self, full: IntervalBox<N>) -> Result<Self, Error> {
        if !self.full.subset(&full) {
            return Err(Error::invalid(
                "a new full enclosure must hold the one that is proved",
            ));
        }
        let step = Self {
            full: self.field.boxed(&full.sides),
            ..self
        };
        step.linear().map(|_| step)
    }

    pub(super) fn proved(
        field: &'a VectorField<N>,
        start: IntervalBox<N>,
        t0: f64,
        t1: f64,
        full: &[Interval],
    ) -> Self {
        Self {
            field,
            start: field.boxed(&start.sides).into_premise(),
            full: field.boxed(full),
            t0,
            t1,
        }
    }

    /// The start box `E₀`.
    #[must_use]
    pub fn start(&self) -> IntervalBox<N> {
        self.start
    }

    /// The full enclosure `F₁`.
    #[must_use]
    pub fn full(&self) -> IntervalBox<N> {
        self.full
    }

    /// The time at which the step starts.
    #[must_use]
    pub fn t0(&self) -> f64 {
        self.t0
    }

    /// The time at which the step ends. The step size `h` is the exact distance from `t0`.
    #[must_use]
    pub fn t1(&self) -> f64 {
        self.t1
    }

    /// A logNorm bound `μ ≥ μ₂(J_f(F₁))`. For a backward step it is that of `-f`.
    ///
    /// # Errors
    ///
    /// [`Error::TooWide`] on overflow.
    pub fn log_norm(&self) -> Result<f64, Error> {
        self.finite(self.linear()?.log_norm())
    }

    /// A bound `M ≥ ‖f^[2](F₁)‖₂`.
    ///
    /// # Errors
    ///
    /// [`Error::TooWide`] on overflow.
    pub fn curvature(&self) -> Result<f64, Error> {
        self.finite(vector::norm(&self.linear()?.second()))
    }

    pub(super) fn span(&self) -> StepSpan {
        StepSpan::between(self.t0, self.t1)
    }

    pub(super) fn linear(&self) -> Result<FieldJacobian, Error> {
        let (field, span, full) = (self.field.taylor(), self.span(), &self.full.sides);
        self.field.run(|| {
            field.linearise(span, full).ok_or_else(|| {
                let outside = field.system.check_start(full, self.t0).err();
                outside.unwrap_or(Error::too_wide(self.t0))
            })
        })
    }

    fn finite(&self, bound: Interval) -> Result<f64, Error> {
        let bound = bound.is_defined().then_some(bound.sup());
        self.field.run(|| bound.ok_or(Error::too_wide(self.t0)))
    }
}
