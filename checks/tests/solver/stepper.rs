//! Advancing call by call.

use crate::{around, between, holds, point};
use ivp_runtime::__private::Path;
use ivp_runtime::{Budget, Error, Interval, IntervalBox, Ivp, Measurement, Stepper, ode};
use ivp_workspace::problems::{Rotation, Volterra};

#[test]
fn a_thousand_ticks_are_as_tight_as_one_call() {
    let start = around([0.0, 1.0], 0.1);
    let mut stepper = Stepper::new(&Rotation, start);
    for tick in 1..=1000 {
        stepper.advance_to(f64::from(tick) / 100.0).unwrap();
    }
    let (sin, cos) = between(10.0, 10.0).sin_cos();
    let truth = start[0] * cos + start[1] * sin;
    assert!(truth.subset(stepper.state()[0]) && stepper.state()[0].wid() < 1.0001 * truth.wid());
    assert!(
        stepper.state().max_wid()
            <= 1.01
                * Ivp::new(&Rotation, start, 10.0)
                    .enclose()
                    .unwrap()
                    .max_wid()
    );
}

#[test]
fn the_full_box_holds_the_whole_interval() {
    let mut stepper = Stepper::new(&Rotation, point([0.0, 1.0])).max_order::<8>();
    let advance = stepper.advance_to(3.0).unwrap();
    assert!(
        holds(advance.end()[0], "0.1411200080598672221007448") && advance.end().max_wid() < 1e-12
    );
    assert!(
        between(0.0, 1.0).subset(advance.full()[0])
            && advance.full()[0].subset(between(-0.01, 1.01))
    );
    let back = stepper.advance_to(0.0).unwrap();
    assert!(back.end().contains([0.0, 1.0]) && back.full()[0].contains(1.0));
    assert_eq!(stepper.advance_to(0.0).unwrap().full(), back.end());
}

#[test]
fn the_full_box_is_close() {
    // x = v·t - t² peaks at v²/4, and v falls steadily.
    let thrown = ode! { dx/dt = v; dv/dt = -2 };
    for path in Path::ALL {
        let mut stepper = Stepper::new(
            &thrown,
            IntervalBox::new([(0.0, 0.0), (0.5, 1.0625)]).unwrap(),
        )
        .__on_path(path);
        let [x, v] = stepper.advance_to(1.0).unwrap().full().sides();
        assert!(
            between(-0.5, 0.2822265625).subset(x) && x.subset(between(-0.51, 0.29)),
            "{x}"
        );
        assert!(between(-1.5, 1.0625).subset(v) && v.wid() < 2.563, "{v}");

        let reach = 0.1_f64.hypot(1.1);
        let [x, _] = Stepper::new(&Rotation, around([0.0, 1.0], 0.1))
            .__on_path(path)
            .advance_to(7.0)
            .unwrap()
            .full()
            .sides();
        assert!(
            between(-reach, reach).subset(x) && x.mag() < reach + 0.05,
            "{x}"
        );
    }
}

#[test]
fn a_new_value_is_a_new_unknown_and_the_others_stay() {
    let (drift, push) = (between(-1.0, 1.0), 1.0);
    let system = ode! { dx/dt = drift*push };
    assert_eq!(
        ivp_runtime::Ode::parameter_names(&system),
        ["drift", "push"]
    );
    let mut stepper = Stepper::new(&system, point([0.0]));
    stepper.advance_to(1.0).unwrap();
    stepper.set_parameter("push", between(-1.0, -1.0)).unwrap();
    let mut changed = stepper.clone();
    let same = stepper.advance_to(2.0).unwrap().end();
    assert!(same.contains([0.0]) && same.max_wid() < 1e-12, "{same}");

    changed.set_parameter("drift", drift).unwrap();
    assert!(between(-2.0, 2.0).subset(changed.advance_to(2.0).unwrap().end()[0]));

    stepper.set_system(&system);
    stepper.advance_to(3.0).unwrap();
    stepper.set_system(&system);
    assert!(between(-2.0, 2.0).subset(stepper.advance_to(2.0).unwrap().end()[0]));

    assert!(matches!(
        stepper.set_parameter("pull", drift),
        Err(Error::InvalidArgument { .. })
    ));
    assert!(matches!(
        stepper.set_parameter("push", drift.recip()),
        Err(Error::InvalidParameter { name: "push", .. })
    ));
}

#[test]
fn measuring_one_state_narrows_the_other_and_keeps_the_truth() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..10 {
        let speed = 0.5 + f64::from(rng.u8(..3)) / 2.0;
        let mut stepper = Stepper::new(
            &Rotation,
            IntervalBox::new([(-0.01, 0.01), (0.5, 1.5)]).unwrap(),
        );
        for tick in 1..=40 {
            let time = f64::from(tick) / 16.0;
            stepper.advance_to(time).unwrap();
            let (sin, cos) = between(time, time).sin_cos();
            let share = f64::from(rng.u8(..3)) / 2.0;
            let measured = speed * sin + between(-0.02 * share, 0.02 * (1.0 - share));
            assert_eq!(
                stepper.intersect_state("x", measured),
                Ok(Measurement::Consistent)
            );
            let state = stepper.state();
            assert!(
                state[0].subset(measured)
                    && !state[0].disjoint(speed * sin)
                    && !state[1].disjoint(speed * cos)
            );
        }
        assert!(stepper.state()[1].wid() < 0.15, "{}", stepper.state());
    }
}

#[test]
fn measuring_at_every_tick_keeps_narrowing() {
    let cart = ode! { dx/dt = v; dv/dt = 0 };
    let mut stepper = Stepper::new(&cart, around([0.0, 1.0], 0.2));
    let mut turning = Stepper::new(&Rotation, around([0.0, 1.0], 0.2));
    for tick in 1..=1000 {
        let time = between(f64::from(tick), f64::from(tick)) / 128.0;
        let (noise, (sin, cos)) = (between(-0.005, 0.015), time.sin_cos());
        let end = stepper.advance_to(time.mid()).unwrap().end();
        // The last measurement still shows.
        assert!(end.contains([1.125 * time.mid(), 1.125]) && (tick == 1 || end[0].wid() < 0.024));
        assert_eq!(
            stepper.intersect_state("x", 1.125 * time + noise),
            Ok(Measurement::Consistent)
        );

        let end = turning.advance_to(time.mid()).unwrap().end();
        assert!(!end[0].disjoint(1.125 * sin) && !end[1].disjoint(1.125 * cos));
        assert_eq!(
            turning.intersect_state("x", 1.125 * sin + noise),
            Ok(Measurement::Consistent)
        );
    }
    // Each speed started 0.4 wide.
    assert!(stepper.state()[1].wid() < 0.04 && turning.state()[1].wid() < 0.04);
}

#[test]
fn a_set_tied_to_a_parameter_can_be_measured_after_any_number_of_ticks() {
    let push = between(0.5, 1.5);
    let mut stepper = Stepper::new(&ode! { dx/dt = push }, around([0.0], 0.25));
    for tick in 1..=12 {
        let time = f64::from(tick) / 8.0;
        stepper.advance_to(time).unwrap();
        let (mut measured, seen) = (stepper.clone(), around([time], 0.125));
        assert_eq!(measured.intersect(seen), Measurement::Consistent);
        assert_eq!(measured.state(), seen);
    }
}

#[test]
fn a_measurement_off_the_set_is_inconsistent_even_within_its_box() {
    // A thin set on the diagonal.
    let mut stepper = Stepper::new(
        &Rotation,
        IntervalBox::new([(-0.001, 0.001), (-1.0, 1.0)]).unwrap(),
    );
    let before = stepper
        .advance_to(std::f64::consts::FRAC_PI_4)
        .unwrap()
        .end();
    assert!(around([0.5, -0.5], 0.1).subset(&before));
    assert_eq!(
        stepper.intersect(around([0.5, -0.5], 0.1)),
        Measurement::Inconsistent
    );
    assert_eq!(
        stepper.intersect(around([5.0, 5.0], 0.1)),
        Measurement::Inconsistent
    );
    assert_eq!(stepper.state(), before);

    assert_eq!(
        stepper.intersect(around([0.5, 0.5], 0.1)),
        Measurement::Consistent
    );
    assert!(stepper.state().contains([0.41, 0.41]) && stepper.state().contains([0.59, 0.59]));
    assert!(
        stepper
            .advance_to(std::f64::consts::FRAC_PI_2)
            .unwrap()
            .end()[1]
            .wid()
            < 0.05
    );
    assert!(stepper.intersect_state("z", Interval::ONE).is_err());
}

#[test]
fn after_an_error_the_last_state_goes_on() {
    let mut stepper = Stepper::new(&Volterra, point([1.0, 3.0])).budget(Budget::default().steps(3));
    let mut calls = 0;
    while let Err(error) = stepper.advance_to(1.0) {
        assert!(matches!(error, Error::Exhausted { time, .. } if time == stepper.time()));
        calls += 1;
        assert!(calls < 20);
    }
    assert!(calls > 1 && holds(stepper.state()[0], "0.07734401612551971867422656"));

    let before = stepper.state();
    assert!(stepper.advance_to(f64::NAN).is_err() && stepper.state() == before);
    stepper.restart(7.0, point([1.0, 1.0]));
    assert!(stepper.advance_to(7.1).unwrap().end().contains([1.0, 1.0]));
}

#[test]
fn no_input_panics_or_gives_an_undefined_box() {
    let awkward = [
        0.0,
        5e-324,
        -1e-300,
        1e-17,
        0.3,
        -1.0,
        7.0,
        1e17,
        -1e150,
        1e299,
        f64::MAX,
        f64::MIN,
        f64::NAN,
    ];
    let mut rng = fastrand::Rng::with_seed(9);
    let mut pick = || awkward[rng.usize(..awkward.len())];
    let mut advanced = 0;
    for _ in 0..3000 {
        let k = pick();
        let system = ode! { dx/dt = k*y; dy/dt = sin(x) - y/(1 + x^2) };
        let (Ok(start), Ok(measured)) = (
            IntervalBox::around([pick(), pick()], pick().abs()),
            IntervalBox::around([pick(), pick()], pick().abs()),
        ) else {
            continue;
        };
        let mut stepper = Stepper::new(&system, start)
            .max_order::<6>()
            .budget(Budget::default().steps(8));
        for _ in 0..2 {
            advanced += usize::from(
                stepper
                    .advance_to(pick())
                    .is_ok_and(|advance| advance.full().max_wid() >= 0.0),
            );
            let _ = stepper.intersect(measured);
            assert!(stepper.state().iter().all(|side| side.is_defined()));
        }
    }
    assert!(advanced > 100, "{advanced}");
}

#[test]
fn the_state_follows_an_error_and_a_restart() {
    let mut stepper = Stepper::new(&Rotation, point([0.0, 1.0])).budget(Budget::default().steps(4));
    assert!(stepper.advance_to(100.0).is_err() && stepper.time() > 0.0);
    let time = between(stepper.time(), stepper.time());
    assert!(!stepper.state()[0].disjoint(time.sin()) && stepper.state().max_wid() < 1e-12);

    stepper.restart(0.0, point([5.0, 5.0]));
    assert_eq!(stepper.state(), point([5.0, 5.0]));
    for time in [f64::NAN, f64::INFINITY] {
        let refusal = stepper.advance_to(time);
        assert!(matches!(refusal, Err(Error::InvalidArgument { .. })));
    }
}

#[test]
fn a_parameter_that_is_not_finite_is_named() {
    let rate = f64::NAN;
    let refusal = Stepper::new(&ode! { dx/dt = rate }, point([0.0])).advance_to(1.0);
    assert!(matches!(
        refusal,
        Err(Error::InvalidParameter { name: "rate", .. })
    ));
}

#[test]
fn the_full_box_holds_the_end_box() {
    // On a box this wide the mean value form is looser than the full enclosure.
    let mut stepper = Stepper::new(&ode! { dx/dt = sin(x) }, around([0.0], 100.0));
    let advance = stepper.advance_to(0.25).unwrap();
    assert!(advance.end().subset(&advance.full()));
}

#[test]
fn a_measured_box_is_carried_by_the_field_over_the_whole_advance() {
    // The rates at the start, 0 and at most 2, are below their means over the advance.
    let system = ode! { dx/dt = 2*t; dy/dt = y };
    let mut stepper = Stepper::new(&system, around([0.0, 1.5], 1.0));
    let measured = around([0.0, 1.5], 0.5);
    assert_eq!(stepper.intersect(measured), Measurement::Consistent);
    let end = stepper.advance_to(0.5).unwrap().end();
    assert!(end.contains([-0.25, 1.65]) && end.contains([0.75, 3.297]));
}
