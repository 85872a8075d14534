//! Disturbances, outputs and properties, against closed forms and independent simulations.

mod curvature;
mod outputs;
mod properties;
mod signals;
mod simulation;

use ivp_runtime::{Disturbance, Interval, IntervalBox, ode};

ode! {
    /// A spring under a push.
    struct Spring { push: Disturbance }
    dx/dt = v;
    dv/dt = push - x;
    pub let energy = x^2 + v^2;
    pub let felt = x + push;
}

fn within(size: f64) -> Disturbance {
    Disturbance::new(-size, size).unwrap()
}

fn sides<const N: usize>(bounds: [(f64, f64); N]) -> IntervalBox<N> {
    IntervalBox::new(bounds).unwrap()
}

fn point<const N: usize>(point: [f64; N]) -> IntervalBox<N> {
    IntervalBox::point(point).unwrap()
}

/// `got` holds the range from `lo` to `hi`, and is at most `ratio` times as wide.
#[track_caller]
fn assert_fits(got: Interval, (lo, hi): (f64, f64), ratio: f64) {
    let slack = 1e-13 * (lo.abs() + hi.abs());
    assert!(
        got.inf() <= lo + slack && hi - slack <= got.sup(),
        "{got} misses [{lo}, {hi}]"
    );
    assert!(got.wid() <= ratio * (hi - lo), "{got} for [{lo}, {hi}]");
}

/// The furthest that a push of size 1 takes the spring from rest: the integral of `|sin|`.
fn swing(time: f64) -> f64 {
    let turns = (time.abs() / std::f64::consts::PI).floor();
    2.0 * turns + 1.0 - (time.abs() - turns * std::f64::consts::PI).cos()
}
