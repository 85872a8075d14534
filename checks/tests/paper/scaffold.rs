//! Whole runs, and the scaffold that they leave.

use crate::systems::*;
use ivp_runtime::{Budget, Error, Interval, IntervalBox, Ivp, Method, Scaffold};

fn hopf_scaffold(method: Method, t1: f64, eps: f64) -> Scaffold<3> {
    Ivp::new(&hopf(), around([0.5, 0.2, 0.0], 0.05), t1)
        .method(method)
        .scaffold(eps)
        .unwrap()
}

/// Checks the contract, and that the stages tile the time from zero.
#[track_caller]
pub fn check_hopf(scaffold: &Scaffold<3>) {
    let mut time = 0.0;
    for stage in scaffold.stages() {
        assert!(stage.t0() == time && stage.mini_steps().len() == 1 << stage.level());
        time = stage.t1();
        for x in samples(scaffold.initial()) {
            assert!(holds(stage.end(), hopf_solution(x, time)));
            assert!(holds(
                stage.full(),
                hopf_solution(x, 0.5 * (stage.t0() + time))
            ));
        }
    }
    assert_eq!(time, scaffold.time());
}

#[test]
fn either_method_refines_and_extends() {
    for (method, sign) in [
        (Method::paper(), 1.0),
        (Method::default(), 1.0),
        (Method::paper(), -1.0),
    ] {
        let mut scaffold = hopf_scaffold(method, 0.5 * sign, 0.1);
        let (initial, end) = (scaffold.initial(), scaffold.end());
        scaffold.refine(0.001).unwrap();
        assert!(scaffold.initial().subset(&initial) && scaffold.end().intersection(&end).is_some());
        assert!(scaffold.end().max_wid() < 0.001 && scaffold.eps() == 0.001);
        check_hopf(&scaffold);
        scaffold.extend(1.5 * sign).unwrap();
        assert!(scaffold.time() == 1.5 * sign && scaffold.end().max_wid() < 0.001);
        check_hopf(&scaffold);
    }
}

#[test]
fn refining_keeps_the_stages_and_costs_less_than_a_new_run() {
    let mut scaffold = hopf_scaffold(Method::paper(), 2.0, 0.02);
    let boxes = |scaffold: &Scaffold<3>| -> Vec<_> {
        scaffold
            .stages()
            .map(|stage| (stage.t1(), stage.end(), stage.full()))
            .collect()
    };
    let (before, steps) = (boxes(&scaffold), scaffold.counts().steps());
    scaffold.refine(0.005).unwrap();
    let after = boxes(&scaffold);
    assert_eq!(before.len(), after.len());
    assert!(
        before
            .iter()
            .zip(after)
            .all(|(old, new)| new.0 == old.0 && new.1.subset(&old.1) && new.2.subset(&old.2))
    );
    let extra = scaffold.counts().steps() - steps;
    assert!(0 < extra && extra < hopf_scaffold(Method::paper(), 2.0, 0.005).counts().steps());
}

#[test]
fn a_start_that_fits_is_kept_whole() {
    let (decay, start) = (riccati(0.0, -1.0, 0.0), around([1.0], 0.1));
    let answer = |t1, eps| {
        Ivp::new(&decay, start, t1)
            .method(Method::paper())
            .end_enclosure(eps)
            .unwrap()
    };
    assert_eq!(answer(1.0, 0.21).initial(), start);
    assert_eq!(answer(1.0, f64::MAX).initial(), start);
    assert_eq!(
        (answer(0.0, 0.21).initial(), answer(0.0, 0.21).end()),
        (start, start)
    );
    let still = answer(0.0, 0.15);
    assert!(still.initial() == still.end() && (0.075..0.15).contains(&still.end().max_wid()));
    assert_eq!(answer(0.0, 1e-300).end(), around([1.0], 0.0));
}

#[test]
fn the_end_is_strictly_under_eps() {
    let start = IntervalBox::new([(1.0, 2.0)]).unwrap();
    let answer = Ivp::new(&riccati(0.0, 0.0, 0.0), start, 0.0)
        .method(Method::paper())
        .end_enclosure(1.0);
    assert_eq!(
        answer.unwrap().end(),
        IntervalBox::new([(1.25, 1.75)]).unwrap()
    );
}

#[test]
fn the_ball_carries_a_rotation_without_wrapping() {
    let (spin, start) = (
        linear([[0.0, 1.0], [-1.0, 0.0]], 0.0),
        around([1.0, 0.0], 1e-4),
    );
    let kept = |method: Method| {
        Ivp::new(&spin, start, 30.0)
            .method(method.order(12))
            .end_enclosure(1e-3)
            .unwrap()
            .initial()
            .max_wid()
    };
    assert!(kept(Method::paper()) >= 0.49 * start.max_wid());
    assert!(kept(Method::paper().step_b0().without_euler_tube()) < 0.1 * start.max_wid());
}

#[test]
fn the_switches_switch() {
    let counts = variants().map(|method| {
        let square = riccati(1.0, 0.0, 0.0);
        let problem = Ivp::new(&square, around([0.75], 0.05), 1.0).method(method.order(3));
        let mut scaffold = problem.scaffold(1.0).unwrap();
        scaffold.refine(0.1).unwrap();
        assert!(scaffold.end().contains([3.0]));
        let transformed = scaffold
            .stages()
            .filter(|stage| stage.exponent().is_some())
            .count();
        assert_eq!(scaffold.counts().transforms(), transformed as u64);
        (scaffold.counts(), scaffold.stages().len())
    });
    let used = counts.map(|(counts, _)| {
        [
            counts.bisections(),
            counts.euler_tubes(),
            counts.transforms(),
        ]
        .map(|n| n > 0)
    });
    assert_eq!(used[0], [true; 3]);
    assert_eq!(
        used[3..],
        [
            [true, true, false],
            [true, false, false],
            [false, true, true],
            [false, true, false]
        ]
    );
    assert!(counts[1].1 > counts[0].1, "StepA₀ takes more stages");
}

#[test]
fn euler_tube_and_the_transform_tighten_a_full_solve() {
    let (growth, start) = (
        linear([[7.0, 0.0], [0.0, 1.0]], 0.0),
        around([1.0, 1.0], 0.01),
    );
    let solve = |method: Method| {
        let mut scaffold = Ivp::new(&growth, start, 0.005)
            .method(method.order(3))
            .scaffold(0.1)
            .unwrap();
        let before = scaffold.end();
        scaffold.refine(0.02).unwrap();
        for [x, y] in samples(scaffold.initial()) {
            assert!(holds(
                scaffold.end(),
                [x * 0.035_f64.exp(), y * 0.005_f64.exp()]
            ));
        }
        (before, scaffold)
    };
    let ((before, with), (_, without)) = (
        solve(Method::paper()),
        solve(Method::paper().without_transform()),
    );
    // After the first box, tubes did all the work.
    assert!(with.counts().tightening_tubes() > 0 && with.counts().bisections() == 0);
    assert!(with.end().max_wid() < 0.8 * before.max_wid());
    let stage = with.stages().next().unwrap();
    assert!(stage.exponent().is_some() && stage.delta().unwrap() < 0.02);
    assert!(
        stage
            .mini_steps()
            .all(|mini| mini.transformed_log_norm().unwrap() < 0.0
                && mini.log_norm().unwrap() >= 7.0)
    );
    assert_eq!(with.initial(), without.initial());
    assert!(
        with.end()[1].wid() < 0.7 * without.end()[1].wid(),
        "{with:?} {without:?}"
    );
}

#[test]
fn a_box_that_is_too_wide_on_the_way_may_still_end_narrow() {
    // x = 1/(1 - k·(t² - 1)) spreads with k and then draws together again.
    let k = Interval::new(1.0, 1.2).unwrap();
    let (system, start) = (ramp(k), around([1.0, 0.0], 0.0));
    let problem = Ivp::new(&system, start, 0.0)
        .starting_at(-3.0)
        .method(Method::paper());
    let scaffold = problem.scaffold(0.03).unwrap();
    assert!(scaffold.stages().any(|stage| stage.end().max_wid() > 0.03));
    for k in [1.0, 1.2] {
        assert!(holds(
            scaffold.end(),
            ramp_solution(k, [1.0, 0.0], -3.0, 0.0)
        ));
    }
}

#[test]
fn the_start_shrinks_away_from_solutions_that_do_not_exist() {
    // Levels under 0.25 run dry, and some are negative to begin with.
    let answer = Ivp::new(&tank(0.0), around([1.0, 1.0], 2.0), 1.0)
        .method(Method::paper())
        .end_enclosure(1e3)
        .unwrap();
    assert!(answer.initial()[1].inf() > 0.25 && answer.initial().max_wid() > 0.1);
    // States of one or more blow up.
    let answer = Ivp::new(&riccati(1.0, 0.0, 0.0), around([0.5], 1.0), 1.0)
        .method(Method::paper())
        .end_enclosure(1e30)
        .unwrap();
    let top = answer.initial()[0].sup();
    assert!(
        (0.55..1.0).contains(&top) && holds(answer.end(), [top / (1.0 - top)]),
        "{answer:?}"
    );
}

#[test]
fn scale_does_not_matter() {
    for (size, rate, t0) in [
        (1e-200, 1.0, 0.0),
        (1e200, 1.0, 0.0),
        (1.0, 1e150, 0.0),
        (1.0, -1e-150, 0.0),
        (1.0, 1.0, 1e9),
    ] {
        let t1 = t0 + 2.0 / rate;
        let saddle = linear([[rate, 0.0], [0.0, -rate]], 0.0);
        let problem = Ivp::new(&saddle, around([size; 2], 0.1 * size), t1).starting_at(t0);
        let answer = problem
            .method(Method::paper())
            .end_enclosure(1e-6 * size)
            .unwrap();
        assert!(holds(
            answer.end(),
            [size * 2_f64.exp(), size / 2_f64.exp()]
        ));
        assert!(
            answer.initial().max_wid() > 1e-8 * size,
            "{size} {rate}: {answer:?}"
        );
    }
}

#[test]
fn states_may_differ_in_scale_or_start_from_nothing() {
    for (period, order) in [(1e76, 20), (1e-76, 20), (1e76, 4)] {
        // x = cos((t - t₀)/period) and y = x'.
        let spring = linear([[0.0, 1.0], [-1.0 / (period * period), 0.0]], 0.0);
        let problem = Ivp::new(&spring, around([1.0, 0.0], 0.0), 3.0 * period).starting_at(period);
        let (method, budget) = (Method::paper().order(order), Budget::default().steps(2000));
        let eps = 1e-3 * period.recip().max(1.0);
        let end = problem
            .method(method)
            .budget(budget)
            .end_enclosure(eps)
            .unwrap()
            .end();
        assert!(
            (end[0] - 2_f64.cos()).mig() < 1e-14 && end[0].wid() < 0.1,
            "{end}"
        );
    }
    // At order 2 the polynomial of x = (t - t₀)²/2 is zero, or next to it.
    for x in [0.0, 1e-200] {
        let fall = linear([[0.0, 1.0], [0.0, 0.0]], 1.0);
        let problem = Ivp::new(&fall, around([x, 0.0], 0.0), 1001.0).starting_at(1000.0);
        let answer = problem.method(Method::paper().order(2)).end_enclosure(0.01);
        assert!(holds(answer.unwrap().end(), [0.5, 1.0]));
    }
}

#[test]
fn a_state_that_stays_zero_is_not_refined_for_ever() {
    let system = ramp(Interval::new(-1.1, -1.0).unwrap());
    let problem =
        Ivp::new(&system, around([1.0, 0.0], 0.1), 1.0).budget(Budget::default().steps(20_000));
    let result = problem.method(Method::paper().order(5)).end_enclosure(0.02);
    assert!(
        matches!(result, Err(Error::Unreachable { .. })),
        "{result:?}"
    );
}
