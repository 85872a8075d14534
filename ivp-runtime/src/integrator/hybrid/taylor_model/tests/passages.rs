//! One event, at low orders and with large errors, against Runge-Kutta steps.

use super::super::{Member, Shapes, Steps, System, problem};
use super::member;
use crate::Disturbance;
use crate::arithmetic::interval::Interval;
use crate::integrator::CONTINUE;
use crate::integrator::budget::{Budget, Meter};
use crate::integrator::hybrid::seam::{Approach, Carrier, Passage};
use crate::integrator::hybrid::stage::Stages;
use crate::integrator::hybrid::tests::{assert_holds, flow, model_at, sides, switch};
use crate::integrator::taylor_model::TaylorModelIntegrator;
use crate::integrator::taylor_model::branching::Audience;
use crate::system::generated::Condition;
use crate::system::tape::Tape;
use crate::system::{Generated, Model};

crate::ode! {
    #[derive(Clone, Copy)]
    struct Hop { slow: f64, fast: f64, bend: f64, tilt: f64, curve: f64, cut: f64, w: Disturbance }
    dx/dt = if x > 0 { -1 - slow*x } else { fast*x - 2 + w };
    dy/dt = if x > 0 { 0 } else { bend*x^2 };
    when x <= 0 { y = y + tilt*t + curve*y^2 + if y > cut { 1 } else { 0 } }
}

/// All solutions cross within a step of this length.
const LENGTH: f64 = 0.45;

#[derive(Clone, Copy)]
struct Case {
    system: Hop,
    start: (f64, f64),
    order: Option<usize>,
    effort: f64,
    /// The radii of the old error.
    errors: [f64; 2],
    /// How far the states move on their way back, if the event is brief.
    back: Option<[f64; 2]>,
}

/// The fields are constant, and the jump does nothing.
fn plain() -> Case {
    let system = Hop {
        slow: 0.0,
        fast: 0.0,
        bend: 0.0,
        tilt: 0.0,
        curve: 0.0,
        cut: 9.0,
        w: Disturbance::new(0.0, 0.0).unwrap(),
    };
    Case {
        system,
        start: (0.1, 0.3),
        order: None,
        effort: 1.0,
        errors: [0.0; 2],
        back: None,
    }
}

fn with(change: impl Fn(&mut Case)) -> Case {
    let mut case = plain();
    change(&mut case);
    case
}

impl Hop {
    /// Where the new field takes a solution from its event back to time 0.
    fn extension(self, [x, y]: [f64; 2]) -> [f64; 2] {
        let time = match self.slow {
            0.0 => x,
            slow => (slow * x).ln_1p() / slow,
        };
        let y = y + self.tilt * time + self.curve * y * y + f64::from(y > self.cut);
        let field = |_, [x, _]: [f64; 2]| [self.fast * x - 2.0, self.bend * x * x];
        flow(field, [0.0, y], [time, 0.0])
    }
}

impl Case {
    /// The set after the event if it can be had, as a function of the variable of `x`.
    fn pass(self) -> Option<impl Fn(f64) -> [Interval; 2]> {
        let model = Model::new(&self.system).unwrap();
        let start = sides([self.start, (0.0, 0.0)]);
        let problem = problem(&model, &start, [0.0, LENGTH], self.order, self.effort);
        let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1.0);
        let mut before = member(&pass);
        // As inputs, large errors do not spoil the step.
        let [along, across] = self.errors;
        before.error.inputs.extend([along, 0.0, 0.0, across]);
        before.error.measure();
        (before.stride, before.is_disturbed) = (LENGTH, true);
        let record = |id| Tape::record_output::<Hop, 2>(id, &model.parameters, 0);
        let system = System {
            model: model.clone(),
            jumps_at_start: false,
            tapes: (0..Hop::HYBRID.expressions.len()).map(record).collect(),
        };
        let parameters = pass.parameters(&problem.sides);
        let mut steps = Steps {
            system: &system,
            shapes: Shapes::new(pass.basis, &parameters, &model.parameters),
            parameters,
            pass: &mut pass,
            observer: Audience::Stages(&mut |_, _| CONTINUE),
            stages: Stages::new(0.0),
        };
        let [old, new] = [1.0, -1.0].map(|x| model_at(&model, [x, 0.0]));
        let meter = &mut Meter::new(Budget::default(), None);
        let stepped = steps.step(&mut before.clone(), &old.nominal(), [0.0, LENGTH], meter);
        assert_eq!(stepped.unwrap().0, LENGTH);
        let Condition::Switch(guard) = Hop::HYBRID.conditions[switch(&model, "x > 0")] else {
            unreachable!()
        };
        let side = old
            .value(guard.expression, Interval::ZERO, &start)
            .mid()
            .signum();
        let whole = Approach::Whole(guard.expression, side);
        let passage = Passage {
            approach: self.back.map_or(whole, |_| Approach::Brief([0.0; 2])),
            start: 0.0,
            times: Interval::between(0.0, LENGTH),
            models: [&old, &new],
            jumps: &[0],
            back: self.back.unwrap_or_default(),
        };
        let Member { set, error, .. } = steps.pass(&before, &passage, meter).unwrap()?;
        Some(move |a| [0, 1].map(|i| set[i].at(&problem.basis, &[a]).inflate(error.radii()[i])))
    }

    #[track_caller]
    fn check(self, image: impl Fn(f64) -> [Interval; 2]) {
        for a in [-1.0, 0.0, 1.0] {
            let x = Interval::between(self.start.0, self.start.1).at(a).mid();
            for [along, across] in [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]] {
                let start = [x + along * self.errors[0], across * self.errors[1]];
                for (got, truth) in image(a).into_iter().zip(self.system.extension(start)) {
                    assert_holds(got, truth);
                }
            }
        }
    }
}

#[test]
fn the_defects_and_the_dropped_terms_of_both_steps_are_kept() {
    for case in [
        with(|case| (case.system.slow, case.order) = (0.5, Some(2))),
        with(|case| (case.system.fast, case.order) = (0.5, Some(2))),
        with(|case| (case.system.bend, case.effort) = (1.0, 0.0)),
        // The polynomial for the time of the event falls before the start of the step.
        with(|case| (case.system.slow, case.effort, case.start.0) = (-0.5, 0.0, 1e-4)),
    ] {
        case.check(case.pass().unwrap());
    }
}

#[test]
fn the_old_error_moves_the_event_and_bends_with_the_jump() {
    for case in [
        with(|case| case.errors = [0.05, 0.0]),
        with(|case| (case.system.tilt, case.errors) = (1.0, [0.05, 0.0])),
        with(|case| (case.system.curve, case.errors) = (1.0, [0.0, 0.5])),
        with(|case| (case.system.fast, case.errors) = (0.5, [0.09, 0.0])),
    ] {
        case.check(case.pass().unwrap());
    }
}

#[test]
fn a_brief_event_adds_the_way_back() {
    let image = with(|case| case.back = Some([0.0, 0.25])).pass().unwrap();
    assert_holds(image(0.0)[1], 0.25);
}

#[test]
fn what_polynomials_cannot_follow_is_left_to_the_affine_map() {
    for case in [
        with(|case| (case.system.cut, case.errors) = (0.25, [0.0, 0.5])),
        with(|case| case.system.w = Disturbance::new(-0.1, 0.1).unwrap()),
        // The way back takes many steps.
        with(|case| case.system.fast = -200.0),
    ] {
        assert!(case.pass().is_none());
    }
}
