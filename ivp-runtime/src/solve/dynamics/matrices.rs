//! Conversions to and from nalgebra's vectors and matrices.

use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use nalgebra::{SMatrix, SVector, Scalar};

/// The matrix with these rows, such as those of a Jacobian. nalgebra's own `From` would take them for
/// columns.
///
/// Sums and products of matrices of [`Interval`]s hold those of all their members.
///
/// ```
/// use ivp_runtime::{IntervalBox, Ivp, from_matrix, ode, to_matrix};
///
/// let shear = ode! { dx/dt = y; dy/dt = 0 };
/// let flow = Ivp::new(&shear, IntervalBox::point([0.0, 1.0])?, 3.0).sensitivity()?;
/// let once = to_matrix(flow.jacobian());
/// assert!(once[(0, 1)].contains(3.0) && from_matrix(&(once * once))[0][1].contains(6.0));
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
#[must_use]
pub fn to_matrix<T: Scalar, const R: usize, const C: usize>(rows: [[T; C]; R]) -> SMatrix<T, R, C> {
    SMatrix::from_fn(|i, j| rows[i][j].clone())
}

/// The rows of a matrix: the inverse of [`to_matrix`].
#[must_use]
pub fn from_matrix<T: Scalar, const R: usize, const C: usize>(
    matrix: &SMatrix<T, R, C>,
) -> [[T; C]; R] {
    core::array::from_fn(|i| core::array::from_fn(|j| matrix[(i, j)].clone()))
}

impl<const N: usize> From<IntervalBox<N>> for SVector<Interval, N> {
    fn from(region: IntervalBox<N>) -> Self {
        region.sides().into()
    }
}

impl<const N: usize> TryFrom<SVector<Interval, N>> for IntervalBox<N> {
    type Error = Error;

    /// Fails if a side is undefined.
    fn try_from(sides: SVector<Interval, N>) -> Result<Self, Error> {
        <[Interval; N]>::from(sides).try_into()
    }
}

impl<const N: usize> TryFrom<SVector<f64, N>> for IntervalBox<N> {
    type Error = Error;

    /// The box that holds just this point. Fails if a coordinate is not finite.
    fn try_from(point: SVector<f64, N>) -> Result<Self, Error> {
        Self::point(point.into())
    }
}

impl num_traits::Zero for Interval {
    fn zero() -> Self {
        Self::ZERO
    }

    fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }
}

impl num_traits::One for Interval {
    fn one() -> Self {
        Self::ONE
    }
}
