//! Decimal digits, and decimal input.

use crate::{LORENZ_AT_40, LORENZ_START, Square, exact, point, read};
use ivp_runtime::{Disturbance, Error, Interval, IntervalBox, Ivp, ode};
use ivp_workspace::problems::Lorenz;

/// Checks that the bounds are around `truth`, which has more digits, and next to each other.
#[track_caller]
fn assert_digits((lo, hi): (&str, &str), count: usize, truth: &str) {
    let mantissa = lo
        .split('e')
        .next()
        .unwrap()
        .trim_start_matches(['-', '0', '.']);
    assert_eq!(mantissa.replace('.', "").len(), count, "{lo}");
    let [(low, _), (high, unit), (truth, _)] = [lo, hi, truth].map(read);
    assert!(low <= truth && truth <= high, "[{lo}, {hi}]");
    assert!(high - low <= unit * exact(2.0), "[{lo}, {hi}]");
}

#[test]
fn any_number_of_digits() {
    // 2·atan(e·tan(1/2)).
    let truth = "1.956294971007541740472974667229876232839450677693180412912682611096614901565391412408819\
        05637535339998363587430949007529369308785830273989688646617535356007071986875913841953715660173173\
        342710757920157374095365559667701451911581953619026209385800198389352371265025152113";
    let sine = ode! { dx/dt = sin(x) };
    for count in [1, 2, 17, 20, 50, 260] {
        let digits = Ivp::new(&sine, point([1.0]), 1.0).digits(count).unwrap();
        assert_digits(digits.bounds(0), count, truth);
    }
    let chaos = Ivp::new(&Lorenz, point(LORENZ_START), 40.0)
        .digits(22)
        .unwrap();
    (0..3).for_each(|i| assert_digits(chaos.bounds(i), 22, LORENZ_AT_40[i]));
}

#[test]
fn every_function_and_constant_is_right_to_the_last_digit() {
    let p = 0.3;
    let all = ode! {
        dx/dt = sqrt(x) + cbrt(x - 2) + exp(x) + ln(x)/3 + log2(x)/5 + log10(x)/7 + sin(x) + cos(x)/2
            + tan(x) + asin(x) + acos(x)/3 + atan(x) + sinh(x) + cosh(x)/2 + tanh(x) + x^0.7
            + x^-3/100 + x^p + pi;
        // No two doubles tell these constants apart.
        dy/dt = pi - 3.14159265358979323846264338327950288419716939937510;
    };
    let problem = Ivp::from_decimal(&all, &["0.3", "0"], 1.0 / 32.0).unwrap();
    // By quadrature of 1/x'.
    let truth = "0.583147118990244418921510901591352014282001874052398998910156528977";
    assert_digits(problem.digits(60).unwrap().bounds(0), 60, truth);
    let rest = "1.81905467018509619262696444e-52";
    assert_digits(problem.digits(20).unwrap().bounds(1), 20, rest);
}

#[test]
fn small_states_have_digits_and_zeros_have_bounds() {
    let system = ode! { dx/dt = -1000*x; dy/dt = y; dz/dt = -1 };
    let digits = Ivp::new(&system, point([1.0, 0.0, 1.0]), 1.0)
        .digits(20)
        .unwrap();
    assert_digits(digits.bounds(0), 20, "5.0759588975494567652918095e-435");
    assert_eq!(digits.bounds(1), ("0", "0"));
    let (lo, hi) = digits.bounds(2);
    let ((lo, _), (hi, _), (tiny, _)) = (read(lo), read(hi), read("1e-40"));
    assert!(-&tiny < lo && lo < exact(0.0) && exact(0.0) < hi && hi < tiny);
    assert!(digits.end().contains([0.0; 3]));
    assert!(digits.to_string().contains("e-435]\ny ∈ [0, 0]\nz ∈ [-"));
}

#[test]
fn a_start_may_be_closer_to_a_pole_than_doubles_can_tell() {
    // (x - 1)² = 1e-40·(1 + 2·t).
    let system = ode! { dx/dt = 1e-40/(x - 1) };
    let problem = Ivp::from_decimal(&system, &["1.00000000000000000001"], 4.0).unwrap();
    assert_digits(
        problem.digits(40).unwrap().bounds(0),
        40,
        "1.00000000000000000003",
    );
}

#[test]
fn time_may_run_backward_or_not_at_all() {
    let third = Ivp::new(&Square, point([1.0]), -2.0).digits(5).unwrap();
    assert_eq!(third.bounds(0), ("0.33333", "0.33334"));
    let start = Ivp::new(&Square, point([-0.25]), 0.0).digits(3).unwrap();
    assert_eq!(start.bounds(0), ("-0.250", "-0.250"));
}

#[test]
fn a_box_has_only_the_digits_that_its_solutions_share() {
    let thin = Ivp::new(&Square, IntervalBox::around([0.25], 1e-12).unwrap(), 1.0);
    assert_eq!(
        thin.digits(8).unwrap().bounds(0),
        ("0.33333333", "0.33333334")
    );
    // The ends are 2e-12·16/9 apart.
    let error = thin.digits(14).unwrap_err();
    assert!(
        matches!(error, Error::Unreachable { reached, .. } if (3.5e-12..3.6e-12).contains(&reached))
    );
    let wide = Ivp::new(&Square, IntervalBox::around([0.25], 0.1).unwrap(), 1.0);
    assert!(matches!(wide.digits(5), Err(Error::Unreachable { .. })));
}

#[test]
fn what_has_no_digits_says_why() {
    let problem = Ivp::new(&Square, point([1.0]), 2.0);
    assert!(
        matches!(problem.digits(300), Err(Error::BlowUp { time, .. }) if (time - 1.0).abs() < 1e-9)
    );
    for count in [0, 2001, usize::MAX] {
        assert!(matches!(
            problem.digits(count),
            Err(Error::InvalidArgument { .. })
        ));
    }
    let w = Disturbance::new(0.0, 1.0).unwrap();
    let error = Ivp::new(&ode! { dx/dt = w }, point([0.0]), 1.0)
        .digits(5)
        .unwrap_err();
    assert!(error.to_string().contains("`Disturbance`"));
    let tank = ode! { dh/ds = -sqrt(h) };
    let error = Ivp::new(&tank, point([1.0]), 3.0)
        .digits(30)
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("`sqrt(h)`") && error.contains("s = 1.99999"),
        "{error}"
    );
}

#[test]
fn text_that_is_no_number_is_refused() {
    let texts = [
        "", ".", "-", "1e", "1,5", "0x1", "inf", "NaN", "1e309", "1e-99999", "1 2", "--1", "½",
    ];
    for text in texts {
        assert!(
            matches!(text.parse::<Interval>(), Err(Error::InvalidArgument { .. })),
            "{text}"
        );
        assert!(Ivp::from_decimal(&Square, &[text], 1.0).is_err(), "{text}");
    }
    for text in [
        "[1",
        "[1]",
        "[2, 1]",
        "[0.10000000000000000002, 0.10000000000000000001]",
        "[1, 2, 3]",
    ] {
        assert!(text.parse::<Interval>().is_err(), "{text}");
    }
    assert_eq!(" [ -0, +1e-400 ] ".parse(), Interval::new(0.0, 5e-324));
}
