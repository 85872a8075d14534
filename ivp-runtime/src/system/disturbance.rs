//! Signals that are known only by their range.

use crate::arithmetic::interval::Interval;
use crate::error::Error;

/// Any measurable function of time whose values lie in a range. [`ode!`](crate::ode!) captures one
/// as it does a parameter, and an answer then holds for every such signal, however fast it switches.
/// An [`Interval`], by contrast, is one unknown constant.
///
/// ```
/// use ivp_runtime::{Disturbance, IntervalBox, Ivp, ode};
///
/// // No constant push takes this spring past 0.2, but one in step with it does.
/// let w = Disturbance::new(-0.1, 0.1)?;
/// let spring = ode! { dx/dt = v; dv/dt = w - x };
/// let end = Ivp::new(&spring, IntervalBox::point([0.0, 0.0])?, 10.0).enclose()?;
/// assert!(0.616 < end[0].sup() && end[0].sup() < 0.7);
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
///
/// Each captured variable is a signal of its own, even if it is a copy of another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Disturbance(Interval);

impl Disturbance {
    /// The signals that stay from `lo` to `hi`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if an end is NaN or infinite, or if `lo > hi`.
    pub const fn new(lo: f64, hi: f64) -> Result<Self, Error> {
        match Interval::new(lo, hi) {
            Ok(range) => Ok(Self(range)),
            Err(error) => Err(error),
        }
    }

    /// The values that a signal may take.
    pub const fn range(self) -> Interval {
        self.0
    }
}

impl TryFrom<Interval> for Disturbance {
    type Error = Error;

    /// Fails if the range is undefined.
    fn try_from(range: Interval) -> Result<Self, Error> {
        Self::new(range.inf(), range.sup())
    }
}
