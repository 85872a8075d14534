//! The default method's step, and the loop that repeats it.
//!
//! A step expands the solution at the set's centre and over a box around the set ([`plan`]),
//! chooses a length ([`pace`]), proves that every solution lasts that long and bounds the
//! remainder ([`step_a`]), and moves the set by the mean value form ([`step_b`]).

mod code;
mod engine;
mod pace;
mod plan;
mod probe;
mod run;
mod span;
mod stall;
mod step_a;
mod step_b;
mod sweep;
#[cfg(test)]
mod tests;

pub use engine::Stride;
pub use pace::Effort;
pub use probe::taylor_on;
pub use run::{DEFAULT_ORDER, Run};
