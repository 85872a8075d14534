//! Clocks and times that meet exactly, modes, and conditions with `||` and `!`.

use crate::support::*;
use ivp_runtime::{Error, Interval, Section, ode};

ode! {
    /// Doubles its speed at the time 0.3, and halves it again at the stop.
    struct Schedule { stop: Interval }
    dx/dt = if t < 0.3 || !(mode == 0) { 1 } else { 2 };
    dmode/dt = 0;
    dlog/dt = 0;
    every 0.3 { log = 10*log + 1 }
    when t >= 0.3 { log = 10*log + 2 }
    every 0.1 { log = 10*log + 3 }
    when mode == 1 { log = 10*log + 4 }
    when x <= -1 || x >= stop { x = stop; mode = 1 }
}

fn schedule(stop: f64, heights: (f64, f64), t1: f64) -> Problem<Schedule, 3> {
    problem(
        Schedule {
            stop: exactly(stop),
        },
        sides([heights, (0.0, 0.0), (0.0, 0.0)]),
        t1,
    )
}

#[test]
fn two_clocks_tick_together_in_written_order() {
    schedule(9.0, (0.0, 0.0), 0.3).ends_at([0.3, 0.0, 1333.0]);
    schedule(9.0, (0.0, 0.0), 0.65)
        .starting_at(0.55)
        .ends_at([0.2, 0.0, 13.0]);
}

#[test]
fn a_time_that_is_no_double_meets_both_clocks() {
    schedule(9.0, (0.0, 0.0), 0.35).may_end_at([0.4, 0.0, 1_333_123.0]);
}

#[test]
fn a_jump_that_snaps_onto_its_guard_fires_once_and_changes_the_mode() {
    schedule(0.125, (0.0, 0.0), 0.25).ends_at([0.25, 1.0, 13_343.0]);
    let truth = [(0.25, 0.26), (1.0, 1.0), (13_343.0, 13_343.0)];
    schedule(0.125, (0.0, 0.01), 0.25).ends_in(truth, 1e-6);
}

#[test]
fn one_alternative_does_not_fire_while_the_other_holds() {
    // Under -1 or over -1.05 is everywhere.
    schedule(-1.05, (-1.1, -1.1), 0.25).ends_at([-0.85, 0.0, 1333.0]);
}

#[test]
fn derivatives_and_crossings_through_a_jump_are_right_or_refused() {
    let snap = schedule(0.125, (0.0, 0.01), 0.25);
    let is_refusal = |error: Error| {
        ["jump", "switch"]
            .iter()
            .any(|word| error.to_string().contains(word))
    };
    match snap.ivp().sensitivity() {
        Ok(answer) => {
            assert!(answer.end()[1].contains(1.0) && answer.jacobian()[0][0].contains(1.0))
        }
        Err(error) => assert!(is_refusal(error), "{error}"),
    }
    match snap.ivp().crossing(Section::rising("x", 0.22), 0.01) {
        Ok(answer) => assert!(answer.state()[1].contains(1.0) && answer.time().contains(0.215)),
        Err(error) => assert!(is_refusal(error), "{error}"),
    }
}
