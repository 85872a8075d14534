//! The one loop that steps a set through time.

use super::budget::Meter;
use super::seam::Integrator;
use crate::arithmetic::check_float_mode;
use crate::error::Error;
use core::ops::ControlFlow;

/// What an observer makes of a step. `Break` ends the run early, without an error.
pub type Observed = Result<ControlFlow<()>, Error>;

/// Lets the run go on.
pub const CONTINUE: Observed = Ok(ControlFlow::Continue(()));

/// Steps `set` to `target`, shows each step to `observe`, and reports the progress. It ends because
/// every step is paid for.
#[inline]
pub fn integrate<I: Integrator + ?Sized>(
    set: &mut I,
    target: f64,
    meter: &mut Meter<'_>,
    mut observe: impl FnMut(&I, &mut Meter<'_>) -> Observed,
) -> Result<(), Error> {
    // This may be a pool's thread, and not the caller's.
    check_float_mode()?;
    let span = target - set.time();
    while set.time() != target {
        set.step(target, meter)?;
        if observe(set, meter)?.is_break() {
            break;
        }
        meter.report(1.0 - (target - set.time()) / span, set.time())?;
    }
    Ok(())
}
