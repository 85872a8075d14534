//! The `ode!` macro, and what its expansion needs to capture parameters.
