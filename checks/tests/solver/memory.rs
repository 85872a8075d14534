//! Small systems stay off the heap, and large ones off the stack.

use crate::{around, between};
use ivp_checks::rings::Ring200;
use ivp_runtime::{Disturbance, Ivp, Measurement, Ode, Stepper, ode};

#[test]
fn eight_states_do_not_allocate() {
    let pull = between(0.99, 1.01);
    let orbits = ode! {
        let r3 = ((x - u)^2 + (y - v)^2)^1.5;
        d2x/dt2 = pull*(u - x)/r3;  d2y/dt2 = pull*(v - y)/r3;
        d2u/dt2 = (x - u)/r3;       d2v/dt2 = (y - v)/r3 + sin(t)/100;
    };
    let start = around([1.0, 0.0, 0.0, 0.5, -1.0, 0.0, 0.0, -0.5], 1e-6);
    let counted = allocation_counter::measure(|| {
        let end = Ivp::new(&orbits, start, 1.0).enclose().unwrap();
        assert!(
            Ivp::new(&orbits, around([0.0; 8], 1.0), 1.0)
                .enclose()
                .is_err()
        );

        let mut stepper = Stepper::new(&orbits, start);
        stepper.advance_to(1.0).unwrap();
        assert_eq!(
            stepper.intersect(around(end.mid(), 1e-4)),
            Measurement::Consistent
        );
        stepper.set_parameter("pull", pull).unwrap();
        stepper.advance_to(1.1).unwrap();
        stepper.restart(0.0, start);
    });
    assert_eq!(counted.count_total, 0);
    assert!(
        allocation_counter::measure(|| drop(Ivp::new(&orbits, start, 0.1).scaffold(1.0)))
            .count_total
            > 0
    );
}

#[test]
fn two_hundred_states_fit_a_small_stack() {
    let solve = || {
        // With all states equal, each is 8 + (x - 8)·exp(-t).
        let (start, t1) = (around([9.0; 200], 1e-9), 1e-3);
        let truth = 8.0 + between(-t1, -t1).exp();
        let end = Ivp::new(&Ring200, start, t1).enclose().unwrap();
        assert!(end.iter().all(|side| truth.subset(*side)) && end.max_wid() < 2.1e-9);
        assert!(truth.subset(Stepper::new(&Ring200, start).advance_to(t1).unwrap().end()[199]));
    };
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(solve)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn disturbances_and_outputs_do_not_allocate() {
    let w = Disturbance::new(-0.1, 0.1).unwrap();
    let spring = ode! { dx/dt = v; dv/dt = sin(w) - x; pub let sum = x + v };
    let counted = allocation_counter::measure(|| {
        let mut stepper = Stepper::new(&spring, around([1.0, 0.0], 0.01));
        // Long enough for the generators to be reduced.
        let (_, [sum]) = stepper.advance_watching(20.0, ["sum"]).unwrap();
        assert_eq!(
            stepper.intersect_state("sum", sum),
            Ok(Measurement::Consistent)
        );
    });
    assert_eq!(counted.count_total, 0);
}

#[test]
fn the_jacobian_of_a_large_system_fits_a_small_stack() {
    let evaluate = || {
        let state = [between(2.0, 2.0); 200];
        assert_eq!(
            Ring200
                .jacobian(between(0.0, 0.0), state)
                .as_ref()
                .map(|rows| rows[7][8]),
            Ok(between(2.0, 2.0))
        );
    };
    let expand = || {
        let state = [between(2.0, 2.0); 200];
        assert!(
            Ring200
                .taylor_jacobian(1, between(0.0, 0.0), state)
                .as_ref()
                .is_ok_and(|rows| rows[7][7].contains(-1.0))
        );
    };
    // The matrix takes 625 KiB, so this leaves no room for a third copy.
    for call in [evaluate, expand] {
        std::thread::Builder::new()
            .stack_size(1500 << 10)
            .spawn(call)
            .unwrap()
            .join()
            .unwrap();
    }
}
