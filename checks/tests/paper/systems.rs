//! The systems under test, and helpers.

use dashu_float::FBig;
use ivp_runtime::paper::{Admissible, MiniScaffold, Transform, VectorField};
use ivp_runtime::{Interval, IntervalBox, Method, Ode, ode};

pub fn riccati(a: f64, b: f64, c: f64) -> impl Ode<1> {
    ode! { dx/dt = a*x^2 + b*x + c }
}

pub fn linear([[a, b], [c, d]]: [[f64; 2]; 2], push: f64) -> impl Ode<2> {
    ode! { dx/dt = a*x + b*y; dy/dt = c*x + d*y + push }
}

/// Depends on time and on a parameter.
pub fn ramp(k: Interval) -> impl Ode<2> {
    ode! { dx/dt = 2*k*t*x^2; dy/dt = -2*k*t*x*y }
}

pub fn ramp_solution(k: f64, [x, y]: [f64; 2], t0: f64, t: f64) -> [f64; 2] {
    let u = 1.0 - k * x * (t - t0) * (t + t0);
    [x / u, y * u]
}

/// Hopf's normal form, whose solutions wind onto the unit circle, and a state that follows `r²`.
pub fn hopf() -> impl Ode<3> {
    ode! {
        dx/dt = x*(1 - x^2 - y^2) - 3*y;
        dy/dt = y*(1 - x^2 - y^2) + 3*x;
        dz/dt = x^2 + y^2;
    }
}

pub fn hopf_solution([x, y, z]: [f64; 3], t: f64) -> [f64; 3] {
    let spread = 1.0 + (x * x + y * y) * (2.0 * t).exp_m1();
    let (scale, (sin, cos)) = (t.exp() / spread.sqrt(), (3.0 * t).sin_cos());
    [
        scale * (x * cos - y * sin),
        scale * (x * sin + y * cos),
        z + 0.5 * spread.ln(),
    ]
}

/// A tank that drains, as `(√h₀ - t/2)²` without inflow, beside a state that grows as `x₀·eᵗ`.
pub fn tank(inflow: f64) -> impl Ode<2> {
    ode! { dx/dt = x; dh/dt = inflow - sqrt(h) }
}

pub fn exactly(x: f64) -> Interval {
    Interval::point(x).unwrap()
}

pub fn around<const N: usize>(centre: [f64; N], radius: f64) -> IntervalBox<N> {
    IntervalBox::around(centre, radius).unwrap()
}

pub fn field<const N: usize>(system: &impl Ode<N>, order: usize) -> VectorField<N> {
    VectorField::new(system).unwrap().with_order(order).unwrap()
}

pub fn step<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t1: f64,
) -> Admissible<'_, N> {
    Admissible::new(field, start, 0.0, t1).unwrap()
}

/// A stage that has been bisected `level` times.
pub fn bisected<const N: usize>(transform: Transform<'_, N>, level: u32) -> MiniScaffold<'_, N> {
    let mut stage = MiniScaffold::new(transform).unwrap();
    (0..level).for_each(|_| stage.bisect().unwrap());
    stage
}

/// The corners and the midpoint.
pub fn samples<const N: usize>(sides: IntervalBox<N>) -> Vec<[f64; N]> {
    let corner =
        |bits: usize| std::array::from_fn(|i| [sides[i].inf(), sides[i].sup()][bits >> i & 1]);
    (0..1 << N).map(corner).chain([sides.mid()]).collect()
}

/// Whether the box holds a closed form, allowing for the rounding of that form.
pub fn holds<const N: usize>(sides: IntervalBox<N>, truth: [f64; N]) -> bool {
    let size = truth.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
    sides
        .iter()
        .zip(truth)
        .all(|(&side, x)| (side - x).mig() <= 1e-14 * size)
}

pub fn long(x: f64) -> FBig {
    FBig::try_from(x).unwrap().with_precision(400).value()
}

pub fn holds_long(side: Interval, truth: &FBig) -> bool {
    long(side.inf()) <= *truth && *truth <= long(side.sup())
}

/// The paper's method and its variants.
pub fn variants() -> [Method; 7] {
    let paper = Method::paper();
    [
        paper,
        paper.step_a0(),
        paper.step_b0(),
        paper.without_transform(),
        paper.without_euler_tube(),
        paper.without_bisect(),
        paper.without_bisect().without_transform(),
    ]
}
