//! The independent integrator. It uses nothing of the library.

mod functions;
mod long;
mod solution;
mod tape;
#[cfg(test)]
mod tests;

pub use long::Long;
pub use solution::{Fate, Solution, Track};
pub use tape::Tape;
