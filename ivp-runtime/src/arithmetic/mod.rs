//! Numbers that enclose their own rounding, and what is built from them without a model.

mod float_mode;
pub mod interval;
mod interval_box;
pub mod linalg;
#[cfg(feature = "alloc")]
pub mod long;
pub mod series;
pub mod simd;
pub mod upward;

pub use float_mode::check_float_mode;
pub use interval_box::IntervalBox;
