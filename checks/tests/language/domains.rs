//! Singularities survive simplifying, and errors name them in the user's words.

use crate::{assert_holds, point};
use ivp_runtime::{Error, Hazard, Interval, Ode, ode};

/// Checks that all four generated functions refuse `state` for the same reason.
#[track_caller]
fn assert_refused<const N: usize>(
    system: &impl Ode<N>,
    state: [f64; N],
    words: &str,
    expected: Hazard,
) {
    let (time, state) = (Interval::ZERO, state.map(point));
    let errors = [
        system.f(time, state).err(),
        system.jacobian(time, state).err(),
        system.taylor(2, time, state).err(),
        system.taylor_jacobian(2, time, state).err(),
    ];
    for error in errors {
        let Some(Error::Domain {
            expression, hazard, ..
        }) = error
        else {
            panic!("{words}: {error:?}");
        };
        assert_eq!((expression, hazard), (words, expected));
    }
}

#[test]
fn each_singularity_is_kept_and_named() {
    let system = ode! {
        da/dt = 0*(1/a);
        db/dt = b/b;
        dc/dt = (1/c)^0;
        de/dt = ln(e) - ln(e);
        df/dt = exp(ln(f));
        dg/dt = sqrt(g)^2;
        dh/dt = h.cbrt();
        di/dt = cbrt(2)/i;
        dj/dt = j**-2;
        dk/dt = acos(k - 1);
        dl/dt = l^1.5;
        dm/dt = m^a;
        dn/dt = 1/sqrt(n + 0);
        do/dt = log2(o + 1 + 2 + 3 + 4 + 5 + 6 + 7 + 8 + 9 - 9 - 8 - 7 - 6 - 5 - 4 - 3 - 2 - 1);
    };
    let expected = [
        ("1/a", Hazard::Zero),
        ("b/b", Hazard::Zero),
        ("1/c", Hazard::Zero),
        ("ln(e)", Hazard::NotPositive),
        ("ln(f)", Hazard::NotPositive),
        ("sqrt(g)", Hazard::NotPositive),
        ("cbrt(h)", Hazard::Zero),
        ("(cbrt(2)/i)", Hazard::Zero),
        ("j^-2", Hazard::Zero),
        ("acos(k - 1)", Hazard::OutsideUnit),
        ("l^1.5", Hazard::NotPositive),
        ("m^a", Hazard::NotPositive),
        ("sqrt(n + 0)", Hazard::NotPositive),
        (
            "log2(o + 1 + 2 + 3 + 4 + 5 + … 7 - 6 - 5 - 4 - 3 - 2 - 1)",
            Hazard::NotPositive,
        ),
    ];
    assert!(
        system
            .taylor(2, Interval::ZERO, [Interval::ONE; 14])
            .is_ok()
    );
    for (i, (words, hazard)) in expected.into_iter().enumerate() {
        let mut state = [1.0; 14];
        state[i] = 0.0;
        assert_refused(&system, state, words, hazard);
    }
}

#[test]
fn poles_and_parameters_are_named() {
    let system = |k: f64| ode! { dx/dt = tan(pi*x) + cos(t)/k };
    assert_refused(&system(1.0), [0.5], "tan(pi*x)", Hazard::Pole);
    assert_refused(&system(0.0), [0.0], "cos(t)/k", Hazard::Zero);
}

fn power(n: Interval) -> impl Ode<2> {
    ode! { dx/dt = 1; dy/dt = x^n + 0*(1/y)^(n - n) }
}

#[test]
fn every_whole_parameter_exponent_works_on_a_negative_base() {
    for n in -64..=64 {
        let system = power(point(n.into()));
        let (time, state) = (Interval::ZERO, [point(-2.0), Interval::ONE]);
        let (value, n) = ((-2.0_f64).powi(n), f64::from(n));
        let slope = n * value / -2.0;
        assert_holds(system.f(time, state).unwrap()[1], value);
        assert_holds(system.jacobian(time, state).unwrap()[1][0], slope);
        assert_holds(system.taylor(1, time, state).unwrap()[1], value);
        assert_holds(system.taylor(2, time, state).unwrap()[1], slope / 2.0);
    }
}

#[test]
fn whole_parameter_exponents_work_at_zero() {
    for (n, value, slope) in [(0.0, 1.0, 0.0), (1.0, 0.0, 1.0), (5.0, 0.0, 0.0)] {
        let (system, time, state) = (
            power(point(n)),
            Interval::ZERO,
            [Interval::ZERO, Interval::ONE],
        );
        assert_holds(system.taylor(1, time, state).unwrap()[1], value);
        assert_holds(system.jacobian(time, state).unwrap()[1][0], slope);
    }
}

#[test]
fn other_parameter_exponents_need_a_positive_base() {
    for n in [point(2.5), point(65.0), Interval::new(2.0, 3.0).unwrap()] {
        assert_refused(&power(n), [-2.0, 1.0], "x^n", Hazard::NotPositive);
    }
    assert_refused(&power(point(-1.0)), [0.0, 1.0], "x^n", Hazard::NotPositive);
    // A whole power is not blamed for its negative base, and a zeroth one hides nothing.
    for n in [2.0, -2.0] {
        assert_refused(&power(point(n)), [-2.0, 0.0], "1/y", Hazard::Zero);
    }
}

#[test]
fn an_exponent_is_whole_only_if_its_exact_value_is() {
    let system = |m: i64, n: i64| ode! { dx/dt = x^(m*n/2 - n^2 + 0.5) };
    let at_minus_two = |m, n| system(m, n).taylor(1, Interval::ZERO, [point(-2.0)]);
    assert_holds(at_minus_two(7, 3).unwrap()[0], 4.0);
    assert!(at_minus_two(8, 3).is_err());
    // Here `m*n` is 2^32 + 17, which wrapping arithmetic would take for 17.
    assert!(at_minus_two(1_431_655_771, 3).is_err());
}

#[test]
fn quotients_powers_and_roots_of_integers_may_be_whole() {
    let system = |n: i32, m: i32| ode! { dx/dt = x^(n/m); dy/dt = y^(2^m*m^-1); dz/dt = z^sqrt(n) };
    let at = |n, m, state: [f64; 3]| system(n, m).taylor(1, Interval::ZERO, state.map(point));
    for (found, truth) in at(4, 2, [-3.0; 3]).unwrap().into_iter().zip([9.0; 3]) {
        assert_holds(found, truth);
    }
    assert_holds(at(9, -3, [-2.0, 1.0, -2.0]).unwrap()[0], -0.125);
    assert_eq!(system(4, 4).jacobian(0.0, [-1.0; 3]).unwrap()[1][1], -4.0);
    // 3/2, 8/3 and √3 are not whole, and 0/0 is no number.
    assert!(at(3, 2, [-1.0, 1.0, 1.0]).is_err() && at(3, 3, [1.0, -1.0, 1.0]).is_err());
    assert!(at(3, 1, [1.0, 1.0, -1.0]).is_err() && at(3, 2, [1.0; 3]).is_ok());
    let (n, m) = (0, 0);
    assert!(ode! { dx/dt = x^(n/m) }.f(0.0, [2.0]).is_err());
}

#[test]
fn extreme_constants_stay_where_they_keep_a_product_in_range() {
    let system = ode! { dx/dt = (2^-600*x)*(2^-600*x); dy/dt = 2^600*(2^600*y) };
    let state = [2.0_f64.powi(600), 2.0_f64.powi(-600)];
    let field = system.f(Interval::ZERO, state.map(point)).unwrap();
    assert_holds(field[0], 1.0);
    assert_holds(field[1], state[0]);
}
