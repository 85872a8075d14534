//! Checks of what a caller hands in.

use crate::error::Error;
use crate::system::Generated;

pub(crate) fn check_times(t0: f64, t1: f64) -> Result<(), Error> {
    let reason = "the times of a step must differ, and they and their distance must be finite";
    ((t1 - t0).is_finite() && t1 != t0)
        .then_some(())
        .ok_or(Error::invalid(reason))
}

pub(crate) fn check_tolerance(eps: f64) -> Result<(), Error> {
    (eps > 0.0 && eps.is_finite())
        .then_some(())
        .ok_or(Error::invalid("eps must be positive and finite"))
}

/// Every bound here compares solutions of one smooth field, which a disturbance or a switch does not give.
pub(crate) fn check_system<S: Generated<N>, const N: usize>() -> Result<(), Error> {
    if S::IS_HYBRID {
        return Err(Error::invalid(
            "the paper's method and routines take no system with a piecewise field or with jumps; use the \
             default method",
        ));
    }
    let reason = "the paper's method and routines take no system with a `Disturbance`; use the default method";
    (!S::DISTURBED).then_some(()).ok_or(Error::invalid(reason))
}
