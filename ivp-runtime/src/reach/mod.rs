//! Calls that answer for all of a wide start box: hulls, covers, flowpipes and proofs of safety.

mod cover;
mod flowpipe;
mod hull;
mod piece;
mod property;
mod search;
mod verdict;
mod verify;

pub use cover::{Cover, Patch};
pub use flowpipe::Flowpipe;
#[cfg(feature = "plot")]
pub(crate) use flowpipe::Strands;
pub use property::Property;
pub use verdict::{Counterexample, Doubt, Verdict};
