//! How a set of states is stored and moved.

mod doubleton;
mod measure;

pub use doubleton::{Doubleton, Motion, Scratch};
