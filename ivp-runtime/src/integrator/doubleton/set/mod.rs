//! How a doubleton is stored, moved by a linear map, and wrapped.

pub mod doubleton;
mod errors;
pub mod functional;
pub mod inputs;
pub mod mean_value_form;
pub mod measurement;
pub mod qr_wrap;
#[cfg(test)]
mod tests;

pub use doubleton::{Doubleton, DoubletonMut, MidRad};
pub use mean_value_form::{MeanValueForm, MeanValueStorage};
