//! What the routines gain, and what they refuse.

use crate::systems::*;
use ivp_runtime::paper::*;
use ivp_runtime::{Budget, Error, IntervalBox};

const ROTATION: [[f64; 2]; 2] = [[0.0, 1.0], [-1.0, 0.0]];

#[test]
fn step_a_keeps_each_remainder_under_its_own_eps() {
    // x' = y and y' = 1 have f^[2] = (1/2, 0), so only the first eps counts.
    let field = field(&linear([[0.0, 1.0], [0.0, 0.0]], 1.0), 2);
    let length = |eps| {
        step_a(&field, around([0.0; 2], 0.0), 0.0, -9.0, eps)
            .unwrap()
            .t1()
    };
    assert!((length([0.5, 1e-9]) + 1.0).abs() < 1e-6);
    assert!((length([0.005, 1.0]) + 0.1).abs() < 1e-6);
}

#[test]
fn step_a_outdoes_step_a0() {
    let (field, start) = (field(&hopf(), 20), around([1.0, 0.5, 0.0], 0.01));
    let [adaptive, plain] =
        [step_a, step_a0].map(|find| find(&field, start, 0.0, 1.0, [1e-3; 3]).unwrap().t1());
    assert!(adaptive > 100.0 * plain && plain > 0.0);
    // The exact length of this span is beyond the doubles.
    assert!(
        step_a(&field, start, -1.0, f64::MAX, [1e-3; 3])
            .unwrap()
            .t1()
            > 0.5 * adaptive - 1.0
    );
}

#[test]
fn the_log_norm_ball_tightens_the_direct_method() {
    // Over a wide box, the derivatives of the Taylor coefficients are far from tight.
    let field = field(&riccati(-1.0, 0.0, 0.0), 20);
    let step = step(&field, around([1.0], 0.3), 0.5);
    let (ball, direct) = (step_b(&step).unwrap(), step_b0(&step).unwrap());
    assert!(
        ball.subset(&direct) && ball.max_wid() < 0.8 * direct.max_wid(),
        "{ball} {direct}"
    );
    assert!(ball.contains([0.7 / 1.35]) && ball.contains([1.3 / 1.65]));
}

#[test]
fn a_step_reports_its_bounds() {
    let field = field(&riccati(1.0, 0.0, 0.0), 20);
    let full = IntervalBox::new([(0.5, 2.0)]).unwrap();
    for (t1, log_norm) in [(0.1, 4.0), (-0.1, -1.0)] {
        let step = step(&field, around([1.0], 0.1), t1)
            .with_full(full)
            .unwrap();
        assert_eq!((step.log_norm(), step.curvature()), (Ok(log_norm), Ok(8.0)));
    }
}

#[test]
fn lohners_step_does_not_wrap_a_rotation() {
    let (field, start) = (field(&linear(ROTATION, 0.0), 6), around([1.0, 0.0], 0.01));
    let turn = std::f64::consts::TAU;
    let [direct, lohner] = [simple_ivp_direct, simple_ivp_lohner]
        .map(|simple| simple(&field, start, 0.0, turn, 1e-7, Budget::default()).unwrap());
    assert!(start.subset(&direct) && start.subset(&lohner));
    assert!(direct.max_wid() > 2.0 && lohner.max_wid() < 0.0201);
}

#[test]
fn bad_arguments_are_refused() {
    let invalid = |error: Option<Error>| {
        assert!(
            matches!(error, Some(Error::InvalidArgument { .. })),
            "{error:?}"
        )
    };
    let (field, start) = (field(&tank(0.0), 20), around([1.0, 1.0], 0.1));
    for t1 in [0.0, f64::NAN, f64::INFINITY] {
        invalid(step_a(&field, start, 0.0, t1, [0.1; 2]).err());
        invalid(Admissible::new(&field, start, 0.0, t1).err());
        invalid(simple_ivp_lohner(&field, start, 0.0, t1, 0.1, Budget::default()).err());
    }
    let step = step(&field, start, 0.1);
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        invalid(step_a0(&field, start, 0.0, 1.0, [0.1, bad]).err());
        invalid(simple_ivp_direct(&field, start, 0.0, 1.0, bad, Budget::default()).err());
        invalid(h_euler(bad, 1.0, 1.0, 1.0).err());
        invalid(h_euler(1.0, 1.0, 1.0, bad).err());
        invalid(bisected(transform(&step), 0).euler_trigger(bad).err());
    }
    invalid(step.with_full(start).err());
    invalid(bisected(transform(&step), 0).shrink_to(step.full()).err());
    invalid(VectorField::new(&hopf()).unwrap().with_order(1).err());
}

#[test]
fn a_step_that_does_not_exist_is_refused() {
    let (tank, square) = (field(&tank(0.0), 20), field(&riccati(1.0, 0.0, 0.0), 20));
    let (wet, dry) = (around([1.0, 1.0], 0.1), around([1.0, 0.0], 0.1));
    assert!(matches!(
        step_a(&tank, dry, 0.0, 1.0, [0.1; 2]),
        Err(Error::Domain { .. })
    ));
    assert!(matches!(
        Admissible::new(&tank, wet, 0.0, 3.0),
        Err(Error::Domain { .. })
    ));
    assert!(matches!(
        step(&tank, wet, 0.1).with_full(around([1.0, 1.0], 1.0)),
        Err(Error::Domain { .. })
    ));
    // One Euler step of this length drains the tank.
    assert!(matches!(
        euler_step(&step(&tank, around([1.0, 1.0], 0.0), 1.2)),
        Err(Error::TooWide { .. })
    ));
    assert!(matches!(
        step_a(&square, around([1e200], 0.0), 0.0, 1.0, [0.1]),
        Err(Error::BlowUp { .. })
    ));
    assert!(matches!(
            Admissible::new(&square, around([1.0], 0.0), 0.0, 2.0),
    Err(Error::BlowUp { time, .. }) if (time - 1.0).abs() < 1e-6
        ));
    let brief = simple_ivp_direct(
        &square,
        around([1.0], 0.0),
        0.0,
        2.0,
        0.1,
        Budget::default().steps(50),
    );
    assert!(matches!(brief, Err(Error::Exhausted { .. })));
}
