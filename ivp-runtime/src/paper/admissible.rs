//! The arguments of the routines: a field, and a step that is proved to be admissible.

use super::flow::{Flow, Linear, Span};
use super::simple::{Lohner, doubleton};
use super::vector;
use super::{DEFAULT_ORDER, chain};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::method::Method;
use crate::system::{Field, Model, Ode};
use alloc::boxed::Box;
use core::{array, fmt};

/// What the paper fixes throughout: the field `f` and the Taylor order `k`.
pub struct VectorField<const N: usize> {
    field: Box<dyn Field>,
    order: usize,
    /// Makes the set for Lohner's step, whose storage depends on the system's type.
    pub(super) lohner: fn(&[Interval; N]) -> Box<dyn Lohner>,
}

impl<const N: usize> VectorField<N> {
    /// The field of `system`, at order 20.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] if a parameter is not finite.
    pub fn new<S: Ode<N>>(system: &S) -> Result<Self, Error> {
        Ok(Self {
            field: Box::new(Model::new(system)?),
            order: DEFAULT_ORDER,
            lohner: doubleton::<S, N>,
        })
    }

    /// Changes the Taylor order.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] unless it is from 2 to 24.
    pub fn with_order(self, order: usize) -> Result<Self, Error> {
        Method::paper().order(order).check()?;
        Ok(Self { order, ..self })
    }

    pub(crate) fn flow(&self) -> Flow<'_> {
        Flow {
            field: &*self.field,
            order: self.order,
        }
    }

    /// `sides` must be defined.
    pub(crate) fn boxed(&self, sides: &[Interval]) -> IntervalBox<N> {
        named(sides, self.field.states())
    }
}

/// `sides` must be defined.
pub(crate) fn named<const N: usize>(
    sides: &[Interval],
    names: &'static [&'static str],
) -> IntervalBox<N> {
    IntervalBox::from_sides(array::from_fn(|i| sides[i])).named(names)
}

impl<const N: usize> fmt::Debug for VectorField<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VectorField")
            .field("states", &self.field.states())
            .field("order", &self.order)
            .finish_non_exhaustive()
    }
}

/// An admissible triple `(E₀, h, F₁)`: every solution from [`start`](Self::start) exists from
/// [`t0`](Self::t0) to [`t1`](Self::t1) and stays in [`full`](Self::full), where the field is smooth.
///
/// Only a proof makes one: [`step_a`](super::step_a()), [`step_a0`](super::step_a0) or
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
    /// [`Error::TooWide`] or [`Error::Exhausted`] if the short steps do not reach `t1`.
    pub fn new(
        field: &'a VectorField<N>,
        start: IntervalBox<N>,
        t0: f64,
        t1: f64,
    ) -> Result<Self, Error> {
        super::check_times(t0, t1)?;
        let full = chain::enclose(field.flow(), &start.sides, t0, t1)?.full;
        let step = Self::proved(field, start, t0, t1, &full);
        step.with_full(step.full)
    }

    /// The same step with a larger full enclosure.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] unless `full` holds the present one. [`Error::Domain`] or
    /// [`Error::BlowUp`] if the field is not smooth or not finite on it.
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
            start: field.boxed(&start.sides),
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
    /// [`Error::BlowUp`] on overflow.
    pub fn log_norm(&self) -> Result<f64, Error> {
        self.finite(self.linear()?.log_norm())
    }

    /// A bound `M ≥ ‖f^[2](F₁)‖₂`.
    ///
    /// # Errors
    ///
    /// [`Error::BlowUp`] on overflow.
    pub fn curvature(&self) -> Result<f64, Error> {
        self.finite(vector::norm(&self.linear()?.second()))
    }

    pub(super) fn span(&self) -> Span {
        Span::between(self.t0, self.t1)
    }

    pub(super) fn linear(&self) -> Result<Linear, Error> {
        let (flow, span, full) = (self.field.flow(), self.span(), &self.full.sides);
        let cause = || {
            flow.field
                .diagnose(span.during, full, self.t0)
                .unwrap_or(Error::blow_up(self.t0))
        };
        flow.linearise(span, full).ok_or_else(cause)
    }

    fn finite(&self, bound: Interval) -> Result<f64, Error> {
        bound
            .is_defined()
            .then_some(bound.sup())
            .ok_or(Error::blow_up(self.t0))
    }
}
