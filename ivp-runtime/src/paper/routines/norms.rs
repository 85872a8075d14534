//! The logarithmic norm and the 2-norm of an interval matrix.

use crate::arithmetic::check_float_mode;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::paper::calculus::{log_norm_of, two_norm_of};

/// An upper bound on the logarithmic norm `μ₂(A)`, the largest eigenvalue of `(A + Aᵀ)/2`, over
/// every `A` in `matrix`.
///
/// It is exact up to rounding for a matrix of points, and for any matrix of up to two rows.
///
/// ```
/// use ivp_runtime::{Interval, paper::log_norm};
///
/// let damped = [[-1, 5], [-5, -2]].map(|row| row.map(Interval::from));
/// assert!((-1.0..-0.999).contains(&log_norm(&damped)?));
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::InvalidArgument`] if the matrix is empty, an entry is undefined or the bound overflows.
pub fn log_norm<const N: usize>(matrix: &[[Interval; N]; N]) -> Result<f64, Error> {
    finite(log_norm_of(matrix.as_flattened(), N))
}

/// An upper bound on `‖A‖₂` over every `A` in `matrix`, exact up to rounding for a matrix of points.
///
/// # Errors
///
/// As for [`log_norm`].
pub fn two_norm<const N: usize>(matrix: &[[Interval; N]; N]) -> Result<f64, Error> {
    finite(two_norm_of(matrix.as_flattened(), N))
}

fn finite(bound: Interval) -> Result<f64, Error> {
    check_float_mode()?;
    let reason = "a matrix needs defined entries, and a norm within the range of doubles";
    bound
        .is_defined()
        .then_some(bound.sup())
        .ok_or(Error::invalid(reason))
}
