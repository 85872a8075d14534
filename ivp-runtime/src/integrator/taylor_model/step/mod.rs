//! One step of a Taylor model.

pub mod expansion;
pub mod gathering;
pub mod integrator;
pub mod split_hint;
pub mod step_control;
