//! The field that the routines take.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::{IntervalBox, check_float_mode};
use crate::error::Error;
use crate::integrator::budget::{Budget, Meter};
use crate::method::Method;
use crate::paper::arguments::{check_system, check_times};
use crate::paper::calculus::{DEFAULT_ORDER, ErasedSystem, TaylorField, named};
use crate::paper::steps::{Lohner, doubleton};
use crate::system::{Model, Ode};
use alloc::boxed::Box;
use core::fmt;

/// What the paper fixes throughout: the field `f` and the Taylor order `k`.
pub struct VectorField<const N: usize> {
    system: Box<dyn ErasedSystem>,
    order: usize,
    /// Makes the set for Lohner's step, whose storage depends on the system's type.
    pub(super) lohner: fn(&[Interval; N]) -> Box<dyn Lohner>,
}

impl<const N: usize> VectorField<N> {
    /// The field of `system`, at order 20.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidParameter`] if a parameter is not finite, and [`Error::InvalidArgument`] if
    /// one is a [`Disturbance`](crate::Disturbance).
    pub fn new<S: Ode<N>>(system: &S) -> Result<Self, Error> {
        check_system::<S, N>()?;
        Ok(Self {
            system: Box::new(Model::new(system)?),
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

    pub(crate) fn taylor(&self) -> TaylorField<'_> {
        TaylorField {
            system: &*self.system,
            order: self.order,
        }
    }

    /// Runs a public routine: checks the floating-point mode, and names time in its error.
    pub(super) fn run<T>(&self, routine: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        check_float_mode()?;
        routine().map_err(|error| error.with_time_name(self.system.time_name()))
    }

    /// The same for a routine that steps from `start` over `times`. If it stalls, the error is the
    /// fault of the model, if it has one there.
    pub(super) fn run_steps<T>(
        &self,
        start: &[Interval],
        times: [f64; 2],
        routine: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        check_times(times[0], times[1])?;
        let meter = &mut Meter::new(Budget::new(), None);
        self.run(|| routine().map_err(|error| self.system.cause(error, start, times, meter)))
    }

    /// `sides` must be defined.
    pub(crate) fn boxed(&self, sides: &[Interval]) -> IntervalBox<N> {
        named(sides, self.system.states())
    }
}

impl<const N: usize> fmt::Debug for VectorField<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VectorField")
            .field("states", &self.system.states())
            .field("order", &self.order)
            .finish_non_exhaustive()
    }
}
