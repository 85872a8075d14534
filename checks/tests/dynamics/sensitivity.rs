//! The derivative of the flow.

use crate::{Lorenz, Spiral, between, decimal, exact, holds, point, sides, spiral};
use ivp_runtime::__private::Path;
use ivp_runtime::nalgebra::{Matrix2, Vector2};
use ivp_runtime::{Budget, Disturbance, Error, Interval, IntervalBox, Ivp, Method, Ode, Section};
use ivp_runtime::{from_matrix, ode, to_matrix};

#[test]
fn every_order_holds_the_derivatives_over_a_box() {
    for (order, path) in [2, 4, 5, 7, 10, 16, 24]
        .into_iter()
        .zip(Path::ALL.into_iter().cycle())
    {
        for radius in [0.0, 1.0 / 64.0] {
            let ends = [1.0 - radius, 1.0 + radius];
            let k = between(ends[0], ends[1]);
            let flow = Ivp::new(&ode! { dx/dt = -k*x^2 }, sides([ends.into()]), 3.0)
                .method(Method::default().order(order))
                .__on_path(path)
                .sensitivity()
                .unwrap();
            let width = 5.0 * radius + 0.05_f64.powi(order as i32 - 1) + 1e-14;
            for (x, k) in ends.into_iter().flat_map(|x| ends.map(|k| (exact(x), k))) {
                // x/(1 + k·x·t)
                let by_start = (1.0 + 3.0 * k * x).powi(-2);
                holds(flow.jacobian()[0][0], by_start, width);
                holds(
                    flow.by_parameter("k").unwrap()[0],
                    -3.0 * x.sqr() * by_start,
                    3.0 * width,
                );
            }
            assert!(flow.by_parameter("x").is_none());
        }
    }
}

#[test]
fn a_chaotic_flow_agrees_with_long_arithmetic() {
    let columns = [
        [
            "-2.3607290054387406688",
            "-3.0298454033341381432",
            "-3.9614093563229399059",
        ],
        [
            "-2.8720225513113979650",
            "-3.8333890125222998636",
            "-4.2144740052964749378",
        ],
        [
            "-2.8610211878099430986",
            "-3.7228167200451434388",
            "-4.5920274071227543010",
        ],
        [
            "5.6421578215393073457",
            "8.0206334319372790964",
            "7.0448163473425813434",
        ],
    ];
    for path in Path::ALL {
        let problem = Ivp::new(&Lorenz { rho: 28.0 }, point([15.0, 15.0, 36.0]), 2.0);
        let flow = problem.__on_path(path).sensitivity().unwrap();
        for i in 0..3 {
            (0..3).for_each(|j| holds(flow.jacobian()[i][j], decimal(columns[j][i]), 1e-9));
            holds(
                flow.by_parameter("rho").unwrap()[i],
                decimal(columns[3][i]),
                2e-9,
            );
        }
    }
}

#[test]
fn each_function_has_its_derivative() {
    let system = ode! {
        da/dt = exp(-a); db/dt = ln(b); dc/dt = sqrt(c); dd/dt = 1/d;
        de/dt = cos(e); df/dt = sin(f); dg/dt = tanh(g); dh/dt = atan(h)*h^-0.5;
    };
    let (start, radius) = ([0.5, 2.0, 1.5, 1.0, 0.25, 1.0, 0.5, 1.0], 1e-4);
    let problem = |start| Ivp::new(&system, start, 1.5);
    let mut wide = None;
    let counted = allocation_counter::measure(|| {
        wide = problem(IntervalBox::around(start, radius).unwrap())
            .sensitivity()
            .ok();
    });
    assert_eq!(counted.count_total, 0);
    let wide = wide.unwrap().jacobian();
    for start in [
        start.map(|x| x - 0.999 * radius),
        start.map(|x| x + 0.999 * radius),
    ] {
        // With one state, the derivative is the field at the end over that at the start.
        let end = problem(point(start)).enclose().unwrap();
        let [before, after] =
            [point(start), end].map(|x| system.f(Interval::ZERO, x.sides()).unwrap());
        let thin = problem(point(start)).sensitivity().unwrap().jacobian();
        for i in 0..8 {
            holds(thin[i][i], after[i] / before[i], 1e-13);
            holds(wide[i][i], after[i] / before[i], 20.0 * radius);
            holds(wide[i][7 - i], Interval::ZERO, 1e-5);
        }
    }
}

#[test]
fn a_rotation_does_not_wrap_wherever_it_starts() {
    // At the origin the solution has no series to limit the steps, and the derivative has.
    for start in [point([0.0; 2]), point([1.0, 2.0]), sides([(-1.0, 1.0); 2])] {
        for t1 in [0.0, 1e-3, 100.0, -10.0] {
            let flow = Ivp::new(&spiral(0.0), start, t1).sensitivity().unwrap();
            let (sin, cos) = (exact(t1).sin(), exact(t1).cos());
            for (got, truth) in flow
                .jacobian()
                .as_flattened()
                .iter()
                .zip([cos, -sin, sin, cos])
            {
                holds(*got, truth, 1e-14 + 1e-13 * t1.abs());
            }
            assert_eq!(flow.time(), exact(t1));
        }
    }
}

#[test]
fn time_and_unlike_units_do_no_harm() {
    // In the time t²/2 this is a rotation, with y in units that are 2^40 times smaller.
    let unit = 2.0_f64.powi(40);
    let system = ode! { dx/dt = -t*y/unit; dy/dt = t*x*unit };
    let flow = Ivp::new(&system, sides([(1.0, 2.0), (0.0, unit)]), 12.0)
        .starting_at(0.1)
        .sensitivity()
        .unwrap();
    let angle = (144.0 - exact(0.1).sqr()) / 2.0;
    let [[xx, xy], [yx, yy]] = flow.jacobian();
    for (got, truth) in [
        (xx, angle.cos()),
        (xy * unit, -angle.sin()),
        (yx / unit, angle.sin()),
        (yy, angle.cos()),
    ] {
        holds(got, truth, 1e-11);
    }
}

#[test]
fn a_parameter_has_a_remainder_of_its_own() {
    let gain = 0.0;
    let system = ode! { dx/dt = gain*exp(t) };
    let flow = Ivp::new(&system, point([1.0]), 1.0)
        .method(Method::default().order(4))
        .sensitivity()
        .unwrap();
    holds(
        flow.by_parameter("gain").unwrap()[0],
        exact(1.0).exp() - 1.0,
        1e-3,
    );
}

#[test]
fn an_integer_exponent_has_no_derivative() {
    for n in [2.0, 2.5] {
        let flow = Ivp::new(&ode! { dx/dt = 0; dy/dt = x^n }, point([3.0, 0.0]), 1.0)
            .sensitivity()
            .unwrap();
        let power = exact(3.0).pow(exact(n));
        holds(flow.jacobian()[1][0], n * power / 3.0, 1e-12);
        match flow.by_parameter("n") {
            Some(by_exponent) => holds(by_exponent[1], power * exact(3.0).ln(), 1e-12),
            None => assert_eq!(n, 2.0),
        }
    }
}

#[test]
fn boxes_and_jacobians_are_vectors_and_matrices() {
    let flow = Ivp::new(
        &Spiral {
            growth: exact(0.0),
            spin: 1.0,
        },
        point([1.0, 0.0]),
        1.0,
    )
    .sensitivity()
    .unwrap();
    let matrix: Matrix2<Interval> = to_matrix(flow.jacobian());
    assert_eq!(from_matrix(&matrix), flow.jacobian());
    let start = IntervalBox::try_from(Vector2::new(0.0, 1.0)).unwrap();
    let image = IntervalBox::try_from(matrix * Vector2::from(start)).unwrap();
    holds(image[0], -exact(1.0).sin(), 1e-14);
    assert!(IntervalBox::try_from(Vector2::new(f64::NAN, 1.0)).is_err());
}

#[test]
fn failures_name_their_cause() {
    let square = ode! { dx/ds = x^2 };
    let error = Ivp::new(&square, point([1.0]), 2.0)
        .sensitivity()
        .unwrap_err();
    assert!(
        matches!(error, Error::BlowUp { .. }) && error.to_string().contains("s = "),
        "{error}"
    );
    let error = Ivp::new(&square, point([1.0]), 0.99)
        .budget(Budget::default().steps(3))
        .sensitivity()
        .unwrap_err();
    assert!(matches!(error, Error::Exhausted { .. }), "{error}");

    let w = Disturbance::new(-0.1, 0.1).unwrap();
    let disturbed = ode! { dx/dt = 1 + w };
    let (problem, section) = (
        Ivp::new(&disturbed, point([0.0]), 2.0),
        Section::rising("x", 1.0),
    );
    for error in [
        problem.sensitivity().unwrap_err(),
        problem.crossing(section, 1.0).unwrap_err(),
        problem.crossing_sensitivity(section).unwrap_err(),
        problem.periodic_orbit().unwrap_err(),
    ] {
        assert!(error.to_string().contains("`Disturbance`"), "{error}");
    }
}

#[test]
fn long_steps_do_not_loosen_the_derivative_over_a_box() -> Result<(), ivp_runtime::Error> {
    // From x, the derivative is 1/(1 + x·t)². Its series alternates, so long steps overestimate it.
    let start = IntervalBox::new([(0.998, 1.002)])?;
    let flow = Ivp::new(&ode! { dx/dt = -x^2 }, start, 3.0).sensitivity()?;
    let [most, least] = [0.998_f64, 1.002].map(|x| (1.0 + 3.0 * x).powi(-2));
    let got = flow.jacobian()[0][0];
    assert!(got.contains(most) && got.contains(least), "{got}");
    assert!(got.wid() < 4.0 * (most - least), "{got}");
    Ok(())
}

#[test]
fn a_span_of_the_least_double_keeps_its_remainder() {
    let rate = 2_f64.powi(900);
    let chain = ode! { da/dt = rate*b; db/dt = rate*c; dc/dt = rate*d; dd/dt = rate*e; de/dt = 0 };
    let flow = Ivp::new(&chain, point([1.0; 5]), f64::from_bits(1)).sensitivity();
    // The corner of the exponential is (rate·t)⁴/24.
    let corner = exact(2_f64.powi(-696)) / 24.0;
    assert!(corner.subset(flow.unwrap().jacobian()[0][4]));
}
