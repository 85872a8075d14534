//! The answers that need more than doubles.
//!
//! A question first runs in doubles. If rounding may be why that failed, it goes on here, on a
//! [`LongProblem`], whose passes take as many bits as the earlier ones showed to be needed.

mod digits;
mod faces;
mod hull;
mod narrowing;
mod passes;
mod problem;
mod region;
mod shrinking;
mod watch;

pub use problem::{LongProblem, out_of_reach};
pub use watch::Watch;

/// What the crate exports from here.
pub mod public {
    pub use super::digits::Digits;
}
