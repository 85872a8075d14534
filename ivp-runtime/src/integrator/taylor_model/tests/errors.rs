use super::{sign, signed};
use crate::arithmetic::interval::testing::rational;
use crate::integrator::taylor_model::remainder::propagation::RemainderPropagation;
use crate::integrator::taylor_model::zonotope::Zonotope;
use alloc::{vec, vec::Vec};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::Signed;

/// How far the set reaches along a direction.
fn support(set: &Zonotope, direction: &[f64]) -> BigRational {
    let along = |g: &[f64]| {
        g.iter()
            .zip(direction)
            .map(|(&g, &d)| rational(g) * rational(d))
            .sum::<BigRational>()
            .abs()
    };
    set.generators.chunks(direction.len()).map(along).sum()
}

#[test]
fn simplifying_loses_no_point() {
    let mut rng = Rng::with_seed(8);
    // The thinner needles are no wider than rounding, or than what is left after the last axis.
    for thickness in [1.0, 1e-3, 2e-12, 1e-14, 1e-15, 0.0].repeat(4) {
        let mut set = Zonotope::new(&[0.0; 2]);
        for _ in 0..80 {
            let length = (signed(&mut rng) * 1024.0).round() / 1024.0;
            set.generators.extend([
                7.0 * length,
                3.0 * length + thickness * signed(&mut rng) / 3.0,
            ]);
        }
        let mut simpler = Zonotope::default();
        simpler.map(&[1.0, 0.0, 0.0, 1.0], &set);
        simpler.simplify();
        assert!(simpler.generators.len() < set.generators.len() / 2);
        for direction in [
            [3.0, -7.0],
            [7.0, 3.0],
            [1.0, 0.0],
            [signed(&mut rng), signed(&mut rng)],
        ] {
            assert!(support(&set, &direction) <= support(&simpler, &direction));
        }
        assert!(support(&simpler, &[1.0, 0.0]) <= rational(simpler.radii()[0]));
    }
}

#[test]
fn simplifying_keeps_what_rounds_away() {
    let mut rng = Rng::with_seed(12);
    for _ in 0..100 {
        // Only the rounding of one short generator takes the set off its line.
        let (axis, share) = ([1.0, 1.0 + rng.f64()], 0.5 + 0.5 * rng.f64());
        let mut set = Zonotope::new(&[0.0; 2]);
        set.generators = [[4.0; 32].as_slice(), &[1.0, share], &[0.0; 32]]
            .concat()
            .iter()
            .flat_map(|length| axis.map(|x| length * x))
            .collect();
        let mut simpler = Zonotope::default();
        simpler.map(&[1.0, 0.0, 0.0, 1.0], &set);
        simpler.simplify();
        assert!(simpler.generators.len() < set.generators.len());
        let across = [axis[1], -axis[0]];
        assert!(support(&set, &across) <= support(&simpler, &across));
    }
}

#[test]
fn the_error_equation_is_bounded() {
    const STEPS: usize = 200;
    let mut rng = Rng::with_seed(9);
    for _ in 0..1500 {
        let (n, terms) = ([1, 1, 2, 5][rng.usize(..4)], rng.usize(1..=4));
        let (size, width, push) = (
            [0.1, 1.0, 3.0][rng.usize(..3)] / n as f64,
            [0.0, 0.3][rng.usize(..2)],
            [0.0, 1.0][rng.usize(..2)],
        );
        let series: Vec<[f64; 2]> = (0..terms * n * n)
            .map(|_| [size * signed(&mut rng), width * rng.f64()])
            .collect();
        let old: Vec<f64> = (0..n)
            .map(|_| if push > 0.0 && rng.bool() { 0.0 } else { 1.0 })
            .collect();
        let mut propagation = RemainderPropagation::new(n, true);
        propagation.load(&series, &vec![1.0; n]);
        propagation
            .carry(&Zonotope::new(&old), &vec![push; n])
            .unwrap();

        // The worst Jacobian and defect push each coordinate away from zero.
        let rate = |s: f64, e: &[f64]| -> Vec<f64> {
            let outward = |i: usize| 1f64.copysign(e[i]);
            let mut rates: Vec<f64> = (0..n).map(|i| push * outward(i)).collect();
            for (place, [mid, rad]) in series.iter().enumerate() {
                let (i, x) = (place % n, e[place / n % n]);
                rates[i] +=
                    s.powi((place / (n * n)) as i32) * (mid * x + rad * x.abs() * outward(i));
            }
            rates
        };
        let (mut e, h): (Vec<f64>, _) = (
            old.iter().map(|radius| radius * sign(&mut rng)).collect(),
            1.0 / STEPS as f64,
        );
        // The method is of fourth order unless a coordinate changes sign.
        let slack = if n == 1 { 1e-8 } else { 1e-3 };
        for s in (0..STEPS).map(|step| step as f64 * h) {
            let moved = |by: f64, k: &[f64]| -> Vec<f64> {
                e.iter().zip(k).map(|(e, k)| e + by * k).collect()
            };
            let a = rate(s, &e);
            let b = rate(s + h / 2.0, &moved(h / 2.0, &a));
            let c = rate(s + h / 2.0, &moved(h / 2.0, &b));
            let d = rate(s + h, &moved(h, &c));
            (0..n).for_each(|i| e[i] += h / 6.0 * (a[i] + 2.0 * (b[i] + c[i]) + d[i]));
            assert!((0..n).all(|i| e[i].abs() * (1.0 - slack) <= propagation.reach[i]));
        }
        assert!(
            (0..n).all(|i| e[i].abs() * (1.0 - slack)
                <= propagation.carried.radii()[i] + propagation.fresh[i])
        );
    }
}

/// How far the last coordinate of the error may reach at the end, from the first axis alone.
fn last_reach(n: usize, series: &[[f64; 2]], first: f64) -> BigRational {
    let (mut old, mut last) = (vec![0.0; n], vec![0.0; n]);
    (old[0], last[n - 1]) = (first, 1.0);
    let mut propagation = RemainderPropagation::new(n, true);
    propagation.load(series, &vec![1.0; n]);
    propagation
        .carry(&Zonotope::new(&old), &vec![0.0; n])
        .unwrap();
    support(&propagation.carried, &last) + rational(propagation.fresh[n - 1])
}

#[test]
fn rounding_and_underflow_in_the_matrix_are_counted() {
    assert!(last_reach(1, &[[1e-17, 0.0]], 1.0) >= rational(1.0) + rational(1e-17));
    // With e1' = a·e0 and e2' = a·e1 - c·s·e0, the last ends at (a² - c)/2 times e0.
    for (a, c, first) in [(0.1, 0.1 * 0.1, 1.0), (1e-200, 0.0, 1e300)] {
        let mut series = [[0.0; 2]; 18];
        (series[1][0], series[5][0], series[9 + 2][0]) = (a, a, -c);
        let truth = (rational(a) * rational(a) - rational(c)) * rational(0.5 * first);
        assert!(last_reach(3, &series, first) >= truth.abs());
    }
}
