//! Whole runs, in which the solver must heed what StepA and the arithmetic refuse.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::integrator::budget::{Budget, Meter};
use crate::integrator::doubleton::step::{Accuracy, DoubletonIntegrator};
use crate::integrator::{CONTINUE, Integrator};
use crate::solve::pass::pass;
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

#[test]
fn polynomials_in_time_keep_all_of_their_terms() {
    let model = Model::unchecked(&crate::ode! {
        dc/dt = 0;
        dk/dt = 1;
        dx/dt = (t^2 + c)^2*k/c + sin(c*t)*exp(c) - 1/(1 + k);
    });
    let two = Interval::exact(2.0);
    let truth = Interval::exact(19.0) / 12.0 + two.exp() * (1.0 - two.cos()) / 2.0 - two.ln();
    let start = [two, Interval::ZERO, Interval::ZERO];
    for path in Path::ALL {
        let mut meter = Meter::new(Budget::default(), None);
        let problem = (&start, [0.0, 1.0]);
        let [.., end] = pass(&model, problem, Accuracy::pass(None), path, &mut meter)
            .expect("the field is smooth");
        assert!(!end.disjoint(truth) && end.wid() < 1e-13, "{end}");
    }
}

#[test]
fn truncation_stays_small_where_the_flow_magnifies_it() {
    // The set is flattened, and then its long axis shrinks more than the errors across it.
    let model = Model::unchecked(&crate::ode! { dx/dt = v; dv/dt = x - x^3 - 0.2*v + 0.3*cos(t) });
    let ends = |start: [Interval; 2]| {
        let mut meter = Meter::new(Budget::default(), None);
        let (problem, accuracy) = ((&start, [0.0, 40.0]), Accuracy::pass(None));
        pass(&model, problem, accuracy, Path::default(), &mut meter).expect("the orbit is bounded")
    };
    let corners = [[-1e-8, -1e-8], [-1e-8, 1e-8], [1e-8, -1e-8], [1e-8, 1e-8]]
        .map(|[x, v]| ends([1.0 + x, v].map(Interval::exact)));
    let whole = ends([
        Interval::between(1.0 - 1e-8, 1.0 + 1e-8),
        Interval::symmetric(1e-8),
    ]);
    for (i, side) in whole.into_iter().enumerate() {
        let reached = corners.map(|corner| Interval::exact(corner[i].mid()));
        let reached = reached.into_iter().fold(reached[0], Interval::convex_hull);
        assert!(reached.subset(side) && side.wid() < 1.06 * reached.wid());
    }
}

#[test]
fn rounding_stays_small_in_a_stiff_flow() {
    let model = Model::unchecked(&crate::ode! { dx/dt = cos(t) - 50*(x - sin(t)) });
    let mut meter = Meter::new(Budget::default(), None);
    let (problem, accuracy) = ((&[Interval::ZERO], [0.0, 10.0]), Accuracy::pass(None));
    let [end] = pass(&model, problem, accuracy, Path::default(), &mut meter).expect("it is a sine");
    assert!(
        !end.disjoint(Interval::exact(10.0).sin()) && end.wid() < 3e-14,
        "{end}"
    );
}
