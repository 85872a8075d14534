//! The variational equation: derivatives of the solutions by their start and by the parameters.
//!
//! Each step of a doubleton also encloses the derivative of that step's flow over the whole set
//! ([`step`], by [`columns`]). The product of those is kept in a moving basis ([`tangents`]).

mod columns;
pub mod derivative;
mod errors;
mod estimates;
pub mod integrator;
mod linearised;
mod norms;
pub mod slide;
mod step;
pub mod tangents;
#[cfg(test)]
mod tests;

pub use derivative::Derivative;
pub use integrator::{VariationalIntegrator, sharp_accuracy, variational_accuracy};
