use std::format;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;

use super::for_cases;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::{awkward_interval, rational};

/// The value of a printed number, and that of a one in its last digit.
fn parse(text: &str) -> (BigRational, BigRational) {
    let (significand, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let decimals = significand
        .split_once('.')
        .map_or(0, |(_, digits)| digits.len());
    let unit = rational(10.0).pow(exponent.parse::<i32>().unwrap() - decimals as i32);
    let digits: BigInt = significand.replace('.', "").parse().unwrap();
    (&unit * digits, unit)
}

#[test]
fn printed_ends_are_the_nearest_outward() {
    for_cases(300, |rng| {
        let (x, precision) = (awkward_interval(rng), rng.usize(..25));
        let texts = [
            (format!("{x}"), false),
            (format!("{x:?}"), false),
            (format!("{x:e}"), false),
            (format!("{x:.precision$}"), true),
            (format!("{x:.precision$e}"), true),
        ];
        for (text, has_precision) in texts {
            let (lo, hi) = text[1..text.len() - 1].split_once(", ").unwrap();
            for (printed, end, outward) in [(lo, x.inf, -1.0), (hi, x.sup, 1.0)] {
                let (value, unit) = parse(printed);
                let excess = (value - rational(end)) * rational(outward);
                assert!(!excess.is_negative() && excess < unit, "{text}");
                assert!(
                    has_precision || excess * rational(1e16) <= rational(end.abs()),
                    "{text}"
                );
            }
        }
    });
}

#[test]
fn layout_follows_that_of_doubles() {
    let of = Interval::between;
    let cases = [
        (format!("{}", of(-0.0, 1200.0)), "[0, 1200]"),
        (
            format!("{}", Interval::exact(0.1)),
            "[0.1, 0.10000000000000001]",
        ),
        (
            format!("{}", of(-1e16, 0.5f64.powi(14))),
            "[-1e16, 6.103515625e-5]",
        ),
        (format!("{:.2}", of(-9.999, 99.991)), "[-10.00, 100.00]"),
        (format!("{:.2}", of(1e-9, 2e-9)), "[0.00, 0.01]"),
        (format!("{:.2}", of(-2e-9, -1e-9)), "[-0.01, 0.00]"),
        (format!("{:.0}", of(0.5, 0.6)), "[0, 1]"),
        (format!("{:.1}", of(1.0, f64::MAX)), "[1.0, 1.8e308]"),
        (format!("{:.1e}", of(0.0, 999.0)), "[0.0e0, 1.0e3]"),
        (format!("{:e}", of(0.25, 1500.0)), "[2.5e-1, 1.5e3]"),
        (
            format!("{:8}|{0:<8}|{0:*^9}", Interval::ONE),
            "  [1, 1]|[1, 1]  |*[1, 1]**",
        ),
        (
            format!("{:.3} {0:?} {0:e}", Interval::UNDEFINED),
            "[undefined] [undefined] [undefined]",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(text, expected);
    }
}

#[test]
fn the_longest_expansion_is_printed_in_full() {
    let x = (2.0 * f64::MIN_POSITIVE).next_down();
    let text = format!("{:.1100}", Interval::exact(x));
    let (lo, hi) = text[1..text.len() - 1].split_once(", ").unwrap();
    assert_eq!((parse(lo).0, parse(hi).0), (rational(x), rational(x)));
}
