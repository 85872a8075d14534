//! Units of time and bounds near the ends of the range of doubles.

use crate::support::*;
use ivp_runtime::{Budget, Error, Ivp, Property, Stepper, Verdict, ode};

/// Some ten times what a few crossings take at a unit of 1.
const STEPS: u64 = 1_000;

/// In units of time, `x = 2·exp(-t)` falls to 1 at ln 2. It is then doubled, and so is `4·exp(-1)` at 1.
#[test]
fn a_guard_is_crossed_alike_in_tiny_and_huge_units_of_time() -> Result<(), Error> {
    let (budget, slope) = (Budget::default().steps(STEPS), 2.0 * (-1.0_f64).exp());
    for power in [-400, -200, 0, 200, 400] {
        let unit = 2.0_f64.powi(power);
        let system = ode! { dx/dt = -x/unit; when x <= 1 { x = 2 } };
        let problem = Ivp::new(&system, point([2.0]), unit).budget(budget);
        assert_point(problem.enclose()?, [2.0 * slope]);
        assert_fits(
            problem.sensitivity()?.jacobian()[0][0],
            (slope, slope),
            SHARP,
        );
        let mut stepper = Stepper::new(&system, point([2.0])).budget(budget);
        assert_point(stepper.advance_to(unit)?.end(), [2.0 * slope]);
    }
    Ok(())
}

/// The height `t·(2 - t)` peaks at 1, in the middle of a step.
#[test]
fn an_obstacle_may_reach_to_the_greatest_double() -> Result<(), Error> {
    let stone = ode! { dh/dt = v; dv/dt = -2 };
    let problem = Ivp::new(&stone, point([0.0, 2.0]), 1.75);
    let above = |level| Property::outside(sides([(level, f64::MAX), (f64::MIN, f64::MAX)]));
    assert!(problem.verify(&above(1.001))?.is_proved());
    let Verdict::Violated(witness) = problem.verify(&above(0.999))? else {
        panic!("the stone rises above 0.999");
    };
    assert!(witness.time() * (2.0 - witness.time()) >= 0.999);
    Ok(())
}
