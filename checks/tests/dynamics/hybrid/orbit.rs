//! Cycles with jumps.

use super::{BALL, Ball, Thermostat};
use crate::{between, exact, holds, point, spans};
use ivp_runtime::{Error, Ivp, OrbitFailure};

#[test]
fn a_kicked_ball_has_one_cycle() {
    // It leaves at v = kick/(1 - e), for a flight of v/5.
    let kicked = Ball { kick: 5.0, ..BALL };
    for (guess, span) in [([0.0, 9.0], 2.2), ([3.0, 0.0], 6.0)] {
        let cycle = Ivp::new(&kicked, point(guess), span)
            .periodic_orbit()
            .unwrap();
        holds(cycle.period(), exact(2.0), 1e-12);
        let [h, v] = [0, 1].map(|i| cycle.point()[i]);
        holds(h * 20.0 + v.sqr(), exact(100.0), 1e-10);
        assert_eq!(cycle.is_stable(), Some(true));
    }
    let lively = Ball {
        e: exact(1.5),
        kick: -5.0,
        ..BALL
    };
    let cycle = Ivp::new(&lively, point([4.9, 0.0]), 2.0)
        .periodic_orbit()
        .unwrap();
    holds(cycle.period(), exact(2.0), 1e-12);
    assert_eq!(cycle.is_stable(), Some(false));

    let unsure = Ball {
        e: between(0.499, 0.501),
        ..kicked
    };
    let cycle = Ivp::new(&unsure, point([3.0, 0.0]), 2.0)
        .periodic_orbit()
        .unwrap();
    spans(
        cycle.period(),
        [0.499, 0.501].map(|e| (1.0 - exact(e)).recip()),
        0.05,
    );
    let dying = Ivp::new(&BALL, point([3.0, 0.0]), 1.5).periodic_orbit();
    assert!(matches!(
        dying,
        Err(Error::OrbitNotProved {
            cause: OrbitFailure::NotFound,
            ..
        })
    ));
}

#[test]
fn the_mode_of_a_thermostat_does_not_make_a_family() {
    // It warms from 18 in ln(12/(30 - high)), and cools to there in ln((high - 10)/8).
    let period = |high: f64| (exact(1.5) * (high - 10.0) / (30.0 - high)).ln();
    for (low, high, tol) in [(22.0, 22.0, 1e-13), (21.5, 22.5, 0.02)] {
        let thermostat = Thermostat {
            high: between(low, high),
        };
        let cycle = Ivp::new(&thermostat, point([20.0, 1.0]), 1.0)
            .periodic_orbit()
            .unwrap();
        spans(cycle.period(), [low, high].map(period), tol);
        assert!(cycle.point()[1].is_singleton() && cycle.is_stable() == Some(true));
    }
}
