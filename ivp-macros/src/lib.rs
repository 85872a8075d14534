//! The compile-time half of `ivp-runtime`. Use it through that crate.
