//! The choice of algorithm.

use crate::error::Error;

/// Which algorithm a problem is solved with.
///
/// [`Method::default()`] is the fastest and tightest. `Method::paper()` is Zhang and Yap's algorithm,
/// whose switches give the variants that their paper compares:
///
/// | Variant | Switches |
/// |---|---|
/// | Ours/StepA₀ | `step_a0()` |
/// | Ours/StepB₀ | `step_b0()` |
/// | OurNoT | `without_transform()` |
/// | OurNoEuler | `without_euler_tube()` |
/// | OurSimpleT | `without_bisect()` |
/// | OurSimple | `without_bisect().without_transform()` |
///
/// The paper's method drives `end_enclosure` and `scaffold`. Other calls take only the order from it.
/// A call gives [`Error::InvalidArgument`] for a switch on the default method, and for a method with
/// neither Bisect nor EulerTube.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[must_use]
pub struct Method {
    pub(crate) order: Option<usize>,
    pub(crate) strategy: Strategy,
    pub(crate) variant: Variant,
}

/// How a scaffold is extended and refined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Strategy {
    #[default]
    Predict,
    #[cfg(feature = "alloc")]
    Paper,
}

/// The parts of the paper's method that are switched off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub step_a0: bool,
    pub step_b0: bool,
    pub no_transform: bool,
    pub no_euler_tube: bool,
    pub no_bisect: bool,
}

impl Method {
    /// Fixes the Taylor order, from 2 to 24. Otherwise the default method chooses one, and the
    /// paper's uses 20, less in mini-steps where the higher terms are negligible.
    pub const fn order(self, order: usize) -> Self {
        Self {
            order: Some(order),
            ..self
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let reason = if !matches!(self.order, None | Some(2..=24)) {
            "a fixed order must be from 2 to 24"
        } else if self.strategy == Strategy::Predict && self.variant != Variant::default() {
            "only `Method::paper()` has switches other than the order"
        } else if self.variant.no_bisect && self.variant.no_euler_tube {
            "a method needs Bisect or EulerTube to refine with"
        } else {
            return Ok(());
        };
        Err(Error::invalid(reason))
    }
}

#[cfg(feature = "alloc")]
impl Method {
    /// Zhang and Yap's End-Enclosure algorithm, built from the routines in [`paper`](crate::paper).
    ///
    /// ```
    /// use ivp_runtime::{IntervalBox, Ivp, Method, ode};
    ///
    /// let square = ode! { dx/dt = x^2 };
    /// let problem = Ivp::new(&square, IntervalBox::around([0.5], 0.1)?, 1.0);
    /// let answer = problem.method(Method::paper().order(8)).end_enclosure(0.01)?;
    /// assert!(answer.end().contains([1.0]) && answer.end().max_wid() < 0.01);
    /// # Ok::<(), ivp_runtime::Error>(())
    /// ```
    pub fn paper() -> Self {
        Self {
            strategy: Strategy::Paper,
            ..Self::default()
        }
    }

    /// Finds steps with [`step_a0`](crate::paper::step_a0), which does not search.
    pub const fn step_a0(mut self) -> Self {
        self.variant.step_a0 = true;
        self
    }

    /// Ends steps with [`step_b0`](crate::paper::step_b0), which has no logNorm ball.
    pub const fn step_b0(mut self) -> Self {
        self.variant.step_b0 = true;
        self
    }

    /// Uses the identity in place of every radical transform.
    pub const fn without_transform(mut self) -> Self {
        self.variant.no_transform = true;
        self
    }

    /// Refines with Bisect alone.
    pub const fn without_euler_tube(mut self) -> Self {
        self.variant.no_euler_tube = true;
        self
    }

    /// Refines with EulerTube alone, in as many Euler steps as it needs.
    pub const fn without_bisect(mut self) -> Self {
        self.variant.no_bisect = true;
        self
    }
}
