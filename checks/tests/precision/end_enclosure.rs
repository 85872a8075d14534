//! End enclosures and scaffolds beyond the reach of doubles.

use crate::{LORENZ_AT_40, LORENZ_START, Square, assert_holds, exact, point};
use ivp_runtime::{Budget, Error, Interval, IntervalBox, Ivp, Progress, Resource, ode};
use ivp_workspace::problems::Lorenz;
use std::ops::ControlFlow;
use std::sync::Mutex;

#[test]
fn chaos_is_followed_to_the_spacing_of_doubles() {
    let start = IntervalBox::around(LORENZ_START, 0.1).unwrap();
    let answer = Ivp::new(&Lorenz, start, 40.0).end_enclosure(4e-15).unwrap();
    assert_eq!(answer.initial(), point(LORENZ_START));
    assert_holds(answer.end().sides(), LORENZ_AT_40, 4e-15);
    let error = Ivp::new(&Lorenz, start, 40.0)
        .end_enclosure(3e-15)
        .unwrap_err();
    assert!(matches!(error, Error::Unreachable { reached, .. } if reached == 16.0 * f64::EPSILON));
}

#[test]
fn a_width_under_the_spacing_is_refused_without_a_long_pass() {
    let problem =
        Ivp::new(&Lorenz, point(LORENZ_START), 15.0).budget(Budget::default().steps(2000));
    assert!(matches!(
        problem.end_enclosure(1e-18),
        Err(Error::Unreachable { .. })
    ));
    assert!(matches!(
        problem.end_enclosure(1e-13),
        Err(Error::Exhausted { .. })
    ));
}

#[test]
fn rounding_that_would_cause_a_blow_up_is_overcome() {
    // Solutions near x = t leave it as exp(t²), and those above it blow up.
    let system = ode! { dx/dt = x^2 - t^2 + 1 };
    let answer = Ivp::new(&system, point([0.0]), 10.0)
        .end_enclosure(1e-9)
        .unwrap();
    assert_holds(answer.end().sides(), ["10"], 1e-9);
}

#[test]
fn a_box_is_kept_where_doubles_can_hold_one() {
    // A start δ ends at 20 + δ·exp(60), and rounding on the way grows likewise. Thirds make sure
    // that there is some.
    let system = ode! { dx/dt = x - t/3 + 1/3 };
    let start = IntervalBox::around([0.0], 1.0).unwrap();
    let answer = Ivp::new(&system, start, 60.0).end_enclosure(1e-3).unwrap();
    let truth = answer.initial()[0] * Interval::from(60).exp() + 20.0;
    assert!(truth.subset(answer.end()[0]) && truth.wid() > 0.9e-3 && answer.end().max_wid() < 1e-3);
}

#[test]
fn a_parameter_that_is_one_double_wide_sets_a_least_width() {
    let rho: Interval = "27.9".parse().unwrap();
    let lorenz = ode! { dx/dt = 10*(y - x); dy/dt = x*(rho - z) - y; dz/dt = x*y - 8/3*z };
    let problem =
        Ivp::new(&lorenz, point(LORENZ_START), 100.0).budget(Budget::default().steps(200_000));
    let error = problem.end_enclosure(1e-9).unwrap_err();
    assert!(matches!(error, Error::Unreachable { .. }), "{error}");
}

#[test]
fn a_scaffold_refines_and_extends_in_long_arithmetic() {
    let mut scaffold = Ivp::new(&Square, point([0.75]), 1.0)
        .scaffold(1e-3)
        .unwrap();
    scaffold.refine(1e-15).unwrap();
    assert_holds(scaffold.end().sides(), ["3"], 1e-15);
    scaffold.refine(4e-15).unwrap();
    scaffold.extend(1.25).unwrap();
    assert_holds(scaffold.end().sides(), ["12"], 4e-15);
    let mut time = 0.0;
    for stage in scaffold.stages() {
        assert_eq!(stage.t0(), time);
        for (t, side) in [
            (stage.t1(), stage.end()[0]),
            (time, stage.full()[0]),
            (stage.t1(), stage.full()[0]),
        ] {
            let truth = exact(3.0) / (exact(4.0) - exact(3.0) * exact(t));
            assert!(exact(side.inf()) <= truth && truth <= exact(side.sup()));
        }
        time = stage.t1();
    }
    assert_eq!(time, 1.25);
}

#[test]
fn a_decimal_start_is_never_swapped_for_a_double() {
    let tenth = Ivp::from_decimal(&Square, &["0.1"], 1.0).unwrap();
    assert!(matches!(
        tenth.end_enclosure(1e-3),
        Err(Error::InvalidArgument { .. })
    ));
    let half = Ivp::from_decimal(&Square, &["0.5"], 1.0).unwrap();
    assert!(half.end_enclosure(1e-3).unwrap().end().contains([1.0]));
}

#[test]
fn a_long_run_reports_and_can_be_stopped() {
    let problem = Ivp::new(&Lorenz, point(LORENZ_START), 60.0);
    let error = problem
        .budget(Budget::default().steps(8000))
        .end_enclosure(1e-9)
        .unwrap_err();
    assert!(matches!(
        error,
        Error::Exhausted {
            resource: Resource::Steps,
            ..
        }
    ));
    let error = problem
        .budget(Budget::default().memory(1000))
        .digits(100)
        .unwrap_err();
    assert!(matches!(
        error,
        Error::Exhausted {
            resource: Resource::Memory,
            ..
        }
    ));

    let reports = Mutex::new(Vec::new());
    let watch = |progress: Progress| {
        reports.lock().unwrap().push(progress);
        if progress.time() < 5.0 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    let error = problem.progress(&watch).digits(40).unwrap_err();
    assert!(matches!(error, Error::Cancelled { time, .. } if (5.0..5.5).contains(&time)));
    let reports = reports.into_inner().unwrap();
    assert!(
        reports.len() > 50
            && reports.is_sorted_by(|a, b| a.fraction() < b.fraction() && a.steps() < b.steps())
    );
}
