//! What a set and the step under disturbances ask of each other.

use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::seam::Integrator;

/// What disturbances add to a nominal step. Each field has one entry for each state, or a whole
/// number of such vectors.
pub struct Deviation<'a> {
    /// At the end of the step the deviation is `shift`, plus the generators times numbers in
    /// [-1, 1], plus an error within `errors`.
    pub generators: &'a [f64],
    pub shift: &'a [f64],
    pub errors: &'a [f64],
    /// The part of `errors` that is no overestimate, as a field is not linear in a disturbance.
    #[cfg_attr(not(feature = "alloc"), expect(dead_code))]
    pub genuine: &'a [f64],
    /// A share `s` of the way through the step, it is within `s·reach` of `s·shift`.
    pub reach: &'a [f64],
    /// It is then also within `bow` of `s·shift` plus `s` times some sum of the generators.
    #[cfg_attr(not(any(feature = "alloc", test)), expect(dead_code))]
    pub bow: &'a [f64],
}

impl Deviation<'_> {
    /// Holds a state throughout the step, given that `nominal` holds it without disturbances.
    pub fn widened(&self, state: usize, nominal: Interval) -> Interval {
        nominal
            .convex_hull(nominal + self.shift[state])
            .inflate(self.reach[state])
    }
}

/// A set that can take disturbances.
pub trait Disturbable: Integrator {
    /// As [`Integrator::step`], for the nominal system.
    fn nominal_step(&mut self, target: f64, meter: &mut Meter<'_>) -> Result<(), Error>;

    /// Adds the deviation to the step just taken.
    fn disturb(&mut self, deviation: &Deviation<'_>);
}

/// Steps a set under a system's disturbances.
pub trait Disturber {
    /// As [`Integrator::step`].
    fn step(
        &mut self,
        set: &mut dyn Disturbable,
        target: f64,
        meter: &mut Meter<'_>,
    ) -> Result<(), Error>;
}
