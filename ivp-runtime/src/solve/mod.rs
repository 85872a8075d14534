//! Problems, and the calls that solve them.

mod enclose;
#[cfg(feature = "alloc")]
mod end_enclosure;
mod ivp;
mod stepper;

pub use ivp::Ivp;
pub use stepper::{Advance, Measurement, Stepper};

use crate::error::Error;

fn check_span(t0: f64, t1: f64) -> Result<(), Error> {
    if (t1 - t0).is_finite() {
        return Ok(());
    }
    Err(Error::invalid(
        "the start time, the end time and their distance must be finite",
    ))
}
