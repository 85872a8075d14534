//! What a branch knows of its solutions, above all while some have yet to join it.

use super::super::cascade::Decisions;
use super::super::doubleton::Shapes;
use super::super::event::Event;
use super::super::seam::{AffineMap, Geometry, Linear};
use super::super::verdict::Verdict;
use super::spy::with_run;
use super::trials::judged;
use super::{Plain, assert_holds, branch, branch_of, sides, switch};
use crate::arithmetic::interval::Interval;
use crate::system::Model;
use crate::system::generated::Signs;
use core::array::from_fn;

crate::ode! {
    /// `y` sums the distance of `x` from zero, or follows other laws for other values of `law`.
    struct Laws { law: f64 }
    dx/dt = v;
    dv/dt = 0;
    dy/dt = if law == 0 {
        abs(x)
    } else if law == 1 {
        if x > 1 { sqrt(x) } else if v > 5 { 1 } else { 0 }
    } else if law == 2 {
        if x > 2 { 1 } else if x < 2 { 2 } else { 3 }
    } else {
        if y + (if x > 3 { 1 } else { 0 }) > 9 { 1 } else { 0 }
    };
    every 100 { x = 0 }
}

const KINK: f64 = 0.0;
const ROOT: f64 = 1.0;
const THREE_WAYS: f64 = 2.0;
const NESTED: f64 = 3.0;

fn laws(law: f64, x: (f64, f64), v: (f64, f64)) -> Plain<Laws, 3> {
    let model = Model::new(&Laws { law }).unwrap();
    branch(&model, 0.0, sides([x, v, (0.0, 0.0)]))
}

fn blurred(x: (f64, f64), v: (f64, f64)) -> Plain<Laws, 3> {
    let model = Model::new(&Laws { law: KINK }).unwrap();
    let across = [Interval::symmetric(1.0); 3];
    branch_of(&model, 0.0, sides([x, v, (0.0, 0.0)]), across)
}

/// With solutions that join at time 5.
fn early(branch: Plain<Laws, 3>) -> Plain<Laws, 3> {
    Plain {
        complete: 5.0,
        ..branch
    }
}

fn signs(branch: &Plain<Laws, 3>, text: &str) -> Signs {
    branch.mode.signs[switch(&branch.mode.model, text)]
}

#[test]
fn a_chord_is_checked_against_the_range_that_the_set_takes() {
    // The centre stands still, and the edges move off.
    with_run([0.0, 1.0], |run| {
        let (_, end) = judged(run, blurred((-0.01, 0.01), (-1.0, 1.0)));
        assert_holds(end.set.set.hull()[2], 0.51);
    });
}

#[test]
fn ghosts_that_are_to_join_may_follow_either_side_of_a_kink() {
    with_run([0.0, 1.0], |run| {
        let branch = early(blurred((1.0, 2.0), (0.0, 0.0)));
        assert!(run.advance(branch).is_ok());
        let after = run.branches[0].as_ref().unwrap();
        assert_holds(after.set.set.hull()[2], -2.0 * after.time);
        assert_eq!(signs(after, "abs(x)"), Signs::ANY);
    });
}

#[test]
fn ghosts_that_are_to_join_are_not_trimmed() {
    for least in [0.05, -0.05] {
        with_run([0.0, 0.01], |run| {
            let outcome = run.advance(early(laws(ROOT, (least, 1.2), (1.0, 1.0))));
            assert_eq!(outcome.is_ok(), least > 0.0);
            for after in run.branches.iter().flatten() {
                assert_holds(after.set.set.hull()[0], least + after.time);
            }
        });
    }
}

#[test]
fn a_blur_keeps_the_solutions_that_are_to_join() {
    with_run([-1.0, 1.0], |run| {
        let mut branch = early(laws(ROOT, (2.0, 2.0), (0.0, 0.0)));
        branch.entry[1] = Interval::exact(7.0);
        let id = switch(&branch.mode.model, "x > 1");
        run.reclassify(branch, id, Signs::ANY).unwrap();
        let after = run.branches[0].take().unwrap();
        assert!(after.complete == 5.0 && after.entry[1].contains(7.0));
        assert_eq!(signs(&after, "v > 5"), Signs::ANY);

        // Until now the solutions were in another branch, and they still are if that is put back.
        assert_eq!(run.sole_from([-1.0, 1.0]), Some(0.0));
        run.insert(after).unwrap();
        assert_eq!(run.sole_from([-1.0, 1.0]), None);
    });
}

#[test]
fn a_switch_within_a_switching_function_is_never_blurred() {
    with_run([0.0, 1.0], |run| {
        let mut stuck = laws(NESTED, (3.5, 3.5), (-1.0, -1.0));
        stuck.history.depth = 5;
        assert!(matches!(judged(run, stuck).0, Verdict::Accepted(true)));
    });
}

#[test]
fn solutions_between_two_guards_do_not_recede_from_both() {
    let model = Model::new(&Laws { law: THREE_WAYS }).unwrap();
    let start = sides([(2.0, 2.0), (-1.0, 0.0), (0.0, 0.0)]);
    let branch = branch_of(&model, 0.0, start, start);
    assert_eq!(signs(&branch, "x > 2"), Signs::ZERO);
    assert!(!branch.mode.recedes[switch(&model, "x > 2")]);
}

#[test]
fn a_jump_takes_solutions_off_the_guard_that_they_crossed() {
    let mut branch = laws(ROOT, (1.0, 1.0), (0.0, 0.0));
    let mut event = Event::instant(&branch.mode, &branch.origin(&Shapes, 1.0));
    event.crossed = Some(switch(&branch.mode.model, "x > 1"));
    let jumped = event.jump(0, (&Shapes, &mut branch.set), &mut Decisions::new(0.0));
    assert!(jumped.is_ok() && event.crossed.is_none());
}

#[test]
fn a_merged_branch_claims_only_what_both_did() {
    let [mut host, guest] = [2.0, 3.0].map(|x| early(laws(ROOT, (x, x), (x, x))));
    let id = switch(&host.mode.model, "x > 1");
    (host.is_vacant, host.mode.recedes[id]) = (true, true);
    host.absorb(&guest, &Shapes, 1.0).unwrap();
    assert!(!host.is_vacant && !host.mode.recedes[id]);
    for known in [host.origin(&Shapes, 1.0).hull, host.entry] {
        assert!((known[..2].iter()).all(|side| side.contains(2.0) && side.contains(3.0)));
    }

    // This one waits for another tick.
    let later = branch(&guest.mode.model.clone(), 150.0, guest.entry);
    assert!(host.can_absorb(&guest, true) && !host.can_absorb(&later, true));
}

#[test]
fn a_map_that_overflows_gives_no_set() {
    let map = AffineMap::<Laws, 3> {
        constants: [Interval::ZERO; 3],
        rows: from_fn(|_| Linear {
            states: [0.0; 3],
            parameters: from_fn(|_| 0.0),
        }),
        segment: [f64::MAX; 3],
    };
    let mut set = laws(KINK, (1.0, 1.0), (1.0, 1.0)).set;
    assert!(Shapes.transform(&mut set, &map).is_none());
}
