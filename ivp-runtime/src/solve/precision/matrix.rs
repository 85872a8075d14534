//! Small square matrices of long balls.

use crate::arithmetic::long::{Long, Magnitude};
use alloc::vec::Vec;
use core::ops::Index;

#[derive(Clone)]
pub struct LongMatrix {
    pub size: usize,
    entries: Vec<Long>,
}

impl Index<[usize; 2]> for LongMatrix {
    type Output = Long;

    fn index(&self, [row, column]: [usize; 2]) -> &Long {
        &self.entries[row * self.size + column]
    }
}

/// Holds the sum of some balls.
pub fn total(terms: impl Iterator<Item = Long>) -> Long {
    terms.fold(Long::ZERO, |sum, term| &sum + &term)
}

/// A bound on the largest size among some balls.
pub fn largest(vector: &[Long]) -> Magnitude {
    (vector.iter().map(Long::magnitude)).fold(Magnitude::ZERO, Magnitude::max)
}

impl LongMatrix {
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> Long) -> Self {
        let entries = (0..size * size).map(|at| entry(at / size, at % size));
        Self {
            size,
            entries: entries.collect(),
        }
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.size, |i, j| self[[j, i]].clone())
    }

    /// `self + x·I`.
    pub fn plus_diagonal(&self, x: f64) -> Self {
        let diagonal = |i, j| Long::from_f64(if i == j { x } else { 0.0 }, f64::MANTISSA_DIGITS);
        Self::from_fn(self.size, |i, j| &self[[i, j]] + &diagonal(i, j))
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::from_fn(self.size, |i, j| {
            total((0..self.size).map(|k| &self[[i, k]] * &other[[k, j]]))
        })
    }

    pub fn apply(&self, vector: &[Long]) -> Vec<Long> {
        let row = |i| total((0..self.size).map(|k| &self[[i, k]] * &vector[k]));
        (0..self.size).map(row).collect()
    }

    /// A bound on the largest sum of sizes in a row.
    pub fn norm(&self) -> Magnitude {
        let row = |i| (0..self.size).map(|j| self[[i, j]].magnitude()).sum();
        (0..self.size)
            .map(row)
            .fold(Magnitude::ZERO, Magnitude::max)
    }

    /// An exact matrix close to the inverse, by Gauss–Jordan. It is undefined if a pivot is zero.
    pub fn inverse(&self) -> Self {
        let n = self.size;
        let row = |i: usize| -> Vec<Long> {
            let identity = (0..n).map(|j| self[[i, j]].like(f64::from(i == j)));
            (0..n).map(|j| self[[i, j]].mid()).chain(identity).collect()
        };
        let mut rows: Vec<_> = (0..n).map(row).collect();
        for column in 0..n {
            let pivot = (column..n).max_by_key(|&i| rows[i][column].magnitude().exponent());
            rows.swap(column, pivot.unwrap_or(column));
            let factor = rows[column][column].recip();
            let unit: Vec<_> = rows[column].iter().map(|x| (x * &factor).mid()).collect();
            for row in &mut rows {
                let factor = row[column].clone();
                for (x, y) in row.iter_mut().zip(&unit) {
                    *x = (&*x - &(&factor * y)).mid();
                }
            }
            rows[column] = unit;
        }
        Self::from_fn(n, |i, j| rows[i][n + j].clone())
    }

    /// Whether all eigenvalues are inside the unit circle, or one is outside it, if either shows
    /// within so many `squarings`: the spectral radius has `|trace(Mᵏ)|/size ≤ ρᵏ ≤ ‖Mᵏ‖`.
    pub fn contracts(mut self, squarings: u32) -> Option<bool> {
        for _ in 0..squarings {
            if self.norm() < Magnitude::of(1.0) {
                return Some(true);
            }
            let trace = total((0..self.size).map(|i| self[[i, i]].clone()));
            if trace.recip().magnitude() * (self.size as f64) < Magnitude::of(1.0) {
                return Some(false);
            }
            self = self.times(&self);
        }
        None
    }
}
