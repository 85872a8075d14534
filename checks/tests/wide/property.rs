//! How claims combine.

use ivp_runtime::{Error, IntervalBox, Ivp, Property, ode};

#[test]
fn a_later_time_does_not_drop_an_earlier_claim() {
    let clock = ode! { dx/dt = 1 };
    let problem = Ivp::new(&clock, IntervalBox::point([0.0]).unwrap(), 10.0);
    let both = |bound| {
        Property::below("x", bound)
            .at_end()
            .and(Property::below("x", 2.0))
            .during(0.0..=1.0)
    };
    assert!(
        problem
            .verify(&both(5.0))
            .unwrap()
            .counterexample()
            .is_some()
    );
    assert!(problem.verify(&both(11.0)).unwrap().is_proved());
}

#[test]
fn a_coarse_clock_is_not_called_a_blow_up() {
    let decay = ode! { dx/dt = -x };
    let problem =
        Ivp::new(&decay, IntervalBox::point([1.0]).unwrap(), 1e17 + 16.0).starting_at(1e17);
    assert!(matches!(
        problem.hull(0.1),
        Err(Error::InvalidArgument { .. })
    ));
}
