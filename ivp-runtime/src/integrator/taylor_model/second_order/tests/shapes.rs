//! The sets that hold the error, the polynomial and the second-order term.

use super::super::curvature::{Curvature, Entry, Offsets, PEAK};
use super::super::parallelotope::{Parallelotope, push_box};
use super::super::path::Path;
use super::{signed, support};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::{rational, scattered};
use crate::integrator::taylor_model::{Basis, Segment};
use alloc::{vec, vec::Vec};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::Signed;

fn exact_support(generators: &[f64], direction: &[f64]) -> BigRational {
    let dot = |generator: &[f64]| {
        let terms = generator.iter().zip(direction);
        terms.map(|(&x, &d)| rational(x) * rational(d)).sum()
    };
    let dots = generators.chunks(direction.len()).map(dot);
    dots.map(|dot: BigRational| dot.abs()).sum()
}

fn generators_of(set: &Parallelotope) -> Vec<f64> {
    let mut all = set.axes.clone();
    push_box(&mut all, &set.leftover);
    all
}

#[test]
fn a_parallelotope_holds_both_zonotopes() {
    let mut rng = Rng::with_seed(2);
    for case in 0..60 {
        // Some are flat, so that nothing but rounding is left across them.
        let thickness = [1.0, 1e-13, 0.0][case % 3];
        let units = [0; 2].map(|_| scattered(&mut rng, -300..300));
        let mut vector = |_| {
            let along = signed(&mut rng);
            let across = 0.3 * along + thickness * signed(&mut rng);
            [along * units[0], across * units[1]]
        };
        let generators: Vec<f64> = (0..6).flat_map(&mut vector).collect();
        let split = 2 * (case % 7);
        let all = generators_of(&Parallelotope::around(2, &mut generators.clone(), split));
        // A polygon holds another if it does across each of its own edges.
        for normal in all.chunks(2).map(|edge| [-edge[1], edge[0]]) {
            for part in [&generators[..split], &generators[split..]] {
                let (inner, outer) = (exact_support(part, &normal), exact_support(&all, &normal));
                assert!(inner <= outer, "case {case}");
            }
        }
    }
}

#[test]
fn a_disc_does_not_reach_the_corners() {
    let turn = |k: i32| (f64::from(k) * core::f64::consts::PI / 64.0).sin_cos();
    let mut disc: Vec<f64> = (0..64).flat_map(|k| <[f64; 2]>::from(turn(k))).collect();
    let (mid, rad) = Parallelotope::around(2, &mut disc, 0).product(1, 0);
    // The product of a sine and a cosine is at most 1/2.
    assert!(mid.abs() < 0.01 && (0.49..0.51).contains(&rad));
}

#[test]
fn a_path_holds_each_term_of_the_polynomial() {
    let (basis, order, mut rng) = (Basis::new(1, 2), 4, Rng::with_seed(3));
    for case in 0..3 * (order + 1) * 2 {
        let (monomial, power, c) = (case % 3, case / 3 % (order + 1), signed(&mut rng));
        let (mut segment, mut powers) = (Segment::default(), Vec::new());
        // The first round's powers are exact, and the second's are not.
        let scale = [1.0, 1.3][case / (3 * (order + 1))];
        segment.reset(0.0, scale, order);
        for k in 0..=order {
            let mut coefficients = [1e-17 * f64::from(k == 0), 0.0, 0.0];
            coefficients[monomial] += f64::from(k == power) * c;
            segment.push(&basis, &coefficients, 2.0);
        }
        segment.powers(1.0, &mut powers);
        let path = Path::of(&basis, &segment, 1, &powers);
        for (sigma, a) in [(-1.0, 1.0), (0.0, -1.0), (1.0, 1.0), (1.0, -1.0)] {
            let (s, a) = (rational(0.5 + 0.5 * sigma) / rational(scale), rational(a));
            let horner = |terms: &[f64], x: &BigRational| {
                (terms.iter().rev()).fold(rational(0.0), |sum, &c| sum * x + rational(c))
            };
            let value = (0..=order).rev().fold(rational(0.0), |sum, k| {
                sum * &s + horner(segment.coefficients(0, k), &a)
            });
            let offset = value - horner(&path.centre[0], &rational(sigma));
            assert!(offset.abs() <= rational(path.radii[0]), "case {case}");
            let rest = (offset - rational(path.linear[0]) * a).abs();
            let allowed = exact_support(&generators_of(&path.rest), &[1.0]);
            assert!(rest <= allowed, "case {case}");
        }
    }
}

#[test]
fn the_curvature_holds_each_pair_of_offsets() {
    let mut rng = Rng::with_seed(4);
    // Two states, two signals and a parameter.
    for case in 0..5 * 4 * 2 * 6 {
        let (offset, direction, moves) = (case % 5, case / 5 % 4, case / 20 % 2);
        let mut values = [0.0; 2];
        values[moves] = signed(&mut rng);
        let entry = Entry {
            row: 0,
            offset,
            direction,
            values,
        };
        let round = case / 40;
        let generators: Vec<f64> = (0..8).map(|_| signed(&mut rng)).collect();
        let mut spread = [0.0; 5];
        if round % 2 == 1 {
            [0, 1, 4]
                .into_iter()
                .for_each(|l| spread[l] = signed(&mut rng));
        }
        let [loose, off] = [2, 4].map(|which| f64::from(round & 6 == which));
        let mut error = Parallelotope::around(2, &mut generators.clone(), 4);
        error.leftover.iter_mut().for_each(|left| *left += loose);
        let offsets = Offsets {
            spread: &spread,
            leftover: &[off; 2],
            error: &error,
            signals: 2,
            width: 5,
        };
        let found = Curvature::of(2, &[entry], &offsets);

        let mut range = [0.0_f64; 2];
        for corner in 0..1 << 10 {
            let sign = |bit: usize| if corner >> bit & 1 == 0 { 1.0 } else { -1.0 };
            let part = &generators[4 * (corner >> 9)..];
            let state = |i: usize| sign(0) * part[i] + sign(1) * part[2 + i] + sign(2 + i) * loose;
            let y = [state(0), state(1), sign(4), sign(5), 0.0];
            let d = sign(6) * spread[offset]
                + if offset < 2 {
                    sign(7 + offset) * off
                } else {
                    0.0
                };
            let term = values[moves] * (d + 0.5 * y[offset]) * y[direction];
            range = [range[0].min(term), range[1].max(term)];
        }
        let radius = support(&[found.genuine, found.excess].concat(), &[1.0, 0.0]);
        // The mean of |σ| is 1/2, and its peak is 1.
        let claims = [
            vec![(1.0, 1.0)],
            vec![(0.5, 1.0), (1.0, PEAK), (-1.0, PEAK)],
        ];
        for &(weight, peak) in &claims[moves] {
            for end in range {
                let allowed = peak * radius + found.leftover[0];
                assert!(
                    (weight * end - found.centre[0]).abs() <= allowed,
                    "case {case}"
                );
            }
        }
    }
}

#[test]
fn the_curvature_pays_for_its_rounding() {
    let mut rng = Rng::with_seed(5);
    let error = Parallelotope::around(1, &mut [], 0);
    for case in 0..20 {
        // Two products that cancel but for their rounding.
        let (value, x) = (signed(&mut rng), signed(&mut rng));
        let terms = [(2, value, x), (3, -value * x, 1.0)];
        let hessian = terms.map(|(offset, value, _)| Entry {
            row: 0,
            offset,
            direction: 1,
            values: [value, 0.0],
        });
        let offsets = Offsets {
            spread: &[0.0, 0.0, x, 1.0],
            leftover: &[0.0],
            error: &error,
            signals: 1,
            width: 4,
        };
        let found = Curvature::of(1, &hessian, &offsets);
        let truth: BigRational = terms
            .iter()
            .map(|&(_, a, b)| rational(a) * rational(b))
            .sum();
        let allowed = exact_support(&[found.excess, found.leftover].concat(), &[1.0]);
        assert!(truth.abs() <= allowed, "case {case}");
    }
}

#[test]
fn a_path_allows_for_an_end_that_is_not_known_exactly() {
    let (basis, mut segment) = (Basis::new(0, 0), Segment::default());
    segment.reset(0.0, 1.0, 2);
    for c in [0.0, 1.0, 0.0] {
        segment.push(&basis, &[c], c);
    }
    let s = Interval::between(0.5, 1.0);
    let path = Path::of(&basis, &segment, 1, &[Interval::ONE, s, s.sqr()]);
    assert!(path.centre[0].iter().sum::<f64>() + path.radii[0] >= 1.0);
}

#[test]
fn the_curvature_keeps_a_sliver_across_its_axis() {
    let error = Parallelotope::around(2, &mut [], 0);
    // Two signals times a third, and then times a parameter.
    for offset in [4, 5] {
        let entry = |row, direction, value| Entry {
            row,
            offset,
            direction,
            values: [value, 0.0],
        };
        let sliver = 1e-12;
        let hessian = [
            entry(0, 2, 1.0),
            entry(1, 2, 1.0),
            entry(0, 3, 1.0),
            entry(1, 3, 1.0 + sliver),
        ];
        let spread = [0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
        let offsets = Offsets {
            spread: &spread,
            leftover: &[0.0; 2],
            error: &error,
            signals: 3,
            width: 6,
        };
        let found = Curvature::of(2, &hessian, &offsets);
        let mut all = [found.genuine, found.excess].concat();
        let normal = [-all[1] / all[0], 1.0];
        push_box(&mut all, &found.leftover);
        let weight = if offset == 4 { 0.5 } else { 1.0 };
        let reached = exact_support(&[weight, weight, weight, weight * (1.0 + sliver)], &normal);
        assert!(reached <= exact_support(&all, &normal), "offset {offset}");
    }
}
