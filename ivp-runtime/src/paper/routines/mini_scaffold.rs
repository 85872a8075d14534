//! Bisect and EulerTube on a single step.

use super::steps::step_b;
use super::transform::Transform;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::{Budget, Meter};
use crate::paper::arguments::check_tolerance;
use crate::paper::calculus::named;
use crate::paper::scaffold::mini::{Mini, Retake};
use crate::paper::steps::BoxAndBall;

/// One stage on its own: a step in `2^level` equal mini-steps, with its transform.
///
/// ```
/// use ivp_runtime::paper::{Admissible, MiniScaffold, VectorField, transform};
/// use ivp_runtime::{IntervalBox, ode};
///
/// let field = VectorField::new(&ode! { dx/dt = x^2 })?.with_order(3)?;
/// let step = Admissible::new(&field, IntervalBox::around([1.0], 0.01)?, 0.0, 0.5)?;
/// let mut stage = MiniScaffold::new(transform(&step))?;
/// while stage.step_size() > stage.euler_trigger(0.1)? {
///     stage.bisect()?;
/// }
/// stage.euler_tube()?;
/// assert!(stage.end().contains([2.0]) && stage.end().max_wid() < 0.1);
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct MiniScaffold<'a, const N: usize> {
    transform: Transform<'a, N>,
    start: IntervalBox<N>,
    mini: Mini,
}

impl<'a, const N: usize> MiniScaffold<'a, N> {
    /// The transform's step at level 0, ended by [`step_b()`].
    ///
    /// # Errors
    ///
    /// Those of [`step_b()`].
    pub fn new(transform: Transform<'a, N>) -> Result<Self, Error> {
        let step = transform.step;
        let end = step_b(&step)?;
        let mini = Mini::single(step.t0(), step.t1(), &end.sides, &step.full.sides);
        Ok(Self {
            transform,
            start: step.start,
            mini,
        })
    }

    /// Keeps only the solutions from `start`. The next Bisect or EulerTube makes use of that.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] unless it lies within the present start box.
    pub fn shrink_to(&mut self, start: IntervalBox<N>) -> Result<(), Error> {
        if !start.subset(&self.start) {
            return Err(Error::invalid("a stage's start box can only shrink"));
        }
        self.start = start;
        Ok(())
    }

    /// Bisect: halves every mini-step, and encloses each half by a Taylor step and StepB.
    ///
    /// # Errors
    ///
    /// [`Error::Exhausted`] if the result would exceed the default [`Budget`].
    pub fn bisect(&mut self) -> Result<(), Error> {
        let (field, start, mini) = (self.transform.step.field, self.reach(), &mut self.mini);
        let plan = Retake {
            bisect: true,
            with_ball: true,
            spare: 0.0,
        };
        field.run(|| {
            let mut meter = Meter::new(Budget::default(), None);
            meter.hold(mini.bytes().saturating_mul(2), mini.t0)?;
            meter.spend(2 * mini.count() as u64, mini.t0)?;
            mini.retake(field.taylor(), &start, plan, &mut |_| Ok(()))
        })
    }

    /// EulerTube: cuts every box down to a tube about one Euler polygon in y-space, whose radius
    /// holds the error that the polygon really makes. It is valid at any level. Gives `false` if the
    /// polygon left the domain of the field or the transform, which leaves the later boxes as they were.
    ///
    /// # Errors
    ///
    /// Only [`Error::FloatingPointMode`] and [`Error::Internal`].
    pub fn euler_tube(&mut self) -> Result<bool, Error> {
        let (Transform { step, space }, start) = (&self.transform, self.reach());
        let (field, mini) = (step.field.taylor(), &mut self.mini);
        let tube = || mini.euler_tube(field, space, &start, &mut |_| Ok(()));
        Ok(step.field.run(tube)?.is_some())
    }

    /// The mini-step size at which the polygon errs by about `delta` in x-space: [`h_euler`](crate::paper::h_euler)
    /// for the transformed field and [`transform_bound`](crate::paper::transform_bound). It is zero where
    /// their bounds are undefined.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] unless `delta` is positive and finite.
    pub fn euler_trigger(&self, delta: f64) -> Result<f64, Error> {
        check_tolerance(delta)?;
        let Transform { step, space } = &self.transform;
        let field = step.field.taylor();
        step.field
            .run(|| Ok(self.mini.euler_trigger(field, space, delta)))
    }

    /// The length of a mini-step, to the nearest double or so.
    #[must_use]
    pub fn step_size(&self) -> f64 {
        self.mini.step_size()
    }

    /// Holds the solutions at the end of the step.
    #[must_use]
    pub fn end(&self) -> IntervalBox<N> {
        self.transform.step.field.boxed(self.mini.last())
    }

    /// The mini-steps, in order.
    pub fn mini_steps(&self) -> impl ExactSizeIterator<Item = MiniStep<N>> + DoubleEndedIterator {
        let names = self.transform.step.field.taylor().system.states();
        (0..self.mini.count()).map(move |index| MiniStep::new(&self.mini, index, names))
    }

    fn reach(&self) -> BoxAndBall {
        BoxAndBall::new(self.start.sides.to_vec(), None)
    }
}

/// One of the equal parts of a stage. Its boxes hold the solutions from the initial box, and need
/// not hold those from other points of the previous mini-step's end box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MiniStep<const N: usize> {
    t0: Interval,
    t1: Interval,
    end: IntervalBox<N>,
    full: IntervalBox<N>,
    log_norms: [Option<f64>; 2],
}

impl<const N: usize> MiniStep<N> {
    pub(crate) fn new(mini: &Mini, index: usize, names: &'static [&'static str]) -> Self {
        let node = |index| mini.span().node(index, mini.count());
        Self {
            t0: node(index),
            t1: node(index + 1),
            end: named(mini.end(index), names),
            full: named(mini.full(index), names),
            log_norms: mini
                .log_norms(index)
                .map(|bound| bound.is_defined().then_some(bound.sup())),
        }
    }

    /// Holds the time at which the mini-step starts, which need not be a double.
    pub fn t0(&self) -> Interval {
        self.t0
    }

    /// Holds the time at which the mini-step ends, which need not be a double.
    pub fn t1(&self) -> Interval {
        self.t1
    }

    /// Holds the solutions at the end of the mini-step.
    #[must_use]
    pub fn end(&self) -> IntervalBox<N> {
        self.end
    }

    /// Holds the solutions throughout the mini-step.
    #[must_use]
    pub fn full(&self) -> IntervalBox<N> {
        self.full
    }

    /// The bound `μ¹` on `μ₂(J_f)` over [`full`](Self::full), if one was computed. Going backward,
    /// it is that of `-f`.
    #[must_use]
    pub fn log_norm(&self) -> Option<f64> {
        self.log_norms[0]
    }

    /// The bound `μ²` on `μ₂(J_g)` over the image of [`full`](Self::full) under the stage's
    /// transform, once EulerTube has run.
    #[must_use]
    pub fn transformed_log_norm(&self) -> Option<f64> {
        self.log_norms[1]
    }
}
