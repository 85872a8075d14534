//! Closed bounds, obstacles, alternatives, and counterexamples that need a signal.

use crate::{Spring, point, sides, swing, within};
use ivp_runtime::{Counterexample, Error, Ivp, Property, ode};

/// Where the counterexample's signal takes the spring, in closed form.
fn replay(witness: &Counterexample<2>, size: f64) -> [f64; 2] {
    let (pieces, [mut x, mut v]) = (witness.disturbance("push").unwrap(), witness.start());
    let ends = pieces
        .iter()
        .skip(1)
        .map(|piece| piece.0)
        .chain([witness.time()]);
    assert_eq!(pieces[0].0, 0.0);
    for (&(from, push), to) in pieces.iter().zip(ends) {
        assert!(push.abs() <= size);
        let (sin, cos) = (to - from).sin_cos();
        (x, v) = (
            push + (x - push) * cos + v * sin,
            v * cos - (x - push) * sin,
        );
    }
    assert!((witness.state()[0].mid() - x).abs() < 1e-9);
    [x, v]
}

#[test]
fn a_counterexample_finds_the_switching_times() -> Result<(), Error> {
    let spring = Spring { push: within(1.0) };
    for t1 in [8.0, -8.0] {
        let (problem, reach) = (Ivp::new(&spring, point([0.0; 2]), t1), swing(t1));
        assert!(
            problem
                .verify(&Property::above("x", -1.002 * reach))?
                .is_proved()
        );
        let verdict = problem.verify(&Property::above("x", -0.998 * reach))?;
        assert!(replay(verdict.counterexample().unwrap(), 1.0)[0] <= -0.998 * reach);
    }
    Ok(())
}

#[test]
fn signals_are_found_for_outputs_and_obstacles() -> Result<(), Error> {
    let spring = Spring { push: within(1.0) };
    let problem = Ivp::new(&spring, sides([(-0.1, 0.1), (0.0, 0.0)]), 6.0);
    let verdict = problem.verify(&Property::below("energy", 15.0))?;
    let [x, v] = replay(verdict.counterexample().unwrap(), 1.0);
    assert!(x * x + v * v >= 15.0);

    let obstacle = sides([(2.2, 2.6), (1.2, 1.6)]);
    let verdict = problem.verify(&Property::outside(obstacle).at_end())?;
    assert!(obstacle.contains(replay(verdict.counterexample().unwrap(), 1.0)));

    // The output reads the push itself, at the very end.
    let verdict = problem.verify(&Property::below("felt", swing(6.0) + 0.9).at_end())?;
    let witness = verdict.counterexample().unwrap();
    let last = witness.disturbance("push").unwrap().last().unwrap().1;
    assert!(
        replay(witness, 1.0)[0] + last >= swing(6.0) + 0.9 && witness.parameter("push").is_none()
    );
    Ok(())
}

#[test]
fn alternatives_are_judged_instant_by_instant() -> Result<(), Error> {
    let spring = Spring { push: within(0.0) };
    let problem = Ivp::new(&spring, sides([(2.0, 3.0), (0.0, 0.0)]), 7.0);
    let corner = |size: f64| Property::above("x", -size).or(Property::above("v", -size));
    assert!(problem.verify(&corner(2.13))?.is_proved());
    let verdict = problem.verify(&corner(2.12))?;
    assert!(
        replay(verdict.counterexample().unwrap(), 0.0)
            .iter()
            .all(|&x| x <= -2.12)
    );

    let square = |half: f64| Property::outside(sides([(-half, half); 2]));
    assert!(problem.verify(&square(1.41))?.is_proved());
    assert!(problem.verify(&square(1.42))?.counterexample().is_some());
    // A ring, as either of two regions that overlap.
    let slab = |name| Property::above(name, 1.4).or(Property::below(name, -1.4));
    assert!(
        problem
            .verify(&slab("x").or(slab("v").and(Property::below("energy", 9.1))))?
            .is_proved()
    );

    let (early, late) = (
        Property::above("x", 0.0).during(0.0..=2.0),
        Property::below("x", -5.0).during(3.0..=4.0),
    );
    assert!(
        problem
            .verify(&early.clone().or(Property::below("v", -1.5)))?
            .is_proved()
    );
    assert!(problem.verify(&early.or(late)).is_err());
    Ok(())
}

#[test]
fn the_start_alone_is_decided_exactly() -> Result<(), Error> {
    let spring = Spring { push: within(0.0) };
    let problem = Ivp::new(&spring, sides([(0.0, 1.0); 2]), 0.0);
    let holds = |property| {
        problem
            .verify(&property)
            .map(|verdict| (verdict.is_proved(), verdict.counterexample().is_some()))
    };
    assert_eq!(
        holds(Property::at_most("x", 1.0).and(Property::at_most("energy", 2.0)))?,
        (true, false)
    );
    assert_eq!(holds(Property::below("x", 1.0))?, (false, true));
    assert_eq!(
        holds(Property::outside(sides([(0.3, 0.31); 2])))?,
        (false, true)
    );
    assert_eq!(
        holds(Property::outside(sides([(1.0, 2.0); 2])))?,
        (false, true)
    );
    assert_eq!(
        holds(Property::below("x", 0.4).or(Property::above("x", 0.3)))?,
        (true, false)
    );
    Ok(())
}

#[test]
fn a_closed_bound_that_the_start_touches_is_decided_by_the_flow() -> Result<(), Error> {
    let (spring, start) = (
        Spring { push: within(0.5) },
        sides([(1.0, 2.0), (0.0, 0.0)]),
    );
    for (t1, sign) in [(0.5, -1.0), (-0.5, 1.0)] {
        let problem = Ivp::new(&spring, start, t1);
        let [down, up] = [Property::at_most("v", 0.0), Property::at_least("v", 0.0)];
        let (safe, wrong) = if sign < 0.0 { (down, up) } else { (up, down) };
        assert!(problem.verify(&safe)?.is_proved());
        assert!(problem.verify(&wrong)?.counterexample().is_some());
        // Only the second derivative shows this.
        assert!(problem.verify(&Property::at_most("x", 2.0))?.is_proved());
    }
    let pushed = Spring { push: within(2.5) };
    assert!(
        Ivp::new(&pushed, start, 0.5)
            .verify(&Property::at_most("x", 2.0))?
            .counterexample()
            .is_some()
    );

    // The solution from 0 stays on the bound.
    let logistic = ode! { dx/dt = x*(1 - x); pub let room = 2 - x };
    let problem = Ivp::new(&logistic, sides([(0.0, 0.5)]), 2.0);
    assert!(problem.verify(&Property::at_least("x", 0.0))?.is_proved());
    let problem = Ivp::new(&logistic, sides([(0.25, 0.5)]), 2.0);
    assert!(
        problem
            .verify(&Property::at_most("room", 1.75).and(Property::inside(sides([(0.25, 1.0)]))))?
            .is_proved()
    );

    // It leaves on the safe side, and comes back through the bound at t = 1.
    let arc = ode! { dx/dt = 1 - 2*t };
    let late = Ivp::new(&arc, point([0.0]), 1.001).verify(&Property::at_least("x", 0.0))?;
    assert!(
        late.counterexample()
            .is_some_and(|witness| witness.time() > 1.0)
    );
    Ok(())
}

#[test]
fn a_property_that_nests_too_deeply_is_refused_at_any_depth() -> Result<(), Error> {
    let spring = Spring { push: within(0.0) };
    let problem = Ivp::new(&spring, point([0.0; 2]), 0.0);
    let leaf = || Property::below("x", 1.0);
    let nested = |pairs: usize| (0..pairs).fold(leaf(), |inner, _| inner.or(leaf()).and(leaf()));
    assert!(problem.verify(&nested(32).and(leaf()))?.is_proved());
    for deep in [nested(32).or(leaf()), nested(100_000).clone().at_end()] {
        let error = problem.verify(&deep).unwrap_err();
        assert!(error.to_string().contains("64 deep"), "{error}");
    }
    Ok(())
}
