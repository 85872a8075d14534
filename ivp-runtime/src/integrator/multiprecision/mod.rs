//! A thin set whose centre is in long arithmetic.
//!
//! Each step expands twice. A short expansion in doubles covers the whole set, chooses the step, and
//! encloses the flow's Jacobian. A long one follows the centre, to whatever order its bits need.
//! Neither carries radii: one bound, found afterwards, covers both rounding and truncation.

mod double_double_table;
mod double_table;
mod expansion;
mod fixed_point_table;
mod integrator;
mod long_expansion;
mod program;
mod recorder;
mod remainder;
mod short_expansion;
mod spread;
#[cfg(test)]
mod tests;

pub use double_double_table::DOUBLE_DOUBLE_BITS;
pub use integrator::{LongIntegrator, LongSet, MAX_BITS};
pub use program::{Node, Program};
pub use short_expansion::Jacobian;
