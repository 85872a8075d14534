//! One test for each fault of the printed paper, numbered as in docs/algorithm.md.
//!
//! Correction 9 needs a start box with an unreachable centre, which no public call can be given. Its
//! test is beside StepB.

use crate::systems::*;
use ivp_runtime::paper::*;
use ivp_runtime::{Error, Interval, IntervalBox, Ivp, Method, ode};

#[test]
fn correction_1_step_a_bounds_the_magnitude_of_the_remainder() {
    // f^[2] = (1/2, 0) has no width, so the printed form takes h = 1 with x in [-0.1, 0.1].
    let field = field(&linear([[0.0, 1.0], [0.0, 0.0]], 1.0), 2);
    for find in [step_a, step_a0] {
        let step = find(&field, around([0.0; 2], 0.0), 0.0, 1.0, [0.1; 2]).unwrap();
        let h = step.t1();
        assert!((0.44..=0.2_f64.sqrt()).contains(&h), "{h}");
        assert!(step.full().contains([0.5 * h * h, h]));
    }
}

#[test]
fn correction_2_an_euler_step_errs_by_the_whole_second_coefficient() {
    // On x' = x from 1 over [0, 1], μ = 1 and M = e/2.
    let e = std::f64::consts::E;
    let error = |h: f64| e - (1.0 + 1.0 / (1.0 / h).ceil()).powf((1.0 / h).ceil());
    let printed = 2.0 * 0.01 / (0.5 * e * (e - 1.0));
    assert!(error(printed) > 0.0115);
    let h = h_euler(1.0, 0.5 * e, 1.0, 0.01).unwrap();
    assert!(error(h) <= 0.01 && h > 0.49 * printed);
}

#[test]
fn correction_3_the_tube_sums_the_log_norms() {
    // The solutions part at first and then draw together, so the last logNorm is the least.
    let field = field(&riccati(-1.0, 0.0, 1.0), 4);
    let (step, start) = (
        step(&field, around([-0.5], 0.01), 1.0),
        around([-0.5], 0.001),
    );
    let solution = |x: f64| (1.0 + x.atanh()).tanh();
    let true_radius = 0.5 * (solution(-0.499) - solution(-0.501));
    let radical = Transform::radical(&step, AffineMap::new(&step, 0).unwrap(), 1.0).unwrap();
    for transform in [Transform::identity(&step), radical] {
        let mut stage = bisected(transform, 13);
        stage.shrink_to(start).unwrap();
        assert!(stage.euler_tube().unwrap());
        let last = stage.mini_steps().last().unwrap().log_norm().unwrap();
        assert!(0.001 * last.exp() < 0.5 * true_radius);
        assert!(
            stage.end().contains([solution(-0.499)]) && stage.end().contains([solution(-0.501)])
        );
        assert!(stage.end()[0].rad() < 1.5 * true_radius);
    }
}

#[test]
fn correction_4_a_stage_ends_where_its_boxes_do() {
    let problem = Ivp::new(&riccati(0.0, 1.0, 0.0), around([1.0], 0.1), 3.0)
        .method(Method::paper().order(8))
        .scaffold(1e-3);
    let scaffold = problem.unwrap();
    assert!(scaffold.stages().len() > 1);
    for stage in scaffold.stages().take(2) {
        let trigger = stage.euler_trigger().unwrap();
        assert!(stage.end().contains([stage.t1().exp()]));
        assert!(!stage.end().contains([(stage.t0() + trigger).exp()]));
    }
}

#[test]
fn correction_5_the_remainder_is_taken_over_the_full_box() {
    // On x' = x² from 1, f^[2] = x³ and x(0.2) = 1.25.
    let field = field(&riccati(1.0, 0.0, 0.0), 2);
    let step = step(&field, around([1.0], 0.0), 0.2);
    let (full, middle) = (step.full()[0], step.full()[0].mid());
    let printed = 1.2 + 0.04 * (middle.powi(3) + (full - middle).powi(3));
    assert!(!printed.contains(1.25));
    assert!(step_b0(&step).unwrap().contains([1.25]) && step_b(&step).unwrap().contains([1.25]));
}

#[test]
fn correction_6_either_reason_gives_the_identity() {
    let growth = field(&riccati(0.0, 1.0, 0.0), 20);
    let at_rest = step(&growth, around([0.0], 0.1), 0.1);
    assert!(!avoids_zero(&at_rest) && at_rest.log_norm().unwrap() > 0.0);
    assert_eq!(transform(&at_rest).exponent(), None);

    let decay = field(&riccati(0.0, -1.0, 0.0), 20);
    let contracting = step(&decay, around([1.0], 0.001), 0.01);
    assert!(avoids_zero(&contracting) && contracting.log_norm().unwrap() < 0.0);
    assert_eq!(transform(&contracting).exponent(), None);

    assert!(
        transform(&step(&growth, around([1.0], 0.001), 0.01))
            .exponent()
            .is_some()
    );
}

#[test]
fn correction_7_bounds_cover_the_box_around_the_image() {
    // The tank is level, so the map shears it, and the box around the image pulls back far beyond F.
    let field = field(&tank(0.1), 20);
    let short = step(&field, around([1.0, 0.01], 1e-4), 0.002);
    let radical = Transform::radical(&short, AffineMap::new(&short, 0).unwrap(), 1.0).unwrap();
    let image = radical.forward(short.full()).unwrap();
    let at = |y: IntervalBox<2>| log_norm(&radical.jacobian(y).unwrap()).unwrap();
    let on_image = samples(short.full())
        .into_iter()
        .map(|x| at(radical.forward(around(x, 0.0)).unwrap()));
    let on_box = samples(image).into_iter().map(|y| at(around(y, 0.0)));
    let (on_image, on_box) = (
        on_image.fold(f64::MIN, f64::max),
        on_box.fold(f64::MIN, f64::max),
    );
    assert!(
        on_image + 0.01 < on_box && on_box <= radical.log_norm().unwrap(),
        "{on_image} {on_box}"
    );

    // Over a longer step, that preimage leaves the root's domain.
    let long = step(&field, around([1.0, 0.01], 1e-4), 0.05);
    let radical = Transform::radical(&long, AffineMap::new(&long, 0).unwrap(), 1.0).unwrap();
    assert!(avoids_zero(&long) && long.log_norm().unwrap() > 0.0);
    assert!(radical.log_norm().is_err() && radical.pull_back().is_err());
    assert_eq!(transform(&long).exponent(), None);
    assert!(!bisected(radical, 0).euler_tube().unwrap());
}

#[test]
fn correction_8_euler_nodes_may_leave_the_full_enclosure() {
    // The wall is under 1e-5 on the solution, but the first node lands in it, at x = -1/2.
    let field = field(&ode! { dx/dt = exp(-40*x - 10) - x }, 8);
    let mut stage = bisected(
        Transform::identity(&step(&field, around([1.0], 0.0), 3.0)),
        1,
    );
    assert!(stage.mini_steps().all(|mini| !mini.full().contains([-0.5])));
    stage.euler_tube().unwrap();
    let truth = (-3.0_f64).exp() + Interval::new(0.0, 1e-5).unwrap();
    assert!(!stage.end()[0].disjoint(truth));

    let step = step(&field, around([1.0], 0.0), 3.0);
    let mut stage = bisected(
        Transform::radical(&step, AffineMap::new(&step, 0).unwrap(), -1.0).unwrap(),
        1,
    );
    stage.euler_tube().unwrap();
    assert!(!stage.end()[0].disjoint(truth));
}

#[test]
fn correction_10_the_defect_is_taken_on_the_approximate_solution() {
    // On x' = -x from 1 with ξ = 1 - t, |ξ' - f(x)| ≤ 1 - e⁻², and μ = -1.
    let truth = (-2.0_f64).exp();
    let printed = (1.0 - truth) * (1.0 - truth);
    assert!(printed < truth + 1.0);
    let field = field(&riccati(0.0, -1.0, 0.0), 20);
    assert!(
        euler_step(&step(&field, around([1.0], 0.0), 2.0))
            .unwrap()
            .end()
            .contains([truth])
    );
}

#[test]
fn correction_11_rounding_is_enclosed() {
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..40 {
        // Neither the span nor its halves are doubles.
        let (x, t0, t1) = (1.0 + random.f64(), 0.1 * random.f64(), 2.0 + random.f64());
        let span = long(t1) - long(t0);
        let growth = riccati(0.0, 1.0, 0.0);
        let problem = Ivp::new(&growth, around([x], 0.0), t1)
            .starting_at(t0)
            .method(Method::paper());
        let end = problem.end_enclosure(1e-12).unwrap().end();
        assert!(holds_long(end[0], &(long(x) * span.exp())));

        // Here Euler's method is exact, so the tube is made of rounding alone.
        let (speed, x) = (random.f64(), if random.bool() { x } else { 0.0 });
        let field = field(&riccati(0.0, 0.0, speed), 2);
        let step = Admissible::new(&field, around([x], 0.1), t0, t1).unwrap();
        let mut stage = bisected(Transform::identity(&step), random.u32(0..4));
        stage.shrink_to(around([x], 0.0)).unwrap();
        assert!(stage.euler_tube().unwrap() && stage.end().max_wid() < 1e-13);
        let count = long(stage.mini_steps().len() as f64);
        for (index, mini) in stage.mini_steps().enumerate() {
            let elapsed = &span * long(index as f64 + 1.0) / &count;
            assert!(holds_long(mini.t1(), &(long(t0) + &elapsed)));
            assert!(holds_long(
                mini.end()[0],
                &(long(x) + long(speed) * elapsed)
            ));
        }
    }
}

#[test]
fn correction_12_h_euler_has_its_limits() {
    for log_norm in [0.0, 1e-300, -1e-300, 1e-9, -1e-9] {
        let h = h_euler(2.0, 5.0, log_norm, 0.01).unwrap();
        assert!((h - 0.001).abs() < 1e-11, "{log_norm}: {h}");
    }
    for log_norm in [-1.0, 0.0, 1.0, 1e9] {
        assert_eq!(h_euler(2.0, 0.0, log_norm, 0.01), Ok(2.0));
    }
}

#[test]
fn correction_13_step_a_shrinks_an_inflation_that_leaves_the_domain() {
    let field = field(&tank(0.0), 20);
    for level in [1e-2, 1e-40] {
        let step = step_a(&field, around([1.0, level], 0.0), 0.0, 1.0, [0.5; 2]).unwrap();
        assert!(step.t1() > 0.01 * level.sqrt());
        assert!(holds(
            step_b(&step).unwrap(),
            [step.t1().exp(), (level.sqrt() - 0.5 * step.t1()).powi(2)]
        ));
        assert!(
            step.full()[0].contains(0.6),
            "the other state keeps its inflation"
        );
    }
}

#[test]
fn correction_14_refine_stops_at_the_rounding_floor() {
    let growth = riccati(0.0, 1.0, 0.0);
    for eps in [1e-17, 1e-300] {
        let result = Ivp::new(&growth, around([1.0], 0.1), 1.0)
            .method(Method::paper())
            .end_enclosure(eps);
        let Err(Error::Unreachable { asked, reached, .. }) = result else {
            panic!("{result:?}")
        };
        assert!(
            asked == eps && (4e-16..1e-13).contains(&reached),
            "{reached}"
        );
    }
}

#[test]
fn correction_15_end_enc_stops_at_a_blow_up() {
    let square = riccati(1.0, 0.0, 0.0);
    for (radius, eps) in [(0.0, 0.1), (0.01, 0.1), (0.01, 1e9), (0.01, 1e-12)] {
        let result = Ivp::new(&square, around([1.0], radius), 2.0)
            .method(Method::paper())
            .end_enclosure(eps);
        let Err(Error::BlowUp { time, .. }) = result else {
            panic!("{result:?}")
        };
        assert!((0.999..=1.0).contains(&time));
    }
}
