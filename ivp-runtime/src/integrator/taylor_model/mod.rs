//! Taylor models: sets that are polynomials in the start box's directions and the interval parameters.
//!
//! A piece of the start is the image of the cube `[-1, 1]^m`, with one variable for each side that
//! has a width. At each time the solution that starts at the point `a` of the cube is `p(a) + e`:
//! `p` has floating-point coefficients, and `e` lies in a [`Zonotope`](zonotope::Zonotope).
//!
//! A step *chooses* a polynomial `P(s, a)` in time and the variables, by running the Taylor
//! recurrences on Taylor models. It then *proves* how far solutions stray from `P`, from the defect
//! `P' - f(P)` and the Jacobian of the field in a tube around `P`.

pub mod algebra;
pub mod branching;
pub mod cell;
pub mod disturbed;
pub mod output;
pub mod polynomial;
pub mod problem;
pub mod remainder;
pub mod second_order;
pub mod segment;
pub mod step;
#[cfg(test)]
mod tests;
pub mod zonotope;

pub use polynomial::basis::Basis;
pub use polynomial::on_cube::Polynomial;
pub use polynomial::range_search::{Extremum, Sense};
pub use problem::Problem;
pub use segment::Segment;
pub use step::integrator::TaylorModelIntegrator;
pub use step::split_hint::SplitHint;
