//! The routines of Zhang and Yap's End-Enclosure algorithm, under their own names.

mod admissible;
mod affine;
pub(crate) mod chain;
mod euler;
pub(crate) mod flow;
pub(crate) mod mini;
mod mini_scaffold;
mod norms;
pub(crate) mod radical;
pub(crate) mod reach;
pub(crate) mod step_a;
pub(crate) mod step_b;
pub(crate) mod vector;

pub(crate) use admissible::named;
pub use admissible::{Admissible, VectorField};
pub use affine::{AffineMap, avoids_zero};
pub use euler::{Enclosures, euler_step, h_euler};
pub use mini_scaffold::MiniStep;
pub use norms::{log_norm, two_norm};
pub use step_a::{step_a, step_a0};
pub use step_b::{step_b, step_b0};

use crate::error::Error;

/// The order of the paper's experiments.
pub(crate) const DEFAULT_ORDER: usize = 20;

fn check_times(t0: f64, t1: f64) -> Result<(), Error> {
    let reason = "the times of a step must differ, and they and their distance must be finite";
    ((t1 - t0).is_finite() && t1 != t0)
        .then_some(())
        .ok_or(Error::invalid(reason))
}

pub(crate) fn check_tolerance(eps: f64) -> Result<(), Error> {
    (eps > 0.0 && eps.is_finite())
        .then_some(())
        .ok_or(Error::invalid("eps must be positive and finite"))
}
