//! Every operation on every path, against exact arithmetic.

use super::{Ball, Balls, Job, Lanes, Path, Sum, TINY, UNIT};
use crate::arithmetic::interval::Constant;
use crate::arithmetic::interval::testing::{Real, awkward, exact, magnitude, scattered};
use fastrand::Rng;
use std::vec::Vec;

/// A ball that is exact, thin, wide or around zero, on any scale.
fn ball(rng: &mut Rng) -> Ball<f64> {
    let mid = awkward(rng);
    let rad = match rng.u8(..8) {
        0..3 => 0.0,
        3 => awkward(rng).abs(),
        4 => (mid * scattered(rng, -2..2)).abs(),
        5 => mid.abs().next_down(),
        _ => (mid * scattered(rng, -60..0)).abs(),
    };
    Ball::new(mid, rad.min(f64::MAX))
}

/// Its ends and, if it holds it, zero: where sums, products and squares are extreme.
fn extremes(ball: Ball<f64>) -> Vec<Real> {
    let (mid, rad) = (exact(ball.mid), exact(ball.rad));
    let zero = (ball.mid.abs() <= ball.rad).then(|| exact(0.0));
    [&mid - &rad, mid + rad].into_iter().chain(zero).collect()
}

fn is_defined(ball: Ball<f64>) -> bool {
    ball.mid.is_finite() && ball.rad.is_finite()
}

/// Checks a result against the exact values at every combination of its operands' extremes.
fn check(name: &str, operands: &[Ball<f64>], result: Ball<f64>, value: impl Fn(&[Real]) -> Real) {
    check_fraction(name, operands, result, |v| [value(v), exact(1.0)]);
}

/// The same, for values that are a numerator and a denominator.
fn check_fraction(
    name: &str,
    operands: &[Ball<f64>],
    result: Ball<f64>,
    fraction: impl Fn(&[Real]) -> [Real; 2],
) {
    let moderate = operands
        .iter()
        .all(|x| x.size() < 1e50 && x.mid.abs() > 1e-50 + 2.0 * x.rad);
    if !is_defined(result) {
        return assert!(!moderate, "{name} of {operands:?} is undefined");
    }
    assert!(result.rad >= TINY, "{name} of {operands:?} gave {result:?}");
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
    let rough = |x: Real| x.to_f64().value();
    let mut needed = 0.0_f64;
    for point in points {
        let [top, bottom] = fraction(&point);
        let (distance, bottom) = (
            magnitude(top - exact(result.mid) * &bottom),
            magnitude(bottom),
        );
        assert!(
            distance <= exact(result.rad) * &bottom,
            "{name} of {operands:?} gave {result:?}"
        );
        if moderate {
            needed = needed.max(rough(distance) / rough(bottom));
        }
    }
    if moderate {
        let sizes: Vec<_> = operands.iter().map(|x| exact(x.mid.abs())).collect();
        let [top, bottom] = fraction(&sizes).map(rough);
        assert!(
            result.rad <= 2.0 * needed + 1e-15 * (top / bottom).abs(),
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
        // A tie uses up all of the bound on rounding.
        let [one, half_place] = [1.0, UNIT].map(|x| l.exact(x));
        let (operands, tie) = ([one.lane(0), half_place.lane(0)], l.plus(one, half_place));
        check("a tie", &operands, tie.lane(0), |v| &v[0] + &v[1]);
        assert!(one.lane(0).rad >= TINY);

        for round in 0..4000 {
            let lane = round % L::WIDTH;
            let [x, y, z, w] = [(); 4].map(|()| ball(&mut rng));
            let other = ball(&mut rng);
            let [a, b, c, d] =
                [x, y, z, w].map(|own| l.gather_balls(|i| if i == lane { own } else { other }));

            for sum in [l.plus(a, b), l.sharp_plus(a, b)] {
                check("a sum", &[x, y], sum.lane(lane), |v| &v[0] + &v[1]);
            }
            let product = l.sharp_times(a, b).lane(lane);
            check("sharp_times", &[x, y], product, |v| &v[0] * &v[1]);
            check("squared", &[x], l.squared(a).lane(lane), |v| &v[0] * &v[0]);
            let quotient = l.over(a, b).lane(lane);
            assert!(
                y.mid.abs() > y.rad || !is_defined(quotient),
                "{y:?} holds zero"
            );
            check_fraction("over", &[x, y], quotient, |v| [v[0].clone(), v[1].clone()]);

            // Half a place, and for a subnormal factor a whole one.
            let place = (y.mid.abs().next_up() - y.mid.abs()).min(1e290);
            let error = f64::from(rng.bool()) * (0.5 * place).max(5e-324);
            let factor = Constant::new(y.mid, error);
            for scaled in [l.scaled(factor, a), l.sharp_scaled(factor, a)] {
                let operands = [
                    x,
                    Ball {
                        mid: y.mid,
                        rad: error,
                    },
                ];
                check("a multiple", &operands, scaled.lane(lane), |v| {
                    &v[0] * &v[1]
                });
            }
            let (scale, count) = (libm::scalbn(1.0, rng.i32(-100..100)), rng.usize(1..33));
            check_fraction("share", &[x], l.share(a, scale, count).lane(lane), |v| {
                [&v[0] * exact(scale), exact(count as f64)]
            });

            let at = scattered(&mut rng, -20..0).abs();
            let step = l.with_slack(l.bare_horner(a, l.splat(at), b)).lane(lane);
            check("horner", &[x, y], step, |v| &v[0] * exact(at) + &v[1]);

            let mut sum = Sum::new(l);
            sum.push(a, b);
            sum.push_multiple(l.splat(count as f64), c, d);
            check("sum", &[x, y, z, w], sum.finish().lane(lane), |v| {
                &v[0] * &v[1] + &v[2] * &v[3] * exact(count as f64)
            });

            let mut parts = [Sum::new(l); 2];
            parts[0].push(a, b);
            parts[1].push(c, d);
            let joined = parts[0].joined(parts[1]).finish().lane(lane);
            check("joined", &[x, y, z, w], joined, |v| {
                &v[0] * &v[1] + &v[2] * &v[3]
            });
            let power = Constant::exact(libm::scalbn(-1.0, rng.i32(-100..100)));
            check("a shift", &[x], l.scaled(power, a).lane(lane), |v| {
                &v[0] * exact(power.nearest)
            });

            let hull = l.hull(a, 0..L::WIDTH);
            let holds = |end: &Real| exact(hull.inf()) <= *end && *end <= exact(hull.sup());
            assert!(
                !hull.is_defined() || extremes(x).iter().all(holds),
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
            // What scaling by a power of two leaves when it overflows.
            (infinity, TINY),
            (-infinity, 1.0),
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
                    let mut sum = Sum::new(l);
                    sum.push(a, b);
                    let results = [
                        l.plus(a, b),
                        l.sharp_plus(a, b),
                        l.sharp_times(a, b),
                        l.over(a, b),
                        l.bare_horner(a, l.splat(0.0), b),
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

#[test]
#[cfg(all(target_arch = "x86_64", feature = "std"))]
fn each_path_is_taken_where_the_processor_has_it() {
    use std::arch::is_x86_feature_detected as has;

    struct Width;

    impl Job for Width {
        type Output = usize;
        const WIDE: bool = true;

        fn run<L: Lanes>(self, _: L) -> usize {
            L::WIDTH
        }
    }

    let vector = if has!("avx2") && has!("fma") { 4 } else { 2 };
    let widest = if has!("avx512vl") && has!("avx512bw") {
        8
    } else {
        vector
    };
    assert_eq!(Path::ALL.map(|path| path.run(Width)), [2, vector, widest]);
}
