//! The meeting point of generated code and the engine.

mod buffer;
#[cfg(feature = "alloc")]
mod field;
mod generated;
mod model;
mod system;

pub use buffer::{Buffer, Heap, Plain};
#[cfg(feature = "alloc")]
pub use field::Field;
pub use generated::{Generated, Guard};
pub use model::Model;
pub use system::{Ode, Scalar};
