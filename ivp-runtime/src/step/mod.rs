//! One validated step.
