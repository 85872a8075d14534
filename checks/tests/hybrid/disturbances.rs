//! A thermostat in a draught. At a speed within 0.1 of 1, it is switched off between the times 1/1.1 and 1/0.9.

use crate::support::*;
use crate::systems::{Room, room};
use ivp_runtime::Property;

fn warming(system: Room, t1: f64) -> Problem<Room, 3> {
    problem(system, point([0.0, 1.0, 0.0]), t1)
}

#[test]
fn a_disturbance_of_no_size() {
    warming(room(0.0), 3.5).ends_at([-0.5, 1.0, 0.0]);
}

#[test]
fn a_disturbance_moves_the_time_of_a_jump() {
    warming(room(0.1), 1.5).ends_in([(0.35, 0.65), (0.0, 0.0), (0.0, 0.0)], 0.1);
}

#[test]
fn an_end_among_the_times_of_a_jump() {
    warming(room(0.1), 1.0).ends_in([(0.9, 1.0), (0.0, 1.0), (0.0, 0.0)], 0.15);
}

#[test]
fn a_kink_and_two_jumps() {
    // The path is 3.5 long, give or take 1%.
    warming(room(0.01), 3.5).ends_in([(-0.535, -0.465), (1.0, 1.0), (0.0, 0.0)], 0.1);
}

#[test]
fn a_clock_samples_a_disturbed_state() {
    let gauged = Room {
        period: exactly(0.5),
        ..room(0.1)
    };
    warming(gauged, 0.75).ends_in([(0.675, 0.825), (1.0, 1.0), (0.45, 0.55)], 0.01);
}

#[test]
fn each_tick_reads_a_disturbance_anew() {
    // The gauge ends at heat(0.5) + draught(0.5) - draught(0), and the three are independent.
    let faulty = Room {
        period: exactly(0.5),
        fault: exactly(1.0),
        ..room(0.1)
    };
    let read = warming(faulty, 0.75);
    let (pipe, mut stepper) = (read.ivp().flowpipe().unwrap(), read.stepper());
    stepper.advance_to(0.5).unwrap();
    for end in [
        read.ivp().enclose().unwrap(),
        stepper.state(),
        pipe.at(0.75).unwrap(),
    ] {
        assert_fits(end[2], (0.25, 0.75), 0.01);
    }
    assert!(
        !read
            .ivp()
            .verify(&Property::below("gauge", 0.74))
            .unwrap()
            .is_proved()
    );
}

#[test]
fn no_signal_takes_it_past_the_switch() {
    let verdict = warming(room(0.1), 1.5)
        .ivp()
        .verify(&Property::below("heat", 1.001))
        .unwrap();
    assert!(verdict.is_proved(), "{verdict}");
}

#[test]
fn the_worst_signal_turns_round_at_the_jump() {
    // No constant ends above 1 - 1.1·(1.5 - 1/0.9), which is 0.573.
    let claim = Property::below("heat", 0.62).at_end();
    let verdict = warming(room(0.1), 1.5).ivp().verify(&claim).unwrap();
    let witness = verdict
        .counterexample()
        .unwrap_or_else(|| panic!("{verdict}"));
    let signal = witness.disturbance("draught").unwrap();
    let (mut heat, mut drive) = (0.0, 1.0);
    for (index, &(from, value)) in signal.iter().enumerate() {
        let mut time = signal.get(index + 1).map_or(1.5, |next| next.0) - from;
        if drive > 0.0 && heat + (1.0 + value) * time >= 1.0 {
            (time, heat, drive) = (time - (1.0 - heat) / (1.0 + value), 1.0, -1.0);
        }
        heat += (drive + value) * time;
        assert!(value.abs() <= 0.1);
    }
    assert!(heat >= 0.62 - 1e-12, "{signal:?} gives {heat}");
}
