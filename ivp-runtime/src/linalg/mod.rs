//! Boxes and the linear algebra of sets.

mod boxes;
pub mod estimate;
pub mod matrix;
#[cfg(test)]
mod tests;
mod wrap;

pub use boxes::IntervalBox;
pub use wrap::wrap;
