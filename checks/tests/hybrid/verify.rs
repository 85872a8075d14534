//! Proofs and counterexamples.

use crate::support::*;
use crate::systems::{Ball, Logger, Sampled, ball, logger, sampled, tank};
use ivp_runtime::{Counterexample, Error, Ode, Property, Verdict};

#[track_caller]
fn prove<S: Ode<N>, const N: usize>(problem: &Problem<S, N>, claim: Property) {
    let verdict = problem.ivp().verify(&claim).unwrap();
    assert!(verdict.is_proved(), "{verdict}");
}

#[track_caller]
fn refute<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    claim: Property,
) -> Counterexample<N> {
    match problem.ivp().verify(&claim).unwrap() {
        Verdict::Violated(witness) => {
            assert!(problem.start.contains(witness.start()), "{witness}");
            witness
        }
        verdict => panic!("{verdict}"),
    }
}

/// Balls that land between the times 0.9 and 1.1.
fn balls() -> Problem<Ball, 3> {
    problem(ball(), sides([(0.81, 1.21), (0.0, 0.0), (0.0, 0.0)]), 1.5)
}

/// The true speed of a witness among those.
fn speed(witness: &Counterexample<3>) -> f64 {
    let (landing, t) = (witness.start()[0].sqrt(), witness.time());
    if t < landing {
        -2.0 * t
    } else {
        3.0 * landing - 2.0 * t
    }
}

#[test]
fn bounds_that_a_guard_keeps() {
    prove(&balls(), Property::above("h", -1e-6));
    prove(
        &balls(),
        Property::above("v", -2.201).and(Property::below("v", 1.101)),
    );
    prove(
        &balls(),
        Property::below("speed", 2.201).and(Property::at_most("hits", 1.0)),
    );
}

#[test]
fn a_closed_bound_on_the_guard_itself() {
    prove(&balls(), Property::at_least("h", 0.0));
}

#[test]
fn a_bound_that_is_broken_only_just_after_a_jump() {
    assert!(speed(&refute(&balls(), Property::below("v", 1.09))) >= 1.09);
    let one = problem(ball(), point([1.1, 0.0, 0.0]), 1.5);
    assert!(speed(&refute(&one, Property::below("v", 1.04))) >= 1.04);
}

#[test]
fn a_bound_that_is_broken_only_just_before_a_jump() {
    assert!(speed(&refute(&balls(), Property::above("v", -2.19))) <= -2.19);
    assert!(speed(&refute(&balls(), Property::below("speed", 2.19))) <= -2.19);
}

#[test]
fn the_gap_that_a_jump_leaps_is_never_entered() {
    let gap = sides([(-1.0, 0.1), (-1.0, 0.5), (0.0, 1.0)]);
    prove(&balls(), Property::outside(gap));
    prove(
        &balls(),
        Property::below("v", -1.0)
            .or(Property::above("v", 0.4))
            .during(0.6..=1.1),
    );
}

#[test]
fn alternatives_go_by_the_mode() {
    prove(
        &balls(),
        Property::at_most("hits", 0.0).or(Property::below("energy", 0.61)),
    );
    let witness = refute(
        &balls(),
        Property::at_most("hits", 0.0).or(Property::below("energy", 0.6)),
    );
    assert!(witness.start()[0] >= 1.2 && witness.time() >= witness.start()[0].sqrt());
}

#[test]
fn a_tick_at_the_end_time_counts() {
    let ticks = problem(sampled(5.0), point([0.0; 3]), 1.0);
    prove(&ticks, Property::at_least("count", 3.0).at_end());
    assert_eq!(refute(&ticks, Property::below("count", 2.5)).time(), 1.0);
    assert_eq!(
        refute(&ticks, Property::below("count", 2.5).at_end()).state()[2],
        exactly(3.0)
    );
    prove(
        &ticks,
        Property::below("count", 2.5).during(0.0..=1_f64.next_down()),
    );
}

#[test]
fn a_tick_just_after_the_end_time_does_not() {
    prove(
        &problem(sampled(1.0), point([0.0; 3]), 0.3),
        Property::at_most("count", 3.0),
    );
}

#[test]
fn a_claim_about_the_instant_of_a_tick() {
    let ticks = problem(sampled(5.0), point([0.0; 3]), 1.25);
    prove(&ticks, Property::above("count", 1.5).during(0.5..=0.5));
    refute(&ticks, Property::below("count", 1.5).during(0.5..=0.5));
}

#[test]
fn a_claim_is_about_the_state_after_initially() {
    let tilted = Sampled {
        tilt: exactly(10.0),
        ..sampled(100.0)
    };
    for t1 in [0.0, 1.0] {
        let slanted = problem(tilted, sides([(0.0, 0.0), (1.0, 2.0), (0.0, 0.0)]), t1);
        prove(&slanted, Property::above("x", 9.9));
        let witness = refute(&slanted, Property::below("x", 19.0));
        assert!(
            witness.start()[1] * (10.0 + witness.time()) >= 19.0,
            "{witness}"
        );
    }
}

#[test]
fn a_witness_from_a_range_of_alarms() {
    // Only an alarm before 1.3 leaves x short of the far side of the window.
    let system = Logger {
        alarm: between(1.0, 2.0),
        shove: exactly(10.0),
        left: exactly(11.25),
        right: exactly(11.3),
        ..logger()
    };
    let late = problem(system, point([0.0, 1.0, 0.0]), 2.5);
    let witness = refute(&late, Property::below("log", 10.0));
    assert!(
        (1.0..1.3).contains(&witness.parameter("alarm").unwrap()),
        "{witness}"
    );
}

#[test]
fn a_witness_among_solutions_that_barely_reach_a_guard() {
    let system = Logger {
        stiffness: exactly(1.0),
        closed: exactly(1.0),
        ..logger()
    };
    let swings = |most| problem(system, sides([(0.0, 0.0), (0.9, most), (0.0, 0.0)]), 3.0);
    prove(&swings(0.9999), Property::at_most("log", 0.0));
    assert!(refute(&swings(1.0001), Property::at_most("log", 0.0)).start()[1] >= 1.0);
}

#[test]
fn backward_through_a_switch() {
    let back = problem(tank(2.0, 1.0), sides([(3.0, 4.0)]), -2.0);
    prove(&back, Property::above("x", -0.001));
    assert!(refute(&back, Property::above("x", 0.001)).start()[0] <= 3.002);
}

#[test]
fn nothing_is_proved_past_a_pile_up() {
    let endless = problem(ball(), point([1.0, 0.0, 0.0]), 4.0);
    match endless.ivp().verify(&Property::below("h", 2.0)).unwrap() {
        Verdict::Undecided(doubt) => {
            assert!(matches!(doubt.cause(), Some(Error::Zeno { .. })), "{doubt}")
        }
        verdict => panic!("{verdict}"),
    }
    assert!(refute(&endless, Property::below("hits", 2.5)).time() >= 2.5);
}
