//! A step under disturbances, for any kind of set.
//!
//! The set takes a *nominal* step, with each disturbance at the middle of its range. A zonotope that
//! holds the [deviation] of every disturbed solution from its nominal one is then added. Sets carry
//! its generators without wrapping, and [reduce](reduction) them when there are too many.

mod deviation;
mod inclusion;
pub mod reduction;
mod seam;
#[cfg(test)]
mod tests;

pub use inclusion::{Inclusion, InclusionControl};
pub use seam::{Deviation, Disturbable, Disturber};
