//! The scaffold: a run kept so that it can be refined and extended.
