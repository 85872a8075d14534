//! Indexed states, sums and models in files, through the solver.

use crate::point;
use ivp_runtime::plot::Plot;
use ivp_runtime::{Disturbance, Error, Interval, IntervalBox, Ivp, Ode, Property, ode};

#[test]
fn a_mode_of_a_plate_decays_at_its_own_rate() {
    let plate = ode! {
        const N = 2;
        for i in 0..N {
            for j in 0..N {
                let across = (if i > 0 { u[i - 1][j] } else { 0 }) + (if i < N - 1 { u[i + 1][j] } else { 0 });
                du[i][j]/dt = across + u[i][1 - j] - 4*u[i][j];
            }
        }
    };
    assert_eq!(
        plate.state_names(),
        ["u[0][0]", "u[0][1]", "u[1][0]", "u[1][1]"]
    );
    let mode = [1.0, -1.0, -1.0, 1.0];
    let problem = Ivp::new(&plate, IntervalBox::point(mode).unwrap(), 0.5);
    let end = problem.enclose().unwrap();
    for (i, sign) in mode.into_iter().enumerate() {
        assert!(
            (point(sign) * point(-3.0).exp())
                .intersection(end[i])
                .is_some()
                && end[i].wid() < 1e-13
        );
    }
    assert!(end.to_string().contains("u[1][0]"), "{end}");
    assert!(
        problem
            .verify(&Property::below("u[0][1]", 0.0))
            .unwrap()
            .is_proved()
    );
    assert!(
        !problem
            .verify(&Property::below("u[1][1]", 0.0))
            .unwrap()
            .is_proved()
    );
}

#[test]
fn indices_reach_captured_arrays_and_errors() {
    let coupling = [[1.0, 2.0], [3.0, 4.0]];
    let noise = [Disturbance::new(0.0, 1.0).unwrap(); 2];
    let system =
        ode! { for i in 0..2 { dx[i]/dt = sum(j in 0..2, coupling[i][j]/x[j]) + noise[1 - i] } };
    assert_eq!(
        system.parameter_names()[1..3],
        ["coupling[0][1]", "noise[1]"]
    );
    let [_, rate] = system.f(Interval::ZERO, [1.0, 2.0].map(point)).unwrap();
    assert!(Interval::new(5.0, 6.0).unwrap().subset(rate) && rate.wid() < 1.001);
    let error = system.f(0.0, [1.0, 0.0]).unwrap_err();
    assert!(
        matches!(
            error,
            Error::Domain {
                expression: "coupling[0][1]/x[1]",
                ..
            }
        ),
        "{error}"
    );
}

ode! {
    struct Spring { k: f64 }
    include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/language/models/spring.ode"))
}

#[test]
fn a_file_may_hold_a_model_or_part_of_one() {
    assert_eq!(Spring { k: 4.0 }.f(0.0, [1.0, 2.0]), Ok([2.0, -4.0]));
    let k = 3;
    let longer = ode!(concat!(include_str!("models/spring.ode"), "y' = k + ", 2),);
    assert_eq!(longer.f(0.0, [1.0, 2.0, 0.0]), Ok([2.0, -3.0, 5.0]));
    assert_eq!(longer.parameter_names(), ["k"]);
}

#[test]
fn a_subscript_is_found_in_both_spellings() {
    let decay = ode!("x₁' = -x₁");
    assert_eq!(decay.state_names(), ["x1"]);
    let problem = Ivp::new(&decay, IntervalBox::point([1.0]).unwrap(), 1.0);
    let pipe = problem.flowpipe().unwrap();
    for name in ["x₁", "x1"] {
        let verdict = problem.verify(&Property::above(name, 0.36));
        assert!(verdict.unwrap().is_proved() && Plot::time(&pipe, &[name]).is_ok());
    }
}
