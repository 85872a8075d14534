//! Boxes that the flow draws out into threads. The budgets are too small for halving alone.

use crate::systems::{assert_tight, boxed, interval};
use ivp_runtime::{Budget, Error, Ivp, Property, ode};

/// The solution of `u' = 4·u·(1 - u²)`.
fn saturated(u: f64, time: f64) -> f64 {
    u / (u * u + (1.0 - u * u) * (-8.0 * time).exp()).sqrt()
}

/// The range of the first of some states whose sum obeys that equation, and whose differences decay.
fn first_state(sides: &[(f64, f64)], time: f64) -> (f64, f64) {
    let (n, (lo, hi)) = (sides.len() as f64, sides[0]);
    let others = (sides[1..].iter()).fold((0.0, 0.0), |sum, side| (sum.0 + side.0, sum.1 + side.1));
    let end = |u: f64, x: f64| saturated(u, time) / n + (x - u / n) * (-time).exp();
    // For each sum, the end rises with the state's own start.
    let sums =
        (0..=400_000).map(|k| lo + others.0 + (hi + others.1 - lo - others.0) * f64::from(k) / 4e5);
    sums.fold((f64::MAX, f64::MIN), |(least, most), u| {
        (
            least.min(end(u, lo.max(u - others.1))),
            most.max(end(u, hi.min(u - others.0))),
        )
    })
}

#[test]
fn a_box_across_a_separatrix() {
    let system = ode! {
        let u = x + y + z;
        let push = 4*u*(1 - u^2)/3 + u/3;
        dx/dt = push - x; dy/dt = push - y; dz/dt = push - z
    };
    let sides = [(-0.02, 0.03), (-0.01, 0.02), (-0.025, 0.01)];
    let ivp = Ivp::new(&system, boxed(sides), 2.5).budget(Budget::default().steps(1_000_000));
    let end = ivp.hull(1e-4).unwrap();
    for (state, side) in end.iter().enumerate() {
        let turned: Vec<_> = (0..3).map(|i| sides[(state + i) % 3]).collect();
        assert_tight(*side, first_state(&turned, 2.5), 1e-4 + 1e-9);
    }
}

/// A slanted piece reaches `x = edge` at the start, and no solution does unless that is within the box.
#[test]
fn what_lies_outside_the_box_is_not_blamed() {
    let sides = [(-0.03, 0.03), (-0.02, 0.02)];
    let hull = |edge: f64| {
        let system = ode! {
            let u = x + y;
            let push = 2*u*(1 - u^2) + u/2;
            dx/dt = push - x; dy/dt = push - y; dw/dt = sqrt(x - edge + 20*t)
        };
        Ivp::new(&system, boxed([sides[0], sides[1], (0.0, 0.0)]), 1.2).hull(1e-2)
    };
    assert_tight(hull(-0.045).unwrap()[0], first_state(&sides, 1.2), 1e-2);
    assert!(matches!(hull(-0.025), Err(Error::Domain { .. })));
}

/// The position on an ellipse around a unit mass, by Kepler's equation and the functions f and g.
fn orbit(position: [f64; 2], velocity: [f64; 2], time: f64) -> [f64; 2] {
    let r = position[0].hypot(position[1]);
    let a = 1.0 / (2.0 / r - velocity[0].powi(2) - velocity[1].powi(2));
    let radial = (position[0] * velocity[0] + position[1] * velocity[1]) / a.sqrt();
    let mean = time / a.powf(1.5);
    let anomaly = (0..200).fold(mean, |e, _| {
        mean + (1.0 - r / a) * e.sin() - radial * (1.0 - e.cos())
    });
    let f = 1.0 - a / r * (1.0 - anomaly.cos());
    let g = time - a.powf(1.5) * (anomaly - anomaly.sin());
    [0, 1].map(|i| f * position[i] + g * velocity[i])
}

#[test]
fn orbits_that_drift_apart_over_three_turns() {
    let kepler =
        ode! { dx/dt = u; dy/dt = v; du/dt = -x/(x^2 + y^2)^1.5; dv/dt = -y/(x^2 + y^2)^1.5 };
    let start = boxed([(0.998, 1.002), (-0.02, 0.02), (0.0, 0.0), (1.225, 1.225)]);
    let ivp = Ivp::new(&kepler, start, 50.0).budget(Budget::default().steps(500_000));
    let end = ivp.hull(1e-2).unwrap();
    let starts = (0..101 * 101).map(|k| {
        [
            0.998 + 4e-5 * f64::from(k / 101),
            4e-4 * f64::from(k % 101 - 50),
        ]
    });
    let ends: Vec<_> = starts
        .map(|start| orbit(start, [0.0, 1.225], 50.0))
        .collect();
    for state in 0..2 {
        let range = (ends.iter()).fold((f64::MAX, f64::MIN), |(lo, hi), end| {
            (lo.min(end[state]), hi.max(end[state]))
        });
        assert_tight(end[state], range, 1.01e-2);
    }
}

/// ARCH-COMP's CVDP23.
#[test]
fn coupled_oscillators_with_an_uncertain_spring() {
    let b = interval(1.0, 3.0);
    let system = ode! {
        dx1/dt = y1; dy1/dt = (1 - x1^2)*y1 + b*(x2 - x1) - x1;
        dx2/dt = y2; dy2/dt = (1 - x2^2)*y2 - b*(x2 - x1) - x2;
    };
    let start = boxed([(1.25, 1.55), (2.35, 2.45), (1.25, 1.55), (2.35, 2.45)]);
    let ivp = Ivp::new(&system, start, 7.0).budget(Budget::default().steps(300_000));
    let below = |level| {
        ivp.verify(&Property::below("y1", level).and(Property::below("y2", level)))
            .unwrap()
    };
    assert!(below(2.75).is_proved());
    // Equal starts are not coupled, and van der Pol's cycle reaches 2.678.
    assert!(below(2.6).counterexample().is_some());
}
