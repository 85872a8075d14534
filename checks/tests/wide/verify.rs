use crate::systems::*;
use ivp_runtime::{Budget, Error, Interval, Ivp, Property, Verdict};

fn cause<const N: usize>(verdict: Verdict<N>) -> Option<Error> {
    match verdict {
        Verdict::Undecided(doubt) => doubt.cause(),
        decided => panic!("{decided}"),
    }
}

#[test]
fn the_van_der_pol_bound_is_sharp() {
    let start = boxed([(1.25, 1.55), (2.35, 2.45)]);
    let below = |bound| {
        Ivp::new(&VanDerPol, start, 7.0)
            .verify(&Property::below("y", bound))
            .unwrap()
    };
    assert!(below(2.75).is_proved() && below(2.679).is_proved());
    let verdict = below(2.678);
    let witness = verdict.counterexample().unwrap();
    let state = solve(
        VAN_DER_POL_FIELD,
        witness.start(),
        0.0,
        [0.0, witness.time()],
    );
    assert!(start.contains(witness.start()) && nearly_holds(witness.state(), state));
    assert!(witness.state()[1].inf() >= 2.678);
}

#[test]
fn bounds_on_either_side_of_the_truth_are_told_apart() {
    // At t = 3, x is least for the parameter π/3, which is inside its range.
    let spring = Spring {
        w: interval(0.75, 1.25),
    };
    let ivp = Ivp::new(&spring, boxed([(1.0, 2.0), (0.0, 0.0)]), 3.0);
    for margin in [0.1, 1e-3, 1e-5, 1e-8] {
        assert!(
            ivp.verify(&Property::above("x", -2.0 - margin).at_end())
                .unwrap()
                .is_proved()
        );
        let verdict = ivp
            .verify(&Property::above("x", -2.0 + margin).at_end())
            .unwrap();
        let witness = verdict.counterexample().unwrap();
        let w = witness.parameter("w").unwrap();
        assert!(spring.w.contains(w) && witness.time() == 3.0 && witness.parameter("x").is_none());
        assert!(witness.start()[0] * (3.0 * w).cos() <= -2.0 + margin);
    }
}

#[test]
fn each_claim_has_its_own_times() {
    let ivp = Ivp::new(&Square, boxed([(0.25, 0.5)]), 1.0);
    let holds = |property| ivp.verify(&property).unwrap().counterexample().is_none();
    let target = boxed([(0.33, 1.001)]);
    assert!(
        ivp.verify(
            &Property::inside(target)
                .at_end()
                .and(Property::below("x", 0.67).during(0.0..=0.5))
        )
        .unwrap()
        .is_proved()
    );
    assert!(!holds(Property::inside(target)));
    assert!(!holds(Property::inside(boxed([(0.334, 1.001)])).at_end()));
    assert!(!holds(
        Property::above("x", 0.0).and(Property::below("x", 0.66).during(0.5..=0.1))
    ));
    let backward = Ivp::new(&Square, boxed([(0.25, 0.5)]), -1.0);
    assert!(
        backward
            .verify(&Property::above("x", 0.199))
            .unwrap()
            .is_proved()
    );
    assert!(
        backward
            .verify(&Property::above("x", 0.201))
            .unwrap()
            .counterexample()
            .is_some_and(|c| c.time() < -0.97)
    );
}

#[test]
fn the_start_time_is_judged_exactly() {
    let start = boxed([(0.25, 0.5)]);
    for t1 in [0.0, -1.0] {
        let verdict = Ivp::new(&Square, start, t1)
            .verify(&Property::below("x", 0.5))
            .unwrap();
        assert!(
            verdict
                .counterexample()
                .is_some_and(|c| (c.start(), c.time()) == ([0.5], 0.0))
        );
    }
    assert!(
        Ivp::new(&Square, start, 0.0)
            .verify(&Property::inside(start))
            .unwrap()
            .is_proved()
    );
}

#[test]
fn a_bound_that_is_just_reached_is_undecided() {
    let ivp = Ivp::new(
        &Spring { w: Interval::ONE },
        boxed([(0.5, 1.0), (0.0, 0.0)]),
        7.0,
    );
    assert_eq!(cause(ivp.verify(&Property::below("v", 1.0)).unwrap()), None);
    assert_eq!(
        cause(
            ivp.verify(&Property::inside(boxed([(-2.0, 2.0), (-1.0, 2.0)])))
                .unwrap()
        ),
        None
    );
}

#[test]
fn a_failure_never_reads_as_safe() {
    let (positive, ivp) = (
        Property::above("x", 0.0),
        Ivp::new(&Square, boxed([(0.5, 1.01)]), 1.0),
    );
    assert!(matches!(
        cause(ivp.verify(&positive).unwrap()),
        Some(Error::BlowUp { .. })
    ));
    assert!(matches!(
        cause(ivp.verify(&positive.clone().during(0.0..=0.5)).unwrap()),
        Some(Error::BlowUp { .. })
    ));
    assert!(
        ivp.verify(&Property::below("x", 1e3))
            .unwrap()
            .counterexample()
            .is_some()
    );

    let starved = Ivp::new(&Square, boxed([(0.5, 0.9)]), 1.0).budget(Budget::default().steps(3));
    assert!(matches!(
        cause(starved.verify(&positive).unwrap()),
        Some(Error::Exhausted { .. })
    ));
    for lowest in [0.0, 0.5] {
        let verdict = Ivp::new(&Tank { k: Interval::ONE }, boxed([(lowest, 4.0)]), 2.0)
            .verify(&Property::below("h", 5.0));
        assert!(matches!(
            cause(verdict.unwrap()),
            Some(Error::Domain { .. })
        ));
    }
}

#[test]
fn properties_that_make_no_sense_are_refused() {
    let ivp = Ivp::new(&Square, boxed([(0.25, 0.5)]), 1.0);
    for property in [
        Property::below("y", 1.0),
        Property::below("x", f64::NAN),
        Property::inside(boxed([(0.0, 1.0); 2])),
        Property::below("x", 9.0).during(0.5..=1.5),
        Property::below("x", 9.0).during(f64::NAN..=1.0),
    ] {
        assert!(
            matches!(ivp.verify(&property), Err(Error::InvalidArgument { .. })),
            "{property:?}"
        );
    }
}
