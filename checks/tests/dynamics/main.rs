//! Derivatives of the flow, Poincaré maps and periodic orbits. Long decimals come from a Taylor
//! method in mpmath at 45 digits.

mod crossing;
mod hybrid;
mod orbit;
mod sensitivity;

use ivp_runtime::{Interval, IntervalBox, ode};

ode! {
    /// Turns at the rate `spin`, and grows at the rate `growth`.
    struct Spiral { growth: Interval, spin: f64 };
    dx/dt = growth*x - spin*y;
    dy/dt = spin*x + growth*y;
}

ode! {
    struct Lorenz { rho: f64 };
    dx/dt = 10*(y - x);
    dy/dt = x*(rho - z) - y;
    dz/dt = x*y - 8/3*z;
}

fn point<const N: usize>(point: [f64; N]) -> IntervalBox<N> {
    IntervalBox::point(point).unwrap()
}

fn sides<const N: usize>(bounds: [(f64, f64); N]) -> IntervalBox<N> {
    IntervalBox::new(bounds).unwrap()
}

fn between(lo: f64, hi: f64) -> Interval {
    Interval::new(lo, hi).unwrap()
}

fn exact(x: f64) -> Interval {
    between(x, x)
}

fn spiral(growth: f64) -> Spiral {
    Spiral {
        growth: exact(growth),
        spin: 1.0,
    }
}

/// Checks that `got` meets a thin enclosure of the `truth`, and is at most `width` wide.
#[track_caller]
fn holds(got: Interval, truth: Interval, width: f64) {
    assert!(
        truth.wid() <= 1e-13 * truth.mag().max(1.0),
        "{truth} is not thin"
    );
    assert!(!got.disjoint(truth), "{got} misses {truth}");
    assert!(got.wid() <= width, "{got} is wider than {width:e}");
}

/// Checks that `got` holds the values from `lo` to `hi`, with each end within `tol`.
#[track_caller]
fn spans(got: Interval, [lo, hi]: [Interval; 2], tol: f64) {
    assert!(
        got.inf() <= lo.sup() && hi.inf() <= got.sup(),
        "{got} misses {lo} or {hi}"
    );
    assert!(
        lo.inf() - tol <= got.inf() && got.sup() <= hi.sup() + tol,
        "{got} is far from {lo} or {hi}"
    );
}

fn decimal(text: &str) -> Interval {
    text.parse().unwrap()
}
