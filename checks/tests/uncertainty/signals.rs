//! Every call under a disturbance, against closed forms.

use crate::{Spring, assert_fits, point, sides, swing, within};
use ivp_runtime::{Disturbance, Error, Interval, Ivp, Method, Stepper, ode};

#[test]
fn a_push_in_step_with_a_spring_is_allowed_for() -> Result<(), Error> {
    let spring = Spring { push: within(1.0) };
    for t1 in [8.0, -8.0] {
        let (problem, truth) = (
            Ivp::new(&spring, point([0.0; 2]), t1),
            (-swing(t1), swing(t1)),
        );
        assert_fits(problem.enclose()?[0], truth, 1.1);
        assert_fits(problem.hull(0.01)?[0], truth, 1.0 + 0.01 / truth.1);
        let pipe = problem.flowpipe()?;
        for share in [0.37, 0.61, 1.0] {
            let reach = swing(share * t1);
            assert_fits(pipe.at(share * t1)?[0], (-reach, reach), 1.05);
        }
    }
    Ok(())
}

#[test]
fn the_width_converges_as_ticks_shorten() -> Result<(), Error> {
    // The responses to an impulse never change sign, so a constant is the worst signal.
    let w = within(1.0);
    let lags = ode! { da/dt = w - a; db/dt = a - b; dc/dt = b - c };
    let decay = (-4.0_f64).exp();
    let reach = [1.0 - decay, 1.0 - 5.0 * decay, 1.0 - 13.0 * decay];
    for ticks in [1, 30, 1500] {
        let (mut stepper, mut spring) = (
            Stepper::new(&lags, point([0.0; 3])),
            Stepper::new(&Spring { push: w }, point([0.0; 2])),
        );
        for tick in 1..=ticks {
            let time = 4.0 * f64::from(tick) / f64::from(ticks);
            stepper.advance_to(time)?;
            let full = spring.advance_to(2.0 * time)?.full();
            assert!(full[0].sup() >= swing(2.0 * time));
        }
        (0..3).for_each(|i| assert_fits(stepper.state()[i], (-reach[i], reach[i]), 1.15));
        assert_fits(spring.state()[0], (-swing(8.0), swing(8.0)), 1.1);
    }
    Ok(())
}

#[test]
fn a_parameter_that_is_set_anew_at_each_tick_does_not_wrap() -> Result<(), Error> {
    let push = Interval::new(-1.0, 1.0)?;
    let mut stepper = Stepper::new(&ode! { dx/dt = v; dv/dt = push - x }, point([0.0; 2]));
    for tick in 1..=1000 {
        stepper.set_parameter("push", push)?;
        stepper.advance_to(f64::from(tick) / 50.0)?;
    }
    let response = |k: i32| ((f64::from(k) / 50.0).cos() - (f64::from(k + 1) / 50.0).cos()).abs();
    let reach = (0..1000).map(response).sum::<f64>() - 1e-11;
    assert_fits(stepper.state()[0], (-reach, reach), 1.05);
    Ok(())
}

#[test]
fn a_disturbance_may_multiply_a_state_or_stand_in_a_function() -> Result<(), Error> {
    let (w, rest) = (within(0.25), 1.0 - (-2.0_f64).exp());
    let system = ode! { dx/dt = w*x; dy/dt = w^2 - y; dz/dt = sin(4*w) - z };
    let problem = Ivp::new(&system, point([1.0, 0.0, 0.0]), 2.0);
    for end in [problem.enclose()?, problem.flowpipe()?.at(2.0)?] {
        assert_fits(end[0], ((-0.5_f64).exp(), 0.5_f64.exp()), 1.4);
        assert_fits(end[1], (0.0, rest / 16.0), 1.3);
        assert_fits(end[2], (-1_f64.sin() * rest, 1_f64.sin() * rest), 1.25);
    }
    Ok(())
}

#[test]
fn a_tolerance_is_met_or_the_disturbance_is_named() -> Result<(), Error> {
    let w = within(0.01);
    let system = ode! { dx/dt = w - x };
    let problem = Ivp::new(&system, sides([(1.0, 2.0)]), 1.0);
    let (decay, left) = ((-1.0_f64).exp(), 0.01 * (1.0 - (-1.0_f64).exp()));
    let truth = (decay - left, 2.0 * decay + left);
    assert_fits(problem.hull(1e-5)?[0], truth, 1.0001);
    let cover = problem.cover(0.05)?;
    assert_fits(cover.hull()[0], truth, 1.05);
    assert_eq!(cover.patches()[0].parameter("w"), Some(w.range()));
    let answer = problem.end_enclosure(0.05)?;
    let start = answer.initial()[0];
    assert_fits(
        answer.end()[0],
        (start.inf() * decay - left, start.sup() * decay + left),
        1.1,
    );
    for error in [
        problem.cover(0.001).unwrap_err(),
        problem.end_enclosure(0.001).unwrap_err(),
        problem.scaffold(0.001).unwrap_err(),
    ] {
        let Error::Unreachable {
            reached,
            disturbed: true,
            ..
        } = error
        else {
            panic!("{error}")
        };
        assert!(
            (2.0 * left..3.0 * left).contains(&reached)
                && error.to_string().contains("disturbance"),
            "{error}"
        );
    }
    let refusal = problem
        .method(Method::paper())
        .end_enclosure(0.05)
        .unwrap_err();
    assert!(
        refusal.to_string().to_lowercase().contains("disturbance"),
        "{refusal}"
    );
    Ok(())
}

#[test]
fn a_signal_that_can_leave_the_domain_is_named() {
    let w = within(1.0);
    let system = ode! { dx/dt = w; dy/dt = sqrt(x) };
    let problem = Ivp::new(&system, point([1.0, 0.0]), 2.0);
    for error in [
        problem.enclose().unwrap_err(),
        problem.flowpipe().unwrap_err(),
    ] {
        assert!(
            matches!(error, Error::Domain { time, .. } if (time - 1.0).abs() < 1e-6),
            "{error}"
        );
    }
    assert!(Disturbance::new(1.0, 0.0).is_err() && Disturbance::new(0.0, f64::NAN).is_err());
}

#[test]
fn a_span_of_a_few_places_of_the_clock_is_solved() -> Result<(), Error> {
    let spring = Spring { push: within(1.0) };
    for (t0, t1) in [(0.3, 0.1 + 0.2), (1.0, 1.0 - 3.0 * f64::EPSILON)] {
        let problem = Ivp::new(&spring, point([0.0; 2]), t1).starting_at(t0);
        // The speed reaches the sine of the span.
        let reach = f64::abs(t1 - t0);
        assert_fits(problem.enclose()?[1], (-reach, reach), 1.05);
        assert_fits(problem.flowpipe()?.at(t1)?[1], (-reach, reach), 1.05);
    }
    Ok(())
}
