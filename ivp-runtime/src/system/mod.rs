//! The meeting point of generated code and the engine.

mod buffer;
pub mod choices;
mod disturbance;
#[cfg(feature = "alloc")]
mod field;
pub mod generated;
pub mod language;
mod model;
mod ode;
mod output;
mod stand_in;
#[cfg(feature = "alloc")]
pub mod tape;

pub use buffer::{Branches, Buffer, Heap, Plain, Slots};
pub use disturbance::Disturbance;
#[cfg(feature = "alloc")]
pub use field::Field;
pub use generated::Generated;
pub use model::Model;
pub use ode::{Ode, Scalar};
#[cfg(feature = "alloc")]
pub use output::BoxOutputs;
pub use output::find_name;
