//! One step across a guard or a tick, and the branches that come of it.

use super::super::doubleton::Shapes;
use super::super::run::Run;
use super::super::seam::Approach;
use super::super::verdict::{PerGuard, Trial, Verdict};
use super::super::watch::Forecast;
use super::spy::{Spy, with_run};
use super::{Plain, assert_holds, branch, branch_of, grid, holds, sides, switch};
use crate::arithmetic::interval::Interval;
use crate::system::{Buffer, Generated, Model};
use std::vec::Vec;

crate::ode! {
    /// Each event marks its own time, and changes nothing else.
    struct Gate { pull: f64, thirds: f64, fifths: f64 }
    dx/dt = v;
    dv/dt = pull;
    dclock/dt = 1;
    dmark/dt = 0;
    when x <= 0 { mark = clock }
    when t >= thirds/3 { mark = clock }
    when t >= fifths/5 { mark = clock }
}

const GUARD: &str = "x <= 0";
/// Doubles are half a unit apart here.
const LATE: f64 = 2.5e15;

fn gate(pull: f64, [thirds, fifths]: [f64; 2]) -> Model<Gate, 4> {
    let system = Gate {
        pull,
        thirds,
        fifths,
    };
    Model::new(&system).unwrap()
}

/// Solutions above the guard, with no tick in sight.
fn falling(x: (f64, f64), v: (f64, f64), pull: f64) -> Plain<Gate, 4> {
    let start = sides([x, v, (0.0, 0.0), (0.0, 0.0)]);
    let above = [Interval::ONE; 4];
    branch_of(&gate(pull, [LATE; 2]), 0.0, start, above)
}

/// Judges a step to the run's target, however long. Also gives the branch at its end.
pub fn judged<S: Generated<N>, const N: usize>(
    run: &mut Run<'_, '_, S, Spy<N>, N>,
    mut branch: Plain<S, N>,
) -> (Verdict, Plain<S, N>) {
    let (origin, end) = (branch.origin(&Shapes, 1.0), run.span[1]);
    let mut forecasts = PerGuard::<S, _, N>::filled([None; 2]);
    for guard in branch.mode.watched(1.0) {
        forecasts.as_mut()[guard.id][guard.place()] = Some(Forecast {
            heights: guard.heights((&Shapes, &mut branch.set), &origin),
            length: f64::INFINITY,
            window: f64::INFINITY,
        });
    }
    let (mut next, tube) = run.attempt(&mut branch, &origin, end).unwrap();
    let trial = Trial {
        origin,
        end,
        times: Interval::between(origin.time, end),
        tube,
        may_stretch: false,
        is_stretched: false,
    };
    let verdict = run.judge(&mut branch, &mut next, &trial, &forecasts);
    (verdict.unwrap(), next)
}

/// Whether a map has taken the solution from `x` through an event after this `delay`, and back.
fn is_marked(spy: &Spy<4>, x: [f64; 4], delay: f64) -> bool {
    let truth = [x[0], x[1], 0.0, delay];
    let is_right = |image: &[Interval; 4]| (0..4).all(|i| holds(image[i], truth[i]));
    spy.images(x).iter().any(is_right)
}

#[test]
fn a_slice_of_a_slow_crossing_holds_each_of_its_solutions() {
    with_run([0.0, 0.5], |run| {
        let mut slow = falling((0.0, 10.0), (-1.5, -1.0), 0.0);
        slow.history.natural = 0.5;
        judged(run, slow);
        let child = run.branches[0].as_ref().unwrap();
        let known = child.origin(&Shapes, 1.0).hull;
        for [delay, v] in grid(sides([(0.0, 0.5), (-1.5, -1.0)]), 3) {
            let x = [-v * delay, v, 0.0, 0.0];
            assert!(is_marked(run.carrier, x, delay), "{x:?}");
            assert_holds(known[0], x[0]);
        }
        // Some start on the guard.
        assert!(!child.is_vacant);
    });
}

#[test]
fn a_crossing_is_whole_only_if_all_fall_through_it_in_the_step() {
    for (x, v, pull, is_whole) in [
        ((0.2, 0.4), -1.0, 0.0, true),
        ((0.2, 1.2), -1.0, 0.0, false),
        ((-0.2, 0.4), -1.0, 0.0, false),
        ((0.2, 0.21), 0.1, -1.0, false),
    ] {
        with_run([0.0, 1.0], |run| {
            judged(run, falling(x, (v, v), pull));
            assert!(run.count() > 0);
            let mut passages = run.carrier.passages.iter();
            let found = passages.any(|(approach, _)| matches!(approach, Approach::Whole(..)));
            assert_eq!(found, is_whole, "{x:?}");
        });
    }
}

#[test]
fn a_branch_does_not_end_while_solutions_are_to_join() {
    for (complete, has_ended) in [(0.0, true), (2.0, false)] {
        with_run([0.0, 1.0], |run| {
            let mut branch = falling((0.2, 0.4), (-1.0, -1.0), 0.0);
            branch.complete = complete;
            let (verdict, _) = judged(run, branch);
            assert!(matches!(verdict, Verdict::Accepted(ended) if ended == has_ended));
        });
    }
    // These rise through the guard at time 2.
    with_run([0.0, 1.0], |run| {
        let mut early = falling((-2.0, -2.0), (1.0, 1.0), 0.0);
        early.complete = 2.0;
        assert!(run.advance(early).is_ok());
        assert_eq!(run.count(), 1);
    });
}

#[test]
fn a_solution_that_has_turned_round_recedes_no_longer() {
    for height in [0.0, 5.0] {
        with_run([0.0, 0.75], |run| {
            let mut thrown = falling((height, height), (1.0, 1.0), -2.0);
            let id = switch(&thrown.mode.model, GUARD);
            (thrown.mode.recedes[id], thrown.complete) = (true, 1.0);
            assert!(!judged(run, thrown).1.mode.recedes[id]);
        });
    }
}

/// The jumps of each way through the step from `LATE` to the next double, which holds a tick after a
/// third of a unit.
fn ways_through_ticks(fifths: f64) -> Vec<Vec<usize>> {
    let (model, x) = (gate(0.0, [3.0 * LATE + 1.0, fifths]), [9.0, 1.0, 0.0, 0.0]);
    let mut ways = Vec::new();
    with_run([LATE, LATE + 0.5], |run| {
        judged(run, branch(&model, LATE, x.map(Interval::exact)));
        assert!(is_marked(run.carrier, x, 1.0 / 3.0));
        for (approach, jumps) in &run.carrier.passages {
            assert!(matches!(approach, Approach::Brief(drift) if drift[2] > 1.0 / 3.0));
            ways.push(jumps.clone());
        }
    });
    ways.sort();
    ways.dedup();
    ways
}

#[test]
fn ticks_between_two_doubles_come_in_any_order() {
    assert_eq!(ways_through_ticks(10.0 * LATE), [[1]]);
    assert_eq!(
        ways_through_ticks(5.0 * LATE + 2.0),
        [&[1][..], &[1, 2], &[2]]
    );
}
