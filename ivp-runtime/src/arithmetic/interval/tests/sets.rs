use std::string::ToString;

use super::oracle::{assert_encloses, ceil, exact, pi};
use super::{assert_undefined, for_cases};
use crate::arithmetic::interval::testing::{awkward, awkward_interval};
use crate::arithmetic::interval::{Constant, Interval};

#[test]
fn constructors_name_what_is_wrong() {
    let message = |result: Result<Interval, crate::Error>| result.unwrap_err().to_string();
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let results = [
            Interval::new(bad, 1.0),
            Interval::new(1.0, bad),
            Interval::point(bad),
            Interval::try_from(bad),
            Interval::around(bad, 1.0),
            Interval::around(1.0, bad.abs()),
        ];
        assert!(results.into_iter().all(|r| message(r).contains("finite")));
        assert_undefined(Interval::exact(bad));
        assert_undefined(Interval::ONE.inflate(bad));
        assert_undefined(Interval::from_mid_rad(1.0, bad));
    }
    assert!(message(Interval::new(2.0, 1.0)).contains("exceed"));
    assert!(message(Interval::around(1.0, -1e-300)).contains("negative"));
    assert!(message(Interval::around(f64::MAX, 1.0)).contains("finite"));
    assert_undefined(Interval::between(2.0, 1.0));
    assert_undefined(Interval::symmetric(-1.0));
    assert_undefined(Interval::from_mid_rad(1.0, -1e-300));
}

#[test]
fn radii_round_outward() {
    for_cases(5_000, |rng| {
        let (mid, rad) = (awkward(rng), awkward(rng).abs());
        let ends = [exact(mid) - exact(rad), exact(mid) + exact(rad)];
        let around = Interval::around(mid, rad).unwrap_or(Interval::UNDEFINED);
        for x in [
            around,
            Interval::from_mid_rad(mid, rad),
            Interval::exact(mid).inflate(rad),
        ] {
            assert_encloses(x, &ends, 0, (mid, rad));
        }
    });
}

#[test]
fn constants_are_tightest() {
    assert_encloses(Interval::PI, &[pi()], 0, "pi");
    for (nearest, error) in [(0.1, -5.6e-18), (-1.0, 1e-17), (3.0, 0.0), (0.0, 5e-324)] {
        let x = Interval::from_constant(Constant::new(nearest, error));
        assert_encloses(
            x,
            &[exact(nearest) + exact(error) * exact(0.75)],
            0,
            nearest,
        );
    }
    for (nearest, error) in [(f64::MAX, 1.0), (1.0, f64::NAN), (f64::INFINITY, -1.0)] {
        assert_undefined(Interval::from_constant(Constant::new(nearest, error)));
    }
}

#[test]
fn measures_cover_the_interval() {
    for_cases(10_000, |rng| {
        let x = awkward_interval(rng);
        let (inf, sup, mid) = (exact(x.inf), exact(x.sup), exact(x.mid()));
        assert_eq!(
            x.mid(),
            ((&inf + &sup) * exact(0.5)).to_f64().value(),
            "{x}"
        );
        assert_eq!(x.rad(), ceil(&(&mid - &inf).max(&sup - &mid)));
        assert_eq!(x.wid(), ceil(&(sup - inf)));
        let (mig, mag) = (0f64.clamp(x.inf, x.sup).abs(), x.sup.max(-x.inf));
        assert_eq!((x.mig(), x.mag()), (mig, mag));
        assert_eq!(x.abs(), Interval::between(mig, mag));
    });
}

#[test]
fn set_operations_agree_with_membership() {
    let all = || (0..4).flat_map(|lo| (lo..4).map(move |hi| (lo, hi)));
    let of = |lo: i32, hi: i32| Interval::between(lo.into(), hi.into());
    // Bit i stands for the point (i - 1)/2.
    let members = |x: Interval| {
        let bits = (0..9).filter(|&i| x.contains(f64::from(i - 1) / 2.0));
        bits.map(|i| 1u32 << i).sum::<u32>()
    };
    for ((a, b), (c, d)) in all().flat_map(|x| all().map(move |y| (x, y))) {
        let (x, y) = (of(a, b), of(c, d));
        let (m, n) = (members(x), members(y));
        assert_eq!(m.count_ones() as i32, 2 * (b - a) + 1);
        assert_eq!(x.is_singleton(), a == b);
        assert_eq!(x.subset(y), m & !n == 0);
        assert_eq!(x.interior(y), (m << 1 | m >> 1) & !n == 0);
        assert_eq!(x.disjoint(y), m & n == 0);
        assert_eq!(
            x.intersection(y).map(members),
            Some(m & n).filter(|&both| both != 0)
        );
        assert_eq!(x.convex_hull(y), of(a.min(c), b.max(d)));
        assert_eq!(x.min(y), of(a.min(c), b.min(d)));
        assert_eq!(x.max(y), of(a.max(c), b.max(d)));
    }
}

#[test]
fn undefined_spreads() {
    let bad = Interval::UNDEFINED;
    for other in [Interval::ZERO, Interval::ONE, Interval::symmetric(2.0), bad] {
        for (x, y) in [(bad, other), (other, bad)] {
            let sets = [
                x.convex_hull(y),
                x.intersection(y).unwrap(),
                x.min(y),
                x.max(y),
            ];
            let results = [x + y, x - y, x * y, x / y, x.pow(y)];
            results.into_iter().chain(sets).for_each(assert_undefined);
            assert!(!(x.subset(y) || x.interior(y) || x.disjoint(y) || x == y));
        }
    }
    let results = [
        -bad,
        bad.abs(),
        bad.sqr(),
        bad.recip(),
        bad.powi(0),
        bad.inflate(1.0),
    ];
    results.into_iter().for_each(assert_undefined);
    assert!(!(bad.is_defined() || bad.is_singleton() || bad.contains(0.0)));
    assert!(!Interval::ONE.contains(f64::NAN));
    let measures = [bad.mid(), bad.rad(), bad.wid(), bad.mag(), bad.mig()];
    assert!(measures.iter().all(|x| x.is_nan()));
}
