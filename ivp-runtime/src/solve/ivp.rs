//! An initial value problem and its options.

use crate::arithmetic::IntervalBox;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::budget::{Budget, Callback, Meter, Progress};
use crate::method::Method;
use crate::system::{Model, Ode};
use core::{fmt, ops::ControlFlow};

/// An initial value problem: a system, a box of starting states and a span of time.
///
/// ```
/// use ivp_runtime::{IntervalBox, Ivp, ode};
///
/// let decay = ode! { dx/dt = -x };
/// let end = Ivp::new(&decay, IntervalBox::point([1.0])?, 1.0).enclose()?;
/// assert!(end[0].contains((-1.0_f64).exp()) && end[0].wid() < 1e-14);
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
#[must_use = "a problem does nothing until it is solved"]
pub struct Ivp<'a, S, const N: usize> {
    pub(crate) system: &'a S,
    pub(crate) start: IntervalBox<N>,
    pub(crate) t0: f64,
    pub(crate) t1: f64,
    pub(crate) method: Method,
    pub(crate) budget: Budget,
    pub(crate) progress: Option<Callback<'a>>,
    pub(crate) path: Path,
    /// The exact start, if it was given as text. `start` is then the box around it.
    #[cfg(feature = "alloc")]
    pub(crate) decimal_start: Option<&'a [&'a str; N]>,
}

impl<'a, S: Ode<N>, const N: usize> Ivp<'a, S, N> {
    /// The problem of following `system` from every point of `start`, from time 0 to `t1`.
    /// An end before the start runs backward.
    pub fn new(system: &'a S, start: IntervalBox<N>, t1: f64) -> Self {
        Self {
            system,
            start: start.named(const { &S::STATES }),
            t0: 0.0,
            t1,
            method: Method::default(),
            budget: Budget::default(),
            progress: None,
            path: Path::suiting(N),
            #[cfg(feature = "alloc")]
            decimal_start: None,
        }
    }

    /// Starts at time `t0` instead of 0.
    pub fn starting_at(self, t0: f64) -> Self {
        Self { t0, ..self }
    }

    /// Chooses the algorithm.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Limits the work and memory of each call.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Reports to `callback` as a call runs. Returning `Break` ends it with [`Error::Cancelled`].
    pub fn progress(self, callback: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync)) -> Self {
        Self {
            progress: Some(callback),
            ..self
        }
    }

    /// Narrows the instruction sets in use, so that tests and benchmarks can reach each path.
    #[doc(hidden)]
    pub fn __on_path(self, path: Path) -> Self {
        Self { path, ..self }
    }

    /// Puts a question to the problem.
    #[inline]
    pub(crate) fn ask<T>(
        &self,
        question: impl FnOnce(Model<S, N>, &mut Meter<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (model, mut meter) = self.begin()?;
        question(model, &mut meter)
            .map_err(|error| error.of_system(S::TIME, [S::DISTURBED, S::IS_HYBRID]))
    }

    /// Checks the problem, and gives what every call starts from.
    pub(crate) fn begin(&self) -> Result<(Model<S, N>, Meter<'a>), Error> {
        check_span(self.t0, self.t1)?;
        Model::<S, N>::check_direction([self.t0, self.t1])?;
        self.method.check()?;
        Ok((
            Model::new(self.system)?,
            Meter::new(self.budget, self.progress),
        ))
    }
}

impl<S, const N: usize> Clone for Ivp<'_, S, N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, const N: usize> Copy for Ivp<'_, S, N> {}

impl<S, const N: usize> fmt::Debug for Ivp<'_, S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ivp")
            .field("start", &self.start)
            .field("t0", &self.t0)
            .field("t1", &self.t1)
            .field("method", &self.method)
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}

pub(super) fn check_span(t0: f64, t1: f64) -> Result<(), Error> {
    if (t1 - t0).is_finite() {
        return Ok(());
    }
    Err(Error::invalid(
        "the start time, the end time and their distance must be finite",
    ))
}
