//! One step of a Taylor model.

mod advance;
pub mod expansion;
pub mod gathering;
pub mod integrator;
mod second_order;
pub mod split_hint;
pub mod step_control;
