//! Boxes, norms, spans of time and Taylor series, for any number of states.

pub mod field;
pub mod norms;
pub mod span;
pub mod vector;
