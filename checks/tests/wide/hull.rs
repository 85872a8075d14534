use crate::systems::*;
use fastrand::Rng;
use ivp_runtime::{Budget, Interval, IntervalBox, Ivp, Ode, ode};
use ivp_workspace::problems::LaubLoomis;

#[test]
fn trajectories_end_inside() {
    fn check<S: Ode<2>>(
        system: &S,
        field: Field,
        start: IntervalBox<2>,
        parameter: Interval,
        span: [f64; 2],
    ) {
        let mut rng = Rng::with_seed(1);
        let end = Ivp::new(system, start, span[1])
            .starting_at(span[0])
            .hull(1e-3)
            .unwrap();
        for _ in 0..40 {
            assert!(nearly_holds(
                end,
                solve(
                    field,
                    point_in(&mut rng, start),
                    member(&mut rng, parameter),
                    span
                )
            ));
        }
    }
    for_each_problem!(check);
}

#[test]
fn faces_are_within_every_tolerance() {
    for tol in [30.0, 1.0, 0.1, 1e-2, 1e-4, 1e-6, 1e-9] {
        let end = Ivp::new(&Square, boxed([(-2.0, 0.96875)]), 1.0)
            .hull(tol)
            .unwrap();
        assert_tight(end[0], (-2.0 / 3.0, 31.0), tol);
        // The least x comes from the middle of the parameter's range.
        let spring = Spring {
            w: interval(0.75, 1.25),
        };
        let end = Ivp::new(&spring, boxed([(1.0, 2.0), (0.0, 0.0)]), 3.0)
            .hull(tol)
            .unwrap();
        assert_tight(end[0], (-2.0, 2.25f64.cos()), tol);
        assert_tight(end[1], (-2.0 * 2.25f64.sin(), -2.0 * 3.75f64.sin()), tol);
        let end = Ivp::new(
            &Tank {
                k: interval(0.5, 0.75),
            },
            boxed([(1.0, 9.0)]),
            2.0,
        )
        .hull(tol)
        .unwrap();
        assert_tight(end[0], (0.0625, 6.25), tol);
    }
}

#[test]
fn the_units_of_the_states_do_not_matter() {
    // The true hull of the loop, from 6,000 trajectories.
    let [x, y] = [
        (0.648_030_061_156_9, 1.479_511_743_936),
        (2.841_310_936_918, 3.088_765_753_151),
    ];
    for unit in [1.0, 2f64.powi(100)] {
        let start = boxed([(0.9, 1.1), (2.9 / unit, 3.1 / unit)]);
        let system = Volterra { unit };
        let ivp = Ivp::new(&system, start, 5.5).budget(Budget::default().steps(50_000));
        assert_tight(ivp.hull(0.01).unwrap()[0], x, 0.01);
        // A tolerance is absolute, but a flowpipe measures each state by its own width.
        assert_tight(ivp.flowpipe().unwrap().at(5.5).unwrap()[1] * unit, y, 0.003);
    }
}

#[test]
fn powers_and_quotients_work_at_any_scale() {
    for (s, duration) in [
        (1.0, 1.0),
        (2f64.powi(250), 1.0),
        (2f64.powi(-200), 2f64.powi(60)),
    ] {
        // In the units `s` and `duration`, x² + 1 and y⁴ grow by 1 and by 4.
        let (a, b) = (s * s / duration, s / duration);
        let system = ode! { dx/dt = a*(x^2 + s^2)^-0.5*(1 + (s/x)^2)^0.5/2; dy/dt = b*(s^3/y^3) };
        for top in [1.0, 2.0] {
            let ivp = Ivp::new(&system, boxed([(s, top * s), (s, top * s)]), duration);
            let end = ivp
                .budget(Budget::default().steps(1_000_000))
                .hull(1e-3 * s)
                .unwrap();
            assert_tight(end[0] / s, (2f64.sqrt(), (top * top + 1.0).sqrt()), 1e-3);
            assert_tight(
                end[1] / s,
                (5f64.powf(0.25), (top.powi(4) + 4.0).powf(0.25)),
                1e-3,
            );
        }
    }
}

#[test]
fn a_point_ends_within_rounding() {
    let end = Ivp::new(&Square, boxed([(0.5, 0.5)]), 1.5)
        .hull(1e-13)
        .unwrap();
    assert!(end.contains([2.0]) && end.max_wid() <= 2e-13);
}

#[test]
fn no_time_gives_the_start() {
    let start = boxed([(-0.1, 0.3)]);
    assert_eq!(
        Ivp::new(&Square, start, 2.0).starting_at(2.0).hull(1e-300),
        Ok(start)
    );
}

#[test]
fn a_span_far_from_zero_is_exact() {
    let ivp = Ivp::new(&Square, boxed([(0.25, 0.5)]), 1e12 + 1.5).starting_at(1e12);
    assert_tight(ivp.hull(1e-9).unwrap()[0], (0.4, 2.0), 1e-9);
}

#[test]
fn seven_wide_states_need_little_work() {
    let start = IntervalBox::around([1.2, 1.05, 1.5, 2.4, 1.0, 0.1, 0.45], 0.1).unwrap();
    let ivp = Ivp::new(&LaubLoomis, start, 20.0).budget(Budget::default().steps(1_000_000));
    // From 6,000 trajectories.
    assert_tight(
        ivp.hull(1e-3).unwrap()[3],
        (2.672_001_337_217, 2.697_506_268_624),
        1e-3,
    );
}
