//! The routines of Zhang and Yap's End-Enclosure algorithm, under their own names.
//!
//! To solve a problem with them, use [`Method::paper`](crate::Method::paper). This module is for
//! studying or reusing the parts.
//!
//! | In the paper | Here |
//! |---|---|
//! | `f` and `k` | [`VectorField`] |
//! | Admissible triple | [`Admissible`] |
//! | StepA, StepA₀ | [`step_a()`], [`step_a0`] |
//! | StepB, StepB₀ | [`step_b()`], [`step_b0`] |
//! | The simple loop | [`simple_ivp_direct`], [`simple_ivp_lohner`] |
//! | `μ₂`, `‖·‖₂` | [`log_norm`], [`two_norm`] |
//! | `h^euler`, the one-step Euler enclosures | [`h_euler`], [`euler_step`] |
//! | AvoidsZero, `π̄` | [`avoids_zero`], [`AffineMap`] |
//! | Transform, TransformBound | [`transform()`], [`transform_bound`] |
//! | `π`, `g`, `J_g`, `g^[2]`, `E^xform` | [`Transform`] |
//! | Bisect, EulerTube | [`MiniScaffold::bisect`], [`MiniScaffold::euler_tube`] |
//! | Extend, Refine | [`Scaffold::extend`](crate::Scaffold::extend), [`Scaffold::refine`](crate::Scaffold::refine) |
//! | EndEnc | [`Ivp::end_enclosure`](crate::Ivp::end_enclosure) |
//!
//! ```
//! use ivp_runtime::paper::{VectorField, step_a, step_b};
//! use ivp_runtime::{IntervalBox, ode};
//!
//! let field = VectorField::new(&ode! { dx/dt = 2*x*(1 - y); dy/dt = -y*(1 - x) })?;
//! let step = step_a(&field, IntervalBox::around([1.0, 3.0], 0.01)?, 0.0, 1.0, [1e-6; 2])?;
//! let end = step_b(&step)?;
//! assert!(0.0 < step.t1() && end.subset(&step.full()));
//! # Ok::<(), ivp_runtime::Error>(())
//! ```

mod admissible;
mod affine;
pub(crate) mod chain;
pub(crate) mod counts;
mod euler;
pub(crate) mod extend;
pub(crate) mod flow;
pub(crate) mod frame;
pub(crate) mod mini;
mod mini_scaffold;
mod norms;
mod promise;
pub(crate) mod radical;
pub(crate) mod reach;
mod refine;
mod simple;
pub(crate) mod step_a;
pub(crate) mod step_b;
mod transform;
pub(crate) mod vector;

pub(crate) use admissible::named;
pub use admissible::{Admissible, VectorField};
pub use affine::{AffineMap, avoids_zero};
pub use euler::{Enclosures, euler_step, h_euler};
pub use mini_scaffold::{MiniScaffold, MiniStep};
pub use norms::{log_norm, two_norm};
pub use simple::{simple_ivp_direct, simple_ivp_lohner};
pub use step_a::{step_a, step_a0};
pub use step_b::{step_b, step_b0};
pub use transform::{PulledBack, Transform, transform, transform_bound};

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
