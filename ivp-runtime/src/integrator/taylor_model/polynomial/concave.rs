//! An upper bound on a polynomial that is sharp along a ridge, where its quadratic part is concave.
//!
//! For any vectors `v` and numbers `y`, adding the squares `(v·a - y)²` only raises the polynomial.
//! Floats choose the `v` as the rows of a Cholesky factor, which cancels the concave part, and the `y`
//! as their values at the top, which cancels the slope there. Term by term, what is left is nearly
//! constant.

use super::basis::Basis;
use super::on_cube::Polynomial;
use crate::arithmetic::upward::{roundings, sum_abs, up};
use alloc::vec::Vec;

/// The sweeps of coordinate ascent that look for the top.
const SWEEPS: usize = 24;
/// A pivot under this share of the first is rounding.
const LEAST_PIVOT: f64 = 1e-9;

/// No value of `polynomial` on the cube is above this.
pub fn concave_bound(basis: &Basis, polynomial: &Polynomial) -> f64 {
    let (m, c) = (basis.variables(), &polynomial.coefficients);
    if basis.degree_of(c.len()) < 2 {
        return f64::INFINITY;
    }
    let place = |i: usize, j: usize| basis.raise(1 + i, j);
    // The quadratic part is -a·H·a.
    let entry = |i, j| -c[place(i, j)] * if i == j { 1.0 } else { 0.5 };
    let mut h: Vec<Vec<f64>> = (0..m)
        .map(|i| (0..m).map(|j| entry(i, j)).collect())
        .collect();
    let mut rows: Vec<Vec<f64>> = Vec::new();
    let least = LEAST_PIVOT * (0..m).map(|i| h[i][i]).fold(0.0, f64::max);
    for _ in 0..m {
        let pivot = (0..m).max_by(|&i, &j| h[i][i].total_cmp(&h[j][j]));
        let Some(pivot) = pivot.filter(|&i| h[i][i] > least) else {
            break;
        };
        let row: Vec<f64> = h[pivot]
            .iter()
            .map(|x| x / libm::sqrt(h[pivot][pivot]))
            .collect();
        for (line, a) in h.iter_mut().zip(&row) {
            line.iter_mut().zip(&row).for_each(|(x, b)| *x -= a * b);
        }
        rows.push(row);
    }

    let (mut top, mut levels) = (alloc::vec![0.0; m], alloc::vec![0.0; rows.len()]);
    for i in (0..SWEEPS).flat_map(|_| 0..m) {
        let bend: f64 = rows.iter().map(|row| row[i] * row[i]).sum();
        let pull: f64 = rows.iter().zip(&levels).map(|(row, y)| row[i] * y).sum();
        if bend > 0.0 {
            let new = (top[i] + (0.5 * c[1 + i] - pull) / bend).clamp(-1.0, 1.0);
            levels
                .iter_mut()
                .zip(&rows)
                .for_each(|(y, row)| *y += row[i] * (new - top[i]));
            top[i] = new;
        }
    }

    let (mut sum, mut size) = (polynomial.clone(), sum_abs(&c[..basis.len(2)]));
    for (row, &y) in rows.iter().zip(&levels) {
        sum.coefficients[0] += y * y;
        for i in 0..m {
            sum.coefficients[1 + i] -= 2.0 * y * row[i];
            (0..m).for_each(|j| sum.coefficients[place(i, j)] += row[i] * row[j]);
        }
        let length = sum_abs(row) + y.abs();
        size += length * length;
    }
    // A term is rounded as a product, and in at most two sums for each square.
    sum.error = up(sum.error + roundings(2 * rows.len() + 1) * size);
    let bound = sum.range(basis).sup();
    if bound.is_nan() { f64::INFINITY } else { bound }
}
