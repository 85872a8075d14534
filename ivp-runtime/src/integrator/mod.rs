//! Sets that take proved steps.

pub mod budget;
pub mod crossing;
pub mod doubleton;
#[cfg(feature = "alloc")]
pub mod multiprecision;
#[cfg(feature = "alloc")]
pub mod taylor_model;
pub mod variational;
