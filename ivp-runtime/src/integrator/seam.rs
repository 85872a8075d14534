//! What every kind of set can do.

use super::budget::Meter;
use crate::arithmetic::interval::Interval;
use crate::error::Error;

/// A set of solutions that takes proved steps, and can be read at the end of a step and within it.
pub trait Integrator {
    /// The time that the set belongs to.
    fn time(&self) -> f64;

    /// Takes one step toward `target`, and not past it, with each try paid from `meter`. Every
    /// solution is proved to last for the step.
    ///
    /// If no step can be proved, the error is [`Error::TooWide`]. A set does not guess at the cause:
    /// that is for the [diagnosis](super::diagnosis).
    fn step(&mut self, target: f64, meter: &mut Meter<'_>) -> Result<(), Error>;

    /// Holds a state at the present time.
    fn end(&self, state: usize) -> Interval;

    /// Holds a state throughout the last step.
    fn full(&self, state: usize) -> Interval;
}
