//! Widths that doubles alone cannot reach.

/// What the crate exports from here.
pub mod public {}
