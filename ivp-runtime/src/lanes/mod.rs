//! Midpoint-radius arithmetic on SIMD lanes.
