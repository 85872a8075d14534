//! The variational equation: derivatives of the solutions by their start and by the parameters.
//!
//! Each step of a doubleton also encloses the derivative of that step's flow over the whole set
//! ([`step`]). The product of those is kept in a moving basis ([`tangents`]).

pub mod derivative;
pub mod integrator;
pub mod slide;
mod step;
pub mod tangents;

pub use derivative::Derivative;
pub use integrator::{VariationalIntegrator, sharp_accuracy, variational_accuracy};
