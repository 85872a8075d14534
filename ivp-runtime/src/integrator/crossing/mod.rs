//! Where the solutions of a set pass through a surface.
//!
//! [`count`] follows any kind of set up to a crossing, and brackets its time. Each kind then moves its
//! solutions along the flow onto the surface ([`projection`]), so that their spread in time does not
//! widen the result.

pub mod count;
pub mod doubleton;
mod projection;
#[cfg(feature = "alloc")]
pub mod substitution;
mod surface;
#[cfg(feature = "alloc")]
pub mod taylor_model;

pub use surface::Surface;

#[cfg(test)]
mod tests;
