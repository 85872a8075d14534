//! `every` and `initially`.

use crate::support::*;
use crate::systems::{Sampled, sampled};

#[track_caller]
fn assert_ticks(tenths: f64, [t0, t1]: [f64; 2], count: f64) {
    problem(sampled(tenths), point([0.0; 3]), t1)
        .starting_at(t0)
        .ends_at([0.0, 0.0, count]);
}

/// Sets u = -x at each tick.
fn controller(tenths: f64) -> Sampled {
    Sampled {
        gain: exactly(1.0),
        ..sampled(tenths)
    }
}

#[test]
fn a_tick_at_the_end_time_counts() {
    assert_ticks(1.0, [0.0, 0.5], 6.0);
    assert_ticks(1.0, [0.0, 0.5_f64.next_down()], 5.0);
    assert_ticks(1.0, [-0.5, 0.0], 6.0);
}

#[test]
fn a_tenth_is_not_a_double() {
    assert_ticks(1.0, [0.0, 0.3], 3.0);
    assert_ticks(1.0, [0.0, 0.3_f64.next_up()], 4.0);
    assert_ticks(1.0, [0.0, 0.1], 2.0);
    assert_ticks(1.0, [0.0, 0.1_f64.next_down()], 1.0);
}

#[test]
fn a_start_beside_a_tick() {
    assert_ticks(1.0, [0.1, 0.15], 0.0);
    assert_ticks(1.0, [0.3, 0.35], 1.0);
    assert_ticks(1.0, [0.3, 0.3_f64.next_up()], 1.0);
    assert_ticks(1.0, [-0.1, -0.05], 1.0);
}

#[test]
fn ticks_count_from_zero_and_not_from_the_start() {
    assert_ticks(10.0, [0.75, 1.25], 1.0);
    assert_ticks(1.0, [1e6, 1e6 + 0.25], 3.0);
}

#[test]
fn a_span_of_no_length_makes_the_jumps_of_its_instant() {
    let tilted = Sampled {
        tilt: exactly(2.0),
        ..controller(10.0)
    };
    let start = point([1.0, 1.0, 0.0]);
    for (time, truth) in [(0.0, [3.0, -3.0, 1.0]), (0.5, [3.0, 1.0, 0.0])] {
        for (call, end) in problem(tilted, start, time)
            .starting_at(time)
            .ends_of_point()
        {
            match call {
                // It has no stage to make them in.
                "scaffold" => assert!(end.unwrap_err().to_string().contains("initially")),
                _ => assert_point(end.unwrap(), truth),
            }
        }
    }
}

#[test]
fn assignments_read_the_state_before_the_jump() {
    let both = Sampled {
        growth: exactly(1.0),
        ..controller(10.0)
    };
    problem(both, point([0.5, 0.0, 0.0]), 0.5).ends_at([0.5, -0.5, 1.0]);
}

#[test]
fn a_discrete_map() {
    let map = |growth: f64| Sampled {
        growth: exactly(growth),
        ..sampled(10.0)
    };
    let orbit = |growth: f64, x: f64| (0..8).fold(x, |x, _| x + growth * x * (1.0 - x));
    problem(map(1.5), point([0.1, 0.0, 0.0]), 7.0).ends_at([orbit(1.5, 0.1), 0.0, 8.0]);
    // This one is monotone.
    let truth = [(orbit(0.5, 0.1), orbit(0.5, 0.12)), (0.0, 0.0), (8.0, 8.0)];
    problem(map(0.5), sides([(0.1, 0.12), (0.0, 0.0), (0.0, 0.0)]), 7.5).ends_in(truth, 0.02);
}

#[test]
fn a_sampled_input_stays_tied_to_the_state() {
    // Each period halves x. An input that was only a range would widen it.
    let start = sides([(16.0, 32.0), (0.0, 0.0), (0.0, 0.0)]);
    problem(controller(5.0), start, 2.25).ends_in([(0.75, 1.5), (-2.0, -1.0), (5.0, 5.0)], 1e-6);
}

#[test]
fn a_sampled_input_that_saturates_for_part_of_a_box() {
    let limited = Sampled {
        limit: exactly(1.0),
        ..controller(5.0)
    };
    let start = sides([(0.8, 1.2), (0.0, 0.0), (0.0, 0.0)]);
    problem(limited, start, 0.75).ends_in([(0.3, 0.525), (-0.7, -0.4), (2.0, 2.0)], 0.2);
}

#[test]
fn initially_makes_a_slanted_set() {
    // x = (t - 1)·u.
    let tilted = Sampled {
        tilt: exactly(-1.0),
        ..sampled(100.0)
    };
    let start = sides([(0.0, 0.0), (-1.0, 1.0), (0.0, 0.0)]);
    problem(tilted, start, 1.0).ends_in([(0.0, 0.0), (-1.0, 1.0), (1.0, 1.0)], 1e-6);
}

#[test]
fn the_jumps_of_the_start_time_set_off_no_others() {
    let low = Sampled {
        level: exactly(0.5),
        ..sampled(10.0)
    };
    problem(
        Sampled {
            tilt: exactly(1.0),
            ..low
        },
        point([0.0, 1.0, 0.0]),
        0.5,
    )
    .ends_at([1.5, 1.0, 1.0]);
    problem(
        Sampled {
            growth: exactly(1.0),
            ..low
        },
        point([0.5, 0.0, 0.0]),
        0.5,
    )
    .ends_at([0.75, 0.0, 1.0]);
}

#[test]
fn a_later_tick_sets_off_a_jump() {
    let low = Sampled {
        level: exactly(0.5),
        growth: exactly(1.0),
        ..sampled(10.0)
    };
    for t1 in [1.0, 1.5] {
        problem(low, point([0.2, 0.0, 0.0]), t1).ends_at([0.5904, 0.0, 4.0]);
    }
}

#[test]
fn a_tick_while_a_box_crosses_a_guard() {
    // Those that cross first count 2·1 + 1, and the others 2·(1 + 1).
    let low = Sampled {
        level: exactly(1.0),
        ..sampled(10.0)
    };
    let start = sides([(-0.25, 0.25), (1.0, 1.0), (0.0, 0.0)]);
    problem(low, start, 1.5).ends_in([(1.25, 1.75), (1.0, 1.0), (3.0, 4.0)], 1e-3);
    problem(low, point([0.0, 1.0, 0.0]), 1.5).may_end_at([1.5, 1.0, 4.0]);
}

#[test]
fn a_period_of_unknown_length() {
    // After the tick at p, u = p - 1 and x = (1 - p)(1 + p - t).
    let unknown = Sampled {
        tenths: between(9.0, 11.0),
        ..controller(10.0)
    };
    let start = point([1.0, 0.0, 0.0]);
    problem(unknown, start, 1.5).ends_in([(-0.06, 0.04), (-0.1, 0.1), (2.0, 2.0)], 0.05);
    problem(unknown, start, 1.0).ends_in([(0.0, 0.09), (-1.0, 0.0), (1.0, 2.0)], 0.15);
}

#[test]
fn ticks_of_an_unknown_period_overlap_in_time() {
    let unknown = Sampled {
        tenths: between(9.0, 11.0),
        ..sampled(10.0)
    };
    problem(unknown, point([0.0, 1.0, 0.0]), 10.0)
        .ends_in([(10.0, 10.0), (1.0, 1.0), (10.0, 12.0)], 1e-3);
}

#[test]
fn the_start_may_be_on_either_side_of_an_unknown_tick() {
    let unsure = Sampled {
        tenths: between(9.0, 11.0),
        ..sampled(1.0)
    };
    let around = problem(unsure, point([0.0; 3]), 1.2).starting_at(1.0);
    assert_eq!(around.ivp().enclose().unwrap()[2], between(0.0, 1.0));
}

#[test]
fn ticks_beyond_counting_are_refused() {
    let late = problem(sampled(1.0), point([0.0; 3]), 1e16 + 2.0).starting_at(1e16);
    let error = late.ivp().enclose().unwrap_err();
    assert!(error.to_string().contains("too far apart"), "{error}");
}
