//! The End-Enclosure problem and the scaffold, by the default method.

use crate::reference::assert_holds_known_ends;
use crate::{around, between, point};
use ivp_runtime::{Budget, Error, Interval, IntervalBox, Ivp, Ode, Resource, Scaffold, ode};
use ivp_workspace::problems::{self, Rotation, Visitor, Volterra};

/// The true widths of the paper's problems, from 6,000 trajectories.
struct Check(std::array::IntoIter<f64, 4>);

impl Visitor for Check {
    fn visit<S: Ode<N>, const N: usize>(
        &mut self,
        name: &str,
        system: &S,
        start: IntervalBox<N>,
        t1: f64,
    ) {
        let width = self.0.next().unwrap();
        for eps in [1.05 * width, 0.8 * width, 1e-2, 1e-9] {
            let answer = Ivp::new(system, start, t1).end_enclosure(eps).unwrap();
            assert_holds_known_ends(name, answer.initial(), answer.end());
            assert!(answer.initial().subset(&start) && answer.end().max_wid() < eps);
            let kept = answer.initial().max_wid() / start.max_wid();
            assert!(
                kept >= if eps > width { 1.0 } else { 0.8 * eps / width },
                "{name} at {eps} kept {kept}"
            );
        }
    }
}

#[test]
fn the_start_shrinks_only_as_far_as_needed() {
    problems::papers(&mut Check([0.1264, 0.3832, 0.3527, 0.0783].into_iter()));
}

#[test]
fn a_start_that_partly_blows_up_is_cut_back() {
    let square = ode! { dx/dt = x^2 };
    for eps in [1e-6, 0.5, 5.0] {
        let answer = Ivp::new(&square, around([0.5], 1.0), 1.0)
            .end_enclosure(eps)
            .unwrap();
        let [lo, hi] = [answer.initial()[0].inf(), answer.initial()[0].sup()]
            .map(|x| Interval::point(x).unwrap());
        let truth = (lo / (1.0 - lo)).convex_hull(hi / (1.0 - hi));
        assert!(hi.sup() < 1.0 && truth.subset(answer.end()[0]) && answer.end().max_wid() < eps);
        assert!(truth.wid() > 0.4 * eps, "{eps}: {truth}");
    }
}

#[test]
fn parameters_are_never_shrunk() {
    let rate = between(0.5, 1.5);
    let decay = ode! { dx/dt = -rate*x };
    let problem = Ivp::new(&decay, around([1.0], 0.5), 1.0);
    let answer = problem.end_enclosure(0.45).unwrap();
    assert!(
        (answer.initial()[0] * (-rate).exp()).subset(answer.end()[0])
            && answer.end().max_wid() < 0.45
    );
    assert!(
        matches!(problem.end_enclosure(0.3), Err(Error::Unreachable { reached, .. }) if reached > 0.383)
    );
}

#[test]
fn no_time_shrinks_the_start_to_eps() {
    let answer = Ivp::new(&Rotation, around([1.0, 0.0], 1.0), 0.0)
        .end_enclosure(0.5)
        .unwrap();
    assert!(answer.initial() == answer.end() && (0.45..0.5).contains(&answer.end().max_wid()));
}

/// Checks every stage against the turning corners of the initial box.
fn assert_valid(scaffold: &Scaffold<2>) {
    let [x, y] = scaffold.initial().sides();
    let mut time = 0.0;
    for stage in scaffold.stages() {
        assert_eq!(stage.t0(), time);
        time = stage.t1();
        for (t, sides) in [
            (time, stage.end()),
            (time, stage.full()),
            (0.5 * (stage.t0() + time), stage.full()),
        ] {
            let (sin, cos) = Interval::point(t).unwrap().sin_cos();
            for (x, y) in [
                (x.inf(), y.inf()),
                (x.inf(), y.sup()),
                (x.sup(), y.inf()),
                (x.sup(), y.sup()),
            ] {
                assert!(
                    !sides[0].disjoint(x * cos + y * sin) && !sides[1].disjoint(y * cos - x * sin)
                );
            }
        }
    }
    assert_eq!(scaffold.time(), time);
}

#[test]
fn a_scaffold_refines_and_extends() {
    let start = around([0.0, 1.0], 0.1);
    let mut scaffold = Ivp::new(&Rotation, start, 3.0).scaffold(0.26).unwrap();
    assert_eq!(scaffold.initial(), start);
    scaffold.extend(6.4).unwrap();
    assert_valid(&scaffold);
    assert_eq!((scaffold.initial(), scaffold.time()), (start, 6.4));

    // An eighth of a turn later the box no longer fits.
    scaffold.extend(7.07).unwrap();
    assert_valid(&scaffold);
    assert!(scaffold.initial() != start && scaffold.end().max_wid() < 0.26);
    scaffold.refine(1e-6).unwrap();
    scaffold.extend(9.0).unwrap();
    assert_valid(&scaffold);
    assert!((5e-7..1e-6).contains(&scaffold.end().max_wid()));

    let before = (scaffold.initial(), scaffold.end());
    assert!(matches!(
        scaffold.refine(1e-20),
        Err(Error::Unreachable { .. })
    ));
    assert_eq!((scaffold.initial(), scaffold.end()), before);
    scaffold.extend(9.5).unwrap();
    assert_valid(&scaffold);
}

#[test]
fn refining_and_extending_take_fewer_steps_than_a_new_run() {
    let problem = |t1| Ivp::new(&Volterra, around([1.0, 3.0], 1e-3), t1);
    let mut scaffold = problem(4.0).scaffold(0.1).unwrap();
    let mut spent = scaffold.counts().steps();
    scaffold.extend(5.0).unwrap();
    assert!(
        scaffold.counts().steps() - spent
            < problem(5.0).scaffold(0.1).unwrap().counts().steps() / 2
    );
    spent = scaffold.counts().steps();
    scaffold.refine(1e-3).unwrap();
    assert!(
        scaffold.counts().steps() - spent
            < problem(5.0).scaffold(1e-3).unwrap().counts().steps() * 2 / 3
    );
}

#[test]
fn a_spent_budget_leaves_a_scaffold_that_can_go_on() {
    let problem = Ivp::new(&Rotation, point([0.0, 1.0]), 100.0);
    for (budget, spent) in [
        (Budget::default().steps(9), Resource::Steps),
        (Budget::default().memory(2000), Resource::Memory),
    ] {
        let mut scaffold = problem.budget(budget).empty_scaffold(1e-9).unwrap();
        assert!(
            matches!(scaffold.extend(100.0), Err(Error::Exhausted { resource, .. }) if resource == spent)
        );
        assert!(spent == Resource::Memory || scaffold.time() > 0.0);
        assert_valid(&scaffold);
        scaffold.set_budget(Budget::default());
        scaffold.extend(100.0).unwrap();
        assert_valid(&scaffold);
    }
}
