//! The calls that promise a width: `hull`, `cover`, `end_enclosure` and `scaffold`.

use crate::support::*;
use crate::systems::{Ball, ball, sampled, tank};
use ivp_runtime::{Error, Interval, IntervalBox};

/// Balls that land between the times 0.9 and 1.1, and the middle one at 1.005.
fn balls(t1: f64) -> Problem<Ball, 3> {
    problem(ball(), sides([(0.81, 1.21), (0.0, 0.0), (0.0, 0.0)]), t1)
}

/// The true states at `t` of the balls from the ends and the middle of a range of heights.
fn states(heights: Interval, t: f64) -> [[f64; 3]; 3] {
    [0.001, 0.5, 0.999].map(|share| {
        let landing = (heights.inf() + share * heights.wid()).sqrt();
        match t < landing {
            true => [landing * landing - t * t, -2.0 * t, 0.0],
            false => [
                (t - landing) * (2.0 * landing - t),
                3.0 * landing - 2.0 * t,
                1.0,
            ],
        }
    })
}

#[track_caller]
fn assert_holds(answer: IntervalBox<3>, heights: Interval, t: f64) {
    for state in states(heights, t) {
        let holds = (0..3).all(|i| fits(answer[i], (state[i], state[i]), f64::INFINITY));
        assert!(holds, "{answer} lacks {state:?} at {t}");
    }
}

#[test]
fn a_hull_after_a_bounce_is_as_tight_as_asked() {
    assert_box(
        balls(1.5).ivp().hull(1e-9).unwrap(),
        [(0.18, 0.28), (-0.3, 0.3), (1.0, 1.0)],
        1e-9,
    );
}

#[test]
fn a_hull_in_mid_bounce_is_as_tight_as_asked() {
    assert_box(
        balls(1.0).ivp().hull(1e-6).unwrap(),
        [(0.0, 0.21), (-2.0, 1.0), (0.0, 1.0)],
        1e-6,
    );
}

#[test]
fn a_cover_after_a_bounce() {
    let cover = balls(1.5).ivp().cover(0.02).unwrap();
    for patch in &cover {
        assert_holds(patch.end(), patch.initial()[0], 1.5);
    }
    let tiled: f64 = cover.iter().map(|patch| patch.initial()[0].wid()).sum();
    assert!((tiled - 0.4).abs() < 1e-12);
    assert!(!cover.contains([0.18, 0.3, 1.0]) && !cover.contains([0.28, -0.3, 1.0]));
}

#[test]
fn a_cover_across_a_switch_that_keeps_the_end_continuous() {
    let cover = problem(tank(2.0, 1.0), sides([(-0.5, 0.5)]), 1.0)
        .ivp()
        .cover(0.01)
        .unwrap();
    assert_box(cover.hull(), [(0.5, 2.0)], 0.01);
}

#[test]
fn a_cover_cannot_be_finer_than_a_discontinuity() {
    let parted = problem(tank(1.0, -1.0), sides([(0.9, 1.2)]), 1.0);
    for error in [
        balls(1.0).ivp().cover(0.1).unwrap_err(),
        parted.ivp().cover(0.1).unwrap_err(),
    ] {
        assert!(
            matches!(error, Error::Unreachable { reached: 0.9.., .. }),
            "{error}"
        );
        assert!(
            ["jump", "discontinu"]
                .iter()
                .any(|word| error.to_string().contains(word)),
            "{error}"
        );
    }
}

#[test]
fn a_cover_may_be_coarser_than_a_discontinuity() {
    let parted = problem(tank(1.0, -1.0), sides([(0.9, 1.2)]), 1.0);
    let cover = parted.ivp().cover(2.5).unwrap();
    assert!(cover.contains([-0.05]) && cover.contains([2.1]));
}

#[test]
fn an_end_enclosure_shrinks_to_one_side_of_a_jump() {
    for (t1, eps) in [(0.95, 0.5), (1.05, 0.5), (1.5, 0.1)] {
        let answer = balls(t1).ivp().end_enclosure(eps).unwrap();
        assert_holds(answer.end(), answer.initial()[0], t1);
        assert!(
            answer.end().max_wid() < eps && answer.initial()[0].wid() > 0.03,
            "{answer:?}"
        );
    }
}

#[test]
fn a_scaffold_is_extended_through_a_bounce_and_refined() {
    let mut scaffold = balls(0.5).ivp().scaffold(5.0).unwrap();
    scaffold.extend(1.0).unwrap();
    scaffold.extend(1.5).unwrap();
    for eps in [5.0, 1e-3] {
        scaffold.refine(eps).unwrap();
        assert!(scaffold.end().max_wid() < eps);
        let (heights, mut time) = (scaffold.initial()[0], 0.0);
        for stage in scaffold.stages() {
            assert_eq!(stage.t0(), time);
            time = stage.t1();
            assert_holds(stage.end(), heights, time);
            for share in [0.1, 0.5, 0.9] {
                assert_holds(stage.full(), heights, time + share * (stage.t0() - time));
            }
        }
        assert_eq!(time, 1.5);
    }
}

#[test]
fn a_scaffold_that_is_extended_from_a_tick_makes_it_once() {
    let mut scaffold = problem(sampled(5.0), point([0.0; 3]), 0.0)
        .ivp()
        .empty_scaffold(0.1)
        .unwrap();
    for (t1, count) in [(0.5, 2.0), (0.5, 2.0), (0.75, 2.0), (1.0, 3.0)] {
        scaffold.extend(t1).unwrap();
        assert_eq!(scaffold.end()[2], exactly(count), "at {t1}");
    }
}
