//! Solves `e' = A·e + g` over one step, for forcings `g` of which only a set is known.
//!
//! Time `u` runs back from 0 at the step's end to 1 at its start. For any matrix `Ψ(u)` with `Ψ(0) = I`,
//! differentiating `Ψ·e` gives
//!
//! ```text
//! e(end) = Ψ(1)·e(start) + ∫ (Ψ·A - dΨ/du)·e + Ψ·g du.
//! ```
//!
//! A polynomial `Ψ` is chosen that nearly cancels the first part, and `e` is known to stay in a box.

use super::parallelotope::add_sizes;
use crate::arithmetic::upward::{TINY, add_scaled, roundings, up};
use crate::integrator::taylor_model::remainder::matrices::{add_image, add_product};
use alloc::{vec, vec::Vec};

/// The terms of `A`, and of each input's direction, in powers of `u`.
pub const TERMS: usize = 3;
/// `Ψ` ends with a term that moves the error by under this share, or at this degree. Each more term
/// costs three products of matrices.
const NEGLIGIBLE: f64 = 1e-5;
const MAX_DEGREE: usize = 20;
/// Over `[0, 1]`, at least the mean size of the second Legendre polynomial, which is `2/√27`, and at least
/// `1/√7`.
const QUADRATIC_MEAN: f64 = 0.385;
const CUBIC_NORM: f64 = 0.378;

/// The polynomial `Ψ`, and the errors so far. Matrices are stored column by column.
pub struct Transition {
    powers: Vec<f64>,
    /// The radii of a box that holds what is not among the generators.
    errors: Vec<f64>,
    /// The sizes of all that `Ψ` has been multiplied by.
    handled: Vec<f64>,
}

/// `∫ Ψ·b·v du`, for a signal `v`.
pub struct Response {
    /// Its value for `v = 1`.
    pub mean: Vec<f64>,
    /// Two generators that make up nearly all of it, and a small third.
    pub generators: Vec<f64>,
}

impl Transition {
    /// The error stays within `tube` throughout.
    #[inline(always)]
    pub fn new(n: usize, matrices: &[f64], tube: &[f64]) -> Self {
        let square = n * n;
        let mut powers = Vec::with_capacity(10 * square);
        powers.resize(square, 0.0);
        powers.iter_mut().step_by(n + 1).for_each(|one| *one = 1.0);
        let mut image = vec![0.0; n];
        for k in 1..=MAX_DEGREE {
            powers.resize((k + 1) * square, 0.0);
            let (known, next) = powers.split_at_mut(k * square);
            for (a, power) in (matrices.chunks_exact(square)).zip(known.chunks_exact(square).rev())
            {
                add_product(n, next, a, power);
            }
            next.iter_mut().for_each(|entry| *entry /= k as f64);
            image.fill(0.0);
            add_image(&mut image, next, tube);
            if k >= TERMS && (0..n).all(|i| image[i] <= NEGLIGIBLE * tube[i]) {
                break;
            }
        }

        // What is left of Ψ·A - dΨ/du is the orders from Ψ's degree up, and rounding. An entry of Ψ
        // may underflow.
        let degree = powers.len() / square - 1;
        let mut errors = vec![TINY * (1.0 + tube.iter().sum::<f64>()); n];
        let (mut handled, mut part) = (tube.to_vec(), vec![0.0; n]);
        for (j, a) in matrices.chunks_exact(square).enumerate() {
            image.fill(TINY);
            add_image(&mut image, a, tube);
            add_scaled(&mut handled, 1.0, &image);
            for (k, power) in powers.chunks_exact(square).enumerate().skip(degree - j) {
                (0..n).for_each(|i| part[i] = image[i] / (k + j + 1) as f64);
                add_image(&mut errors, power, &part);
            }
        }
        Self {
            powers,
            errors,
            handled,
        }
    }

    /// The response to an input whose direction `b` has these `terms`, of which there are at most
    /// [`TERMS`]. The signal stays within `peak`, which is at most 2, and its mean size is at most 1 under
    /// any weight that is linear in time.
    ///
    /// The kernel `Ψ·b` is written in Legendre polynomials. The first two make a straight line, whose
    /// integral against `v` is half its two ends, each times a weighted mean of `v`. The third gives one
    /// more generator. The mean size of what `u^k` has beyond them is at most its norm in L².
    #[inline(always)]
    pub fn respond(&mut self, n: usize, terms: &[f64], peak: f64) -> Response {
        let (square, count) = (n * n, self.powers.len() / (n * n));
        let (mut mean, mut generators) = (vec![0.0; n], vec![0.0; 4 * n]);
        let (ends, rest) = generators.split_at_mut(2 * n);
        let (bend, kernel) = rest.split_at_mut(n);
        add_sizes(&mut self.handled[..n], terms);
        for k in 0..count + terms.len() / n - 1 {
            kernel.fill(0.0);
            for (j, b) in terms.chunks_exact(n).enumerate() {
                if let Some(power) = k.checked_sub(j).filter(|&power| power < count) {
                    let columns = self.powers[power * square..][..square].chunks_exact(n);
                    (columns.zip(b)).for_each(|(column, &x)| add_scaled(kernel, x, column));
                }
            }
            let k = k as f64;
            let level = 1.0 / (k + 1.0);
            let slope = level * k / (k + 2.0);
            let bow = peak * slope * (k - 1.0) / (k + 3.0);
            let beyond = CUBIC_NORM * bow * (k - 2.0);
            for i in 0..n {
                mean[i] += level * kernel[i];
                ends[i] += 0.5 * (level - 3.0 * slope) * kernel[i];
                ends[n + i] += 0.5 * (level + 3.0 * slope) * kernel[i];
                bend[i] += QUADRATIC_MEAN * 5.0 * bow * kernel[i];
                self.errors[i] += beyond * kernel[i].abs();
            }
        }
        generators.truncate(3 * n);
        Response { mean, generators }
    }

    /// Gives `Ψ(1)`, and the radii of a box that holds all that the responses and its product with the
    /// old generators lack, rounding included. The rest of the forcing has a bound that never falls
    /// during the step, and whose mean is `forcing`.
    #[inline(always)]
    pub fn finish(mut self, n: usize, forcing: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut matrix, mut part) = (vec![0.0; n * n], vec![0.0; n]);
        // A product is rounded in one sum over the entries of a term and in one over the powers, with
        // a weight that has under 8 roundings. Its weights in a response add up to less than 3.
        let share = roundings(3 * (TERMS * n + self.powers.len() / (n * n) + TERMS + 8));
        for (k, power) in self.powers.chunks_exact(n * n).enumerate() {
            add_scaled(&mut matrix, 1.0, power);
            // The size of Ψ's terms falls as the forcing's bound rises, so by Chebyshev's inequality
            // each may give way to its mean.
            (0..n)
                .for_each(|i| part[i] = up(forcing[i] / (k + 1) as f64 + share * self.handled[i]));
            add_image(&mut self.errors, power, &part);
        }
        self.errors.iter_mut().for_each(|x| *x = up(*x));
        (matrix, self.errors)
    }
}
