//! How far the solutions of a thin set can be from its centre, in doubles.
//!
//! A solution is the centre plus `C·u + Σ vₖ·eₖ`, where `u` is its place in the start box, each `vₖ`
//! is one error of one step, carried to the present, and all of `u` and `e` lie in [-1, 1]. Only a
//! matrix `M ⪰ Σ vₖ·vₖᵀ` is kept. It moves as `J·M·Jᵀ`, with no wrapping, and by Cauchy–Schwarz the
//! errors add up to at most `√(count·M[i][i])` in state `i`. That factor costs a few bits.
//!
//! Each state has a power of two of its own, so radii may be far under the least double.

use super::short_expansion::Jacobian;
use crate::arithmetic::interval::rounding::two_to;
use crate::arithmetic::long::{Long, Magnitude};
use crate::arithmetic::upward::{add_scaled, roundings, sum_abs, up};
use alloc::{vec, vec::Vec};

/// The least error of a step, in a state's own unit. It covers every underflow, as no entry of the
/// scaled Jacobian exceeds its reciprocal.
const FLOOR: f64 = two_to(-200);
/// The binary exponent of a radius that stands for zero.
const NO_RADIUS: i64 = -1 << 20;

#[derive(Clone, Debug)]
pub struct Spread {
    /// The binary exponent of each state's unit.
    units: Vec<i64>,
    /// `C`, by rows.
    linear: Vec<f64>,
    columns: usize,
    /// `M`, by rows.
    gram: Vec<f64>,
    count: f64,
}

/// `x·2^places`, which is exact unless it underflows.
fn scaled(x: f64, places: i64) -> f64 {
    libm::scalbn(x, places.clamp(-4000, 4000) as i32)
}

impl Spread {
    /// A box with these radii, whose centre is known to within `errors`.
    pub fn new(radii: &[Magnitude], errors: &[Magnitude]) -> Self {
        let n = radii.len();
        let wide: Vec<_> = (0..n).filter(|&i| !radii[i].is_zero()).collect();
        let unit = |i: usize| (radii[i] + errors[i]).exponent().max(NO_RADIUS);
        let mut spread = Self {
            units: (0..n).map(unit).collect(),
            linear: vec![0.0; n * wide.len()],
            columns: wide.len(),
            gram: vec![0.0; n * n],
            count: n as f64,
        };
        for (column, &i) in wide.iter().enumerate() {
            spread.linear[i * wide.len() + column] = radii[i].shifted(-unit(i)).to_f64();
        }
        for i in 0..n {
            let error = errors[i].shifted(-unit(i)).to_f64() + FLOOR;
            spread.gram[i * n + i] = up(error * error);
        }
        spread
    }

    fn linear_row(&self, state: usize) -> &[f64] {
        &self.linear[state * self.columns..][..self.columns]
    }

    fn gram_root(&self, state: usize) -> f64 {
        up(libm::sqrt(self.gram[state * (self.units.len() + 1)]))
    }

    /// The part of a state's radius that is the linear image of the start box.
    pub fn image(&self, state: usize) -> Magnitude {
        Magnitude::of(up(sum_abs(self.linear_row(state)))).shifted(self.units[state])
    }

    /// How far a state moves, to first order, from the centre to the upper end of the `column`-th
    /// side that has some width.
    pub fn slope(&self, state: usize, column: usize) -> Long {
        Long::from_f64(self.linear_row(state)[column], f64::MANTISSA_DIGITS)
            .shifted(self.units[state])
    }

    /// The rest of its radius.
    pub fn error(&self, state: usize) -> Magnitude {
        let root = up(libm::sqrt(self.count) * self.gram_root(state));
        Magnitude::of(root).shifted(self.units[state])
    }

    pub fn radius(&self, state: usize) -> Magnitude {
        self.image(state) + self.error(state)
    }

    /// Moves by a matrix of `jacobian`, and adds `errors`.
    pub fn step(&mut self, jacobian: &Jacobian, errors: &[Magnitude]) {
        let (n, m) = (self.units.len(), self.columns);
        let radii: Vec<_> = (0..n).map(|j| self.radius(j)).collect();
        let roots: Vec<_> = (0..n).map(|j| self.gram_root(j)).collect();
        let images: Vec<_> = (0..n).map(|j| sum_abs(self.linear_row(j))).collect();
        let (mut units, mut matrix) = (vec![0; n], vec![0.0; n * n]);
        let (mut linear, mut half, mut added) = (vec![0.0; n * m], vec![0.0; n * n], vec![0.0; n]);
        for i in 0..n {
            let (mut carried, mut fresh) = (Magnitude::ZERO, errors[i]);
            for j in 0..n {
                carried = carried + radii[j] * jacobian.mid[i * n + j];
                fresh = fresh + radii[j] * jacobian.radius[i * n + j];
            }
            units[i] = (carried + fresh).exponent().max(NO_RADIUS);
            let (mut root, mut image) = (0.0, 0.0);
            for j in 0..n {
                let entry = scaled(jacobian.mid[i * n + j], self.units[j] - units[i]);
                matrix[i * n + j] = entry;
                add_scaled(&mut linear[i * m..][..m], entry, self.linear_row(j));
                add_scaled(&mut half[i * n..][..n], entry, &self.gram[j * n..][..n]);
                root += entry.abs() * roots[j];
                image += entry.abs() * images[j];
            }
            let error = fresh.shifted(-units[i]).to_f64() + roundings(n + 1) * image + FLOOR;
            // M is positive, so rounding changes entry (i, j) by at most γ·root[i]·root[j], and a
            // diagonal of n·γ·root² outweighs that. The last sum's rounding is among those in γ.
            added[i] = up(error * error + n as f64 * roundings(2 * n + 3) * root * root);
        }
        for i in 0..n {
            for j in 0..=i {
                let terms = half[i * n..][..n].iter().zip(&matrix[j * n..][..n]);
                let entry = terms.map(|(a, b)| a * b).sum();
                (self.gram[i * n + j], self.gram[j * n + i]) = (entry, entry);
            }
            self.gram[i * n + i] += added[i];
        }
        (self.units, self.linear) = (units, linear);
        self.count += n as f64;
    }
}
