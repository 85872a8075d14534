//! The remainder of a Taylor model: how far solutions stray from a step's polynomial.

pub mod defect;
pub mod gradient;
pub mod matrices;
pub mod propagation;
pub mod ranges;
pub mod transition_model;
