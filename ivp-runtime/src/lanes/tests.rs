//! Every operation on every path, against exact arithmetic.

use super::{Ball, Balls, Job, Lanes, Path, Sum, TINY};
use crate::interval::Constant;
use crate::interval::testing::{awkward, holds, rational, scattered};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use std::vec::Vec;

/// A ball that is exact, thin, wide or around zero, on any scale.
fn ball(rng: &mut Rng) -> Ball<f64> {
    let mid = awkward(rng);
    let rad = match rng.u8(..6) {
        0 | 1 => 0.0,
        2 => awkward(rng).abs(),
        3 => (mid * scattered(rng, -2..2)).abs(),
        _ => (mid * scattered(rng, -60..0)).abs(),
    };
    Ball::new(mid, rad.min(f64::MAX))
}

/// Its ends and, if it holds it, zero: where sums, products and squares are extreme.
fn extremes(ball: Ball<f64>) -> Vec<BigRational> {
    let (mid, rad) = (rational(ball.mid), rational(ball.rad));
    let zero = (mid.abs() <= rad).then(BigRational::zero);
    [&mid - &rad, mid + rad].into_iter().chain(zero).collect()
}

fn is_defined(ball: Ball<f64>) -> bool {
    ball.mid.is_finite() && ball.rad.is_finite()
}

/// Checks a result against the exact values at every combination of its operands' extremes.
fn check(
    name: &str,
    operands: &[Ball<f64>],
    result: Ball<f64>,
    exact: impl Fn(&[BigRational]) -> BigRational,
) {
    let moderate = operands
        .iter()
        .all(|x| x.size() < 1e50 && x.mid.abs() > 1e-50 + 2.0 * x.rad);
    if !is_defined(result) {
        return assert!(!moderate, "{name} of {operands:?} is undefined");
    }
    assert!(
        result.rad >= TINY,
        "{name} of {operands:?} has the radius {}",
        result.rad
    );
    let mut points = Vec::from([Vec::new()]);
    for &operand in operands {
        let ends = extremes(operand);
        points = points
            .iter()
            .flat_map(|point| {
                ends.iter()
                    .map(move |end| [&point[..], core::slice::from_ref(end)].concat())
            })
            .collect();
    }
    let distances = points
        .iter()
        .map(|point| (exact(point) - rational(result.mid)).abs());
    let needed = distances.max().expect("a ball has ends");
    assert!(
        needed <= rational(result.rad),
        "{name} of {operands:?} gave {result:?}"
    );
    if moderate {
        let size: BigRational = exact(
            &operands
                .iter()
                .map(|x| rational(x.mid.abs()))
                .collect::<Vec<_>>(),
        );
        let allowed = needed * rational(2.0) + size * rational(1e-15);
        assert!(
            rational(result.rad) <= allowed,
            "{name} of {operands:?} is loose: {result:?}"
        );
    }
}

struct Properties;

impl Job for Properties {
    type Output = ();
    const WIDE: bool = true;

    fn run<L: Lanes>(self, l: L) {
        let mut rng = Rng::with_seed(7);
        for round in 0..500 {
            let balls: [[Ball<f64>; 8]; 4] =
                core::array::from_fn(|_| core::array::from_fn(|_| ball(&mut rng)));
            let [a, b, c, d] = balls.map(|balls| l.gather_balls(|lane| balls[lane]));
            let lane = round % L::WIDTH;
            let [x, y, z, w] = balls.map(|balls| balls[lane]);

            check("plus", &[x, y], l.plus(a, b).lane(lane), |v| &v[0] + &v[1]);
            check("sharp_plus", &[x, y], l.sharp_plus(a, b).lane(lane), |v| {
                &v[0] + &v[1]
            });
            check(
                "sharp_times",
                &[x, y],
                l.sharp_times(a, b).lane(lane),
                |v| &v[0] * &v[1],
            );
            check("squared", &[x], l.squared(a).lane(lane), |v| &v[0] * &v[0]);
            let quotient = l.over(a, b).lane(lane);
            assert!(
                y.mid.abs() > y.rad || !is_defined(quotient),
                "{y:?} holds zero"
            );
            check("over", &[x, y], quotient, |v| &v[0] / &v[1]);

            let error = if round % 2 == 0 {
                0.0
            } else {
                0.5 * (y.mid.abs().next_up() - y.mid.abs()).min(1e290)
            };
            let factor = Constant {
                nearest: y.mid,
                error,
            };
            let exact = |v: &[BigRational]| &v[0] * (rational(y.mid) + rational(error));
            if y.mid > 1e-50 && y.mid < 1e50 || x.mid.abs() < 1e-50 || x.mid.abs() > 1e50 {
                check("scaled", &[x], l.scaled(factor, a).lane(lane), exact);
                check(
                    "sharp_scaled",
                    &[x],
                    l.sharp_scaled(factor, a).lane(lane),
                    exact,
                );
            }
            let (scale, count) = (libm::scalbn(1.0, rng.i32(-100..100)), rng.usize(1..33));
            check("share", &[x], l.share(a, scale, count).lane(lane), |v| {
                &v[0] * rational(scale) / rational(count as f64)
            });

            let at = scattered(&mut rng, -20..0).abs();
            check(
                "horner",
                &[x, y],
                l.horner(a, l.splat(at), b).lane(lane),
                |v| &v[0] * rational(at) + &v[1],
            );
            let over = Ball::new(at, if round % 2 == 0 { 0.0 } else { at * rng.f64() });
            check(
                "horner_over",
                &[x, over, y],
                l.horner_over(a, l.spread(over), b).lane(lane),
                |v| &v[0] * &v[1] + &v[2],
            );

            let mut sum = Sum::new(l, 2);
            sum.push(a, b);
            sum.push_multiple(count, c, d);
            check("sum", &[x, y, z, w], sum.finish().lane(lane), |v| {
                &v[0] * &v[1] + &v[2] * &v[3] * rational(count as f64)
            });

            let hull = l.hull(a, 0..L::WIDTH);
            assert!(
                !hull.is_defined() || extremes(x).iter().all(|end| holds(hull, end)),
                "{hull} misses {x:?}"
            );
        }
    }
}

#[test]
fn operations_hold_the_exact_results() {
    Path::ALL.into_iter().for_each(|path| path.run(Properties));
}

struct Undefined;

impl Job for Undefined {
    type Output = ();
    const WIDE: bool = true;

    fn run<L: Lanes>(self, l: L) {
        let (nan, infinity) = (f64::NAN, f64::INFINITY);
        for (mid, rad) in [
            (nan, TINY),
            (1.0, nan),
            (0.0, nan),
            (1.0, infinity),
            (infinity, infinity),
        ] {
            let bad = l.spread(Ball { mid, rad });
            assert!(!l.hull(bad, 0..1).is_defined());
            let good_then_bad = l.gather_balls(|lane| {
                if lane == 0 {
                    Ball::new(1.0, 0.0)
                } else {
                    Ball { mid, rad }
                }
            });
            assert!(!l.hull(good_then_bad, 0..2).is_defined());
            for good in [l.exact(0.0), l.exact(2.0)] {
                for (a, b) in [(bad, good), (good, bad)] {
                    let mut sum = Sum::new(l, 1);
                    sum.push(a, b);
                    let results = [
                        l.plus(a, b),
                        l.sharp_plus(a, b),
                        l.sharp_times(a, b),
                        l.over(a, b),
                        l.horner(a, l.splat(0.0), b),
                        l.squared(bad),
                        l.scaled(Constant::exact(0.0), bad),
                        l.sharp_scaled(Constant::exact(0.0), bad),
                        sum.finish(),
                    ];
                    for (index, result) in results.iter().enumerate() {
                        assert!(
                            !is_defined(result.lane(0)),
                            "operation {index} lost {mid} ± {rad}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn undefined_spreads() {
    Path::ALL.into_iter().for_each(|path| path.run(Undefined));
}

struct Width;

impl Job for Width {
    type Output = usize;
    const WIDE: bool = true;

    fn run<L: Lanes>(self, _: L) -> usize {
        L::WIDTH
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn each_path_is_taken_where_the_processor_has_it() {
    use std::arch::is_x86_feature_detected as has;
    let vector = if has!("avx2") && has!("fma") { 4 } else { 2 };
    let widest = if has!("avx512vl") && has!("avx512bw") {
        8
    } else {
        vector
    };
    assert_eq!(Path::ALL.map(|path| path.run(Width)), [2, vector, widest]);
}
