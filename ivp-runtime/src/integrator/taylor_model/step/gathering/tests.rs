//! Gathering and the concave bound, in exact fractions and where each term shows.

use super::{Basis, Gatherer, Polynomial, Zonotope};
use crate::arithmetic::interval::testing::rational;
use crate::integrator::taylor_model::polynomial::concave::concave_bound;
use alloc::{vec, vec::Vec};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::Signed;

fn signed(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

fn exact(coefficients: Vec<f64>) -> Polynomial {
    Polynomial {
        coefficients,
        error: 0.0,
    }
}

fn value(basis: &Basis, polynomial: &Polynomial, point: &[f64]) -> BigRational {
    let term = |(monomial, &c)| {
        let factors = basis.factors(monomial);
        factors.fold(rational(c), |term, v| term * rational(point[v]))
    };
    polynomial.coefficients.iter().enumerate().map(term).sum()
}

/// A set before and after gathering into the last variable.
struct Gathered<'a>(&'a Basis, [(Vec<Polynomial>, Zonotope); 2]);

impl<'a> Gathered<'a> {
    fn new(basis: &'a Basis, set: Vec<Polynomial>, inputs: &[f64]) -> Self {
        let n = set.len();
        let mut error = Zonotope::new(&vec![0.0; n]);
        error.add_inputs(inputs, usize::MAX);
        let mut sets = [(set.clone(), error.clone()), (set, error)];
        let (set, error) = &mut sets[1];
        Gatherer::new(basis, basis.variables() - 1).gather(basis, set, error, &vec![1.0; n]);
        Self(basis, sets)
    }

    /// Whether it still reaches as far along `direction`, from the best of `points`.
    fn reaches(&self, direction: &[f64], points: [&[f64]; 2]) -> bool {
        let dot = |vector: Vec<BigRational>| -> BigRational {
            let terms = vector.into_iter().zip(direction);
            terms.map(|(x, &d)| x * rational(d)).sum()
        };
        let [before, after] = self.1.each_ref().map(|(set, error)| {
            let at = |point| dot(set.iter().map(|p| value(self.0, p, point)).collect());
            let size = |g: &[f64]| dot(g.iter().map(|&x| rational(x)).collect()).abs();
            let generators = [&error.generators[..], &error.inputs].concat();
            let radius: BigRational = generators.chunks(set.len()).map(size).sum();
            at(points[0]).max(at(points[1])) + radius
        });
        before <= after
    }
}

#[test]
fn gathering_pays_for_each_curved_term() {
    let (basis, mut rng) = (Basis::new(2, 3), Rng::with_seed(1));
    for monomial in basis.len(1)..basis.len(3) {
        // The last input is so long that the variable starts again.
        for input in [0.01, 1.0, 5.0] {
            let mut state = exact(vec![0.0; basis.len(3)]);
            state.coefficients[2] = 1.0;
            state.coefficients[monomial] = 0.05 * signed(&mut rng);
            let gathered = Gathered::new(&basis, vec![state], &[input]);
            assert!(gathered.1[1].1.radii()[0] < 0.5 * input);
            for (a, sense) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
                assert!(
                    gathered.reaches(&[sense], [&[a, -1.0], &[a, 1.0]]),
                    "term {monomial}, input {input}"
                );
            }
        }
    }
}

#[test]
fn gathering_pays_for_its_rounding_across_the_variable() {
    let (basis, mut rng) = (Basis::new(1, 1), Rng::with_seed(2));
    for case in 0..90 {
        let [a, b] = [0; 2].map(|_| signed(&mut rng));
        // What is rounded most: the variable's term, an input, and the term that becomes an input.
        let (u, input) = [
            ([1.0, a], [1e-9, 1e-9 * a]),
            ([1.0, 1e-9 * a], [1.0, 0.1 * b]),
            ([1.0, 0.1 * b], [3.0, 1e-9 * a]),
        ][case % 3];
        let set = u.map(|x| exact(vec![0.0, x])).to_vec();
        let gathered = Gathered::new(&basis, set, &input);
        let set = &gathered.1[1].0;
        let normal = [-set[1].linear(0), set[0].linear(0)];
        assert!(gathered.reaches(&normal, [&[-1.0], &[1.0]]), "case {case}");
    }
}

#[test]
fn the_concave_bound_is_just_above_a_ridge() {
    let (basis, mut rng) = (Basis::new(2, 3), Rng::with_seed(3));
    for case in 0..120 {
        // -(v·a - y)² is level along a ridge through the corner, but for rounding.
        let v = [1.0 + rng.f64(), -rng.f64()];
        let (y, mut ridge) = (v[0] + v[1], exact(vec![0.0; basis.len(3)]));
        ridge.coefficients[0] = -y * y;
        for i in 0..2 {
            ridge.coefficients[1 + i] = 2.0 * y * v[i];
            (0..2).for_each(|j| ridge.coefficients[basis.raise(1 + i, j)] -= v[i] * v[j]);
        }
        let [error, cubic] = [[0.0, 0.0], [0.01, 0.0], [0.0, 0.01]][case % 3];
        (ridge.error, ridge.coefficients[basis.len(2)]) = (error, cubic);
        let bound = concave_bound(&basis, &ridge);
        assert!(
            value(&basis, &ridge, &[1.0; 2]) + rational(error) <= rational(bound),
            "case {case}"
        );
        assert!(bound < error + cubic + 1e-9, "case {case}: {bound}");
    }
}
