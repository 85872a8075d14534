//! Sets that take proved steps.
//!
//! [`Integrator`] is the seam between sets and questions. Each kind of set implements it in a
//! folder of its own. What does not depend on the kind is written once, in the files here: the
//! [time loop](integrate), the [`budget`] and progress, a step under a [`disturbance`], the
//! switches and jumps of a [`hybrid`] system, and the [`diagnosis`] of a failure.

pub mod budget;
pub mod crossing;
pub mod diagnosis;
pub mod disturbance;
pub mod doubleton;
pub mod hybrid;
#[cfg(feature = "alloc")]
pub mod multiprecision;
mod seam;
#[cfg(feature = "alloc")]
pub mod taylor_model;
mod time_loop;
pub mod variational;

pub use seam::Integrator;
pub use time_loop::{CONTINUE, Observed, integrate};
