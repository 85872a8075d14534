//! Large deviations in fields that are not linear, against closed forms.

use crate::{assert_fits, point, sides, within};
use ivp_runtime::{Disturbance, Error, Interval, Ivp, Method, ode};

#[test]
fn a_square_keeps_its_sign() -> Result<(), Error> {
    // In one dimension the extremes come from constant signals, under which x is a tangent.
    let w = within(0.04);
    let system = ode! { dx/dt = x^2 + w };
    for (t1, order) in [(2.0, 2), (2.0, 24), (-2.0, 5)] {
        let problem = Ivp::new(&system, point([0.0]), t1);
        let pipe = problem.method(Method::default().order(order)).flowpipe()?;
        for time in [0.37 * t1, t1] {
            let ends = [0.2 * (0.2 * time).tan(), -0.2 * (0.2 * time).tanh()];
            let truth = (ends[0].min(ends[1]), ends[0].max(ends[1]));
            assert_fits(pipe.at(time)?[0], truth, 1.1);
        }
    }
    Ok(())
}

#[test]
fn a_constant_and_a_signal_may_share_a_rate() -> Result<(), Error> {
    let (k, w) = (Interval::new(0.9, 1.1)?, within(0.05));
    let system = ode! { dx/dt = -(k + w)*x^2; dy/dt = (k + w)/y };
    let end = Ivp::new(&system, sides([(1.0, 1.2); 2]), 3.0)
        .flowpipe()?
        .at(3.0)?;
    assert_fits(end[0], (1.0 / (1.0 + 3.45), 1.0 / (1.0 / 1.2 + 2.55)), 1.2);
    assert_fits(end[1], (6.1_f64.sqrt(), (1.44_f64 + 6.9).sqrt()), 1.15);
    Ok(())
}

#[test]
fn what_a_reaction_takes_from_one_state_it_gives_to_the_other() -> Result<(), Error> {
    // With a + b = 1 this is the logistic equation, in the time ∫ k dt.
    let k = Disturbance::new(0.98, 1.02)?;
    let system = ode! { da/dt = -k*a*b; db/dt = k*a*b; pub let total = a + b };
    let pipe = Ivp::new(&system, point([0.875, 0.125]), 5.0).flowpipe()?;
    let b = |time: f64| 1.0 / (1.0 + 7.0 * (-time).exp());
    assert_fits(pipe.at(5.0)?[1], (b(4.9), b(5.1)), 1.2);
    let total = pipe.range_of("total", 5.0..=5.0)?;
    assert!(
        total.contains(1.0) && total.wid() < 0.05 * (b(5.1) - b(4.9)),
        "{total}"
    );
    Ok(())
}

#[test]
fn the_phase_of_a_limit_cycle_may_drift_for_many_turns() -> Result<(), Error> {
    // The solutions stay on the unit circle, at the angle ∫ rate dt.
    let rate = Disturbance::new(0.998, 1.002)?;
    let system = ode! {
        dx/dt = x*(1 - x^2 - y^2) - rate*y;
        dy/dt = y*(1 - x^2 - y^2) + rate*x;
    };
    let end = Ivp::new(&system, point([1.0, 0.0]), 19.5)
        .flowpipe()?
        .at(19.5)?;
    let [early, late] = [0.998 * 19.5, 1.002 * 19.5_f64];
    assert_fits(end[0], (late.cos(), early.cos()), 1.2);
    assert_fits(end[1], (early.sin(), late.sin()), 1.2);
    Ok(())
}

#[test]
fn a_state_that_only_a_product_of_signals_moves_is_followed() -> Result<(), Error> {
    let (a, b) = (within(0.5), within(0.2));
    let system = ode! { dx/dt = a*b - x; dy/dt = a^2 - y; dz/dt = -z^2 };
    let end = Ivp::new(&system, point([0.0, 0.0, 1.0]), 2.0)
        .flowpipe()?
        .at(2.0)?;
    let rest = 1.0 - (-2.0_f64).exp();
    assert_fits(end[0], (-0.1 * rest, 0.1 * rest), 1.2);
    assert_fits(end[1], (0.0, 0.25 * rest), 1.1);
    Ok(())
}
