//! Guards whose function or rate changes under a solution, and guards that are reached together.

use crate::support::*;
use ivp_runtime::{Error, Interval, Ivp, Property, ode};

#[test]
fn a_tick_sets_off_a_solution_that_rests_on_a_guard() {
    let u = between(-1.0, 1.0);
    let system = ode! { dx/dt = if t < 1 { 0 } else { u }; dn/dt = 0; when x < 0 { n = 1 } };
    let end = Ivp::new(&system, point([0.0, 0.0]), 2.0).enclose().unwrap();
    assert_fits(end[0], (-1.0, 1.0), 1.0);
    assert_eq!(end[1], between(0.0, 1.0));
}

#[test]
fn a_guard_comes_back_beyond_its_own_kink() {
    let system = ode! { dx/dt = 1; dn/dt = 0; when abs(x) >= 1 { n = n + 1 } };
    let start = sides([(-20.0, -1.5), (0.0, 0.0)]);
    let end = Ivp::new(&system, start, 10.0).enclose().unwrap();
    assert_box(end, [(-10.0, 8.5), (0.0, 1.0)], 1.0);
}

#[test]
fn two_switches_that_stop_each_other_are_both_reached() {
    let system = ode! {
        dx/dt = if y >= 1 { 0 } else { 1 };
        dy/dt = if x >= 1 { 0 } else { 1 };
        dz/dt = if x >= 1 && y >= 1 { 1 } else { 0 };
    };
    let end = Ivp::new(&system, point([0.0; 3]), 2.0).enclose().unwrap();
    assert!(end.contains([1.0; 3]), "{end}");
}

#[test]
fn a_strict_condition_fires_as_the_start_leaves_its_guard() {
    let system = ode! { dx/dt = 1; dn/dt = 0; when x > 0 { n = 1 } };
    let ivp = Ivp::new(&system, point([0.0, 0.0]), 1.0);
    assert_eq!(ivp.flowpipe().unwrap().at(0.0).unwrap()[1], exactly(1.0));
    let at_start = |property: Property| ivp.verify(&property.during(0.0..=0.0)).unwrap();
    assert!(at_start(Property::above("n", 0.5)).is_proved());
    assert!(
        at_start(Property::below("n", 0.5))
            .counterexample()
            .is_some()
    );

    let touching = sides([(-1.0, 0.0), (0.0, 0.0)]);
    let end = Ivp::new(&system, touching, 0.0).enclose().unwrap();
    assert_eq!(end[1], between(0.0, 1.0));
}

ode! {
    /// Each `when` of the first three appends its digit to `log`.
    struct Race { doubt: Interval, fault: f64, edge: f64 }
    dx/dt = 1;
    dy/dt = 1;
    dlog/dt = 0;
    when x >= 1 { log = 10*log + 1 }
    when y >= 1 { log = 10*log + 2 }
    when x >= 1 { log = 10*log + 3 }
    when log + (if x > 5 { 2000 } else { 0 }) >= 1000 { log = log + doubt; y = y + ln(fault - x) }
    when sqrt(edge - y) >= 100 { log = 0 }
}

/// Only the jumps at 1 have an effect, and the one at 5 leaves the state as it is.
fn race() -> Race {
    Race {
        doubt: exactly(0.0),
        fault: 6.0,
        edge: 50.0,
    }
}

#[test]
fn two_guards_at_once_interleave_their_jumps() {
    // One after the other gives 132 or 213.
    let end = Ivp::new(&race(), point([0.0; 3]), 2.0).enclose().unwrap();
    assert!(end[2].contains(123.0), "{end}");
}

#[test]
fn a_condition_turns_true_as_its_own_function_jumps() {
    // The jump does nothing at the middle of `doubt`.
    let system = Race {
        doubt: between(-1.0, 1.0),
        ..race()
    };
    let end = Ivp::new(&system, point([2.0, 2.0, 0.0]), 3.5).enclose();
    assert_fits(end.unwrap()[2], (-1.0, 1.0), SHARP);
}

#[test]
fn a_jump_or_a_guard_outside_its_domain_is_named() {
    for (fault, edge, named) in [(4.0, 50.0, "fault - x"), (6.0, 3.0, "edge - y")] {
        let system = Race {
            fault,
            edge,
            ..race()
        };
        let error = Ivp::new(&system, point([2.0, 2.0, 0.0]), 3.5).enclose();
        let error = error.unwrap_err();
        assert!(
            matches!(error, Error::Domain { expression, .. } if expression.contains(named)),
            "{error}"
        );
    }
}
