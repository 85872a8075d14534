//! What errors, counts and printed boxes say is true.

use crate::systems::*;
use ivp_runtime::paper::*;
use ivp_runtime::{Budget, Disturbance, Error, Interval, IntervalBox, Ivp, Method, ode};

#[cfg(target_arch = "x86_64")]
#[test]
#[allow(unsafe_code)]
fn a_wrong_floating_point_mode_is_refused_by_what_was_made_before_it() {
    let set_mode = |mode: u32| unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &mode) };
    let (system, start) = (riccati(1.0, 0.0, 0.0), around([1.0], 0.001));
    let field = field(&system, 8);
    let step = step(&field, start, 0.01);
    let (radical, affine) = (transform(&step), AffineMap::new(&step, 0).unwrap());
    let mut stage = bisected(radical.clone(), 1);
    let mut scaffold = Ivp::new(&system, start, 0.1)
        .method(Method::paper())
        .scaffold(0.1)
        .unwrap();
    // Flushing to zero, and rounding upward.
    for mode in [0x9FC0, 0x5F80] {
        set_mode(mode);
        let errors = [
            VectorField::new(&system).err(),
            Admissible::new(&field, start, 0.0, 0.01).err(),
            step.with_full(step.full()).err(),
            step.log_norm().err(),
            step.curvature().err(),
            step_a(&field, start, 0.0, 1.0, [0.1]).err(),
            step_b(&step).err(),
            euler_step(&step).err(),
            h_euler(1.0, 1.0, 1.0, 1.0).err(),
            log_norm(&[[Interval::ONE]]).err(),
            two_norm(&[[Interval::ONE]]).err(),
            simple_ivp_direct(&field, start, 0.0, 0.1, 0.1, Budget::new()).err(),
            simple_ivp_lohner(&field, start, 0.0, 0.1, 0.1, Budget::new()).err(),
            AffineMap::new(&step, 0).err(),
            affine.apply(start).err(),
            transform_bound(0.1, &radical).err(),
            radical.forward(start).err(),
            radical.inverse(start).err(),
            radical.g(start).err(),
            radical.jacobian(start).err(),
            radical.g2(start).err(),
            radical.log_norm().err(),
            radical.pull_back().err(),
            stage.bisect().err(),
            stage.euler_tube().err(),
            stage.euler_trigger(0.1).err(),
            scaffold.refine(0.001).err(),
            scaffold.extend(0.2).err(),
        ];
        set_mode(0x1F80);
        assert_eq!(errors, errors.map(|_| Some(Error::FloatingPointMode)));
    }
}

#[test]
fn errors_call_time_by_its_name() {
    let (system, start) = (ode! { dx/ds = x^2 }, around([1.0], 0.0));
    let (field, brief) = (field(&system, 20), Budget::new().steps(1));
    let problem = Ivp::new(&system, start, 2.0).method(Method::paper());
    for error in [
        problem.end_enclosure(0.1).err(),
        problem.budget(brief).end_enclosure(0.1).err(),
        Admissible::new(&field, start, 0.0, 2.0).err(),
        simple_ivp_direct(&field, start, 0.0, 2.0, 0.1, brief).err(),
    ] {
        assert!(error.unwrap().to_string().contains(" s = "), "{error:?}");
    }
}

#[test]
fn a_disturbance_is_refused_by_name() {
    let w = Disturbance::new(-0.1, 0.1).unwrap();
    let system = ode! { dx/dt = w - x };
    let problem = Ivp::new(&system, around([1.0], 0.0), 1.0).method(Method::paper());
    for error in [
        VectorField::new(&system).err(),
        problem.end_enclosure(1.0).err(),
        problem.empty_scaffold(1.0).err(),
    ] {
        assert!(error.unwrap().to_string().contains("`Disturbance`"));
    }
}

#[test]
fn an_overestimate_is_not_blamed_on_the_model() {
    // The argument is at least 3/4, which intervals do not see on a wide box.
    let field = field(&ode! { dx/dt = -x*sqrt(x^2 - x + 1) }, 8);
    let (wide, narrow) = (around([1.0], 3.0), around([1.0], 0.01));
    for error in [
        step_a(&field, wide, 0.0, 1.0, [0.1]).err(),
        Admissible::new(&field, wide, 0.0, 1.0).err(),
        step(&field, narrow, 0.01).with_full(wide).err(),
        simple_ivp_lohner(&field, wide, 0.0, 1.0, 0.1, Budget::new()).err(),
    ] {
        assert!(matches!(error, Some(Error::TooWide { .. })), "{error:?}");
    }
}

#[test]
fn a_premise_prints_inward() {
    let (system, start) = (
        riccati(0.0, -1.0, 0.0),
        IntervalBox::new([(0.123, 0.877)]).unwrap(),
    );
    let problem = Ivp::new(&system, start, 0.1).method(Method::paper());
    for premise in [
        step(&field(&system, 8), start, 0.1).start(),
        problem.scaffold(1.0).unwrap().initial(),
        problem.end_enclosure(1.0).unwrap().initial(),
    ] {
        assert!(
            format!("{premise:.2}").contains("[0.13, 0.87]"),
            "{premise:.2}"
        );
    }
}

#[test]
fn a_transform_counts_only_where_its_tube_ran() {
    // The tube needs a few mini-steps for the first width, and tens of thousands for the second.
    for (eps, runs) in [(0.01, true), (1e-7, false)] {
        let square = riccati(1.0, 0.0, 0.0);
        let problem = Ivp::new(&square, around([0.85], 0.05), 0.0625).method(Method::paper());
        let scaffold = problem.scaffold(eps).unwrap();
        let (stage, counts) = (scaffold.stages().next().unwrap(), scaffold.counts());
        let ran = stage
            .mini_steps()
            .all(|mini| mini.transformed_log_norm().is_some());
        let said = [
            stage.exponent().is_some(),
            counts.transforms() > 0,
            counts.euler_tubes() > 0,
        ];
        assert_eq!((ran, said), (runs, [runs; 3]));
        for [x] in samples(scaffold.initial()) {
            assert!(holds(scaffold.end(), [x / (1.0 - 0.0625 * x)]));
        }
    }
}
