//! Sets that are polynomials in the start box's directions and the interval parameters.
//!
//! A piece of the start is the image of the cube `[-1, 1]^m`, with one variable for each side that
//! has a width. At each time the solution that starts at the point `a` of the cube is `p(a) + e`:
//! `p` has floating-point coefficients, and `e` lies in a [`Zonotope`](zonotope::Zonotope).
//!
//! A step *chooses* a polynomial `P(s, a)` in time and the variables, by running the Taylor
//! recurrences on Taylor models. It then *proves* how far solutions stray from `P`, from the defect
//! `P' - f(P)` and the Jacobian of the field in a tube around `P`.

mod accuracy;
mod basis;
mod deviation;
mod expansion;
mod extremes;
mod flow;
mod functions;
mod gradient;
mod halt;
mod pass;
mod poly;
mod product;
mod segment;
mod sweep;
mod table;
mod tape;
#[cfg(test)]
mod tests;
mod tube;
mod upward;
mod zonotope;

pub use basis::Basis;
pub use extremes::{Peak, Sense};
pub use flow::{DEPTH, Flow, bisect, is_wide};
pub use halt::Advice;
pub use pass::Pass;
pub use poly::Polynomial;
pub use segment::Segment;
pub use sweep::{EndSet, sweep};
pub use upward::up;
