//! Instants at which nearby solutions would do something else.

use super::{BALL, refused, sampled, spring};
use crate::{between, exact, holds, point, sides};
use ivp_runtime::{CrossingFailure, Error, GuardFailure, Interval, Ivp, Section, ode};

ode! {
    struct Saw { level: f64, top: f64, back: Interval, thirds: f64, fifths: f64, lift: f64 };
    dx/dt = if x > level { x^2 } else { 1 };
    when x >= top { x = back }
    when x + (if x > level { lift } else { 0 }) >= 70 { x = 0 }
    when t >= thirds/3 { x = 2*x }
    when t >= fifths/5 { x = x + 1 }
}

/// Rises at the speed 1, with every event out of reach.
fn saw() -> Saw {
    Saw {
        level: 50.0,
        top: 60.0,
        back: exact(0.0),
        thirds: 300.0,
        fifths: 600.0,
        lift: 0.0,
    }
}

#[test]
fn a_jump_onto_a_guard_has_no_derivative() {
    let from_zero = |system| Ivp::new(&system, point([0.0]), 1.25).sensitivity();
    let onto_another = Saw {
        level: 2.0,
        thirds: 3.0,
        ..saw()
    };
    refused(
        from_zero(onto_another),
        GuardFailure::JumpsAcross,
        "x > level",
        1.0,
    );
    let around_its_own = Saw {
        top: 1.0,
        back: between(0.9, 1.1),
        ..saw()
    };
    refused(
        from_zero(around_its_own),
        GuardFailure::JumpsAcross,
        "x >= top",
        1.0,
    );
}

#[test]
fn ticks_between_the_same_doubles_have_no_order() {
    // Both are within the place above 1/3.
    let close = Saw {
        thirds: 1.0,
        fifths: 5.0 / 3.0,
        ..saw()
    };
    let outcome = Ivp::new(&close, point([0.0]), 1.0).sensitivity();
    refused(outcome, GuardFailure::Unordered, "t >= thirds/3", 0.33);
}

#[test]
fn a_parameter_that_would_part_two_instants_has_no_derivative() {
    for (start, shove) in [(0.5, 9.0), (0.0, 0.5)] {
        let system = sampled(exact(0.25), exact(shove));
        let problem = Ivp::new(&system, point([1.0, 0.0]), 0.625).starting_at(start);
        let flow = problem.sensitivity().unwrap();
        assert!(flow.by_parameter("period").is_none() && flow.by_parameter("k").is_some());
    }
}

#[test]
fn a_start_on_both_sides_of_a_tick_or_a_section_is_refused() {
    let unsure = sampled(between(0.24, 0.26), exact(9.0));
    let problem = Ivp::new(&unsure, point([1.0, 0.0]), 0.6).starting_at(0.5);
    refused(
        problem.sensitivity(),
        GuardFailure::StartsAcross,
        "every period",
        0.5,
    );

    let thrown = Ivp::new(&BALL, sides([(1.9, 2.1), (5.0, 5.0)]), 1.0);
    let outcome = thrown.crossing_sensitivity(Section::rising("h", 2.0));
    assert!(matches!(
        outcome,
        Err(Error::CrossingNotProved {
            cause: CrossingFailure::StartsAcross,
            ..
        })
    ));
}

#[test]
fn a_start_that_rests_on_a_kink_is_refused() {
    let outcome = Ivp::new(&spring(4.0, 0.0, 0.0), point([0.0; 2]), 1.0).sensitivity();
    refused(outcome, GuardFailure::StartsAcross, "max(x, 0)", 0.0);
}

#[test]
fn the_way_back_from_a_wide_crossing_is_along_a_curved_field() {
    // From the level on, x = 1/(2 - x₀ - t), whose derivative is x².
    let system = Saw {
        level: 1.0,
        ..saw()
    };
    let flow = Ivp::new(&system, sides([(0.9, 0.99)]), 0.125).sensitivity();
    let [[slope]] = flow.unwrap().jacobian();
    for start in [0.9, 0.99] {
        holds(slope, (1.875 - exact(start)).powi(-2), 1.0);
    }
}

#[test]
fn a_function_that_jumps_to_zero_at_a_switch_has_no_derivative() {
    let system = Saw {
        level: 1.0,
        lift: 69.0,
        ..saw()
    };
    let error = Ivp::new(&system, point([0.0]), 1.25).sensitivity();
    assert!(matches!(
        error,
        Err(Error::NotSmooth {
            cause: GuardFailure::JumpsAcross,
            ..
        })
    ));
}

#[test]
fn a_wide_box_reaches_a_guard_along_a_curved_field() {
    // The top is reached at τ = 1/x₀ - 1/2. Then x = 1/(10 + τ - t), whose derivative is (x/x₀)².
    let system = Saw {
        level: -1.0,
        top: 2.0,
        back: exact(0.1),
        ..saw()
    };
    let flow = Ivp::new(&system, sides([(0.9, 1.0)]), 1.0).sensitivity();
    let flow = flow.unwrap();
    for start in [0.9, 0.95, 1.0].map(exact) {
        let end = (exact(0.1).recip() + start.recip() - 1.5).recip();
        holds(flow.end()[0], end, 0.1);
        holds(flow.jacobian()[0][0], (end / start).sqr(), 1.0);
    }
}
