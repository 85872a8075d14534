//! Numbers of any length.
//!
//! Single values are balls on `num-bigint`. Taylor coefficients, which are nearly all of the work,
//! are fixed-point digits laid out for convolution.

mod ball;
mod decimal;
mod elementary;
mod fixed_point;
mod magnitude;
#[cfg(test)]
mod tests;

pub use ball::Long;
pub use fixed_point::{Accumulator, FixedSeries};
pub use magnitude::Magnitude;
