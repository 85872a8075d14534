//! Proofs of periodic orbits.

use crate::{Lorenz, between, decimal, exact, holds, point, spans, spiral};
use ivp_runtime::{Budget, Error, Interval, Ivp, Method, Ode, OrbitFailure, ode};

ode! {
    /// Has the circle of radius √`square` as an orbit, with the period `2π/(1 + square)`. Its
    /// multipliers are `exp(-2·pull·square·period)` and `exp(lift·period)`.
    struct Circle { square: Interval, pull: f64, lift: f64 };
    let r2 = x^2 + y^2;
    dx/dt = pull*(square - r2)*x - (1 + r2)*y;
    dy/dt = pull*(square - r2)*y + (1 + r2)*x;
    dz/dt = lift*z;
}

ode! {
    /// Van der Pol's oscillator, with x in units of `length` and time in units of `tick`.
    struct VanDerPol { mu: f64, length: f64, tick: f64 };
    dx/dt = y*length/tick;
    dy/dt = (mu*(1 - (x/length)^2)*y - x/length)/tick;
}

fn circle(pull: f64, lift: f64) -> Circle {
    Circle {
        square: exact(1.0),
        pull,
        lift,
    }
}

#[track_caller]
fn cause<const N: usize>(system: &impl Ode<N>, guess: [f64; N], period: f64) -> OrbitFailure {
    match Ivp::new(system, point(guess), period).periodic_orbit() {
        Err(Error::OrbitNotProved { cause, .. }) => cause,
        other => panic!("{other:?}"),
    }
}

#[test]
fn stability_follows_the_multipliers() {
    for (pull, lift, is_stable) in [
        (1.0, -1.0, true),
        (1.0, 0.5, false),
        (-0.3, -1.0, false),
        (-5.0, 2.0, false),
        (30.0, -30.0, true),
        (1e-5, -1e-4, true),
        (1e-5, 1e-5, false),
    ] {
        let orbit = Ivp::new(&circle(pull, lift), point([0.9, 0.3, 1e-3]), 3.0).periodic_orbit();
        let orbit = orbit.unwrap_or_else(|error| panic!("{pull}, {lift}: {error}"));
        let width = 1e-13 * (10.0 + 1.0 / pull.abs());
        holds(orbit.period(), Interval::PI, width);
        let [x, y, z] = orbit.point().sides();
        holds(x.sqr() + y.sqr(), exact(1.0), width);
        holds(z, exact(0.0), width);
        assert_eq!(orbit.is_stable(), Some(is_stable), "{pull}, {lift}");
    }
}

#[test]
fn the_period_is_the_least() {
    for span in [2.2, -3.9, 6.3, 9.4] {
        let orbit = Ivp::new(&circle(1.0, -1.0), point([1.1, 0.0, 0.0]), span).periodic_orbit();
        holds(orbit.unwrap().period(), Interval::PI, 1e-12);
    }
}

#[test]
fn the_period_is_the_least_near_the_edge_of_the_domain() {
    // The box around a step along the unit circle reaches where the root is undefined.
    let system = ode! {
        let r2 = x^2 + y^2;
        let pull = sqrt(r2 - 0.8)*(1 - r2);
        dx/dt = pull*x - y;
        dy/dt = pull*y + x;
    };
    for span in [12.5, 19.0] {
        let orbit = Ivp::new(&system, point([1.0, 0.0]), span).periodic_orbit();
        holds(orbit.unwrap().period(), 2.0 * Interval::PI, 1e-12);
    }
}

#[test]
fn an_interval_parameter_has_an_orbit_for_each_value() {
    for radius in [1e-9, 1e-6, 1e-3, 5e-3] {
        let square = between(1.0 - radius, 1.0 + radius);
        let system = Circle {
            square,
            ..circle(1.0, -1.0)
        };
        let orbit = Ivp::new(&system, point([1.0, 0.0, 0.0]), 3.0)
            .periodic_orbit()
            .unwrap();
        let periods =
            [square.sup(), square.inf()].map(|square| 2.0 * Interval::PI / (1.0 + exact(square)));
        spans(orbit.period(), periods, 2.0 * radius);
        assert_eq!(orbit.is_stable(), Some(true));
    }
}

#[test]
fn a_relaxation_cycle_is_found_in_any_units() {
    let period = decimal("19.07836956693901407043");
    let (small, large) = (2.0_f64.powi(-40), 2.0_f64.powi(30));
    for (length, tick, [x, y], span) in [
        (1.0, 1.0, [2.0, 0.0], 18.0),
        (small, large, [1.0, 1.0], 16.0),
        (large, small, [-3.0, 4.0], 24.0),
    ] {
        let system = VanDerPol {
            mu: 10.0,
            length,
            tick,
        };
        let orbit = Ivp::new(&system, point([x * length, y]), span * tick)
            .periodic_orbit()
            .unwrap();
        holds(orbit.period() / tick, period, 1e-11);
        assert_eq!(orbit.is_stable(), Some(true));
    }
    // Backward in time it repels, by a factor of about 1e135 a turn.
    let repelling = VanDerPol {
        mu: 10.0,
        length: 1.0,
        tick: -1.0,
    };
    let orbit = Ivp::new(&repelling, point([2.0, 0.0]), 19.0)
        .periodic_orbit()
        .unwrap();
    holds(orbit.period(), period, 1e-9);
    assert_eq!(orbit.is_stable(), Some(false));
}

#[test]
fn an_orbit_of_lorenz_agrees_with_long_arithmetic() {
    let orbit = Ivp::new(&Lorenz { rho: 28.0 }, point([-13.7, -19.5, 27.0]), 1.5)
        .periodic_orbit()
        .unwrap();
    holds(orbit.period(), decimal("1.558652210716174727568"), 1e-13);
    assert_eq!(orbit.is_stable(), Some(false));
    assert!(orbit.point().iter().any(|side| side.is_singleton()));
    let again = Ivp::new(&Lorenz { rho: 28.0 }, orbit.point(), orbit.period().mid())
        .enclose()
        .unwrap();
    assert!(again.intersection(&orbit.point()).is_some());
}

#[test]
fn the_ghost_of_an_orbit_is_not_proved() {
    // Two circles meet and vanish as `gap` falls through zero. Solutions then linger where they were.
    for gap in [2.0_f64.powi(-30), -2.0_f64.powi(-36)] {
        let fold =
            ode! { let pull = gap - (x^2 + y^2 - 1)^2; dx/dt = pull*x - y; dy/dt = pull*y + x };
        let Ok(orbit) = Ivp::new(&fold, point([1.001, 0.0]), 6.25).periodic_orbit() else {
            assert!(gap < 0.0);
            continue;
        };
        let [x, y] = orbit.point().sides();
        holds((x.sqr() + y.sqr() - 1.0).sqr(), exact(gap), 1e-13);
        assert!(gap > 0.0);
    }
}

#[test]
fn the_truncation_of_a_low_order_is_allowed_for() {
    let system = circle(1.0, -1.0);
    let problem = Ivp::new(&system, point([1.0, 0.0, 0.0]), 3.0).method(Method::default().order(5));
    holds(
        problem.periodic_orbit().unwrap().period(),
        Interval::PI,
        1e-6,
    );
}

#[test]
fn a_failure_says_why() {
    assert_eq!(cause(&spiral(0.0), [1.0, 0.0], 6.0), OrbitFailure::Family);
    assert_eq!(
        cause(&circle(0.0, -1.0), [1.0, 0.0, 0.1], 3.0),
        OrbitFailure::Family
    );
    assert_eq!(
        cause(&spiral(-0.1), [1.0, 0.0], 6.3),
        OrbitFailure::Equilibrium
    );
    assert_eq!(
        cause(&circle(1.0, -1.0), [0.0; 3], 3.0),
        OrbitFailure::Equilibrium
    );
    assert_eq!(
        cause(&circle(1.0, -1.0), [1.0, 0.0, 0.0], 0.5),
        OrbitFailure::NotFound
    );
    let wide = Circle {
        square: between(-0.5, 2.5),
        ..circle(1.0, -1.0)
    };
    assert_eq!(
        cause(&wide, [1.0, 0.0, 0.0], 3.0),
        OrbitFailure::Inconclusive
    );

    let system = circle(1.0, -1.0);
    let problem = |span| Ivp::new(&system, point([1.0, 0.0, 0.0]), span);
    assert!(matches!(
        problem(0.0).periodic_orbit(),
        Err(Error::InvalidArgument { .. })
    ));
    let starved = problem(3.0)
        .budget(Budget::default().steps(20))
        .periodic_orbit();
    assert!(matches!(starved, Err(Error::Exhausted { .. })));
    let forced = Ivp::new(&ode! { dx/dt = sin(t) - x }, point([0.0]), 6.3).periodic_orbit();
    assert!(forced.unwrap_err().to_string().contains("time"));
}
