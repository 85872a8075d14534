//! When a `when` fires, and in what order.

use crate::support::*;
use crate::systems::{Logger, logger};

/// From 0 at unit speed, so x = t until a jump moves it.
fn walk(system: Logger, t1: f64) -> Problem<Logger, 3> {
    problem(system, point([0.0, 1.0, 0.0]), t1)
}

fn closed(level: f64) -> Logger {
    Logger {
        closed: exactly(level),
        ..logger()
    }
}

fn open(level: f64) -> Logger {
    Logger {
        open: exactly(level),
        ..logger()
    }
}

fn window(system: Logger, left: f64, right: f64) -> Logger {
    Logger {
        left: exactly(left),
        right: exactly(right),
        ..system
    }
}

fn shoved(system: Logger, alarm: f64, shove: f64) -> Logger {
    Logger {
        alarm: exactly(alarm),
        shove: exactly(shove),
        ..system
    }
}

fn kicked(system: Logger, top: f64, kick: f64) -> Logger {
    Logger {
        top: exactly(top),
        kick: exactly(kick),
        ..system
    }
}

/// Makes x = sin t, from the start of a walk.
fn swinging(system: Logger) -> Logger {
    Logger {
        stiffness: exactly(1.0),
        ..system
    }
}

#[test]
fn jumps_come_in_the_order_of_time() {
    let system = Logger {
        closed: exactly(2.5),
        ..open(2.0)
    };
    walk(shoved(window(system, 0.5, 0.75), 1.0, 0.0), 3.0).ends_at([3.0, 1.0, 4321.0]);
}

#[test]
fn guards_a_hair_apart_keep_their_order() {
    for (gap, log) in [(1e-12, 21.0), (-1e-12, 12.0)] {
        walk(
            Logger {
                closed: exactly(1.0 + gap),
                ..open(1.0)
            },
            2.0,
        )
        .ends_at([2.0, 1.0, log]);
    }
}

#[test]
fn guards_that_the_flow_meets_together_fire_in_written_order() {
    walk(
        Logger {
            closed: exactly(1.0),
            ..open(1.0)
        },
        2.0,
    )
    .may_end_at([2.0, 1.0, 12.0]);
    walk(shoved(closed(1.0), 1.0, 0.0), 2.0).may_end_at([2.0, 1.0, 13.0]);
}

#[test]
fn guards_that_a_jump_passes_together_fire_in_written_order() {
    let system = Logger {
        closed: exactly(6.0),
        ..open(5.0)
    };
    walk(shoved(system, 1.0, 10.0), 2.0).ends_at([12.0, 1.0, 312.0]);
}

#[test]
fn a_jump_sets_off_earlier_and_later_ones() {
    let system = kicked(closed(15.0), 5.0, 10.0);
    walk(shoved(window(system, 20.0, 30.0), 1.0, 10.0), 2.0).ends_at([22.0, 1.0, 3514.0]);
}

#[test]
fn a_window_that_is_entered_and_left_in_one_instant_fires() {
    let system = window(kicked(logger(), 5.0, 10.0), 10.0, 12.0);
    walk(shoved(system, 1.0, 10.0), 2.0).ends_at([22.0, 1.0, 345.0]);
}

#[test]
fn a_window_that_is_jumped_over_does_not_fire() {
    walk(shoved(window(logger(), 3.0, 4.0), 1.0, 10.0), 2.0).ends_at([12.0, 1.0, 3.0]);
}

#[test]
fn a_jump_that_undoes_its_condition_fires_again() {
    walk(kicked(logger(), 1.0, -1.0), 3.5).ends_at([0.5, 1.0, 555.0]);
}

#[test]
fn a_kick_of_nothing_fires_once() {
    walk(kicked(logger(), 1.0, 0.0), 2.0).may_end_at([2.0, 1.0, 5.0]);
}

#[test]
fn a_jump_exactly_onto_a_guard_fires_it() {
    let rest = point([0.0; 3]);
    problem(shoved(closed(1.0), 1.0, 1.0), rest, 2.0).may_end_at([1.0, 0.0, 31.0]);
    problem(shoved(open(1.0), 1.0, 1.0), rest, 2.0).may_end_at([1.0, 0.0, 3.0]);
}

#[test]
fn a_condition_that_holds_at_the_start_does_not_fire() {
    walk(closed(0.0), 1.0).ends_at([1.0, 1.0, 0.0]);
    walk(open(-1.0), 1.0).ends_at([1.0, 1.0, 0.0]);
    walk(shoved(logger(), 0.0, 5.0), 1.0).ends_at([1.0, 1.0, 0.0]);
    walk(shoved(logger(), 2.0, 5.0), 3.0)
        .starting_at(2.0)
        .ends_at([1.0, 1.0, 0.0]);
}

#[test]
fn a_strict_condition_that_holds_right_after_the_start_fires() {
    walk(kicked(logger(), 0.0, 5.0), 1.0).ends_at([6.0, 1.0, 5.0]);
    problem(open(0.0), point([0.0, -1.0, 0.0]), 1.0).ends_at([-1.0, -1.0, 0.0]);
}

#[test]
fn a_start_that_leaves_a_strict_guard_by_acceleration_alone_fires() {
    let (sin, cos) = 1_f64.sin_cos();
    problem(swinging(open(-1.0)), point([-1.0, 0.0, 0.0]), 1.0).ends_at([-cos, sin, 2.0]);
}

#[test]
fn rest_on_a_guard_never_fires() {
    for system in [open(0.0), closed(0.0), swinging(open(0.0))] {
        problem(system, point([0.0; 3]), 1.0).ends_at([0.0; 3]);
    }
}

#[test]
fn a_box_that_starts_with_a_face_on_a_guard() {
    let start = sides([(0.0, 0.5), (1.0, 1.0), (0.0, 0.0)]);
    problem(closed(0.0), start, 1.0).ends_in([(1.0, 1.5), (1.0, 1.0), (0.0, 0.0)], 1e-3);
    problem(open(0.5), start, 1.0).ends_in([(1.0, 1.5), (1.0, 1.0), (2.0, 2.0)], 1e-3);
}

#[test]
fn a_brief_window_is_not_stepped_over() {
    walk(window(logger(), 1.0, 1.0 + 1e-12), 50.0).ends_at([50.0, 1.0, 4.0]);
    walk(window(logger(), 1.0, 1_f64.next_up()), 50.0).may_end_at([50.0, 1.0, 4.0]);
}

#[test]
fn a_box_passes_a_window_far_narrower_than_itself() {
    let start = sides([(0.0, 0.5), (1.0, 1.0), (0.0, 0.0)]);
    problem(window(logger(), 1.0, 1.001), start, 2.0)
        .ends_in([(2.0, 2.5), (1.0, 1.0), (4.0, 4.0)], 1e-3);
}

#[test]
fn an_empty_window_never_fires() {
    walk(window(logger(), 1.5, 1.0), 2.0).ends_at([2.0, 1.0, 0.0]);
    walk(window(logger(), 1.0, 1.0), 2.0).may_end_at([2.0, 1.0, 0.0]);
}

#[test]
fn a_near_graze_is_told_from_a_near_miss() {
    let (sin, cos) = 3_f64.sin_cos();
    walk(swinging(closed(1.0 + 1e-9)), 3.0).ends_at([sin, cos, 0.0]);
    walk(swinging(closed(1.0 - 1e-9)), 3.0).ends_at([sin, cos, 1.0]);
}

#[test]
fn a_graze_fires_a_closed_condition_and_not_a_strict_one() {
    let (sin, cos) = 3_f64.sin_cos();
    walk(swinging(closed(1.0)), 3.0).may_end_at([sin, cos, 1.0]);
    walk(swinging(open(1.0)), 3.0).may_end_at([sin, cos, 0.0]);
}

#[test]
fn a_box_that_grazes_ends_both_ways() {
    let (start, (sin, cos)) = (sides([(0.0, 0.0), (0.9, 1.1), (0.0, 0.0)]), 3_f64.sin_cos());
    let truth = [(0.9 * sin, 1.1 * sin), (1.1 * cos, 0.9 * cos), (0.0, 1.0)];
    problem(swinging(closed(1.0)), start, 3.0).ends_in(truth, 0.2);
}

#[test]
fn an_alarm_at_the_end_time_has_rung() {
    let system = shoved(logger(), 1.0, 5.0);
    walk(system, 1.0).ends_at([6.0, 1.0, 3.0]);
    walk(system, 1_f64.next_down()).ends_at([1.0, 1.0, 0.0]);
}

#[test]
fn an_alarm_at_an_unknown_time() {
    let system = Logger {
        alarm: between(1.0, 2.0),
        shove: exactly(1.0),
        ..logger()
    };
    walk(system, 3.0).ends_in([(4.0, 4.0), (1.0, 1.0), (3.0, 3.0)], 1e-3);
    walk(system, 1.5).ends_in([(1.5, 2.5), (1.0, 1.0), (0.0, 3.0)], 1e-3);
}

#[test]
fn an_alarm_that_may_be_before_the_start() {
    let system = Logger {
        alarm: between(-1.0, 1.0),
        shove: exactly(1.0),
        ..logger()
    };
    walk(system, 2.0).ends_in([(2.0, 3.0), (1.0, 1.0), (0.0, 3.0)], 1e-3);
}

#[test]
fn a_mode_stays_exact() {
    let start = sides([(0.0, 0.1), (0.9, 1.1), (0.0, 0.0)]);
    for (call, end) in problem(swinging(closed(0.5)), start, 9.0).ends(0.01) {
        assert_eq!(end.map(|end| end[2]), Ok(exactly(11.0)), "{call}");
    }
}
