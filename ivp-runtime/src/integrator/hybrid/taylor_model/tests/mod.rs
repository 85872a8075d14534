//! Taylor models through maps, merges and events, point by point.

#![expect(
    unused_imports,
    reason = "within this crate, the lint sees the code of `ode!`"
)]

mod passages;
mod shapes;

use super::Member;
use crate::integrator::taylor_model::TaylorModelIntegrator;

/// The set that a pass starts from.
fn member(pass: &TaylorModelIntegrator<'_>) -> Member {
    Member {
        set: pass.set.clone(),
        error: pass.error.clone(),
        stride: 0.0,
        degree: pass.expansion.degree,
        control: pass.accuracy.clone(),
        inclusion: pass.inclusion,
        is_disturbed: false,
    }
}
