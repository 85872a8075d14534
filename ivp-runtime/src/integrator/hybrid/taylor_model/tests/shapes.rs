//! Maps and merges in exact arithmetic, where terms cancel so that rounding shows.

use super::super::{Member, Shapes};
use super::member;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::{rational, scattered};
use crate::integrator::hybrid::seam::{AffineMap, Geometry, Linear};
use crate::integrator::taylor_model::zonotope::Zonotope;
use crate::integrator::taylor_model::{Basis, Polynomial, Problem, TaylorModelIntegrator};
use crate::system::Model;
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::Signed;
use std::vec;

crate::ode! {
    struct Plane { p: Interval }
    dx/dt = p;
    dy/dt = p;
}

fn line(slope: f64, error: f64) -> Polynomial {
    Polynomial {
        coefficients: vec![0.0, slope],
        error,
    }
}

/// The multiples of `tied` by the one variable, plus those of `loose` by any number in [-1, 1].
fn segments(tied: [f64; 2], loose: [f64; 2]) -> Member {
    let model = Model::new(&Plane { p: Interval::ZERO }).unwrap();
    let start = [Interval::symmetric(1.0), Interval::ZERO];
    let problem = Problem::new(&model, &start, [0.0, 1.0], None, 0.0);
    let mut member = member(&TaylorModelIntegrator::new(&problem, &problem.sides, 0.1));
    (member.set, member.error) = (
        tied.map(|x| line(x, 0.0)).to_vec(),
        Zonotope::new(&[0.0; 2]),
    );
    member.error.generators.extend(loose);
    member.error.measure();
    member
}

/// Sets both states to one function.
fn map(states: [f64; 2], parameter: f64, segment: [f64; 2]) -> AffineMap<Plane, 2> {
    AffineMap {
        constants: [Interval::ZERO; 2],
        rows: [0; 2].map(|_| Linear {
            states,
            parameters: [parameter],
        }),
        segment,
    }
}

/// Whether the first state holds a value where the variable is 1.
fn reaches(member: &Member, value: BigRational) -> bool {
    let terms = member.set[0].coefficients.iter().map(|&c| rational(c));
    (terms.sum::<BigRational>() - value).abs() <= rational(member.error.radii()[0])
}

#[test]
fn a_map_keeps_its_rounding_and_its_segment() {
    let (basis, mut rng) = (Basis::new(1, 2), Rng::with_seed(4));
    let shapes = Shapes::new(&basis, &[], &[]);
    for case in 0..60 {
        let [a, b, weight] = [0; 3].map(|_| scattered(&mut rng, -1..1));
        let weights = [weight, -weight * a / b];
        let mut image = rational(a) * rational(weights[0]) + rational(b) * rational(weights[1]);
        let [tied, loose, segment] = match case % 3 {
            0 => [[a, b], [0.0; 2], [0.0; 2]],
            1 => [[0.0; 2], [a, b], [0.0; 2]],
            _ => [[a, b], [0.0; 2], [b, a]],
        };
        image += rational(segment[0]);
        let mut member = segments(tied, loose);
        let moved = shapes.transform(&mut member, &map(weights, 0.0, segment));
        assert!(moved.is_some() && reaches(&member, image), "case {case}");
    }
}

#[test]
fn a_parameter_keeps_its_error_and_its_rounding() {
    let (basis, range) = (Basis::new(1, 2), Interval::symmetric(3.0));
    for (slope, error) in [(1.0, 0.5), (1.0, 0.0)] {
        let shapes = Shapes::new(&basis, &[line(slope, error)], &[range]);
        let mut member = segments([0.0; 2], [0.0; 2]);
        let moved = shapes.transform(&mut member, &map([0.0; 2], 1.0, [0.0; 2]));
        let place = rational(slope + error) / rational(range.rad());
        assert!(moved.is_some() && reaches(&member, place));
    }
}

#[test]
fn a_difference_of_ties_counts_as_error() {
    let (basis, mut rng) = (Basis::new(1, 2), Rng::with_seed(5));
    let shapes = Shapes::new(&basis, &[], &[]);
    for _ in 0..20 {
        let slopes = [0, -9].map(|size| scattered(&mut rng, size..size + 1));
        let [own, base] = slopes.map(|slope| segments([slope, 0.0], [0.0; 2]));
        let mut reach = rational(0.0);
        let visit = &mut |generator: &[f64; 2]| reach += rational(generator[0].abs());
        let [rest, _] = Geometry::<Plane, 2>::errors(&shapes, &own, &base, visit);
        let difference = rational(slopes[0]) - rational(slopes[1]);
        assert!(difference.abs() <= reach + rational(rest.sup()));
    }
}
