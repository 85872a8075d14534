//! Each way to fail has its own error.

use crate::{around, between, point};
use ivp_runtime::__private::Path;
use ivp_runtime::{
    Budget, Error, Hazard, Interval, IntervalBox, Ivp, Method, Progress, Resource, ode,
};
use ivp_workspace::problems::{Lorenz, Volterra};
use std::ops::ControlFlow;

#[test]
fn a_blow_up_says_when() {
    let square = ode! { dx/dt = x^2 };
    let error = Ivp::new(&square, point([1.0]), 2.0).enclose().unwrap_err();
    assert!(
        matches!(error, Error::BlowUp { time, .. } if 0.999_999 < time && time < 1.0),
        "{error}"
    );
    let problem = Ivp::new(&square, around([1.0], 0.01), 2.0);
    assert!(matches!(problem.enclose(), Err(Error::BlowUp { time, .. }) if time < 1.0 / 1.01));
    assert!(matches!(
        problem.end_enclosure(0.1),
        Err(Error::BlowUp { .. })
    ));
    assert!(matches!(
        Ivp::new(&square, point([1e200]), 1.0).enclose(),
        Err(Error::BlowUp { .. })
    ));

    let growth = ode! { dx/dt = x };
    assert!(matches!(
        Ivp::new(&growth, point([0.0]), 2000.0).enclose(),
        Err(Error::TooWide { .. })
    ));
    let error = Ivp::new(&growth, point([1.0]), 1000.0)
        .enclose()
        .unwrap_err();
    assert!(
        matches!(error, Error::BlowUp { time, .. } if time > 680.0),
        "{error}"
    );
}

#[test]
fn an_enclosure_that_explodes_is_not_called_a_blow_up() {
    let error = Ivp::new(&Volterra, around([1.0, 3.0], 0.3), 20.0)
        .enclose()
        .unwrap_err();
    assert!(matches!(error, Error::TooWide { .. }), "{error}");
    let error = Ivp::new(&Lorenz, point([15.0, 15.0, 36.0]), 100.0)
        .enclose()
        .unwrap_err();
    assert!(
        matches!(error, Error::TooWide { time, .. } if time > 20.0),
        "{error}"
    );
}

#[test]
fn leaving_the_domain_names_the_expression() {
    let tank = ode! { dh/dt = -sqrt(h) };
    let error = Ivp::new(&tank, point([1.0]), 3.0).enclose().unwrap_err();
    let Error::Domain {
        expression: "sqrt(h)",
        hazard: Hazard::NotPositive,
        time,
        ..
    } = error
    else {
        panic!("{error}")
    };
    assert!(1.999 < time && time < 2.0);
    assert!(
        error
            .to_string()
            .starts_with("the argument of `sqrt(h)` may reach zero")
    );
    assert!(matches!(
        Ivp::new(&tank, around([0.0], 1e-15), 1.0).enclose(),
        Err(Error::Domain { time: 0.0, .. })
    ));

    let k = between(0.0, 4.0);
    let slow = ode! { dy/dt = y/k };
    assert!(matches!(
        Ivp::new(&slow, point([0.0]), 1.0).enclose(),
        Err(Error::Domain {
            hazard: Hazard::Zero,
            ..
        })
    ));

    let reciprocal = ode! { dy/dt = 1/t };
    let error = Ivp::new(&reciprocal, point([0.0]), -1.0)
        .starting_at(1.0)
        .enclose()
        .unwrap_err();
    assert!(
        matches!(
            error,
            Error::Domain {
                hazard: Hazard::Zero,
                ..
            }
        ),
        "{error}"
    );

    let pole = ode! { dy/dt = 0*tan(t) };
    let error = Ivp::new(&pole, point([1.0]), 2.0).enclose().unwrap_err();
    assert!(
        matches!(error, Error::Domain { hazard: Hazard::Pole, time, .. } if time > 1.57),
        "{error}"
    );
}

#[test]
fn a_set_that_slides_along_the_edge_of_the_domain_is_stopped() {
    // The solutions stay clear of the edge, at a speed of -2, so the fault is the enclosure's.
    let sliding = ode! { d2x/dt2 = 0.79*sqrt(2.36 + 1.18*dx/dt) - 1.07*(dx/dt)^2*sin(ln(3 + atan(pi/4*dx/dt))) };
    let start = IntervalBox::new([
        (-1.245437061061195, -0.8466788794670792),
        (1.1485631516320216, 1.235221682311953),
    ])
    .unwrap();
    for (order, path) in (6..=24).step_by(3).zip(Path::ALL.into_iter().cycle()) {
        let problem = Ivp::new(&sliding, start, -1.91)
            .method(Method::default().order(order))
            .__on_path(path);
        let outcome = problem.budget(Budget::default().steps(20_000)).enclose();
        assert!(
            matches!(outcome, Ok(_) | Err(Error::TooWide { .. })),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_width_under_rounding_reports_the_best_one() {
    let error = Ivp::new(&Volterra, around([1.0, 3.0], 0.1), 1.0)
        .end_enclosure(1e-18)
        .unwrap_err();
    assert!(
        matches!(error, Error::Unreachable { asked: 1e-18, reached, .. } if reached < 1e-14),
        "{error}"
    );
}

#[test]
fn invalid_arguments_are_named() {
    fn invalid<T>(result: Result<T, Error>) -> bool {
        matches!(result, Err(Error::InvalidArgument { .. }))
    }
    let start = around([1.0, 3.0], 0.1);
    for bad in [f64::NAN, f64::INFINITY] {
        assert!(invalid(Ivp::new(&Volterra, start, bad).enclose()));
        assert!(invalid(
            Ivp::new(&Volterra, start, 1.0).starting_at(bad).enclose()
        ));
        assert!(invalid(Ivp::new(&Volterra, start, 1.0).end_enclosure(bad)));
        assert!(invalid(IntervalBox::around([bad], 1.0)) && invalid(IntervalBox::point([bad])));
        let decay = ode! { dx/dt = -bad*x };
        assert!(matches!(
            Ivp::new(&decay, point([1.0]), 1.0).enclose(),
            Err(Error::InvalidParameter { name: "bad", .. })
        ));
    }
    assert!(invalid(Ivp::new(&Volterra, start, 1.0).end_enclosure(0.0)));
    assert!(invalid(
        Ivp::new(&Volterra, start, 1e308)
            .starting_at(-1e308)
            .enclose()
    ));
    assert!(invalid(
        Ivp::new(&Volterra, start, 1e17 + 64.0)
            .starting_at(1e17)
            .enclose()
    ));
    assert!(invalid(IntervalBox::new([(1.0, 0.0)])) && invalid(IntervalBox::around([0.0], -1.0)));
    assert!(invalid(IntervalBox::try_from([Interval::ZERO.recip()])));
}

#[test]
fn a_budget_or_a_callback_stops_a_run() {
    let problem = Ivp::new(&Volterra, point([1.0, 3.0]), 100.0);
    let error = problem
        .budget(Budget::default().steps(10))
        .enclose()
        .unwrap_err();
    assert!(
        matches!(error, Error::Exhausted { resource: Resource::Steps, time, .. } if 0.0 < time && time < 5.0)
    );

    let callback = |progress: Progress| {
        if progress.fraction() > 0.1 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let error = problem.progress(&callback).enclose().unwrap_err();
    assert!(matches!(error, Error::Cancelled { time, .. } if 10.0 < time && time < 11.0));
}
