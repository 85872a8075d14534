//! Outputs keep their tie to the states, and need their domain only where they are asked for.

use crate::{Spring, assert_fits, point, sides, within};
use ivp_runtime::{Error, Interval, Ivp, Measurement, Property, Stepper, ode, plot::Plot};

#[test]
fn a_conserved_quantity_stays_in_its_range() -> Result<(), Error> {
    let (spring, start) = (
        Spring { push: within(0.0) },
        sides([(1.0, 1.5), (-0.5, 0.5)]),
    );
    let pipe = Ivp::new(&spring, start, 6.0).flowpipe()?;
    for times in [0.0..=6.0, 0.0..=0.0, 2.5..=2.5, 6.0..=1.0] {
        assert_fits(pipe.range_of("energy", times)?, (1.0, 2.5), 1.02);
    }
    assert_eq!(pipe.range_of("v", 1.0..=2.0)?, pipe.over(1.0..=2.0)?[1]);
    let csv = pipe.to_csv_of(&["energy", "x"], 2)?;
    assert!(
        csv.starts_with("t_from,t_to,energy_inf,energy_sup,x_inf,x_sup\n0.0,3.0,0.9"),
        "{csv}"
    );
    assert!(
        pipe.to_csv(1)?
            .starts_with("t_from,t_to,x_inf,x_sup,v_inf,v_sup\n")
    );
    Ok(())
}

#[test]
fn what_cancels_among_the_states_cancels_in_an_output() -> Result<(), Error> {
    let (wind, lag) = (within(1.0), Interval::new(0.0, 1.0)?);
    let cars = ode! { dx/dt = 2 + wind; dy/dt = 1 + wind + lag; pub let gap = x - y + lag*t };
    let start = point([1.0, 0.0]);
    let exact =
        |got: Interval, value: f64| assert!(got.contains(value) && got.wid() < 1e-6, "{got}");
    let (problem, mut stepper) = (Ivp::new(&cars, start, 3.0), Stepper::new(&cars, start));
    exact(problem.flowpipe()?.range_of("gap", 1.7..=1.7)?, 2.7);
    assert!(problem.verify(&Property::below("gap", 4.001))?.is_proved());
    stepper.advance_to(3.0)?;
    exact(stepper.range_of("gap")?, 4.0);
    assert!(stepper.range_of("x")?.wid() >= 6.0);
    Ok(())
}

#[test]
fn an_output_may_be_far_less_smooth_than_the_states() -> Result<(), Error> {
    let clock =
        ode! { dx/dt = -1; pub let wave = sin(40*x)*x; pub let log = ln(x); pub let two = 2 };
    let problem = Ivp::new(&clock, sides([(1.0, 1.25)]), 2.0);
    let pipe = problem.flowpipe()?;
    let waves = (0..=100_000)
        .map(|k| 0.5 + 0.5 * f64::from(k) / 1e5)
        .map(|x| (40.0 * x).sin() * x);
    assert_fits(
        pipe.range_of("wave", 0.25..=0.5)?,
        waves.fold((0.0, 0.0), |(lo, hi), y| (y.min(lo), y.max(hi))),
        1.02,
    );
    assert_fits(
        pipe.range_of("log", 0.0..=0.875)?,
        (0.125_f64.ln(), 1.25_f64.ln()),
        1.02,
    );
    assert!(
        pipe.range_of("two", 0.0..=2.0)?
            .subset(Interval::around(2.0, 1e-12)?)
    );
    let fault = pipe.range_of("log", 0.0..=2.0).unwrap_err();
    assert!(
        matches!(fault, Error::Domain { expression: "ln(x)", time, .. } if time >= 0.99),
        "{fault}"
    );
    assert!(
        problem
            .verify(&Property::above("log", -3.0).during(0.0..=0.9))?
            .is_proved()
    );
    let verdict = problem.verify(&Property::below("log", 1.0))?;
    assert!(
        verdict.to_string().contains("ln(x)") && verdict.counterexample().is_none(),
        "{verdict}"
    );
    Ok(())
}

#[test]
fn a_stepper_measures_and_watches_an_output() -> Result<(), Error> {
    let tanks = ode! { dx/dt = y; dy/dt = 0; pub let level = 2*x + y; pub let bump = -(x - 1)^2 };
    let mut stepper = Stepper::new(&tanks, sides([(0.0, 0.0), (0.0, 4.0)]));
    stepper.advance_to(1.0)?;
    assert_eq!(
        stepper.intersect_state("level", Interval::new(12.5, 13.0)?)?,
        Measurement::Inconsistent
    );
    assert_eq!(
        stepper.intersect_state("level", Interval::new(1.5, 1.8)?)?,
        Measurement::Consistent
    );
    assert_fits(stepper.state()[1], (0.5, 0.6), 1.001);
    // Every solution passes x = 1 within the tick, and none at its ends.
    let (_, [bump, x]) = stepper.advance_watching(2.25, ["bump", "x"])?;
    assert_fits(bump, (-0.25, 0.0), 1.01);
    assert_fits(x, (0.5, 1.35), 1.01);
    Ok(())
}

#[test]
fn plots_draw_outputs_and_an_unknown_name_lists_the_known() -> Result<(), Error> {
    let spring = Spring { push: within(0.0) };
    let problem = Ivp::new(&spring, sides([(1.0, 1.1), (0.0, 0.0)]), 1.0);
    let (pipe, cover, scaffold) = (
        problem.flowpipe()?,
        problem.cover(0.1)?,
        problem.scaffold(1.0)?,
    );
    for plot in [
        Plot::time(&pipe, &["energy"])?,
        Plot::phase(&pipe, "x", "energy")?,
        Plot::phase(&cover, "energy", "v")?,
        Plot::time(&scaffold, &["energy"])?,
    ] {
        let svg = plot.to_svg();
        assert!(svg.contains("energy") && svg.contains("<polygon"));
    }
    let errors = [
        pipe.range_of("enrgy", 0.0..=1.0).unwrap_err(),
        problem.verify(&Property::below("enrgy", 1.0)).unwrap_err(),
        Plot::time(&pipe, &["enrgy"]).unwrap_err(),
        Stepper::new(&spring, point([0.0; 2]))
            .range_of("enrgy")
            .unwrap_err(),
    ];
    for error in errors {
        assert!(
            error.to_string().ends_with("`x`, `v`, `energy`, `felt`"),
            "{error}"
        );
    }
    Ok(())
}
