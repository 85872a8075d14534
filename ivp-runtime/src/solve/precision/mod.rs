//! The answers that need more than doubles.
//!
//! A question first runs in doubles. If rounding may be why that failed, it goes on here, on a
//! [`LongProblem`], whose passes take as many bits as the earlier ones showed to be needed.

mod crossing;
mod digits;
mod faces;
mod hull;
mod matrix;
mod narrowing;
mod orbit;
mod orbit_equations;
mod passes;
mod problem;
mod region;
mod shrinking;
mod watch;

pub use orbit::long_orbit;
pub use orbit_equations::Guess;
pub use problem::{LongProblem, out_of_reach};
pub use watch::Watch;

/// What the crate exports from here.
pub mod public {
    pub use super::digits::Digits;
}
