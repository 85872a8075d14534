//! Floating-point linear algebra.

pub mod estimate;
pub mod matrix;
