//! How a set of states is stored and moved.

mod doubleton;
mod measure;
mod motion;
#[cfg(test)]
mod tests;

pub use doubleton::{Doubleton, Outline, Parts};
pub use motion::{Motion, MotionRoom};
