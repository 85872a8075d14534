//! What `ode!` accepts, and what the code that it emits computes.

mod branches;
mod domains;
mod families;
mod forms;
mod functions;
mod hygiene;
mod jacobians;
mod jumps;
mod parameters;
mod shadows;

use ivp_runtime::Interval;

fn point(x: f64) -> Interval {
    Interval::point(x).unwrap()
}

/// Checks that `found` holds `truth`, and little else.
#[track_caller]
fn assert_holds(found: Interval, truth: f64) {
    let tight = found.wid() <= 1e-12 * truth.abs().max(1e-280);
    assert!(found.contains(truth) && tight, "{found} against {truth}");
}
