//! The error bounds themselves, before rounding to doubles can hide a fault in them.

use core::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2};

use fastrand::Rng;

use super::oracle::{Real, exact, long, pi};
use super::{assert_undefined, for_cases};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::circular::{Angle, QUARTER_TURN};
use crate::arithmetic::interval::estimate::{Estimate, THIN};
use crate::arithmetic::interval::exponential::{
    LN_2_HEAD, LN_2_TAIL, exp_split, reduced_exp, reduced_exp_m1,
};
use crate::arithmetic::interval::inverse_circular::{ANCHORS, RIGHT_ANGLE, small_atan};
use crate::arithmetic::interval::logarithm::{TO_BASE_2, TO_BASE_10, ln_estimate};
use crate::arithmetic::interval::power::{THIRD, half_power};
use crate::arithmetic::interval::rounding::{UNIT, two_to};
use crate::arithmetic::interval::split::Split;
use crate::arithmetic::interval::testing::{interval_at, scattered, shifted};

#[track_caller]
fn assert_near(estimate: Estimate, value: &Real) {
    let miss = value - (exact(estimate.head) + exact(estimate.tail));
    let error = exact(estimate.error);
    assert!(
        -&error <= miss && miss <= error,
        "{estimate:?} errs by {:?}",
        miss.to_f64()
    );
    assert_holds(estimate.into(), value);
}

#[track_caller]
fn assert_holds(x: Split, value: &Real) {
    let [lo, hi] = [x.tail.inf, x.tail.sup].map(|tail| exact(x.head) + exact(tail));
    assert!(lo <= *value && *value <= hi, "{x:?}");
}

/// A multiple of `period`, up to `2^bits` of them, with an offset of any size.
pub fn near_multiple(rng: &mut Rng, period: f64, bits: u32) -> f64 {
    let reach = 1 << rng.u32(..=bits);
    let multiple = rng.i64(-reach..=reach) as f64 * period;
    match rng.u8(..3) {
        0 => shifted(multiple, rng.i64(-2..=2)),
        1 => multiple + scattered(rng, -50..0),
        _ => multiple + period * (rng.f64() - 0.5),
    }
}

#[test]
fn stored_constants_have_the_stated_accuracy() {
    let ln_2 = long(2.0).ln();
    assert_eq!((LN_2_HEAD * two_to(42)).fract(), 0.0);
    assert_eq!((&ln_2 - exact(LN_2_HEAD)).to_f64().value(), LN_2_TAIL);
    let right_angle = pi() / long(2.0);
    let rest = QUARTER_TURN
        .iter()
        .fold(right_angle.clone(), |rest, &part| rest - exact(part));
    assert!(rest.to_f64().value().abs() < two_to(-163));
    assert_holds(RIGHT_ANGLE, &right_angle);
    assert_holds(TO_BASE_2, &(long(1.0) / ln_2));
    assert_holds(TO_BASE_10, &(long(1.0) / long(10.0).ln()));
    assert_holds(THIRD, &(long(1.0) / long(3.0)));
    for (i, anchor) in ANCHORS.into_iter().enumerate() {
        assert_holds(anchor, &long(i as f64 / 4.0).atan());
    }
}

#[test]
fn exponential_is_within_its_bound() {
    for_cases(2_000, |rng| {
        let x = near_multiple(rng, LN_2, 10);
        if x.abs() >= two_to(-54) {
            let (k, m) = reduced_exp(x);
            let value = long(x).exp() >> k as isize;
            assert_near(m, &value);
            assert_near(reduced_exp_m1(x).1, &(value - long(1.0)));
        }
    });
}

#[test]
fn logarithm_is_within_its_bound() {
    for_cases(2_000, |rng| {
        let m = 1.0
            + if rng.bool() {
                rng.f64() - 0.5
            } else {
                scattered(rng, -55..-1)
            };
        let x = libm::scalbn(m, rng.i32(-1070..1023) >> rng.u32(..14));
        assert_near(ln_estimate(x), &long(x).ln());
    });
}

#[test]
fn sine_and_cosine_are_within_their_bounds() {
    let check = |x: f64| {
        let angle = Angle::new(x);
        let Angle {
            quarters,
            head,
            tail,
            error,
        } = angle;
        let reduced = long(x) - long(quarters as f64 / 2.0) * pi();
        assert!(head.abs() <= 0.79);
        assert_near(Estimate { head, tail, error }, &reduced);
        let (estimates, values) = (angle.reduced_sin_cos(), reduced.sin_cos());
        assert_near(estimates.0, &values.0);
        assert_near(estimates.1, &values.1);
    };
    for_cases(3_000, |rng| {
        let x = near_multiple(rng, FRAC_PI_2, 49);
        if x.abs() >= two_to(-27) {
            check(x);
        }
    });
    // Half way between large multiples, the first count of quarter turns is often one off.
    for_cases(200, |rng| {
        check((rng.i64(1 << 48..1 << 50) | 1) as f64 * FRAC_PI_4)
    });
    // The convergents of π/2 at each scale are the doubles closest to its multiples.
    for scale in -50..0 {
        let mut rest = pi() >> (scale + 1) as isize;
        let (mut before, mut numerator) = (0.0, 1.0);
        loop {
            let whole = rest.floor();
            (before, numerator) = (numerator, whole.to_f64().value() * numerator + before);
            if numerator >= two_to(53) || numerator * two_to(scale) > two_to(50) {
                break;
            }
            check(numerator * two_to(scale));
            rest = long(1.0) / (rest - whole);
        }
    }
}

#[test]
fn the_tail_and_the_error_of_an_angle_count() {
    for_cases(3_000, |rng| {
        // Just past √½ the square rounds worst.
        let head = if rng.bool() {
            0.7072 + 0.02 * rng.f64()
        } else {
            scattered(rng, -60..-1)
        };
        let tail = head * UNIT * (2.0 * rng.f64() - 1.0);
        let error = if rng.u8(..4) == 0 { 1e-12 } else { 0.0 };
        let estimates = Angle {
            quarters: 1,
            head,
            tail,
            error,
        }
        .reduced_sin_cos();
        let values = (long(head) + long(tail) + long(error / 2.0)).sin_cos();
        assert_near(estimates.0, &values.0);
        assert_near(estimates.1, &values.1);
    });
    let unsure = |head| Angle {
        quarters: 1,
        head,
        tail: 0.0,
        error: 1e-12,
    };
    assert_eq!(unsure(1e-13).quarters_until(unsure(0.1)), 1..=1);
    assert_eq!(unsure(-0.1).quarters_until(unsure(-1e-13)), 1..=1);
}

#[test]
fn splits_out_of_their_fast_range_are_still_enclosed() {
    let tail = Interval::exact(3.0);
    assert_holds(
        exp_split(Split { head: 1.0, tail }).into(),
        &long(4.0).exp(),
    );
    assert_holds(Split::exact(1e305) * 0.3, &(exact(1e305) * exact(0.3)));
}

#[test]
fn half_powers_are_within_their_bound() {
    for_cases(2_000, |rng| {
        let (x, halves) = (scattered(rng, -100..100).abs(), 2 * rng.i32(-8..8) + 1);
        let value = long(x).sqrt().powi(halves.into());
        assert_near(half_power(x, f64::from(halves) / 2.0), &value);
    });
}

#[test]
fn arctangent_is_within_its_bound() {
    for_cases(1_000, |rng| {
        let head = if rng.bool() {
            0.125 * rng.f64()
        } else {
            scattered(rng, -60..-3)
        };
        let tail = if rng.bool() {
            0.0
        } else {
            scattered(rng, -70..-8)
        };
        let tail = Interval::exact(tail);
        let value = (long(head) + long(tail.inf)).atan();
        assert_holds(small_atan(Split { head, tail }), &value);
    });
    // The cube underflows, but the arctangent is still below its argument.
    assert!(small_atan(Split::exact(1e-200)).tail.inf < 0.0);
    assert_undefined(small_atan(Split::exact(0.2)).enclosure());
}

#[test]
fn a_sweep_allows_for_error_rounding_and_slope() {
    for_cases(5_000, |rng| {
        // Without a head, no last rounding hides the margin.
        let (tail, error) = (scattered(rng, -3..0), scattered(rng, -70..-3).abs());
        let change = scattered(rng, -90..0);
        let change = interval_at(rng, change).inf;
        let swept = Estimate {
            head: 0.0,
            tail,
            error,
        }
        .swept(change);
        for start in [exact(tail) - exact(error), exact(tail) + exact(error)] {
            for value in [&start + exact(change) * exact(1.0 + 2.0 * THIN), start] {
                assert_holds(swept.into(), &value);
            }
        }
    });
}
