//! Derivatives of the flow, Poincaré maps and periodic orbits.

/// What the crate exports from here.
pub mod public {}
