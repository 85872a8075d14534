//! The short cuts of a subdivision, each against a closed form.

use crate::systems::{Spring, Square, assert_tight, boxed, interval};
use ivp_runtime::{Budget, Ivp, Property, ode};

/// Halves go on from the middle of a pass, as the solutions spread only late.
#[test]
fn no_time_is_lost_where_a_piece_is_halved() {
    let ivp = Ivp::new(&Square, boxed([(0.1, 0.5)]), 1.99);
    let pipe = ivp.flowpipe().unwrap();
    for time in (1..=199).map(|k| f64::from(k) / 100.0) {
        let [lo, hi] = [0.1, 0.5].map(|x| x / (1.0 - x * time));
        assert_tight(pipe.at(time).unwrap()[0], (lo, hi), 0.02 * (hi - lo));
    }
    assert_tight(ivp.hull(1e-3).unwrap()[0], (0.1 / 0.801, 100.0), 1e-3);
    // The greatest value at time 1 is 1, and the rest of each pass is far less accurate.
    let verify = |level| {
        let early = Property::below("x", level).during(0.0..=1.0);
        ivp.verify(&early.and(Property::below("x", 100.1))).unwrap()
    };
    assert!(verify(1.0 + 1e-9).is_proved());
    assert!(verify(1.0 - 1e-9).counterexample().is_some());
}

#[test]
fn the_argument_of_a_curved_function_is_what_gets_halved() {
    let system = ode! { dx/dt = a*0.001^n/(k^n + 0.001^n); da/dt = 0; dn/dt = 0; dk/dt = 0 };
    let start = boxed([(0.0, 0.0), (0.5, 1.5), (0.25, 0.75), (0.0005, 0.0015)]);
    let ivp = Ivp::new(&system, start, 1.0).budget(Budget::default().steps(40_000));
    let end = |a: f64, ratio: f64| a / (1.0 + ratio.powf(0.75));
    assert_tight(
        ivp.hull(1e-3).unwrap()[0],
        (end(0.5, 1.5), end(1.5, 0.5)),
        1e-3,
    );
}

#[test]
fn claims_about_one_solution_take_few_steps() {
    let spring = Spring {
        w: interval(1.0, 1.0),
    };
    let ivp = Ivp::new(&spring, boxed([(1.0, 1.0), (0.0, 0.0)]), 100.0);
    let quick = ivp.budget(Budget::default().steps(600));
    let (end, bounded) = (100_f64.cos(), Property::below("v", 9.0));
    let claim = |level| Property::below("x", level).at_end().and(bounded.clone());
    assert!(quick.verify(&claim(end + 1e-10)).unwrap().is_proved());
    let verdict = quick.verify(&claim(end - 1e-10)).unwrap();
    assert!(verdict.counterexample().is_some_and(|c| c.time() == 100.0));
    // A claim that holds at the end, and not on the way.
    let verdict = ivp.verify(&Property::above("x", -0.999)).unwrap();
    assert!(verdict.counterexample().is_some());
}
