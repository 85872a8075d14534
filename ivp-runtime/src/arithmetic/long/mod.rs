//! Numbers longer than doubles.
