//! A ball that bounces. From rest at the height T², it lands at the time T, and then has the height
//! (t - T)(2T - t) and the speed 3T - 2t.

use crate::support::*;
use crate::systems::{Ball, ball};

#[test]
fn a_point_stays_sharp_through_bounces() {
    let start = point([1.0, 0.0, 0.0]);
    problem(ball(), start, 0.5).ends_at([0.75, -1.0, 0.0]);
    problem(ball(), start, 1.5).ends_at([0.25, 0.0, 1.0]);
    problem(ball(), start, 9.25)
        .starting_at(7.0)
        .ends_at([0.0625, 0.0, 2.0]);
}

#[test]
fn twenty_elastic_bounces() {
    let elastic = Ball {
        bounce: exactly(1.0),
        ..ball()
    };
    problem(elastic, point([1.0, 0.0, 0.0]), 40.0).ends_at([1.0, 0.0, 20.0]);
}

#[test]
fn the_top_of_the_twelfth_bounce_just_before_they_pile_up() {
    let share = 0.5_f64.powi(12);
    problem(ball(), point([1.0, 0.0, 0.0]), 3.0 - 3.0 * share).ends_at([share * share, 0.0, 12.0]);
}

#[test]
fn an_end_just_beside_an_impact_is_on_the_right_side() {
    let (start, s) = (point([1.0, 0.0, 0.0]), 0.5_f64.powi(36));
    problem(ball(), start, 1.0 - s).ends_at([2.0 * s, 2.0 * s - 2.0, 0.0]);
    problem(ball(), start, 1.0 + s).ends_at([s, 1.0 - 2.0 * s, 1.0]);
}

#[test]
fn an_end_at_an_impact_holds_the_state_after_it() {
    problem(ball(), point([1.0, 0.0, 0.0]), 1.0).may_end_at([0.0, 1.0, 1.0]);
}

#[test]
fn a_box_bounces_as_a_whole() {
    let start = sides([(0.81, 1.21), (0.0, 0.0), (0.0, 0.0)]);
    problem(ball(), start, 1.5).ends_in([(0.18, 0.28), (-0.3, 0.3), (1.0, 1.0)], 0.2);
}

#[test]
fn a_box_that_ends_in_mid_bounce() {
    let start = sides([(0.81, 1.21), (0.0, 0.0), (0.0, 0.0)]);
    problem(ball(), start, 1.0).ends_in([(0.0, 0.21), (-2.0, 1.0), (0.0, 1.0)], 0.5);
}

#[test]
fn a_ball_that_starts_on_the_floor_going_up_bounces_when_it_is_back() {
    problem(ball(), point([0.0, 1.0, 0.0]), 1.25).ends_at([0.0625, 0.0, 1.0]);
}

#[test]
fn a_ball_that_starts_on_the_floor_and_never_leaves_it_falls_through() {
    problem(ball(), point([0.0, -1.0, 0.0]), 1.0).ends_at([-2.0, -3.0, 0.0]);
    problem(ball(), point([0.0, 0.0, 0.0]), 1.0).ends_at([-1.0, -2.0, 0.0]);
}

#[test]
fn a_ball_from_below_bounces_only_on_its_way_down() {
    problem(ball(), point([-0.75, 2.0, 0.0]), 1.75).ends_at([0.0625, 0.0, 1.0]);
}

#[test]
fn a_box_across_the_floor_parts() {
    let start = sides([(-0.1, 0.11), (-1.0, -1.0), (0.0, 0.0)]);
    problem(ball(), start, 0.25).ends_in([(-0.4125, 0.0703125), (-1.5, 0.3), (0.0, 1.0)], 0.4);
}

#[test]
fn a_dead_ball_jumps_once_and_falls_through() {
    let dead = Ball {
        bounce: exactly(0.0),
        ..ball()
    };
    problem(dead, point([1.0, 0.0, 0.0]), 2.0).may_end_at([-1.0, -2.0, 1.0]);
}

#[test]
fn a_rising_floor() {
    let lifted = Ball {
        lift: exactly(1.0),
        ..ball()
    };
    problem(lifted, point([2.0, 0.0, 0.0]), 1.5).ends_at([2.0, 1.5, 1.0]);
}

#[test]
fn a_force_that_depends_on_time() {
    let shaken = Ball {
        gravity: exactly(0.0),
        shake: exactly(1.0),
        ..ball()
    };
    // It lands at the time 1, and is then faster than sin(t) by `gain`.
    let ((sin1, cos1), (sin2, cos2)) = (1_f64.sin_cos(), 2_f64.sin_cos());
    let gain = 1.0 - 1.5 * sin1;
    problem(shaken, point([1.0 + cos1, -2.0, 0.0]), 2.0).ends_at([
        gain + cos1 - cos2,
        gain + sin2,
        1.0,
    ]);
}

#[test]
fn a_floor_of_unknown_height() {
    let unknown = Ball {
        floor: between(0.0, 0.19),
        ..ball()
    };
    problem(unknown, point([1.0, 0.0, 0.0]), 1.5)
        .ends_in([(0.25, 0.37), (-0.3, 0.0), (1.0, 1.0)], 0.06);
}

#[test]
fn a_bounce_of_unknown_strength() {
    let unknown = Ball {
        bounce: between(0.5, 0.75),
        ..ball()
    };
    problem(unknown, point([1.0, 0.0, 0.0]), 1.5)
        .ends_in([(0.25, 0.5), (0.0, 0.5), (1.0, 1.0)], 1e-3);
}
