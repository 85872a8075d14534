//! The twelve problems that the tests and benchmarks share. The first four are the paper's.

use ivp_runtime::{IntervalBox, Ode, ode};

ode! {
    /// Volterra's predators and prey.
    pub struct Volterra;
    dx/dt = 2*x*(1 - y);
    dy/dt = -y*(1 - x);
}

ode! {
    /// Van der Pol's oscillator.
    pub struct VanDerPol;
    dx/dt = y;
    dy/dt = (1 - x^2)*y - x;
}

ode! {
    /// A system that nears a vertical asymptote.
    pub struct Asymptote;
    dx/dt = x^2;
    dy/dt = 7*x - y^2;
}

ode! {
    /// Lorenz's chaotic system.
    pub struct Lorenz;
    dx/dt = 10*(y - x);
    dy/dt = x*(28 - z) - y;
    dz/dt = x*y - 8/3*z;
}

ode! {
    /// Rössler's chaotic system.
    pub struct Rossler;
    dx/dt = -y - z;
    dy/dt = x + 0.2*y;
    dz/dt = 0.2 + z*(x - 5.7);
}

ode! {
    /// The harmonic oscillator.
    pub struct Rotation;
    dx/dt = y;
    dy/dt = -x;
}

ode! {
    /// A pendulum under a periodic torque.
    pub struct ForcedPendulum;
    dx/dt = v;
    dv/dt = sin(t) - sin(x);
}

ode! {
    /// Two bodies in a plane.
    pub struct Kepler;
    dx/dt = u;
    dy/dt = v;
    du/dt = -x*(x^2 + y^2)^(-1.5);
    dv/dt = -y*(x^2 + y^2)^(-1.5);
}

ode! {
    /// Laub and Loomis's enzyme network.
    pub struct LaubLoomis;
    dx1/dt = 1.4*x3 - 0.9*x1;
    dx2/dt = 2.5*x5 - 1.5*x2;
    dx3/dt = 0.6*x7 - 0.8*x2*x3;
    dx4/dt = 2 - 1.3*x3*x4;
    dx5/dt = 0.7*x1 - x4*x5;
    dx6/dt = 0.3*x1 - 3.1*x6;
    dx7/dt = 1.8*x6 - 1.5*x2*x7;
}

ode! {
    /// The Lorenz-96 ring of 20 states.
    pub struct Lorenz96;
    dx1/dt = (x2 - x19)*x20 - x1 + 8;
    dx2/dt = (x3 - x20)*x1 - x2 + 8;
    dx3/dt = (x4 - x1)*x2 - x3 + 8;
    dx4/dt = (x5 - x2)*x3 - x4 + 8;
    dx5/dt = (x6 - x3)*x4 - x5 + 8;
    dx6/dt = (x7 - x4)*x5 - x6 + 8;
    dx7/dt = (x8 - x5)*x6 - x7 + 8;
    dx8/dt = (x9 - x6)*x7 - x8 + 8;
    dx9/dt = (x10 - x7)*x8 - x9 + 8;
    dx10/dt = (x11 - x8)*x9 - x10 + 8;
    dx11/dt = (x12 - x9)*x10 - x11 + 8;
    dx12/dt = (x13 - x10)*x11 - x12 + 8;
    dx13/dt = (x14 - x11)*x12 - x13 + 8;
    dx14/dt = (x15 - x12)*x13 - x14 + 8;
    dx15/dt = (x16 - x13)*x14 - x15 + 8;
    dx16/dt = (x17 - x14)*x15 - x16 + 8;
    dx17/dt = (x18 - x15)*x16 - x17 + 8;
    dx18/dt = (x19 - x16)*x17 - x18 + 8;
    dx19/dt = (x20 - x17)*x18 - x19 + 8;
    dx20/dt = (x1 - x18)*x19 - x20 + 8;
}

/// Something to do with each problem, whatever its system.
pub trait Visitor {
    /// Receives the problem of following `system` from `start`, from time 0 to `t1`.
    fn visit<S: Ode<N>, const N: usize>(
        &mut self,
        name: &str,
        system: &S,
        start: IntervalBox<N>,
        t1: f64,
    );
}

fn visit<S: Ode<N>, const N: usize>(
    visitor: &mut impl Visitor,
    name: &str,
    system: &S,
    start: [(f64, f64); N],
    t1: f64,
) {
    visitor.visit(
        name,
        system,
        IntervalBox::new(start).expect("the bounds are in order"),
        t1,
    );
}

/// Shows `visitor` the paper's four problems.
pub fn papers(visitor: &mut impl Visitor) {
    visit(
        visitor,
        "volterra",
        &Volterra,
        [(0.9, 1.1), (2.9, 3.1)],
        1.0,
    );
    visit(
        visitor,
        "van-der-pol",
        &VanDerPol,
        [(-3.1, -2.9), (2.9, 3.1)],
        1.0,
    );
    visit(
        visitor,
        "asymptote",
        &Asymptote,
        [(-1.51, -1.49), (8.49, 8.51)],
        1.0,
    );
    visit(
        visitor,
        "lorenz",
        &Lorenz,
        [(14.999, 15.001), (14.999, 15.001), (35.999, 36.001)],
        1.0,
    );
}

/// Shows `visitor` all twelve problems.
pub fn all(visitor: &mut impl Visitor) {
    papers(visitor);
    visit(
        visitor,
        "lorenz-t20",
        &Lorenz,
        [(15.0, 15.0), (15.0, 15.0), (36.0, 36.0)],
        20.0,
    );
    visit(
        visitor,
        "volterra-t100",
        &Volterra,
        [(1.0, 1.0), (3.0, 3.0)],
        100.0,
    );
    visit(
        visitor,
        "rossler-t50",
        &Rossler,
        [
            (0.999999999, 1.000000001),
            (1.999999999, 2.000000001),
            (2.999999999, 3.000000001),
        ],
        50.0,
    );
    visit(
        visitor,
        "rotation-t1000",
        &Rotation,
        [(-0.001, 0.001), (0.999, 1.001)],
        1000.0,
    );
    visit(
        visitor,
        "forced-pendulum",
        &ForcedPendulum,
        [(1.0, 1.0), (2.0, 2.0)],
        20.0,
    );
    visit(
        visitor,
        "kepler",
        &Kepler,
        [
            (0.5, 0.5),
            (0.0, 0.0),
            (0.0, 0.0),
            (1.7320508075688772, 1.7320508075688772),
        ],
        20.0,
    );
    visit(
        visitor,
        "laub-loomis",
        &LaubLoomis,
        [
            (1.1999, 1.2001),
            (1.0499, 1.0501),
            (1.4999, 1.5001),
            (2.3999, 2.4001),
            (0.9999, 1.0001),
            (0.0999, 0.1001),
            (0.4499, 0.4501),
        ],
        20.0,
    );
    visit(
        visitor,
        "lorenz96-20",
        &Lorenz96,
        core::array::from_fn(|i| {
            if i == 0 {
                (8.499999999, 8.500000001)
            } else {
                (7.999999999, 8.000000001)
            }
        }),
        2.0,
    );
}
