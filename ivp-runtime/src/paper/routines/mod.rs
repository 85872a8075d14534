//! The public routines: each checks its arguments, and runs one part of the method.

pub mod admissible;
pub mod affine;
pub mod euler;
pub mod mini_scaffold;
pub mod norms;
pub mod simple;
pub mod steps;
pub mod transform;
pub mod vector_field;
