//! Polynomials in several variables on the cube `[-1, 1]^m`.

pub mod basis;
pub mod concave;
pub mod on_cube;
pub mod product;
pub mod quads;
pub mod range_search;
