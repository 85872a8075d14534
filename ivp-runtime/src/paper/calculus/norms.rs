//! Upper bounds on the logarithmic norm and the 2-norm of an interval matrix.

use super::vector::{self, Sides};
use crate::arithmetic::interval::Interval;
use nalgebra::DMatrix;

/// Entries under this share of the largest are left out of the estimate, though not of the bound.
const NEGLIGIBLE: f64 = 1e-20;
/// The margins, for each row, that are tried above the estimate. Each adds to the bound.
const MARGINS: [f64; 4] = [1e-15, 1e-12, 1e-8, 1e-3];
/// The iterations that the estimate may take, for each row.
const ITERATIONS: usize = 64;

fn square(n: usize, entry: impl Fn(usize, usize) -> Interval) -> Sides {
    (0..n * n).map(|at| entry(at / n, at % n)).collect()
}

/// Bounds the logarithmic norm `μ₂` of `n` rows, as a single number or undefined.
pub(crate) fn log_norm_of(matrix: &[Interval], n: usize) -> Interval {
    let factor = vector::moderator(matrix);
    let symmetric = square(n, |i, j| {
        (matrix[i * n + j] * factor + matrix[j * n + i] * factor) * 0.5
    });
    Interval::exact((top_eigenvalue(&symmetric, n) / factor).sup())
}

/// Bounds the 2-norm of `n` rows, as a single number or undefined.
pub(crate) fn two_norm_of(matrix: &[Interval], n: usize) -> Interval {
    let factor = vector::moderator(matrix);
    let scaled = vector::map(matrix, |entry| entry * factor);
    let row = |i: usize| &scaled[i * n..][..n];
    // ‖A‖₂² is the largest eigenvalue of A·Aᵀ.
    let gram = square(n, |i, j| vector::dot(row(i), row(j)));
    Interval::exact((top_eigenvalue(&gram, n).sqrt_from_zero() / factor).sup())
}

/// An interval whose upper end bounds the eigenvalues of every symmetric matrix in `symmetric`.
fn top_eigenvalue(symmetric: &[Interval], n: usize) -> Interval {
    if n == 0 || !vector::defined(symmetric) {
        return Interval::UNDEFINED;
    }
    // vᵀ·S·v ≤ |v|ᵀ·majorant·|v|, so the majorant has the larger top eigenvalue.
    let majorant = |i: usize, j: usize| {
        let entry = symmetric[i * n + j];
        if i == j { entry.sup() } else { entry.mag() }
    };
    match *symmetric {
        [only] => return only,
        [a, b, _, d] => {
            let (a, d) = (Interval::exact(a.sup()), Interval::exact(d.sup()));
            let gap = ((a - d) * 0.5).sqr() + Interval::exact(b.mag()).sqr();
            return (a + d) * 0.5 + gap.sqrt_from_zero();
        }
        _ => {}
    }
    let by_majorant = certify(&DMatrix::from_fn(n, n, majorant));
    // With three rows, a member can have the majorant's eigenvalues unless an odd number of the
    // entries above the diagonal are negative.
    if let [_, a, b, _, _, c, ..] = *symmetric
        && n == 3
        && a.mid() * b.mid() * c.mid() >= 0.0
    {
        return by_majorant;
    }
    // Every member is at most `centre` plus a symmetric matrix within the radii off the diagonal,
    // and that moves an eigenvalue by at most its norm (Weyl).
    let centre = |i: usize, j: usize| {
        let entry = symmetric[i.min(j) * n + i.max(j)];
        if i == j { entry.sup() } else { entry.mid() }
    };
    let spread = symmetric_norm(n, |i, j| {
        if i == j {
            Interval::ZERO
        } else {
            symmetric[i * n + j] - centre(i, j)
        }
    });
    by_majorant.min(certify(&DMatrix::from_fn(n, n, centre)) + spread)
}

/// Bounds the 2-norm of a symmetric matrix by its largest row sum. Only `i ≥ j` is read.
fn symmetric_norm(n: usize, entry: impl Fn(usize, usize) -> Interval) -> Interval {
    let mut sums = alloc::vec![Interval::ZERO; n];
    for i in 0..n {
        for j in 0..=i {
            let size = entry(i, j).abs();
            sums[i] += size;
            if j < i {
                sums[j] += size;
            }
        }
    }
    sums.into_iter().fold(Interval::ZERO, Interval::max)
}

/// Bounds the eigenvalues of a symmetric matrix `S` whose entries are of moderate size.
fn certify(matrix: &DMatrix<f64>) -> Interval {
    let n = matrix.nrows();
    // nalgebra's rotations divide by norms whose squares may underflow.
    let negligible = NEGLIGIBLE * matrix.amax();
    let guess = matrix
        .map(|entry| if entry.abs() < negligible { 0.0 } else { entry })
        .try_symmetric_eigen(f64::EPSILON, ITERATIONS * n)
        .filter(|eigen| eigen.eigenvalues.iter().all(|value| value.is_finite()))
        .and_then(|eigen| {
            let top = eigen.eigenvalues.max();
            // A margin lets the factorisation through. It grows if the estimate was poor.
            MARGINS.into_iter().find_map(|margin| {
                let shift = top + margin * n as f64;
                let factor = (DMatrix::from_diagonal_element(n, n, shift) - matrix).cholesky()?;
                Some((shift, factor.unpack()))
            })
        });
    let (shift, factor) = guess.unwrap_or_else(|| (0.0, DMatrix::zeros(n, n)));
    certify_with(matrix, shift, &factor)
}

/// For any lower triangular `L`, `S = shift·I - L·Lᵀ + residual` and `L·Lᵀ ≥ 0`, so no eigenvalue
/// exceeds `shift + ‖residual‖`.
fn certify_with(matrix: &DMatrix<f64>, shift: f64, factor: &DMatrix<f64>) -> Interval {
    let residual = |i: usize, j: usize| {
        let shifted = Interval::exact(matrix[(i, j)]) - if i == j { shift } else { 0.0 };
        (0..=j).fold(shifted, |sum, k| {
            sum + Interval::exact(factor[(i, k)]) * factor[(j, k)]
        })
    };
    symmetric_norm(matrix.nrows(), residual) + shift
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_estimate_still_gives_a_bound() {
        // The eigenvalues of a matrix of ones are 3, 0 and 0.
        let ones = DMatrix::from_element(3, 3, 1.0);
        for shift in [-1.0, 0.0, 2.0, 2.9] {
            for factor in [DMatrix::zeros(3, 3), DMatrix::identity(3, 3)] {
                assert!(certify_with(&ones, shift, &factor).sup() >= 3.0);
            }
        }
    }
}
