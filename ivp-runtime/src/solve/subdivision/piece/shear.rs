//! Pieces that are cut across the direction which the flow stretches.
//!
//! Once a flow has drawn a box out into a thread, several variables run along that same thread. Halving one of
//! them then shortens it only a little. So one state's side is made to stand for a slanted coordinate,
//! `z = x - Σ slope·(other - origin)`, along which the others hardly move the set. Such a piece is a
//! parallelotope. It sticks out of the box that it covers, and the solutions from out there are *ghosts*.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::{TINY, add_scaled, up};
use crate::integrator::taylor_model::polynomial::on_cube::exact_mid_rad;
use crate::integrator::taylor_model::{Basis, Polynomial, Problem, TaylorModelIntegrator};
use alloc::{vec, vec::Vec};

/// A variable is sheared against only if that leaves at most this share of what it does to the set.
const PARALLEL: f64 = 0.25;
/// A shear pays if the others make up at least this share of the thread, beside the sheared variable's own.
const LEAST_SLANT: f64 = 0.3;
/// The flow must have stretched the piece this many times as much as a shear lengthens its side.
const STRETCH: f64 = 1.0;
/// A side of fewer roundings than this is not sheared.
const THINNEST: f64 = 1e8 * f64::EPSILON;

/// How the side of one state is slanted.
#[derive(Clone)]
pub struct Shear {
    /// That state's variable.
    pub variable: usize,
    /// The slope and the origin for each variable. Its own slope is zero.
    lines: Vec<[f64; 2]>,
    /// The state's values that the piece is to cover. Beyond them are ghosts.
    pub limits: Interval,
}

/// A variable that runs along the thread, and how far each other one does, in multiples of that.
#[derive(Clone)]
pub struct Thread {
    variable: usize,
    multiples: Vec<f64>,
}

impl Thread {
    /// The thread that a `pass` from these `sides` has come to, if a shear would pay. A piece that has a
    /// `shear` keeps its variable.
    pub fn of(
        pass: &TaylorModelIntegrator,
        sides: &[Interval],
        shear: Option<&Shear>,
    ) -> Option<Self> {
        let (problem, peaks) = (pass.problem, &pass.accuracy.peaks);
        // A monomial's coefficients, each state's in units of its greatest spread.
        let column = |monomial: usize| -> Vec<f64> {
            let term = |(state, peak): (&Polynomial, &f64)| {
                state
                    .coefficients
                    .get(monomial)
                    .map_or(0.0, |c| c / (peak + TINY))
            };
            pass.set.iter().zip(peaks).map(term).collect()
        };
        let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let linear: Vec<_> = (0..problem.variables.len())
            .map(|variable| column(1 + variable))
            .collect();
        let states = (0..linear.len()).filter(|&variable| problem.variables[variable] < problem.n);
        let squared = |variable: usize| inner(&linear[variable], &linear[variable]);
        let longest = || states.max_by(|&a, &b| squared(a).total_cmp(&squared(b)));
        let variable = shear
            .map(|shear| shear.variable)
            .or_else(longest)
            .filter(|_| pass.basis.degree() > 1)?;
        let (square, state) = (squared(variable), problem.variables[variable]);
        let bent = |variable: usize| column(pass.basis.raise(1 + variable, variable));
        let multiple = |other: usize| {
            // What a function of the slanted coordinate alone leaves of the first two powers.
            let multiple = inner(&linear[other], &linear[variable]) / square;
            let (mut first, mut second) = (linear[other].clone(), bent(other));
            add_scaled(&mut first, -multiple, &linear[variable]);
            add_scaled(&mut second, -multiple * multiple, &bent(variable));
            let left = libm::sqrt(inner(&first, &first)) + libm::sqrt(inner(&second, &second));
            let is_along = left < PARALLEL * libm::sqrt(squared(other));
            if other != variable && is_along {
                multiple
            } else {
                0.0
            }
        };
        let multiples: Vec<f64> = (0..problem.variables.len()).map(multiple).collect();
        let slant: f64 = multiples.iter().map(|multiple| multiple.abs()).sum();
        let stretch = libm::sqrt(square) * peaks[state] / sides[state].rad();
        let pays = slant > LEAST_SLANT && stretch > STRETCH * (1.0 + 2.0 * slant);
        (pays && sides[state].rad() > THINNEST * sides[state].mag()).then_some(Self {
            variable,
            multiples,
        })
    }

    /// Whether halving across it does what halving along this variable would.
    pub fn includes(&self, variable: usize) -> bool {
        variable == self.variable || self.multiples[variable] != 0.0
    }
}

impl Shear {
    /// Shears a piece along a `thread`, on top of an `old` shear. The piece that its `sides` then stand for
    /// holds the one that they did. It fails if a side would not be finite.
    pub fn along(
        thread: &Thread,
        problem: &Problem,
        sides: &mut [Interval],
        old: Option<&Self>,
    ) -> Option<Self> {
        let state = problem.variables[thread.variable];
        let mut shear = old.cloned().unwrap_or(Self {
            variable: thread.variable,
            lines: vec![[0.0; 2]; problem.variables.len()],
            limits: sides[state],
        });
        let mut slanted = sides[state];
        for ((line, multiple), &side) in shear
            .lines
            .iter_mut()
            .zip(&thread.multiples)
            .zip(&problem.variables)
        {
            let ([slope, origin], side) = (*line, sides[side]);
            *line = [
                slope - multiple * (sides[state].rad() / side.rad()),
                side.mid(),
            ];
            // The state itself stays as it is.
            slanted += (Interval::exact(slope) - line[0]) * (side - line[1])
                + (Interval::exact(line[1]) - origin) * slope;
        }
        let mut new = sides.to_vec();
        new[state] = slanted;
        shear.values(problem, &new).is_defined().then(|| {
            sides[state] = slanted;
            shear
        })
    }

    /// Holds the state's values on a piece with these `sides`, ghosts included.
    pub fn values(&self, problem: &Problem, sides: &[Interval]) -> Interval {
        let terms = self.lines.iter().zip(&problem.variables);
        terms.fold(
            sides[problem.variables[self.variable]],
            |sum, (&[slope, origin], &side)| sum + (sides[side] - origin) * slope,
        )
    }

    /// The same, as a function on the piece's cube.
    pub fn polynomial(&self, problem: &Problem, basis: &Basis, sides: &[Interval]) -> Polynomial {
        let mut terms = vec![Interval::ZERO; basis.len(1)];
        for (variable, (&[slope, origin], &side)) in
            self.lines.iter().zip(&problem.variables).enumerate()
        {
            let ([mid, rad], is_own) = (exact_mid_rad(sides[side]), variable == self.variable);
            terms[0] += if is_own { mid } else { (mid - origin) * slope };
            terms[1 + variable] = if is_own { rad } else { rad * slope };
        }
        let (coefficients, errors): (Vec<f64>, Vec<f64>) =
            terms.into_iter().map(Interval::mid_rad).unzip();
        Polynomial {
            coefficients,
            error: up(errors.iter().sum()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::interval::testing::rational;
    use crate::solve::subdivision::Piece;
    use crate::system::Model;
    use fastrand::Rng;
    use num_rational::BigRational;
    use num_traits::Signed;

    /// What a shear adds to the slanted coordinate at these values of the variables.
    fn slant(shear: &Shear, values: &[BigRational]) -> BigRational {
        let term = |(&[slope, origin], value): (&[f64; 2], &BigRational)| {
            rational(slope) * (value - rational(origin))
        };
        shear.lines.iter().zip(values).map(term).sum()
    }

    #[test]
    fn a_sheared_piece_holds_the_last_and_its_polynomial_is_the_state() {
        let (mut rng, system) = (
            Rng::with_seed(17),
            crate::ode! { dx/dt = 0; dy/dt = 0; dz/dt = 0 },
        );
        let start =
            [(0.1, 0.7), (-3.0, -2.9), (10.0, 13.0)].map(|(lo, hi)| Interval::between(lo, hi));
        let problem = Problem::new(&Model::new(&system).unwrap(), &start, [0.0, 1.0], None, 0.0);
        let (mut sides, mut old) = (start.to_vec(), None);
        for _ in 0..12 {
            let thread = Thread {
                variable: 1,
                multiples: vec![2.0 * rng.f64() - 1.0, 0.0, rng.f64()],
            };
            let before = sides.clone();
            let new = Shear::along(&thread, &problem, &mut sides, old.as_ref()).unwrap();
            let state = new.polynomial(&problem, &problem.basis, &sides);
            for corner in 0..8 {
                let end =
                    |side: Interval, i: usize| rational([side.inf(), side.sup()][corner >> i & 1]);
                let values: Vec<_> = (0..3).map(|i| end(before[i], i)).collect();
                let y = old
                    .iter()
                    .fold(values[1].clone(), |z, old| z + slant(old, &values));
                let z = y - slant(&new, &values);
                assert!(rational(sides[1].inf()) <= z && z <= rational(sides[1].sup()));

                let y = end(sides[1], 1) + slant(&new, &values);
                let term = |i: usize| rational([-1.0, 1.0][corner >> i & 1] * state.linear(i));
                let modelled =
                    (0..3).map(term).sum::<BigRational>() + rational(state.coefficients[0]);
                assert!((&y - modelled).abs() <= rational(state.error));
                let all = new.values(&problem, &sides);
                assert!(rational(all.inf()) <= y && y <= rational(all.sup()));
            }
            let side = rng.usize(..3);
            (sides[side], old) = (sides[side].halves()[rng.usize(..2)], Some(new));
        }
    }

    #[test]
    fn a_point_of_a_sheared_piece_is_no_ghost() {
        let (system, start) = (
            crate::ode! { dx/dt = 0; dy/dt = 0 },
            [Interval::between(0.0, 1.0); 2],
        );
        let problem = Problem::new(&Model::new(&system).unwrap(), &start, [0.0, 1.0], None, 0.0);
        let thread = Thread {
            variable: 0,
            multiples: vec![0.0, 1.0],
        };
        let halves = Piece::whole(&problem).divide(&problem, Some(thread), Some(0));
        for half in halves.unwrap() {
            // The side stands for x + y - 1/2, so a corner of each half has x beyond the box by 1.
            assert!(half.bounds(&problem)[0].wid() >= 2.0);
            for corner in [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]] {
                assert!(half.point(&problem, &corner).sides[0].subset(start[0]));
            }
        }
    }

    #[test]
    fn a_pass_starts_from_the_error_of_a_slanted_state() {
        let (system, start) = (crate::ode! { dx/dt = 0 }, [Interval::between(0.0, 1.0)]);
        let problem = Problem::new(&Model::new(&system).unwrap(), &start, [0.0, 1.0], None, 0.0);
        let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-4);
        pass.start_from(
            0,
            Polynomial {
                coefficients: vec![2.0, 1.0],
                error: 0.5,
            },
        );
        let values = pass.state(0).at(pass.basis, &[1.0]);
        assert!(values.contains(2.5) && values.contains(3.5));
    }

    /// A checkpoint is a function on the old cube.
    #[test]
    fn a_piece_that_is_sheared_starts_again() {
        let (system, start) = (
            crate::ode! { dx/dt = 0; dy/dt = 0 },
            [Interval::between(0.0, 1.0); 2],
        );
        let problem = Problem::new(&Model::new(&system).unwrap(), &start, [0.0, 1.0], None, 0.0);
        let pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-4);
        let mut piece = Piece::whole(&problem);
        (0..8).for_each(|_| piece.trail.note(&pass, true));
        piece.start = piece.trail.clone().last_within(1.0);
        assert!(piece.resumes_at().is_some());
        let thread = Thread {
            variable: 0,
            multiples: vec![0.0, 1.0],
        };
        let halves = piece.divide(&problem, Some(thread), Some(0)).unwrap();
        assert!(halves.iter().all(|half| half.resumes_at().is_none()));
    }
}
