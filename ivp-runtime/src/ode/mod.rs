//! The meeting point of generated code and the engine.

mod buffer;
mod generated;

pub use buffer::{Buffer, Heap, Plain};
pub use generated::{Generated, Guard};
