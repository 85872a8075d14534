use core::f64::consts::{FRAC_PI_2, LN_2};
use std::vec::Vec;

use fastrand::Rng;

use super::estimates::near_multiple;
use super::oracle::{Real, assert_encloses, ceil, exact, floor, long, pi};
use super::{assert_undefined, for_cases};
use crate::arithmetic::interval::rounding::two_to;
use crate::arithmetic::interval::testing::{
    awkward, awkward_interval, interval_at, scattered, shifted,
};
use crate::arithmetic::interval::{Constant, Function, Interval};

fn argument(rng: &mut Rng) -> Interval {
    let x = match rng.u8(..8) {
        0 => return awkward_interval(rng),
        1 => awkward(rng),
        2 => near_multiple(rng, LN_2, 10),
        3 => near_multiple(rng, FRAC_PI_2, 49),
        4 => (1.0 + scattered(rng, -54..0)).copysign(awkward(rng)),
        5 if rng.bool() => scattered(rng, -60..7),
        5 => 45.0 * rng.f64(),
        6 => shifted(
            [
                709.782712893384,
                710.4758600739439,
                -745.13321910194,
                -708.4,
                20.0,
            ][rng.usize(..5)],
            rng.i64(-9..9),
        ),
        _ => 2.0 * rng.f64() - 1.0,
    };
    interval_at(rng, x)
}

/// Checks a function whose extremes lie at the ends of an interval or at zero.
fn check(
    ours: impl Fn(Interval) -> Interval,
    truth: fn(f64) -> Real,
    domain: fn(Interval) -> bool,
    slack: i64,
) {
    assert_undefined(ours(Interval::UNDEFINED));
    for_cases(1_000, |rng| {
        let x = argument(rng);
        if !domain(x) {
            return assert_undefined(ours(x));
        }
        let points = [x.inf, x.sup, 0.0].into_iter().filter(|&a| x.contains(a));
        assert_encloses(ours(x), &points.map(truth).collect::<Vec<_>>(), slack, x);
    });
}

fn of(function: Function) -> impl Fn(Interval) -> Interval {
    move |x| x.apply(function)
}

const ANYWHERE: fn(Interval) -> bool = |_| true;
const POSITIVE: fn(Interval) -> bool = |x| x.inf > 0.0;
const INSIDE_UNIT: fn(Interval) -> bool = |x| -1.0 < x.inf && x.sup < 1.0;

/// With bits enough to tell `f(x)` from `x` or 1, however small `x` is.
fn fine(x: f64) -> Real {
    let bits = 128 + 2 * libm::frexp(x).1.min(0).unsigned_abs();
    long(x).with_precision(bits as usize).value()
}

/// Beyond ±800 an exponential lies in the same gap between doubles.
fn capped(x: f64) -> Real {
    fine(x.clamp(-800.0, 800.0))
}

#[test]
fn roots() {
    check(of(Function::Sqrt), |x| long(x).sqrt(), POSITIVE, 1);
    check(
        Interval::sqrt_from_zero,
        |x| long(x.max(0.0)).sqrt(),
        |x| x.sup >= 0.0,
        1,
    );
    check(
        of(Function::Cbrt),
        |x| long(x).nth_root(3),
        |x| !x.contains(0.0),
        2,
    );
}

#[test]
fn exponentials() {
    check(of(Function::Exp), |x| capped(x).exp(), ANYWHERE, 1);
}

#[test]
fn logarithms() {
    check(of(Function::Ln), |x| long(x).ln(), POSITIVE, 2);
    check(of(Function::Log2), |x| long(x).log2(), POSITIVE, 2);
    check(of(Function::Log10), |x| long(x).log10(), POSITIVE, 2);
}

#[test]
fn hyperbolic_functions() {
    check(of(Function::Sinh), |x| capped(x).sinh(), ANYWHERE, 2);
    check(of(Function::Cosh), |x| capped(x).cosh(), ANYWHERE, 1);
    check(
        of(Function::Tanh),
        |x| fine(x.clamp(-30.0, 30.0)).tanh(),
        ANYWHERE,
        2,
    );
}

#[test]
fn inverse_circular_functions() {
    check(of(Function::Asin), |x| fine(x).asin(), INSIDE_UNIT, 1);
    check(of(Function::Acos), |x| long(x).acos(), INSIDE_UNIT, 1);
    check(of(Function::Atan), |x| fine(x).atan(), ANYWHERE, 1);
}

#[test]
fn circular_functions() {
    let functions = [Function::Sin, Function::Cos, Function::Tan];
    functions
        .map(|f| Interval::UNDEFINED.apply(f))
        .into_iter()
        .for_each(assert_undefined);
    let right_angle = pi() / long(2.0);
    for_cases(3_000, |rng| {
        let x = argument(rng);
        let [sin, cos, tan] = functions.map(|f| x.apply(f));
        let unit = Interval::symmetric(1.0);
        assert!(sin.subset(unit) && cos.subset(unit));
        if x.mag() > two_to(50) {
            assert_eq!((sin, cos), (unit, unit));
            return assert_undefined(tan);
        }
        let (mut sines, mut cosines): (Vec<_>, Vec<_>) =
            [x.inf, x.sup].iter().map(|&a| fine(a).sin_cos()).unzip();
        let first = ceil(&(long(x.inf) / &right_angle)).ceil() as i64;
        let last = floor(&(long(x.sup) / &right_angle)).floor() as i64;
        for n in (first..=last).take(4) {
            let values = if n & 1 == 0 { &mut cosines } else { &mut sines };
            values.push(exact(if n & 2 == 0 { 1.0 } else { -1.0 }));
        }
        assert_encloses(sin, &sines, 2, ("sin", x));
        assert_encloses(cos, &cosines, 1, ("cos", x));
        if (first..=last).any(|n| n & 1 == 1) {
            assert_undefined(tan);
        } else {
            assert_encloses(tan, &[x.inf, x.sup].map(|a| fine(a).tan()), 3, ("tan", x));
        }
    });
}

/// `xʸ`, or a number in the same gap between doubles.
fn power(x: f64, y: &Real) -> Real {
    let exponent = (long(x).ln() * y).clamp(long(-800.0), long(800.0));
    // Dropping the last bits lets a power that is a double come out as just that.
    exponent.exp().with_precision(200).value()
}

/// The error in the logarithm, under `u/2`, is multiplied by the exponent.
fn power_slack(y: f64) -> i64 {
    2 + y.abs().min(2e3) as i64
}

#[test]
fn constant_powers() {
    for_cases(2_000, |rng| {
        let (top, bottom) = (rng.i32(-20..=20), [2, 2, 3, 10, 1][rng.usize(..5)]);
        let y = long(top.into()) / long(bottom.into());
        let nearest = y.to_f64().value();
        let error = &y - exact(nearest);
        let error = if error < exact(0.0) {
            floor(&error)
        } else {
            ceil(&error)
        };
        let x = argument(rng);
        let result = x.apply(Function::Power(Constant::new(nearest, error)));
        if x.inf <= 0.0 {
            return assert_undefined(result);
        }
        let is_half = bottom == 2
            && top % 2 != 0
            && top.abs() < 16
            && x.subset(Interval::between(1e-30, 1e30));
        let slack = if is_half { 1 } else { power_slack(nearest) };
        assert_encloses(
            result,
            &[power(x.inf, &y), power(x.sup, &y)],
            slack,
            (x, nearest),
        );
    });
}

#[test]
fn interval_powers() {
    for_cases(1_000, |rng| {
        let (x, y) = (argument(rng), argument(rng));
        if x.inf <= 0.0 {
            return assert_undefined(x.pow(y));
        }
        let corners = [x.inf, x.sup].map(|a| [y.inf, y.sup].map(|b| power(a, &long(b))));
        assert_encloses(
            x.pow(y),
            corners.as_flattened(),
            power_slack(y.mag()),
            (x, y),
        );
    });
}

#[test]
fn an_exponent_next_to_a_half_is_not_a_half() {
    let (x, exponent) = (1e30, Constant::new(1.5, 1e-16));
    let value = power(x, &(long(1.5) + long(1e-16)));
    assert_encloses(
        Interval::exact(x).apply(Function::Power(exponent)),
        &[value],
        2,
        x,
    );
}

#[test]
fn plain_values_are_exact_and_ranges_are_kept() {
    let (zero, one) = (Interval::ZERO, Interval::ONE);
    let odd = [
        zero.sin(),
        zero.tan(),
        zero.asin(),
        zero.atan(),
        zero.sinh(),
        zero.tanh(),
    ];
    assert_eq!(odd, [zero; 6]);
    assert_eq!([one.ln(), one.log2(), one.log10()], [zero; 3]);
    assert_eq!([zero.exp(), zero.cos(), zero.cosh(), one.cbrt()], [one; 4]);
    assert_eq!([one.pow(Interval::PI), Interval::PI.pow(zero)], [one; 2]);
    assert_eq!(
        Interval::from(4).pow(Interval::exact(-1.5)),
        Interval::exact(0.125)
    );
    assert_eq!(Interval::exact(-1e6).exp().inf, 0.0);
    for_cases(2_000, |rng| {
        let x = argument(rng);
        assert!(x.tanh().mag() <= 1.0);
        assert!(!(x.exp().inf < 0.0 || x.cosh().inf < 1.0));
    });
}
