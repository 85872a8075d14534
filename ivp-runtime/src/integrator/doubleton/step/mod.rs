//! One Taylor step of a doubleton.
//!
//! A step expands the solution at the set's centre and over a box around the set ([`plan`]),
//! chooses a length ([`step_control`]), proves that every solution lasts that long and bounds the
//! remainder ([`a_priori_enclosure`]), and moves the set by the mean value form
//! ([`mean_value_step`]).

pub mod a_priori_enclosure;
mod accuracy;
pub mod compiled_field;
pub mod coupled;
pub mod disturbed;
pub mod full_enclosure;
pub mod integrator;
pub mod matrix_exponential;
pub mod mean_value_step;
pub mod plan;
pub mod probe;
pub mod solver;
pub mod step_control;
#[cfg(test)]
mod tests;
pub mod time_step;

pub use accuracy::Accuracy;
#[cfg(feature = "alloc")]
pub use coupled::Observer;
pub use integrator::{DEFAULT_ORDER, DoubletonIntegrator};
pub use probe::taylor_on;
