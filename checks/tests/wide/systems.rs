//! The systems that the tests share, and a solver that shares no code with the library.

use fastrand::Rng;
use ivp_runtime::{Interval, IntervalBox, ode};
use std::array;

ode! {
    /// Its solutions are `x/(1 - x·t)`.
    pub struct Square;
    dx/dt = x^2
}

ode! {
    /// Bends a line into a parabola.
    pub struct Bend;
    dx/dt = 0;
    dy/dt = x^2
}

ode! {
    /// Turns at the rate `w`.
    pub struct Spring { pub w: Interval }
    dx/dt = w*v;
    dv/dt = -w*x
}

ode! {
    /// Predators and prey, where the second is counted in units of `1/unit`.
    pub struct Volterra { pub unit: f64 }
    dx/dt = 2*x*(1 - y*unit);
    dy/dt = -y*(1 - x)
}

ode! {
    /// A limit cycle.
    pub struct VanDerPol;
    dx/dt = y;
    dy/dt = (1 - x^2)*y - x
}

ode! {
    /// A pendulum that is driven, and damped by `c`.
    pub struct Pendulum { pub c: Interval }
    dx/dt = v;
    dv/dt = -sin(x) - c*v + 0.3*cos(t)
}

ode! {
    /// Its level is `(√h - k·t/2)²`.
    pub struct Tank { pub k: Interval }
    dh/dt = -k*sqrt(h)
}

ode! {
    /// Has the functions that the others lack.
    pub struct Medley;
    dx/dt = atan(y) - tanh(x) + asin(x/4) + ln(3 + y)*exp(-x^2)/log10(20 + x);
    dy/dt = cbrt(2 + x^2) - sinh(y) + tan(x/3)*acos(y/5) + log2(3 + x)/cosh(y) - (3 + y)^0.7
}

pub const VOLTERRA: Volterra = Volterra { unit: 1.0 };

/// A field of time, state and one parameter.
pub type Field = fn(f64, [f64; 2], f64) -> [f64; 2];

pub const VOLTERRA_FIELD: Field = |_, [x, y], _| [2.0 * x * (1.0 - y), -y * (1.0 - x)];
pub const VAN_DER_POL_FIELD: Field = |_, [x, y], _| [y, (1.0 - x * x) * y - x];
pub const PENDULUM_FIELD: Field = |t, [x, v], c| [v, -x.sin() - c * v + 0.3 * t.cos()];
pub const MEDLEY_FIELD: Field = |_, [x, y], _| {
    let damped = (3.0 + y).ln() * (-x * x).exp() / (20.0 + x).log10();
    let coupled = (x / 3.0).tan() * (y / 5.0).acos() + (3.0 + x).log2() / y.cosh();
    [
        y.atan() - x.tanh() + (x / 4.0).asin() + damped,
        (2.0 + x * x).cbrt() - y.sinh() + coupled - (3.0 + y).powf(0.7),
    ]
};

/// Above the error of [`solve`] on these systems, and far below the width of any enclosure.
pub const SLACK: f64 = 1e-7;

/// The classical Runge-Kutta method, in steps of at most 1/400.
pub fn solve(field: Field, mut x: [f64; 2], parameter: f64, [t0, t1]: [f64; 2]) -> [f64; 2] {
    let steps = (400.0 * (t1 - t0).abs()).ceil();
    let h = (t1 - t0) / steps;
    for step in 0..steps as u32 {
        let t = t0 + f64::from(step) * h;
        let rate =
            |by: f64, k: [f64; 2]| field(t + by, [x[0] + by * k[0], x[1] + by * k[1]], parameter);
        let a = rate(0.0, [0.0; 2]);
        let b = rate(h / 2.0, a);
        let c = rate(h / 2.0, b);
        let d = rate(h, c);
        x = [0, 1].map(|i| x[i] + h / 6.0 * (a[i] + 2.0 * (b[i] + c[i]) + d[i]));
    }
    x
}

pub fn interval(lo: f64, hi: f64) -> Interval {
    Interval::new(lo, hi).unwrap()
}

pub fn boxed<const N: usize>(sides: [(f64, f64); N]) -> IntervalBox<N> {
    IntervalBox::new(sides).unwrap()
}

/// A member, and half the time an end.
pub fn member(rng: &mut Rng, side: Interval) -> f64 {
    let share = (2.0 * rng.f64() - 0.5).clamp(0.0, 1.0);
    (side.inf() + share * (side.sup() - side.inf())).min(side.sup())
}

pub fn point_in<const N: usize>(rng: &mut Rng, sides: IntervalBox<N>) -> [f64; N] {
    array::from_fn(|i| member(rng, sides[i]))
}

pub fn nearly_holds<const N: usize>(sides: IntervalBox<N>, point: [f64; N]) -> bool {
    (0..N).all(|i| sides[i].inf() - SLACK <= point[i] && point[i] <= sides[i].sup() + SLACK)
}

/// Checks that `side` holds `truth`, and that neither of its ends is more than `tol` beyond.
#[track_caller]
pub fn assert_tight(side: Interval, (lo, hi): (f64, f64), tol: f64) {
    let noise = 1e-12 * lo.abs().max(hi.abs());
    assert!(
        side.inf() <= lo + noise && hi - noise <= side.sup(),
        "{side} misses [{lo}, {hi}]"
    );
    assert!(
        lo - side.inf() <= tol + noise && side.sup() - hi <= tol + noise,
        "{side} is over {tol} beyond [{lo}, {hi}]"
    );
}

/// Runs `$check(system, field, start, parameter, span)` on each wide problem of two states.
macro_rules! for_each_problem {
    ($check:ident) => {{
        use crate::systems::*;
        let (none, c) = (interval(0.0, 0.0), interval(0.1, 0.2));
        $check(
            &VOLTERRA,
            VOLTERRA_FIELD,
            boxed([(0.9, 1.1), (2.9, 3.1)]),
            none,
            [0.0, 5.5],
        );
        $check(
            &VOLTERRA,
            VOLTERRA_FIELD,
            boxed([(0.5, 1.5), (2.0, 2.0)]),
            none,
            [1.0, -5.0],
        );
        $check(
            &VanDerPol,
            VAN_DER_POL_FIELD,
            boxed([(1.25, 1.55), (2.35, 2.45)]),
            none,
            [0.0, 7.0],
        );
        $check(
            &Pendulum { c },
            PENDULUM_FIELD,
            boxed([(0.8, 1.4), (-0.1, 0.1)]),
            c,
            [0.7, 7.0],
        );
        $check(
            &Medley,
            MEDLEY_FIELD,
            boxed([(-1.0, 0.5), (-1.0, 0.5)]),
            none,
            [0.0, 1.0],
        );
    }};
}
pub(crate) use for_each_problem;
