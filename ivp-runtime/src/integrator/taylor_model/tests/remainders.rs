use super::{point, signed};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::rational;
use crate::arithmetic::series::{Algebra, MAX_ORDER};
use crate::integrator::Integrator;
use crate::integrator::budget::{Budget, Meter};
use crate::integrator::taylor_model::algebra::operations::TaylorModels;
use crate::integrator::taylor_model::remainder::defect::FieldAlong;
use crate::integrator::taylor_model::remainder::ranges::remainders;
use crate::integrator::taylor_model::{Problem, Segment, TaylorModelIntegrator};
use crate::system::{Model, Ode};
use alloc::vec::Vec;
use fastrand::Rng;
use num_rational::BigRational;

#[test]
fn a_polynomial_has_its_remainders_enclosed() {
    let mut rng = Rng::with_seed(14);
    for case in 0..200 {
        // With one sign throughout, the bounds are attained.
        let draw = |rng: &mut Rng| {
            [rng.f64(), -rng.f64(), signed(rng)][case % 3] * [1.0, 1e-17][rng.usize(..2)]
        };
        let terms: Vec<f64> = (0..rng.usize(2..9)).map(|_| draw(&mut rng)).collect();
        let known: Vec<Interval> = terms.iter().map(|&term| Interval::exact(term)).collect();
        let (top, reach, mut all) = (
            terms.len() - 1,
            rng.f64(),
            [Interval::UNDEFINED; MAX_ORDER + 1],
        );
        remainders(&known[..top], known[top], reach, &mut all);
        for s in [0.0, 0.5 * reach, reach] {
            for k in 0..=top {
                let weight = |i: usize| {
                    if k == 0 {
                        rational(1.0)
                    } else {
                        rational(i as f64) / rational(k as f64)
                    }
                };
                let value: BigRational = (k..=top)
                    .map(|i| weight(i) * rational(terms[i]) * rational(s).pow((i - k) as i32))
                    .sum();
                assert!(rational(all[k].inf()) <= value && value <= rational(all[k].sup()));
            }
        }
    }
}

/// Bounds the mean size of what the field along a `path` has from the path's degree on.
fn tail<S: Ode<1>>(system: &S, path: &[f64]) -> f64 {
    let order = path.len() - 1;
    let problem = Problem::new(
        &Model::new(system).unwrap(),
        &[Interval::ZERO],
        [0.0, 1.0],
        Some(order),
        1.0,
    );
    let (basis, tape) = (&problem.basis, &problem.tape);
    let (mut models, mut segment) = (
        TaylorModels::new(basis, tape.rows, order + 1, Vec::new()),
        Segment::default(),
    );
    segment.reset(0.0, 1.0, order);
    segment.end = 1.0;
    for (k, &term) in path.iter().enumerate() {
        segment.push(basis, &[term], term.abs());
        models.order = k;
        let model = models.insert(&[term], 0.0);
        models.store(0, model);
        tape.replay(&mut models, &mut Vec::new(), |_, _, _| {});
    }
    let (mut along, mut powers, mut tails) = (FieldAlong::new(1, tape, &[]), Vec::new(), [0.0]);
    segment.powers(1.0, &mut powers);
    along.load(&segment, &models);
    along.tails(&segment, &powers, &[segment.swept(basis, 0)], &mut tails);
    tails[0]
}

#[test]
fn a_remainder_that_feeds_on_itself_is_bounded_or_refused() {
    for order in 2..7 {
        for rate in [0.1_f64, 0.3, 0.5, 0.7, 1.0, 2.0, 4.0] {
            let mut path = alloc::vec![0.0; order + 1];
            path[1] = rate;
            // The integrals over [0, 1] of the terms left out of exp(rate·s) and of 1/(1 - rate·s).
            let factorial = |k: usize| (1..=k).map(|i| i as f64).product::<f64>();
            let exponential: f64 = (order..60)
                .map(|k| rate.powi(k as i32) / factorial(k + 1))
                .sum();
            let geometric: f64 = (order..400)
                .map(|k| rate.powi(k as i32) / (k + 1) as f64)
                .sum();
            let bounds = [
                tail(&crate::ode! { dx/dt = exp(x) }, &path),
                tail(&crate::ode! { dx/dt = 1/(1 - x) }, &path),
            ];
            for (bound, truth) in bounds.into_iter().zip([exponential, geometric]) {
                assert!(bound >= truth || bound.is_nan(), "{order} {rate}");
                // Lagrange's form would be 1/(1 - rate) times as much for each order: 8.5 times at the last.
                let is_short = rate < 0.2 || rate < 0.4 && order == 6;
                assert!(
                    !is_short || bound < 4.0 * truth,
                    "{order} {rate}: {bound} for {truth}"
                );
            }
        }
    }
}

#[test]
fn a_trimmed_step_holds_all_that_it_did() {
    let (mut rng, system) = (
        Rng::with_seed(15),
        crate::ode! { dx/dt = x^2; dy/dt = x*y^2 },
    );
    let start = [Interval::between(0.2, 0.8); 2];
    let mut problem = Problem::new(&Model::new(&system).unwrap(), &start, [0.0, 0.5], None, 1.0);
    problem.keeps_ties = true;
    let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-9);
    while pass.time != problem.t1 {
        pass.step(problem.t1, &mut Meter::new(Budget::default(), None))
            .unwrap();
        let (whole, basis) = (&pass.segment, pass.basis);
        let trimmed = whole.trimmed(basis, |_| 1e-3);
        assert!(trimmed.bytes() < whole.bytes());
        for state in 0..2 {
            let a = point(&mut rng, basis);
            for time in [whole.start, whole.times().mid(), whole.end] {
                let [old, new] =
                    [whole, &trimmed].map(|segment| segment.exactly_at(state, time).at(basis, &a));
                assert!(new.contains(old.mid()) && new.wid() < old.wid() + 2.1e-3);
                let moved = (old.mid() - new.mid()).abs();
                assert!(
                    trimmed
                        .ties
                        .as_ref()
                        .unwrap()
                        .zonotopes
                        .iter()
                        .all(|set| moved <= set.radii()[state])
                );
            }
            for k in 0..=whole.order {
                let coefficients = trimmed.coefficients(state, k).to_vec();
                let term = crate::integrator::taylor_model::Polynomial {
                    coefficients,
                    error: 0.0,
                };
                assert!(!term.at(basis, &a).disjoint(trimmed.terms(state)[k].range));
            }
        }
    }
}
