//! Each long operation against exact rationals, or against `dashu-float`.

mod balls;
mod fixed_point;
mod text;

use super::{Long, Magnitude};
use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

fn scaled(whole: BigInt, exponent: i64) -> BigRational {
    let power = BigInt::from(1) << exponent.unsigned_abs();
    match exponent {
        0.. => BigRational::from_integer(whole * power),
        _ => BigRational::new(whole, power),
    }
}

fn exact_magnitude(x: Magnitude) -> BigRational {
    if x.is_zero() {
        return BigRational::zero();
    }
    let places = x.exponent() - 53;
    scaled((x.shifted(-places).to_f64() as u64).into(), places)
}

fn exact_mid(x: &Long) -> BigRational {
    let ([mid, _], unit) = x.mid().ends();
    scaled(mid, unit)
}

fn holds(x: &Long, value: &BigRational) -> bool {
    x.is_defined() && (exact_mid(x) - value).abs() <= exact_magnitude(x.radius())
}

/// The ends of a ball, and its midpoint.
fn members(x: &Long) -> [BigRational; 3] {
    let (mid, radius) = (exact_mid(x), exact_magnitude(x.radius()));
    [&mid - &radius, &mid + radius, mid]
}

/// A ball of about the size `2^top`. Half of them are exact, and some are short or all ones.
fn random_long(rng: &mut Rng, bits: u32, top: i64) -> Long {
    let length = if rng.bool() { bits } else { rng.u32(1..=bits) };
    let all_ones = rng.u8(..8) == 0;
    let bit = |whole: BigInt, _| 2 * whole + u8::from(all_ones || rng.bool());
    let whole = (1..length).fold(BigInt::from(1), bit);
    let radius = match rng.bool() {
        true => Magnitude::ZERO,
        false => Magnitude::of(rng.f64()).shifted(top - rng.i64(4..i64::from(bits) + 20)),
    };
    let signed = if rng.bool() { whole } else { -whole };
    Long::new(signed, top - i64::from(length), radius, bits)
}

#[test]
fn magnitudes_round_up_by_little() {
    let mut rng = Rng::with_seed(1);
    let close = |got: Magnitude, value: BigRational| {
        let got = exact_magnitude(got);
        value <= got && got <= &value + &value * scaled(1.into(), -48)
    };
    for _ in 0..2000 {
        let range = [3, 300, 1500][rng.usize(..3)];
        let [a, b] = [(); 2].map(|()| Magnitude::of(rng.f64()).shifted(rng.i64(-range..range)));
        let [x, y] = [a, b].map(exact_magnitude);
        assert!(close(a + b, &x + &y) && close(a * b, &x * &y));
        assert_eq!(a < b, x < y);
        assert!(BigRational::from_float(a.to_f64()).is_none_or(|double| double >= x));
    }
    assert!(!(Magnitude::INFINITE * Magnitude::ZERO).is_finite());
    assert!(!(Magnitude::of(f64::NAN) + Magnitude::of(1.0)).is_finite());
    let least = Magnitude::two_to(i64::MIN / 2);
    assert!(!(least * least).is_zero() && !Magnitude::two_to(i64::MAX / 2).is_finite());
}
