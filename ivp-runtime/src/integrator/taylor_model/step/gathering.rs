//! Moves the part of the error that has lined up with one direction into the polynomial.
//!
//! What disturbances add piles up along the direction that the flow does not contract, such as along a
//! limit cycle. As an error it would be carried by a linear map, with the flow's curvature across it
//! bounded crudely. A variable `z` of its own follows that curvature. With `u` the coefficient of `z`,
//!
//! ```text
//! p(a, z) + δ·u = p(a, z + δ) - δ·(∂p/∂z(a, ξ) - u),
//! ```
//!
//! so a multiple of `u` leaves the error if the range of `z` grows by as much, at the price of the last
//! term. This is shrink wrapping, after Makino and Berz, along one direction.

use crate::arithmetic::upward::{add_scaled, roundings, up};
use crate::integrator::taylor_model::polynomial::basis::Basis;
use crate::integrator::taylor_model::polynomial::on_cube::Polynomial;
use crate::integrator::taylor_model::zonotope::Zonotope;
use alloc::{vec, vec::Vec};

/// A generator is gathered once its sine to `u` is under this many times the relative variation of
/// `∂p/∂z`, held within these limits. Sooner loses more of its other part, and later more to curvature.
const SINE: f64 = 2.0;
const SINES: [f64; 2] = [0.2, 0.4];
/// The variable starts again along another direction if it is this many times shorter than the
/// longest generator.
const FADED: f64 = 2.0;
/// A sparing gatherer waits until the inputs reach under this share as far across `u` as along it.
/// More would bend sets that turn, as about a focus, and less would leave thin ones straight.
const THIN: f64 = 0.25;
/// It leaves each generator with a tangent to `u` of this many times the sine above. More loses in
/// more directions, and less gathers less.
const LEFT_TANGENT: f64 = 1.5;

/// How readily generators are gathered. Splitting one forgets the tie between its parts, which widens the
/// set in the directions that see them with opposite signs.
#[derive(Clone, Copy, PartialEq)]
pub enum Policy {
    /// All that lies along `u` is taken, as curvature across the error is dear.
    Eager,
    /// Only from a thin set, and only so much that what is left still points nearly the same way.
    Sparing,
    Never,
}

/// The gathering variable of one pass.
pub struct Gatherer {
    variable: usize,
    /// Its power in each monomial.
    powers: Vec<usize>,
    /// The share of its range that is overestimate.
    excess: f64,
    pub policy: Policy,
}

impl Gatherer {
    pub fn new(basis: &Basis, variable: usize) -> Self {
        let power = |monomial| {
            basis
                .factors(monomial)
                .filter(|&factor| factor == variable)
                .count()
        };
        Self {
            variable,
            powers: (0..basis.len(basis.degree())).map(power).collect(),
            excess: 0.0,
            policy: Policy::Eager,
        }
    }

    /// Roughly, the overestimate that has been gathered into a state.
    pub fn excess(&self, state: &Polynomial) -> f64 {
        self.excess * state.linear(self.variable).abs()
    }

    /// Moves the variable's terms into a polynomial's error.
    pub fn release(&self, polynomial: &mut Polynomial) {
        let terms = polynomial
            .coefficients
            .iter_mut()
            .zip(&self.powers)
            .filter(|(_, power)| **power > 0);
        polynomial.error = up(terms.fold(polynomial.error, |sum, (term, _)| {
            sum + core::mem::take(term).abs()
        }));
    }

    /// Moves what it can from `error` to `set`. Angles are measured against the states' `scales`.
    pub fn gather(
        &mut self,
        basis: &Basis,
        set: &mut [Polynomial],
        error: &mut Zonotope,
        scales: &[f64],
    ) {
        if self.policy == Policy::Never {
            return;
        }
        let (n, own) = (set.len(), 1 + self.variable);
        let inner = |a: &[f64], b: &[f64]| {
            (0..n)
                .map(|i| (a[i] / scales[i]) * (b[i] / scales[i]))
                .sum::<f64>()
        };
        let mut u: Vec<f64> = set
            .iter()
            .map(|state| state.linear(self.variable))
            .collect();
        let (mut rounding, mut range) = (vec![0.0; n], 1.0);
        let longest = error
            .inputs
            .chunks_exact(n)
            .map(|generator| (inner(generator, generator), generator));
        let Some((square, longest)) = longest
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|longest| longest.0.is_normal())
        else {
            return;
        };
        let has_faded = square > FADED * FADED * inner(&u, &u);
        if self.policy == Policy::Sparing {
            let axis = if has_faded { longest } else { &u[..] };
            let square = inner(axis, axis);
            let (mut along, mut across) = (if has_faded { 0.0 } else { square }, 0.0);
            for generator in error.inputs.chunks_exact(n) {
                let (part, whole) = (inner(generator, axis), inner(generator, generator));
                along += part.abs();
                across += libm::sqrt((whole * square - part * part).max(0.0));
            }
            if across > THIN * along {
                return;
            }
        }
        if has_faded {
            let old = core::mem::replace(&mut u, longest.to_vec());
            error.inputs.extend(old);
            // The radii bound the rounding of the subtractions below, so they must count it.
            error.measure();
            for (i, state) in set.iter_mut().enumerate() {
                state
                    .coefficients
                    .resize(state.coefficients.len().max(basis.len(1)), 0.0);
                state.coefficients[own] = 0.0;
                self.release(state);
                (state.coefficients[own], rounding[i]) = (u[i], core::mem::take(&mut state.error));
            }
            range = 0.0;
        }

        let variation: Vec<f64> = set.iter().map(|state| self.slope(state, 0)).collect();
        let square = inner(&u, &u);
        let sine =
            (SINE * libm::sqrt(inner(&variation, &variation) / square)).clamp(SINES[0], SINES[1]);
        // Whatever the multiple is, a generator is that multiple of `u` plus what the subtraction leaves.
        let [excess, inputs] = [&mut error.generators, &mut error.inputs].map(|generators| {
            let mut total = 0.0;
            for generator in generators.chunks_exact_mut(n) {
                let mut multiple = inner(generator, &u) / square;
                let (along, whole) = (multiple * multiple * square, inner(generator, generator));
                if along > (1.0 - sine * sine) * whole {
                    if self.policy == Policy::Sparing {
                        let tangent = libm::sqrt((whole - along).max(0.0) / along);
                        multiple *= 1.0 - tangent / (LEFT_TANGENT * sine);
                    }
                    add_scaled(generator, -multiple, &u);
                    total += multiple.abs();
                }
            }
            total
        });
        let gathered = up(excess + inputs);
        let factor = up(range + gathered);
        self.excess = (range * self.excess + excess) / factor;

        let factors: Vec<f64> = core::iter::successors(Some(1.0), |power| Some(power * factor))
            .take(basis.degree() + 1)
            .collect();
        // The mixed terms of degree 2 keep their directions.
        let mixed: Vec<usize> = (0..basis.variables())
            .filter(|_| basis.degree() > 1)
            .map(|other| basis.raise(own, other))
            .collect();
        let share = if range == 0.0 { 0.0 } else { gathered / factor };
        let mut generators = vec![0.0; n * mixed.len()];
        for (i, state) in set.iter_mut().enumerate() {
            let mut size = 0.0;
            for (term, &power) in state
                .coefficients
                .iter_mut()
                .zip(&self.powers)
                .filter(|(_, power)| **power > 0)
            {
                *term *= factors[power];
                size += term.abs();
            }
            for (generator, &monomial) in generators.chunks_exact_mut(n).zip(&mixed) {
                let term = state.coefficients.get(monomial).unwrap_or(&0.0);
                generator[i] = share * self.powers[monomial] as f64 * term;
            }
            // The subtractions round twice. A term is rounded with its power, and as a generator's entry.
            let handled = error.radii()[i] + gathered * u[i].abs();
            let rest = share * self.slope(state, basis.len(2));
            rounding[i] = up(rounding[i]
                + rest
                + roundings(2) * handled
                + roundings(3 * basis.degree() + 8) * size);
        }
        error.generators.extend(generators);
        error.measure();
        error.add_box(&rounding);
        error.simplify();
    }

    /// Bounds the slope along the variable of a state's monomials from the `first` on, but for its linear term.
    fn slope(&self, state: &Polynomial, first: usize) -> f64 {
        let terms = state
            .coefficients
            .iter()
            .zip(&self.powers)
            .enumerate()
            .skip(first);
        terms
            .filter(|(monomial, _)| *monomial != 1 + self.variable)
            .map(|(_, (term, &power))| power as f64 * term.abs())
            .sum()
    }
}

#[cfg(test)]
mod tests;
