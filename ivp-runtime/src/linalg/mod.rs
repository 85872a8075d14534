//! Boxes and the linear algebra of sets.

mod boxes;

pub use boxes::IntervalBox;
