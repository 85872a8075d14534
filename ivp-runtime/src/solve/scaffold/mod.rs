//! The scaffold: a run that is kept, so that it can be refined and extended.

mod default_method;
mod start;
mod view;

pub use view::Stage;

use super::end_enclosure::EndEnclosure;
use super::end_enclosure::passes::Integrators;
use crate::arithmetic::simd::Path;
use crate::arithmetic::{IntervalBox, check_float_mode};
use crate::error::Error;
use crate::integrator::budget::{Budget, Meter, Progress};
use crate::integrator::doubleton::step::Accuracy;
use crate::method::{Method, Strategy};
use crate::paper::counts::Counts;

use crate::paper::frame::Frame;
use crate::paper::{ErasedSystem, check_system, check_tolerance, end_enc, named};
use crate::system::{Generated, Model};
use alloc::boxed::Box;
use core::{fmt, ops::ControlFlow};
use default_method::DefaultMethod;

/// Enclosures of every solution from an initial box, stage by stage, made by
/// [`Ivp::scaffold`](crate::Ivp::scaffold).
///
/// A scaffold is always valid, even after an error: every solution from [`initial`](Self::initial)
/// exists up to [`time`](Self::time), and lies in the boxes of every stage. After a call that
/// succeeds, each side of [`end`](Self::end) is also under [`eps`](Self::eps).
///
/// ```
/// use ivp_runtime::{IntervalBox, Ivp, Method, ode};
///
/// let volterra = ode! { dx/dt = 2*x*(1 - y); dy/dt = -y*(1 - x) };
/// let problem = Ivp::new(&volterra, IntervalBox::around([1.0, 3.0], 0.1)?, 1.0);
/// let mut scaffold = problem.method(Method::paper()).scaffold(1.0)?;
/// scaffold.refine(0.05)?;
/// scaffold.extend(2.0)?;
/// assert!(scaffold.end().max_wid() < 0.05);
/// for stage in scaffold.stages() {
///     println!("up to t = {}: {}", stage.t1(), stage.full());
/// }
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
pub struct Scaffold<const N: usize> {
    system: Box<dyn ErasedSystem>,
    /// Whether the system has a disturbance.
    disturbed: bool,
    /// Whether it is hybrid, and whether it may jump at the start time.
    hybrid: bool,
    jumps_at_start: bool,
    /// For plots.
    #[cfg(feature = "plot")]
    pub(crate) outputs: crate::system::BoxOutputs,
    #[cfg(feature = "plot")]
    pub(crate) parameters: alloc::vec::Vec<crate::Interval>,
    frame: Frame,
    /// `None` for the paper's method.
    predictor: Option<DefaultMethod<N>>,
    eps: f64,
    method: Method,
    budget: Budget,
    progress: Option<Box<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>>,
}

impl<const N: usize> Scaffold<N> {
    /// A scaffold with no stages.
    pub(crate) fn new<S: Generated<N>>(
        model: Model<S, N>,
        start: IntervalBox<N>,
        t0: f64,
        eps: f64,
        method: Method,
        budget: Budget,
        path: Path,
    ) -> Result<Self, Error> {
        check_tolerance(eps)?;
        if method.strategy == Strategy::Paper {
            check_system::<S, N>()?;
        }
        let predictor = (method.strategy == Strategy::Predict).then(|| {
            DefaultMethod::new(
                Box::new(Integrators::new(model.clone(), path)),
                Accuracy::staged(method.order),
            )
        });
        Ok(Self {
            #[cfg(feature = "plot")]
            outputs: crate::system::BoxOutputs::of::<S, N>(),
            #[cfg(feature = "plot")]
            parameters: model.parameters.as_ref().to_vec(),
            system: Box::new(model),
            disturbed: S::DISTURBED,
            hybrid: S::IS_HYBRID,
            jumps_at_start: Model::<S, N>::may_jump_at_start(),
            predictor,
            frame: Frame::new(t0, &start.sides),
            eps,
            method,
            budget,
            progress: None,
        })
    }

    /// Carries the scaffold on to `t1`, and narrows it until the new end box is under
    /// [`eps`](Self::eps). The initial box may shrink.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if `t1` is not finite or lies behind [`time`](Self::time), and
    /// those of [`Ivp::end_enclosure`](crate::Ivp::end_enclosure).
    pub fn extend(&mut self, t1: f64) -> Result<(), Error> {
        let (t0, time) = (self.frame.t0, self.time());
        if !(t1 - t0).is_finite() {
            return Err(Error::invalid(
                "the end time, and its distance from the start, must be finite",
            ));
        }
        if (t0 < time && t1 < time) || (time < t0 && time < t1) {
            return Err(Error::invalid(
                "a scaffold extends only away from its start time",
            ));
        }
        self.metered(|scaffold, meter| scaffold.build(t1, meter))
    }

    /// Narrows the scaffold until each side of the end box is under `eps`, which then holds for
    /// later calls too. The initial box may shrink.
    ///
    /// # Errors
    ///
    /// Those of [`Ivp::end_enclosure`](crate::Ivp::end_enclosure). They leave [`eps`](Self::eps) as
    /// it was, though the boxes may have narrowed.
    pub fn refine(&mut self, eps: f64) -> Result<(), Error> {
        check_tolerance(eps)?;
        self.metered(|scaffold, meter| scaffold.solve(scaffold.time(), eps, meter))
    }

    /// Replaces the budget that each later call has.
    pub fn set_budget(&mut self, budget: Budget) {
        self.budget = budget;
    }

    /// Reports later calls to `callback`, as [`Ivp::progress`](crate::Ivp::progress) does the first.
    pub fn set_progress(
        &mut self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) {
        self.progress = Some(Box::new(callback));
    }

    /// The part of the start box that the scaffold is for. It holds the start box's midpoint.
    #[must_use]
    pub fn initial(&self) -> IntervalBox<N> {
        named(&self.frame.initial, self.system.states()).into_premise()
    }

    /// Holds the solutions at [`time`](Self::time).
    #[must_use]
    pub fn end(&self) -> IntervalBox<N> {
        named(self.frame.end(), self.system.states())
    }

    /// The time at which the last stage ends, or the start time if there is none.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.frame.time()
    }

    /// The width that [`extend`](Self::extend) keeps the end box under.
    #[must_use]
    pub fn eps(&self) -> f64 {
        self.eps
    }

    /// The stages, in order. Each starts where the one before it ends.
    pub fn stages(&self) -> impl ExactSizeIterator<Item = Stage<'_, N>> + DoubleEndedIterator {
        let names = self.system.states();
        self.frame
            .stages
            .iter()
            .map(move |data| Stage { data, names })
    }

    /// The work done so far.
    #[must_use]
    pub fn counts(&self) -> Counts {
        self.frame.counts
    }

    pub(crate) fn answer(&self) -> EndEnclosure<N> {
        EndEnclosure {
            initial: self.initial(),
            end: self.end(),
        }
    }

    /// Runs one call with a fresh budget.
    fn metered(
        &mut self,
        call: impl FnOnce(&mut Self, &mut Meter<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let progress = self.progress.take();
        let result = call(
            self,
            &mut Meter::new(
                self.budget,
                progress.as_deref().map(|callback| callback as _),
            ),
        );
        self.progress = progress;
        result
    }

    pub(crate) fn build(&mut self, t1: f64, meter: &mut Meter<'_>) -> Result<(), Error> {
        self.solve(t1, self.eps, meter)
    }

    /// Makes the scaffold end at `t1`, which is not behind it, in a box under `eps`.
    fn solve(&mut self, t1: f64, eps: f64, meter: &mut Meter<'_>) -> Result<(), Error> {
        check_float_mode()?;
        if self.jumps_at_start && t1 == self.frame.t0 {
            return Err(Error::invalid(
                "a scaffold of no length has no stage for the jumps of `initially` or `every`; use `end_enclosure`",
            ));
        }
        let result = match &mut self.predictor {
            Some(predictor) => predictor.solve(&mut self.frame, t1, eps, meter),
            None => end_enc(&*self.system, self.method, &mut self.frame, t1, eps, meter),
        };
        self.frame.counts.steps += meter.steps;
        if result.is_ok() {
            self.eps = eps;
        }
        result.map_err(|error| {
            error.of_system(self.system.time_name(), [self.disturbed, self.hybrid])
        })
    }
}

impl<const N: usize> fmt::Debug for Scaffold<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scaffold")
            .field("initial", &self.initial())
            .field("time", &self.time())
            .field("end", &self.end())
            .field("eps", &self.eps)
            .field("stages", &self.frame.stages.len())
            .finish_non_exhaustive()
    }
}
