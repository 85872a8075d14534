//! Flowpipes at and around the instants of jumps.

use crate::support::*;
use crate::systems::{Logger, Sampled, ball, logger, sampled, tank};
use ivp_runtime::Flowpipe;

const CLOSE: f64 = 0.01;

fn bounces(heights: (f64, f64)) -> Flowpipe<3> {
    let start = sides([heights, (0.0, 0.0), (0.0, 0.0)]);
    problem(ball(), start, 1.5).ivp().flowpipe().unwrap()
}

/// From x = 1, with u = -x set at each half unit of time.
fn halving(t1: f64) -> Flowpipe<3> {
    let controller = Sampled {
        gain: exactly(1.0),
        ..sampled(5.0)
    };
    problem(controller, point([1.0, 7.0, 0.0]), t1)
        .ivp()
        .flowpipe()
        .unwrap()
}

#[test]
fn around_an_impact() {
    let pipe = bounces((1.0, 1.0));
    assert_box(
        pipe.at(1.0 - 1e-4).unwrap(),
        [
            (0.0002 - 1e-8, 0.0002 - 1e-8),
            (-1.9998, -1.9998),
            (0.0, 0.0),
        ],
        1e-5,
    );
    assert_box(
        pipe.at(1.0 + 1e-4).unwrap(),
        [(0.0001 - 1e-8, 0.0001 - 1e-8), (0.9998, 0.9998), (1.0, 1.0)],
        1e-5,
    );
    assert!(pipe.at(1.0).unwrap().contains([0.0, 1.0, 1.0]));
    assert_box(
        pipe.over(0.5..=1.0).unwrap(),
        [(0.0, 0.75), (-2.0, 1.0), (0.0, 1.0)],
        CLOSE,
    );
}

#[test]
fn no_ball_is_under_the_floor() {
    let pipe = bounces((0.81, 1.21));
    assert_box(
        pipe.over(0.0..=1.5).unwrap(),
        [(0.0, 1.21), (-2.2, 1.1), (0.0, 1.0)],
        0.04,
    );
    assert_box(
        pipe.at(1.0).unwrap(),
        [(0.0, 0.21), (-2.0, 1.0), (0.0, 1.0)],
        0.04,
    );
}

#[test]
fn outputs_with_kinks() {
    let pipe = bounces((0.81, 1.21));
    assert_fits(pipe.range_of("speed", 1.0..=1.0).unwrap(), (0.7, 2.0), 0.04);
    assert_fits(
        pipe.range_of("speed", 1.5..=1.5).unwrap(),
        (0.0, 0.3),
        CLOSE,
    );
    assert_fits(pipe.range_of("rise", 0.0..=1.5).unwrap(), (0.0, 1.1), 0.04);
    assert_fits(pipe.range_of("rise", 0.0..=0.8).unwrap(), (0.0, 0.0), CLOSE);
    assert_fits(
        pipe.range_of("energy", 0.0..=1.5).unwrap(),
        (0.405, 2.42),
        0.04,
    );
}

#[test]
fn an_instant_has_the_state_after_its_tick() {
    let pipe = halving(1.0);
    assert_point(pipe.at(0.0).unwrap(), [1.0, -1.0, 1.0]);
    assert_point(pipe.at(0.5_f64.next_down()).unwrap(), [0.5, -1.0, 1.0]);
    assert_point(pipe.at(0.5).unwrap(), [0.5, -0.5, 2.0]);
    assert_point(pipe.at(1.0).unwrap(), [0.25, -0.25, 3.0]);
}

#[test]
fn a_range_of_times_has_both_states() {
    let pipe = halving(1.0);
    assert_box(
        pipe.over(0.25..=0.5).unwrap(),
        [(0.5, 0.75), (-1.0, -0.5), (1.0, 2.0)],
        CLOSE,
    );
    assert_box(
        pipe.over(0.5..=0.75).unwrap(),
        [(0.375, 0.5), (-1.0, -0.5), (1.0, 2.0)],
        CLOSE,
    );
    assert_fits(pipe.range_of("count", 0.75..=1.0).unwrap(), (2.0, 3.0), 0.0);
}

#[test]
fn a_tick_between_two_doubles() {
    let pipe = problem(sampled(1.0), point([0.0; 3]), 0.45)
        .ivp()
        .flowpipe()
        .unwrap();
    let count = |from: f64, to: f64| pipe.range_of("count", from..=to).unwrap();
    let after = 0.3_f64.next_up();
    assert_fits(count(0.1, 0.1), (2.0, 2.0), 0.0);
    assert_fits(count(0.3, 0.3), (3.0, 3.0), 0.0);
    assert_fits(count(after, after), (4.0, 4.0), 0.0);
    assert_fits(count(0.3, after), (3.0, 4.0), 0.0);
}

#[test]
fn an_alarm_rings_at_its_very_instant() {
    let system = Logger {
        alarm: exactly(1.0),
        shove: exactly(5.0),
        ..logger()
    };
    let pipe = problem(system, point([0.0, 1.0, 0.0]), 2.0)
        .ivp()
        .flowpipe()
        .unwrap();
    assert_point(pipe.at(1.0).unwrap(), [6.0, 1.0, 3.0]);
    assert_point(pipe.at(1_f64.next_down()).unwrap(), [1.0, 1.0, 0.0]);
}

#[test]
fn the_coordinates_that_initially_reads_are_no_state() {
    let tilted = Sampled {
        tilt: exactly(10.0),
        ..sampled(100.0)
    };
    let pipe = problem(tilted, point([0.0, 1.0, 0.0]), 1.0)
        .ivp()
        .flowpipe()
        .unwrap();
    assert_fits(pipe.range_of("x", 0.0..=1.0).unwrap(), (10.0, 11.0), CLOSE);
}

#[test]
fn backward_through_a_switch() {
    let pipe = problem(tank(2.0, 1.0), sides([(3.0, 4.0)]), -2.0)
        .ivp()
        .flowpipe()
        .unwrap();
    assert_box(pipe.at(-1.25).unwrap(), [(0.75, 1.5)], CLOSE);
    assert_box(pipe.over(-2.0..=-1.25).unwrap(), [(0.0, 1.5)], CLOSE);
}

#[test]
fn csv_rows_hold_their_times() {
    let csv = halving(1.0).to_csv_of(&["count"], 5).unwrap();
    let rows: Vec<&str> = csv
        .lines()
        .skip(1)
        .map(|row| row.splitn(3, ',').last().unwrap())
        .collect();
    assert_eq!(rows[1..], ["1,1", "1,2", "2,2", "2,3"], "{csv}");
}
