//! What the tests and benchmarks share.

/// Lorenz-96 in several sizes.
pub mod rings {
    include!(concat!(env!("OUT_DIR"), "/rings.rs"));
}
