//! Whole runs, in which the solver must heed what StepA and the arithmetic refuse.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::integrator::budget::{Budget, Meter};
use crate::integrator::doubleton::step::{Accuracy, DoubletonIntegrator};
use crate::integrator::{CONTINUE, Integrator};
use crate::system::Model;

use super::ORDER;

#[test]
fn a_full_box_holds_the_last_term_of_its_step() {
    // At order 2 the remainder is known exactly, so nothing but the proof limits a step.
    let model = Model::unchecked(&crate::ode! { dx/dt = 2*t });
    for hundredths in 1..100 {
        let (target, start) = (f64::from(hundredths) / 100.0, [Interval::symmetric(1e-3)]);
        let mut run =
            DoubletonIntegrator::new(&start, 0.0, Accuracy::pass(Some(2)), Path::default());
        let mut check = |step: &dyn Integrator, _: &mut Meter<'_>| {
            let highest = Interval::exact(step.time()).sqr() + 1e-3;
            assert!(
                step.full(0).sup() >= highest.inf(),
                "{} misses {highest}",
                step.full(0)
            );
            CONTINUE
        };
        let mut meter = Meter::new(Budget::default(), None);
        run.advance::<ORDER>(&model, target, &mut meter, Some(&mut check))
            .expect("the solution is a parabola");
    }
}

#[test]
fn a_divisor_that_overflows_does_not_give_zero() {
    // The quotient is 2^-40.
    let model = Model::unchecked(&crate::ode! { dx/dt = 0; dy/dt = 0; dz/dt = x/(2^300*y) });
    let start = [libm::scalbn(1.0, 990), libm::scalbn(1.0, 730), 0.0].map(Interval::exact);
    for path in Path::ALL {
        let mut run = DoubletonIntegrator::new(&start, 0.0, Accuracy::pass(None), path);
        let mut meter = Meter::new(Budget::default(), None);
        let outcome = run.advance::<ORDER>(&model, 1.0, &mut meter, None);
        let end = run.set.hull()[2];
        assert!(
            outcome.is_err() || end.contains(libm::scalbn(1.0, -40)),
            "{end} on {path:?}"
        );
    }
}

#[test]
fn slopes_outlast_a_state_whose_reciprocal_is_huge() {
    // The solution is start^(e^t), and the series hold 1/x.
    let model = Model::unchecked(&crate::ode! { dx/dt = x*ln(x) });
    let start = Interval::between(1e-200, 1.25e-200);
    let truth = (start.ln() * Interval::exact(0.125).exp()).exp();
    for path in Path::ALL {
        let mut run = DoubletonIntegrator::new(&[start], 0.0, Accuracy::pass(None), path);
        let mut meter = Meter::new(Budget::default().steps(2000), None);
        run.advance::<ORDER>(&model, 0.125, &mut meter, None)
            .expect("the solution stays positive");
        let [end] = run.set.hull();
        assert!(
            truth.subset(end) && end.wid() < 2.0 * truth.wid(),
            "{end} for {truth}"
        );
    }
}

#[test]
fn slopes_outlast_a_state_whose_powers_are_tiny() {
    // With u = x/s this is u' = 1/u, and the derivative of the power is about 1e-282.
    let s = 1e94;
    let model = Model::unchecked(&crate::ode! { dx/dt = s^2*(x^2)^-0.5 });
    let start = Interval::between(s, 1.01 * s);
    let truth = ((start / s).sqr() + 2.0).sqrt() * s;
    for path in Path::ALL {
        let mut run = DoubletonIntegrator::new(&[start], 0.0, Accuracy::pass(None), path);
        let mut meter = Meter::new(Budget::default().steps(2000), None);
        run.advance::<ORDER>(&model, 1.0, &mut meter, None)
            .expect("the solution is a root");
        let [end] = run.set.hull();
        assert!(
            truth.subset(end) && end.wid() < 2.0 * truth.wid(),
            "{end} for {truth}"
        );
    }
}

#[test]
fn a_rotation_stays_tight_whatever_the_units() {
    for unit in [1.0, 30.0, 500.0, 1e40] {
        let model = Model::unchecked(&crate::ode! { dx/dt = y/unit; dy/dt = -unit*x });
        let start = [0.0, unit].map(Interval::exact);
        let mut run = DoubletonIntegrator::new(&start, 0.0, Accuracy::pass(None), Path::default());
        let mut meter = Meter::new(Budget::default(), None);
        run.advance::<24>(&model, 2000.0, &mut meter, None)
            .expect("the solution is a sine");
        let [end, _] = run.set.hull();
        assert!(
            Interval::exact(2000.0).sin().subset(end) && end.wid() < 1e-7,
            "{end} in units of {unit}"
        );
    }
}

#[test]
fn a_slope_under_every_double_still_counts() {
    let model = Model::unchecked(&crate::ode! { dx/dt = 0; dy/dt = 1e-200*x*1e-130 });
    let start = [Interval::symmetric(1e100), Interval::ZERO];
    let mut run = DoubletonIntegrator::new(&start, 0.0, Accuracy::pass(None), Path::default());
    let mut meter = Meter::new(Budget::default(), None);
    run.advance::<ORDER>(&model, 1.0, &mut meter, None)
        .expect("the solution is a line");
    assert!(Interval::symmetric(0.99e-230).subset(run.set.hull()[1]));
}

#[test]
fn a_full_box_holds_the_peaks_within_its_step() {
    let model = Model::unchecked(&crate::ode! { dx/dt = cos(t) });
    for (path, target) in Path::ALL.into_iter().zip([40.0, -40.0, 41.0]) {
        let mut run = DoubletonIntegrator::new(&[Interval::ZERO], 0.0, Accuracy::pass(None), path);
        let mut from = Interval::ZERO;
        let mut check = |step: &dyn Integrator, _: &mut Meter<'_>| {
            let to = Interval::exact(step.time());
            let truth = core::mem::replace(&mut from, to).convex_hull(to).sin();
            assert!(
                truth.subset(step.full(0).inflate(1e-15)),
                "{} misses {truth}",
                step.full(0)
            );
            CONTINUE
        };
        let mut meter = Meter::new(Budget::default(), None);
        run.advance::<ORDER>(&model, target, &mut meter, Some(&mut check))
            .expect("the solution is a sine");
    }
}
