use std::vec::Vec;

use super::oracle::{Real, assert_encloses, ceil, exact, floor, long};
use super::{assert_undefined, for_cases};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::*;
use crate::arithmetic::interval::split::Split;
use crate::arithmetic::interval::testing::{
    awkward, awkward_interval, holds, interval_at, rational, scattered,
};

fn corners(x: Interval, y: Interval, op: fn(f64, f64) -> Real) -> [Real; 4] {
    [
        (x.inf, y.inf),
        (x.inf, y.sup),
        (x.sup, y.inf),
        (x.sup, y.sup),
    ]
    .map(|(a, b)| op(a, b))
}

/// A quotient of doubles is a double or a relative `2^-107` from one, so 256 bits decide.
fn quotient(a: f64, b: f64) -> Real {
    long(a) / long(b)
}

#[test]
fn directed_operations_bound_the_exact_result() {
    for_cases(20_000, |rng| {
        let (a, b) = (awkward(rng), awkward(rng));
        let (sum, difference) = (exact(a) + exact(b), exact(a) - exact(b));
        assert_eq!((add_down(a, b), add_up(a, b)), (floor(&sum), ceil(&sum)));
        assert_eq!(
            (sub_down(a, b), sub_up(a, b)),
            (floor(&difference), ceil(&difference))
        );
        let (s, e) = two_sum(a, b);
        assert!(!e.is_finite() || exact(s) + exact(e) == sum);

        let check = |down: f64, up: f64, nearest: f64, value: Real| {
            assert!(
                (nearest.next_down()..=floor(&value)).contains(&down),
                "{a:e} {b:e}"
            );
            assert!(
                (ceil(&value)..=nearest.next_up()).contains(&up),
                "{a:e} {b:e}"
            );
        };
        check(mul_down(a, b), mul_up(a, b), a * b, exact(a) * exact(b));
        if b != 0.0 {
            check(div_down(a, b), div_up(a, b), a / b, quotient(a, b));
        }
    });
}

#[test]
fn directed_operations_pass_nan_on() {
    let extreme_nans = [u64::MAX, u64::MAX >> 1, f64::INFINITY.to_bits() + 1].map(f64::from_bits);
    for op in [
        add_up, add_down, sub_up, sub_down, mul_up, mul_down, div_up, div_down,
    ] {
        for nan in extreme_nans {
            for x in [0.0, -1.0, 0.1, f64::INFINITY] {
                assert!(op(x, nan).is_nan() && op(nan, x).is_nan());
            }
        }
    }
}

#[test]
fn four_operations_are_tight() {
    for_cases(20_000, |rng| {
        let (x, y) = (awkward_interval(rng), awkward_interval(rng));
        assert_encloses(
            x + y,
            &corners(x, y, |a, b| exact(a) + exact(b)),
            0,
            (x, '+', y),
        );
        assert_encloses(
            x - y,
            &corners(x, y, |a, b| exact(a) - exact(b)),
            0,
            (x, '-', y),
        );
        assert_encloses(
            x * y,
            &corners(x, y, |a, b| exact(a) * exact(b)),
            1,
            (x, '*', y),
        );
        if y.contains(0.0) {
            assert_undefined(x / y);
        } else {
            assert_encloses(x / y, &corners(x, y, quotient), 1, (x, '/', y));
        }
    });
}

#[test]
fn four_operations_hold_exact_rationals() {
    for_cases(2_000, |rng| {
        let (a, b) = (scattered(rng, -70..70), scattered(rng, -70..70));
        let (x, y) = (interval_at(rng, a), interval_at(rng, b));
        let (a, b) = (rational(a), rational(b));
        assert!(holds(x + y, &(&a + &b)) && holds(x - y, &(&a - &b)));
        assert!(holds(x * y, &(&a * &b)) && holds(x / y, &(&a / &b)));
    });
}

#[test]
fn results_that_round_to_the_least_normal_are_not_exact() {
    let (a, b) = (1f64.next_down(), f64::MIN_POSITIVE);
    assert!(holds(Interval::exact(a) * b, &(rational(a) * rational(b))));
    let (a, b) = (2.0 * a * b, 2.0);
    assert!(holds(Interval::exact(a) / b, &(rational(a) / rational(b))));
}

#[test]
fn easy_results_stay_exact() {
    let x = Interval::between(-0.1, 0.3);
    assert_eq!((x * 0.0, 0.0 / (x + 1.0)), (Interval::ZERO, Interval::ZERO));
    assert_eq!((x * 1.0, -1.0 * x, x / 1.0, x * 4.0 / 4.0), (x, -x, x, x));
    assert_eq!((x.abs() * 0.7).inf, 0.0);
    assert_eq!((Interval::exact(1e-200) * 1e-200).inf, 0.0);
    for a in -40..40 {
        for b in 1..40 {
            assert_eq!(Interval::from(a) * Interval::from(b), Interval::from(a * b));
            assert_eq!(Interval::from(a * b) / Interval::from(b), Interval::from(a));
            assert_eq!(Interval::from(b * b).sqrt(), Interval::from(b));
        }
        assert_eq!(Interval::from(a).powi(3), Interval::from(a * a * a));
    }
}

#[test]
fn every_form_of_an_operator_agrees() {
    let (x, two) = (Interval::between(4.0, 8.0), Interval::from(2));
    let ends = |results: [Interval; 4]| results.map(|x| (x.inf, x.sup));
    let expected = [(6.0, 10.0), (2.0, 6.0), (8.0, 16.0), (2.0, 4.0)];
    assert_eq!(ends([x + 2.0, x - 2.0, x * 2.0, x / 2.0]), expected);
    let reversed = [(6.0, 10.0), (-6.0, -2.0), (8.0, 16.0), (0.25, 0.5)];
    assert_eq!(ends([2.0 + x, 2.0 - x, 2.0 * x, 2.0 / x]), reversed);
    let [mut a, mut b, mut c, mut d] = [x; 4];
    a += two;
    b -= 2.0;
    c *= two;
    d /= 2.0;
    assert_eq!(ends([a, b, c, d]), expected);
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let results = [x + bad, bad - x, Interval::ZERO * bad, x / bad];
        results.into_iter().for_each(assert_undefined);
    }
}

#[test]
fn integer_powers_lose_a_few_places_per_factor() {
    for_cases(10_000, |rng| {
        let (x, n) = (awkward_interval(rng), rng.i32(-12..=12));
        if n < 0 && x.contains(0.0) {
            return assert_undefined(x.powi(n));
        }
        let points = [x.inf, x.sup, 0.0].into_iter().filter(|&a| x.contains(a));
        let values: Vec<_> = points.map(|a| long(a).powi(n.into())).collect();
        // A rounding costs up to 3u. There is one for each product and, at worst, each inverse.
        let roundings = if n < 0 { -2 * n - 1 } else { (n - 1).max(0) };
        assert_encloses(x.powi(n), &values, 3 * i64::from(roundings), (x, n));
        match n {
            2 => assert_encloses(x.sqr(), &values, 1, x),
            -1 => assert_encloses(x.recip(), &values, 1, x),
            _ => {}
        }
    });
    assert_eq!((-Interval::ONE).powi(i32::MIN), Interval::ONE);
    assert_eq!((-Interval::ONE).powi(i32::MAX), -Interval::ONE);
    assert_eq!(Interval::from(2).powi(i32::MIN).inf, 0.0);
}

#[test]
fn split_operations_hold_their_exact_results() {
    for_cases(5_000, |rng| {
        let mut operand = || {
            let head = awkward(rng);
            let tail = head * scattered(rng, -70..-2);
            let tail = interval_at(rng, tail);
            let value = exact(head) + exact(if rng.bool() { tail.inf } else { tail.sup });
            (Split { head, tail }, value)
        };
        let ((x, a), (y, b)) = (operand(), operand());
        // The test is `lo·divisor ≤ value ≤ hi·divisor`, which needs no rounding.
        let check = |z: Split, value: Real, divisor: Real| {
            if z.enclosure().is_defined() {
                let [lo, hi] =
                    [z.tail.inf, z.tail.sup].map(|t| (exact(z.head) + exact(t)) * &divisor);
                assert!(
                    (lo <= value && value <= hi) || (hi <= value && value <= lo),
                    "{x:?} {y:?}"
                );
            }
        };
        check(x + y, &a + &b, exact(1.0));
        check(x - y, &a - &b, exact(1.0));
        check(x * y, &a * &b, exact(1.0));
        check(x / y, a.clone(), b);
        let root = x.sqrt();
        if root.enclosure().is_defined() {
            let [lo, hi] = [root.tail.inf, root.tail.sup].map(|t| exact(root.head) + exact(t));
            assert!((lo < exact(0.0) || lo.sqr() <= a) && a <= hi.sqr(), "{x:?}");
        }
    });
}
