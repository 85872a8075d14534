use super::*;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::rational;
use alloc::{format, string::String};

/// The value of decimal text, and a unit in its last place.
fn read(text: &str) -> (BigRational, BigRational) {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let places = mantissa
        .split_once('.')
        .map_or(0, |(_, rest)| rest.len() as i32);
    let unit = BigRational::from_integer(10.into()).pow(exponent.parse::<i32>().unwrap() - places);
    (
        &unit * mantissa.replace('.', "").parse::<BigInt>().unwrap(),
        unit,
    )
}

#[test]
fn decimals_are_read_exactly() {
    let mut rng = Rng::with_seed(7);
    for round in 0..400 {
        let length = [rng.usize(1..4), rng.usize(1..90)][round % 2];
        let mut text: String = (0..length)
            .map(|_| if rng.bool() { '0' } else { rng.digit(10) })
            .collect();
        text.insert(rng.usize(..=length), '.');
        let exponent = [0, rng.i32(-340..200)][rng.usize(..2)];
        let text = format!("{}{text}e{exponent}", ["", "-"][rng.usize(..2)]);
        let (value, got) = (read(&text).0, text.parse::<Interval>().unwrap());
        match got.is_singleton() {
            true => assert_eq!(rational(got.inf()), value),
            false => assert!(
                rational(got.inf()) < value
                    && value < rational(got.sup())
                    && got.inf().next_up() == got.sup()
            ),
        }
        let long = Long::from_decimal(&text, 70).unwrap();
        assert!(holds(&long, &value), "{text}");
        assert!(long.is_zero() || long.relative_radius() < Magnitude::two_to(-66));
    }
}

#[test]
fn decimals_are_printed_outward_to_the_next() {
    let mut rng = Rng::with_seed(8);
    for _ in 0..300 {
        let (count, range) = (rng.usize(1..40), [20, 1500][rng.usize(..2)]);
        let top = rng.i64(-range..range);
        let ball = random_long(&mut rng, 150, top);
        let ([lo, hi], [low, high, _]) = (ball.to_decimals(count), members(&ball));
        for text in [&lo, &hi] {
            assert_eq!(
                Interval::numeral(text).unwrap().digits().count(),
                count,
                "{text}"
            );
        }
        let [(lo, below), (hi, above)] = [read(&lo), read(&hi)];
        assert!(lo <= low && low <= lo + below && high <= hi && hi - above <= high);
    }
    let printed = |x: f64, count| Long::from_f64(x, 64).to_decimals(count);
    assert_eq!(printed(999.5, 3), ["999", "1.00e3"]);
    assert_eq!(printed(-0.015625, 2), ["-0.016", "-0.015"]);
    assert_eq!(printed(1.0, 3), ["1.00", "1.00"]);
    assert_eq!(printed(0.0, 3), ["0", "0"]);
}
