//! Runs that end in an error, and what is left of them.

use crate::scaffold::check_hopf;
use crate::systems::*;
use ivp_runtime::{Budget, Error, Interval, Ivp, Method, Progress, Resource};
use std::ops::ControlFlow;

#[test]
fn an_exhausted_budget_leaves_a_scaffold_that_can_go_on() {
    let system = hopf();
    let limits = [
        (Budget::default().steps(0), Resource::Steps),
        (Budget::default().steps(7), Resource::Steps),
        (Budget::default().steps(12), Resource::Steps),
        (Budget::default().memory(0), Resource::Memory),
        (Budget::default().memory(2000), Resource::Memory),
    ];
    for method in [Method::paper(), Method::paper().without_bisect()] {
        for (budget, expected) in limits {
            let problem = Ivp::new(&system, around([0.5, 0.2, 0.0], 0.05), 1.0)
                .method(method)
                .budget(budget);
            let mut scaffold = problem.empty_scaffold(0.02).unwrap();
            let result = scaffold.extend(1.0);
            assert!(
                matches!(result, Err(Error::Exhausted { resource, .. }) if resource == expected),
                "{result:?}"
            );
            assert_eq!(problem.end_enclosure(0.02).err(), result.err());
            check_hopf(&scaffold);
            scaffold.set_budget(Budget::default());
            scaffold.extend(1.0).unwrap();
            assert!(scaffold.end().max_wid() < 0.02);
            check_hopf(&scaffold);
        }
    }
}

#[test]
fn the_budget_of_memory_bounds_the_mini_steps() {
    let (growth, budget) = (riccati(0.0, 1.0, 0.0), Budget::default().memory(1 << 16));
    for method in [Method::paper().order(2), Method::paper().without_bisect()] {
        let problem = Ivp::new(&growth, around([1.0], 0.0), 1.0)
            .method(method)
            .budget(budget);
        let mut scaffold = problem.scaffold(0.1).unwrap();
        assert!(
            matches!(
                scaffold.refine(1e-12),
                Err(Error::Exhausted {
                    resource: Resource::Memory,
                    ..
                })
            ) || scaffold.end().max_wid() < 1e-12
        );
        let minis: usize = scaffold
            .stages()
            .map(|stage| stage.mini_steps().len())
            .sum();
        assert!(minis * 4 * size_of::<Interval>() <= 1 << 16);
        assert!(scaffold.end().contains([1_f64.exp()]));
    }
}

#[test]
fn a_callback_can_cancel() {
    let stop = |progress: Progress| {
        if progress.steps() > 5 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let system = hopf();
    let problem = Ivp::new(&system, around([0.5, 0.2, 0.0], 0.05), 2.0).method(Method::paper());
    assert!(matches!(
        problem.progress(&stop).end_enclosure(0.01),
        Err(Error::Cancelled { .. })
    ));
    let mut scaffold = problem.scaffold(0.1).unwrap();
    scaffold.set_progress(stop);
    assert!(matches!(
        scaffold.refine(1e-6),
        Err(Error::Cancelled { .. })
    ));
    assert_eq!(scaffold.eps(), 0.1);
    check_hopf(&scaffold);
}

#[test]
fn the_edge_of_the_domain_is_named() {
    for (level, expected) in [(1.0, 2.0), (0.0, 0.0), (-1.0, 0.0)] {
        let result = Ivp::new(&tank(0.0), around([1.0, level], 0.1), 3.0)
            .method(Method::paper())
            .end_enclosure(0.1);
        let Err(Error::Domain {
            expression, time, ..
        }) = result
        else {
            panic!("{result:?}")
        };
        assert!(
            expression == "sqrt(h)" && (time - expected).abs() < 1e-6,
            "{result:?}"
        );
    }
}

#[test]
fn overflow_is_a_blow_up() {
    let growth = riccati(0.0, 1.0, 0.0);
    let result = Ivp::new(&growth, around([1e140], 0.0), 1000.0)
        .method(Method::paper())
        .end_enclosure(1e150);
    assert!(matches!(result, Err(Error::BlowUp { .. })), "{result:?}");
}

#[test]
fn a_parameter_can_put_eps_out_of_reach() {
    // The true width is 1/2 - 1/2.1.
    let system = ramp(Interval::new(-1.1, -1.0).unwrap());
    let problem = Ivp::new(&system, around([1.0, 0.0], 0.1), 1.0).method(Method::paper().order(5));
    let result = problem.end_enclosure(0.02);
    assert!(
        matches!(result, Err(Error::Unreachable { reached, .. }) if (0.0238..0.03).contains(&reached)),
        "{result:?}"
    );
    assert!(problem.end_enclosure(0.03).is_ok());
}

#[test]
fn bad_input_is_refused() {
    let invalid = |error: Option<Error>| {
        assert!(
            matches!(error, Some(Error::InvalidArgument { .. })),
            "{error:?}"
        )
    };
    let (system, paper) = (riccati(0.0, 1.0, 0.0), Method::paper());
    let problem = Ivp::new(&system, around([1.0], 0.1), 1.0).method(paper);
    let mut scaffold = problem.scaffold(1.0).unwrap();
    for eps in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        invalid(problem.end_enclosure(eps).err());
        invalid(scaffold.refine(eps).err());
    }
    for t1 in [0.5, -1.0, f64::NAN, f64::INFINITY] {
        invalid(scaffold.extend(t1).err());
    }
    for method in [
        paper.order(1),
        paper.order(25),
        paper.without_bisect().without_euler_tube(),
        Method::default().step_a0(),
    ] {
        invalid(problem.method(method).scaffold(1.0).err());
    }
}

#[test]
fn long_searches_for_a_step_are_paid_for() {
    // The remainder of order 20 overflows until the trial has been halved hundreds of times.
    let spring = linear([[0.0, 1.0], [-1.0, 0.0]], 0.0);
    let problem = Ivp::new(&spring, around([1.0, 0.0], 0.0), 1e290)
        .method(Method::paper().step_a0())
        .budget(Budget::default().steps(100));
    let mut scaffold = problem.empty_scaffold(0.1).unwrap();
    assert!(matches!(
        scaffold.extend(1e290),
        Err(Error::Exhausted { .. })
    ));
    assert_eq!(scaffold.stages().len(), 0);
}

#[test]
fn a_mini_step_may_end_at_the_last_double() {
    let rest = riccati(0.0, 0.0, 0.0);
    let problem = Ivp::new(&rest, around([1.0], 0.0), f64::MAX).starting_at(1.0);
    let scaffold = problem.method(Method::paper()).scaffold(0.1).unwrap();
    let last = scaffold
        .stages()
        .flat_map(|stage| stage.mini_steps())
        .last();
    assert!(last.unwrap().t1().contains(f64::MAX));
}
