//! The independent integrator. It uses nothing of the library.

mod events;
mod functions;
mod long;
mod lowering;
mod model;
mod roots;
mod sections;
mod solution;
mod tape;
#[cfg(test)]
mod tests;
mod track;

pub use long::Long;
pub use model::{Change, Model, Origin};
pub use sections::Passage;
pub use solution::Solution;
pub use tape::Tape;
pub use track::{Accuracy, Ending, Fate, Track};
