//! What Extend and Refine share during one call.

use super::frame::Frame;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::method::Method;
use crate::paper::calculus::{TaylorField, vector};

/// One call of the paper's method on a scaffold.
pub(super) struct Call<'a, 'm> {
    pub frame: &'a mut Frame,
    pub field: TaylorField<'a>,
    pub method: Method,
    pub meter: &'a mut Meter<'m>,
    pub eps: f64,
    /// The time that the call must reach.
    pub t1: f64,
}

impl Call<'_, '_> {
    /// The widest side of the end box.
    pub fn width(&self) -> f64 {
        vector::width(self.frame.end())
    }
}

/// Pays for one step of a scaffold that goes from `t0` to `t1`, and reports.
pub(super) fn tick(meter: &mut Meter<'_>, [t0, t1]: [f64; 2], time: f64) -> Result<(), Error> {
    meter.spend(1, time)?;
    meter.report((time - t0) / (t1 - t0), time)
}
