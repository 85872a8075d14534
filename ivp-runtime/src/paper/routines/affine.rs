//! AvoidsZero, and the affine part of a transform.

use super::admissible::Admissible;
use crate::arithmetic::{IntervalBox, check_float_mode};
use crate::error::Error;
use crate::paper::radical::{Affine, best_pivot};
use alloc::vec;
use core::array;

/// AvoidsZero: whether some component of the field keeps one sign over the step's full enclosure.
#[must_use]
pub fn avoids_zero<const N: usize>(step: &Admissible<'_, N>) -> bool {
    step.linear()
        .is_ok_and(|linear| best_pivot(&linear.rate).is_some())
}

/// The affine map `π̄(x) = A·x + b` of the paper's Appendix B. Over a step's full enclosure, each
/// coordinate of `π̄(x)` and of `A·f(x)` is at least one.
///
/// `A` is diagonal apart from the pivot's column. Its entries and those of `b` are exact doubles.
#[derive(Clone, Debug, PartialEq)]
pub struct AffineMap<const N: usize>(pub(super) Affine);

impl<const N: usize> AffineMap<N> {
    /// The map for `step`. The component `pivot` of the field, of either sign, is added to those
    /// that may vanish.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if that component may vanish or does not exist, or if the map
    /// overflows.
    pub fn new(step: &Admissible<'_, N>, pivot: usize) -> Result<Self, Error> {
        let reason = "the pivot must be a component of the field that stays away from zero";
        Affine::new(&step.linear()?.rate, &step.full.sides, pivot)
            .map(Self)
            .ok_or(Error::invalid(reason))
    }

    /// The map `x ↦ x`, for states that are positive already.
    #[must_use]
    pub fn identity() -> Self {
        Self(Affine {
            pivot: 0,
            diagonal: vec![1.0; N],
            column: vec![0.0; N],
            offset: vec![0.0; N],
        })
    }

    /// The entry of `A` in this row and column, or `None` beyond the matrix.
    #[must_use]
    pub fn entry(&self, row: usize, column: usize) -> Option<f64> {
        (row < N && column < N).then(|| match column {
            _ if column == row => self.0.diagonal[row],
            _ if column == self.0.pivot => self.0.column[row],
            _ => 0.0,
        })
    }

    /// The vector `b`.
    #[must_use]
    pub fn offset(&self) -> [f64; N] {
        array::from_fn(|i| self.0.offset[i])
    }

    /// A box around the image of `x`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] on overflow.
    pub fn apply(&self, x: IntervalBox<N>) -> Result<IntervalBox<N>, Error> {
        check_float_mode()?;
        let image = self.0.apply(&x.sides);
        IntervalBox::try_from(array::from_fn(|i| image[i]))
    }
}
