//! Square floating-point matrices, stored by rows. Callers account for the rounding.

use super::estimate::inverse_sqrt;
use crate::arithmetic::simd::Lanes;

/// `N` rows of `N` entries. Callers own the storage, so a large one need not be on the stack.
pub type Matrix<const N: usize> = [[f64; N]];

/// `row += factor·other`.
#[inline(always)]
fn add_multiple<L: Lanes, const N: usize>(
    lanes: L,
    row: &mut [f64; N],
    factor: f64,
    other: &[f64; N],
) {
    for (entry, &x) in row.iter_mut().zip(other) {
        *entry = lanes.fma(factor, x, *entry);
    }
}

/// The sum of the rows of `matrix`, each times its weight, with `N` roundings.
#[inline(always)]
pub fn combine<L: Lanes, const N: usize>(
    lanes: L,
    weights: &[f64],
    matrix: &Matrix<N>,
) -> [f64; N] {
    let mut sum = [0.0; N];
    for (&weight, row) in weights.iter().zip(matrix) {
        // Large systems are mostly sparse.
        if N <= 8 || weight != 0.0 {
            add_multiple(lanes, &mut sum, weight, row);
        }
    }
    sum
}

/// `product = a·b`. Each term of an entry passes through at most `N` roundings.
#[inline(always)]
pub fn multiply<L: Lanes, const N: usize>(
    lanes: L,
    a: &Matrix<N>,
    b: &Matrix<N>,
    product: &mut Matrix<N>,
) {
    for (row, weights) in product[..N].iter_mut().zip(&a[..N]) {
        *row = combine(lanes, weights, &b[..N]);
    }
}

/// `a·b`, with `N` roundings.
#[inline(always)]
pub fn dot<L: Lanes, const N: usize>(lanes: L, a: &[f64; N], b: &[f64; N]) -> f64 {
    let mut sum = 0.0;
    for (&a, &b) in a.iter().zip(b) {
        sum = lanes.fma(a, b, sum);
    }
    sum
}

/// `start + |a|·b`, with `N + 1` roundings.
#[inline(always)]
pub fn absolute_dot<L: Lanes, const N: usize>(
    lanes: L,
    start: f64,
    a: &[f64; N],
    b: &[f64; N],
) -> f64 {
    let mut sum = start;
    for (&a, &b) in a.iter().zip(b) {
        sum = lanes.fma(a.abs(), b, sum);
    }
    sum
}

/// The sum of the entries' magnitudes, with `N` roundings.
#[inline(always)]
pub fn absolute_sum<const N: usize>(row: &[f64; N]) -> f64 {
    row.iter().map(|x| x.abs()).sum()
}

/// The diagonal matrix with these entries.
#[inline(always)]
pub fn set_diagonal<const N: usize>(matrix: &mut Matrix<N>, diagonal: &[f64; N]) {
    for (i, row) in matrix[..N].iter_mut().enumerate() {
        *row = [0.0; N];
        row[i] = diagonal[i];
    }
}

/// Sets the rows of `basis` to a nearly orthonormal basis that follows the columns of `columns`,
/// longest first: Householder's QR with column pivoting. Entries must be at most 1 in size.
#[inline(always)]
pub fn orthonormal_basis<L: Lanes, const N: usize>(
    lanes: L,
    columns: &mut Matrix<N>,
    basis: &mut Matrix<N>,
) {
    set_diagonal(basis, &[1.0; N]);
    for first in 0..N.saturating_sub(1) {
        let (columns, basis) = (&mut columns[first..N], &mut basis[first..N]);
        let mut squares = [0.0; N];
        for row in &*columns {
            for (square, &x) in squares.iter_mut().zip(row) {
                *square = lanes.fma(x, x, *square);
            }
        }
        let (mut pivot, mut square) = (0, squares[0]);
        for (j, &other) in squares.iter().enumerate() {
            if other > square {
                (pivot, square) = (j, other);
            }
        }
        if square < 1e-60 {
            return;
        }
        // With v = x/|x| ± e1, the reflection is I - v·vᵀ/|v1|.
        let (mut mirror, inverse) = ([0.0; N], inverse_sqrt(square));
        for (entry, row) in mirror.iter_mut().zip(&*columns) {
            *entry = row[pivot] * inverse;
        }
        mirror[0] += 1.0_f64.copysign(mirror[0]);
        let factor = -1.0 / mirror[0].abs();
        reflect(lanes, &mirror, factor, basis);
        if first + 2 < N {
            reflect(lanes, &mirror, factor, columns);
        }
    }
}

#[inline(always)]
fn reflect<L: Lanes, const N: usize>(
    lanes: L,
    mirror: &[f64; N],
    factor: f64,
    rows: &mut Matrix<N>,
) {
    let along = combine(lanes, mirror, rows);
    for (row, &weight) in rows.iter_mut().zip(mirror) {
        add_multiple(lanes, row, factor * weight, &along);
    }
}
