//! The affine map, the radical map and the field that they give.

use crate::systems::*;
use dashu_float::FBig;
use ivp_runtime::paper::*;
use ivp_runtime::{IntervalBox, Ode, ode};
use std::array::from_fn;

type Point = [FBig; 3];

/// At `(1, 2, 0.5)` and `t = 1`, the first rate is positive, the second negative, the third zero.
fn mixed() -> impl Ode<3> {
    ode! { dx/dt = x*y + z*t; dy/dt = z - y^2/x; dz/dt = x*t - y*z }
}

fn mixed_long(t: &FBig, [x, y, z]: &Point) -> Point {
    [x * y + z * t, z - y * y / x, x * t - y * z]
}

/// The derivative at zero by a central difference, to about 200 bits.
fn derivative(along: impl Fn(&FBig) -> Point) -> Point {
    let (ahead, behind) = (along(&(long(1.0) >> 100)), along(&(long(-1.0) >> 100)));
    from_fn(|i| (&ahead[i] - &behind[i]) << 99)
}

/// Works from the definitions `y = π(x)` and `g = y'` alone, with none of the closed forms.
fn check_closed_forms(
    step: &Admissible<'_, 3>,
    pivot: usize,
    exponent: f64,
    f: fn(&FBig, &Point) -> Point,
) {
    let affine = AffineMap::new(step, pivot).unwrap();
    let transform = Transform::radical(step, affine.clone(), exponent).unwrap();
    let pi = |x: &Point| -> Point {
        from_fn(|i| {
            let row = (0..3).map(|j| long(affine.entry(i, j).unwrap()) * &x[j]);
            row.fold(long(affine.offset()[i]), |a, b| a + b)
                .powf(&long(-exponent))
        })
    };
    let sign = long((step.t1() - step.t0()).signum());
    let moved = |x: &Point, by: &FBig, v: &Point| -> Point { from_fn(|i| &x[i] + by * &v[i]) };
    let g = |t: &FBig, x: &Point| derivative(|s| pi(&moved(x, &(s * &sign), &f(t, x))));

    let point = [1.003, 1.998, 0.501];
    let (t, x) = (long(step.t0()), point.map(long));
    let y = transform.forward(around(point, 0.0)).unwrap();
    let check = |found: IntervalBox<3>, truth: Point| {
        assert!(
            (0..3).all(|i| holds_long(found[i], &truth[i])),
            "{found} for {pivot}, {exponent}"
        );
        assert!(
            found.iter().all(|side| side.wid() < 1e-9 * side.mag()),
            "{found}"
        );
    };
    check(y, pi(&x));
    check(transform.inverse(y).unwrap(), x.clone());
    check(transform.g(y).unwrap(), g(&t, &x));
    let bend = derivative(|s| g(&(&t + s * &sign), &moved(&x, &(s * &sign), &f(&t, &x))));
    check(transform.g2(y).unwrap(), bend.map(|entry| entry >> 1));

    // J_g·∂y/∂xⱼ = ∂g/∂xⱼ for each j, and those three directions span the space.
    let jacobian = transform.jacobian(y).unwrap();
    for j in 0..3 {
        let unit = from_fn(|i| long(f64::from(i == j)));
        let direction = derivative(|s| pi(&moved(&x, s, &unit))).map(|v| {
            let nearest = v.to_f64().value();
            exactly(nearest.next_down()).convex_hull(exactly(nearest.next_up()))
        });
        let truth = derivative(|s| g(&t, &moved(&x, s, &unit)));
        for (row, truth) in jacobian.iter().zip(truth) {
            let found = (0..3).fold(exactly(0.0), |sum, k| sum + row[k] * direction[k]);
            assert!(holds_long(found + around([0.0], 1e-50)[0], &truth) && found.wid() < 1e-9);
        }
    }
}

#[test]
fn g_and_its_derivatives_match_long_arithmetic() {
    let field = field(&mixed(), 20);
    let start = around([1.0, 2.0, 0.5], 0.01);
    for (t1, pivot, exponent) in [
        (1.0 + 1e-14, 0, 1.0),
        (1.0 + 1e-14, 1, 2.7),
        (1.0 - 1e-14, 0, -1.5),
        (1.0 - 1e-14, 1, 17.0),
        (1.0 + 1e-14, 1, 2.0),
    ] {
        check_closed_forms(
            &Admissible::new(&field, start, 1.0, t1).unwrap(),
            pivot,
            exponent,
            mixed_long,
        );
    }
}

#[test]
fn the_affine_map_lifts_the_box_and_the_field_above_one() {
    let (system, start) = (mixed(), around([1.0, 2.0, 0.5], 0.02));
    let field = field(&system, 20);
    for (t1, pivot) in [(1.01, 0), (1.01, 1), (0.99, 0), (0.99, 1)] {
        let step = Admissible::new(&field, start, 1.0, t1).unwrap();
        let affine = AffineMap::new(&step, pivot).unwrap();
        assert!(affine.entry(2, pivot).unwrap() != 0.0 && affine.entry(3, 0).is_none());
        assert!(
            affine
                .apply(step.full())
                .unwrap()
                .iter()
                .all(|side| (1.0..1.000001).contains(&side.inf()))
        );
        for x in samples(step.full()) {
            let f = system
                .f(t1, x)
                .unwrap()
                .map(|rate| rate * (t1 - 1.0_f64).signum());
            assert!((0..3).all(|i| {
                (0..3)
                    .map(|j| affine.entry(i, j).unwrap() * f[j])
                    .sum::<f64>()
                    > 1.0 - 1e-12
            }));
        }
        assert!(AffineMap::new(&step, 2).is_err() && AffineMap::new(&step, 3).is_err());
    }
}

#[test]
fn transform_takes_the_least_exponent_that_contracts() {
    // In one dimension J_g = f' - (d + 1)·ḡ/ȳ, with ḡ and ȳ just over one.
    let field = field(&riccati(0.0, 7.5, 0.0), 20);
    let step = step(&field, around([1.0], 1e-6), 1e-4);
    let chosen = transform(&step);
    assert_eq!(chosen.exponent(), Some(7.0));
    assert!((-0.52..-0.48).contains(&chosen.log_norm().unwrap()));
    assert_eq!(chosen.affine(), AffineMap::new(&step, 0).ok());
}

#[test]
fn transform_bound_pulls_back_to_delta() {
    let field = field(&mixed(), 20);
    let step = Admissible::new(&field, around([1.0, 2.0, 0.5], 0.02), 1.0, 1.05).unwrap();
    assert_eq!(transform_bound(0.25, &Transform::identity(&step)), Ok(0.25));
    let radical = Transform::radical(&step, AffineMap::new(&step, 1).unwrap(), 3.0).unwrap();
    let (bound, image) = (
        transform_bound(1e-6, &radical).unwrap(),
        radical.forward(step.full()).unwrap(),
    );
    let mut furthest: f64 = 0.0;
    for y in samples(image) {
        for axis in 0..3 {
            let inward = (image[axis].mid() - y[axis]).signum();
            let near = from_fn(|i| y[i] + if i == axis { inward * bound } else { 0.0 });
            let [a, b] = [y, near].map(|y| radical.inverse(around(y, 0.0)).unwrap().mid());
            furthest = furthest.max((0..3).map(|i| (a[i] - b[i]).powi(2)).sum::<f64>().sqrt());
        }
    }
    assert!((0.7e-6..=1e-6).contains(&furthest), "{furthest}");
}

#[test]
fn the_preimage_can_beat_the_ball_in_x_space() {
    // The state that grows sets the logNorm, but the transform lets the other keep a radius of its own.
    let field = field(&linear([[7.0, 0.0], [0.0, 1.0]], 0.0), 20);
    let start = around([1.0, 1.0], 1e-4);
    let step = step(&field, start, 0.02);
    let ends = transform(&step).pull_back().unwrap();
    for [x, y] in samples(start) {
        let truth = [x * 0.14_f64.exp(), y * 0.02_f64.exp()];
        assert!(
            [ends.primal(), ends.preimage(), ends.both()]
                .into_iter()
                .all(|end| holds(end, truth))
        );
    }
    assert!(
        ends.both()[1].wid() < 0.9 * ends.primal()[1].wid(),
        "{ends:?}"
    );
    assert_eq!(
        ends.primal().intersection(&ends.preimage()),
        Some(ends.both())
    );
}

#[test]
fn a_transform_refuses_what_it_is_not_defined_on() {
    let field = field(&riccati(1.0, 0.0, 0.0), 20);
    let (positive, negative) = (
        step(&field, around([1.0], 0.1), 0.1),
        step(&field, around([-1.0], 0.1), 0.1),
    );
    for exponent in [0.0, f64::NAN, f64::INFINITY, 1e300] {
        assert!(Transform::radical(&positive, AffineMap::identity(), exponent).is_err());
    }
    for exponent in [1.0, -2.0, 0.5, 0.3] {
        assert!(Transform::radical(&negative, AffineMap::identity(), exponent).is_err());
        let radical = Transform::radical(&positive, AffineMap::identity(), exponent).unwrap();
        let y = around([-1.0], 0.1);
        assert!(radical.g(y).is_err() && radical.g2(y).is_err() && radical.jacobian(y).is_err());
        assert!(radical.inverse(y).is_err() && transform_bound(0.0, &radical).is_err());
    }
}

#[test]
fn the_terms_of_a_power_cancel_on_a_wide_box() {
    // y = 1/x turns x' = x² into y' = -1, and y = x^(-2) turns x' = x³ into y' = -2.
    let fields = [
        field(&ode! { dx/dt = x^2 }, 20),
        field(&ode! { dx/dt = x^3 }, 20),
    ];
    for (field, d) in fields.iter().zip([1.0, 2.0]) {
        let step = step(field, around([1.0], 0.5), 0.01);
        let radical = Transform::radical(&step, AffineMap::identity(), d).unwrap();
        let y = radical.forward(step.full()).unwrap();
        assert!(radical.g(y).unwrap().contains([-d]));
        for zero in [
            radical.jacobian(y).unwrap()[0][0],
            radical.g2(y).unwrap()[0],
        ] {
            assert!(zero.contains(0.0) && zero.mag() < 1e-11, "{zero}");
        }
    }
}

#[test]
fn homogeneous_rates_match_long_arithmetic() {
    // Each rate is homogeneous in its own state, and the last is zero at the start.
    let system = ode! { dx/dt = x^3*y/sqrt(x); dy/dt = -(z + t)/y; dz/dt = z*x - z*y/2 };
    let (field, start) = (field(&system, 20), around([1.0, 2.0, 0.5], 0.01));
    for (t1, pivot, exponent) in [(1.0 + 1e-14, 0, 3.0), (1.0 - 1e-14, 1, -1.5)] {
        let step = Admissible::new(&field, start, 1.0, t1).unwrap();
        check_closed_forms(&step, pivot, exponent, |t, [x, y, z]| {
            [x.powf(&long(2.5)) * y, -(z + t) / y, z * x - z * y / 2]
        });
    }
}

#[test]
fn the_jacobian_of_a_dense_system_matches_differences_of_g() {
    let system = ode! {
        let p = sin(a*b*c*d*e*f*g*h*i*j*k*l*t);
        da/dt = 2 + sin(p*a); db/dt = sin(p*b - 0.84); dc/dt = sin(p*c); dd/dt = sin(p*d);
        de/dt = sin(p*e); df/dt = sin(p*f); dg/dt = sin(p*g); dh/dt = sin(p*h);
        di/dt = sin(p*i); dj/dt = sin(p*j); dk/dt = sin(p*k); dl/dt = sin(p*l);
    };
    let field = field(&system, 4);
    let step = step_a(
        &field,
        around([1.0; 12], 0.001),
        1.0,
        1.0 + 1e-14,
        [1e-9; 12],
    )
    .unwrap();
    let affine = AffineMap::new(&step, 0).unwrap();
    assert!(affine.entry(1, 0).unwrap() != 0.0);
    let radical = Transform::radical(&step, affine, 2.0).unwrap();
    let y = radical.forward(around([1.0; 12], 0.0)).unwrap().mid();
    let jacobian = radical.jacobian(around(y, 0.0)).unwrap();
    for j in 0..12 {
        let [ahead, behind] = [1e-6, -1e-6].map(|by| {
            let moved = from_fn(|i| y[i] + if i == j { by } else { 0.0 });
            radical.g(around(moved, 0.0)).unwrap().mid()
        });
        for i in 0..12 {
            assert!((jacobian[i][j] - (ahead[i] - behind[i]) / 2e-6).mag() < 1e-6);
        }
    }
}
