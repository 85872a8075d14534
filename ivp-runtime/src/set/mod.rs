//! How a set of states is stored and moved.

mod doubleton;
mod measure;
mod motion;

pub use doubleton::{Doubleton, Outline, Parts};
pub use motion::{Motion, MotionRoom};
