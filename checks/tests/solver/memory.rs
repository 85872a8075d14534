//! Small systems stay off the heap, and large ones off the stack.

use crate::{around, between};
use ivp_checks::rings::Ring200;
use ivp_runtime::{Ivp, Measurement, Stepper, ode};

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
