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

// Each module uses only those above it.
mod arguments;

mod calculus;

mod steps;

mod radical;

mod scaffold;

mod routines;

pub(crate) use arguments::{check_system, check_tolerance};
pub(crate) use calculus::{ErasedSystem, named};
pub use routines::admissible::Admissible;
pub use routines::affine::{AffineMap, avoids_zero};
pub use routines::euler::{Enclosures, euler_step, h_euler};
pub use routines::mini_scaffold::{MiniScaffold, MiniStep};
pub use routines::norms::{log_norm, two_norm};
pub use routines::simple::{simple_ivp_direct, simple_ivp_lohner};
pub use routines::steps::{step_a, step_a0, step_b, step_b0};
pub use routines::transform::{PulledBack, Transform, transform, transform_bound};
pub use routines::vector_field::VectorField;
pub(crate) use scaffold::{counts, end_enc::end_enc, frame, mini};
