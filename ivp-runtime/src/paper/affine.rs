//! The affine map that makes every component of the field, and every coordinate, at least one.

use super::Admissible;
use super::vector::{self, Sides};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::{div_up, sub_up};
use crate::error::Error;
use alloc::{vec, vec::Vec};
use core::array;

/// AvoidsZero: whether some component of the field keeps one sign over the step's full enclosure.
#[must_use]
pub fn avoids_zero<const N: usize>(step: &Admissible<'_, N>) -> bool {
    step.linear()
        .is_ok_and(|linear| best_pivot(&linear.rate).is_some())
}

/// The component of the field that is furthest from zero, unless all may vanish.
pub(crate) fn best_pivot(rate: &[Interval]) -> Option<usize> {
    let signed = (0..rate.len()).filter(|&i| rate[i].mig() > 0.0);
    signed.max_by(|&i, &j| rate[i].mig().total_cmp(&rate[j].mig()))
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
        let Affine {
            pivot,
            diagonal,
            column: added,
            ..
        } = &self.0;
        (row < N && column < N).then(|| match column {
            _ if column == row => diagonal[row],
            _ if column == *pivot => added[row],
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
        let image = self.0.apply(&x.sides);
        IntervalBox::try_from(array::from_fn(|i| image[i]))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Affine {
    pub pivot: usize,
    pub diagonal: Vec<f64>,
    /// The pivot's column of `A`, with zero on the diagonal.
    pub column: Vec<f64>,
    pub offset: Vec<f64>,
}

impl Affine {
    /// The map for a field that ranges over `rate` on `full`.
    pub fn new(rate: &[Interval], full: &[Interval], pivot: usize) -> Option<Self> {
        let lead = *rate.get(pivot).filter(|lead| lead.mig() > 0.0)?;
        // The least factor that takes every member of a signed range to `target` or above.
        let factor =
            |target: f64, range: Interval| div_up(target, range.mig()).copysign(range.inf());
        let (diagonal, column) = rate
            .iter()
            .map(|&range| {
                if range.mig() > 0.0 {
                    (factor(1.0, range), 0.0)
                } else {
                    (1.0, factor((Interval::ONE + range.wid()).sup(), lead))
                }
            })
            .unzip();
        let mut map = Self {
            pivot,
            diagonal,
            column,
            offset: Vec::new(),
        };
        map.offset = map
            .linear(full)
            .iter()
            .map(|side| sub_up(1.0, side.inf()))
            .collect();
        vector::defined(&map.apply(full)).then_some(map)
    }

    /// `A·v`.
    pub fn linear(&self, v: &[Interval]) -> Sides {
        (0..v.len())
            .map(|i| v[i] * self.diagonal[i] + v[self.pivot] * self.column[i])
            .collect()
    }

    /// `A⁻¹·v`.
    pub fn solve(&self, v: &[Interval]) -> Sides {
        let lead = v[self.pivot] / self.diagonal[self.pivot];
        (0..v.len())
            .map(|i| (v[i] - lead * self.column[i]) / self.diagonal[i])
            .collect()
    }

    pub fn apply(&self, x: &[Interval]) -> Sides {
        self.linear(x)
            .iter()
            .zip(&self.offset)
            .map(|(&side, &b)| side + b)
            .collect()
    }

    pub fn invert(&self, image: &[Interval]) -> Sides {
        self.solve(
            &image
                .iter()
                .zip(&self.offset)
                .map(|(&side, &b)| side - b)
                .collect::<Sides>(),
        )
    }

    /// `A·J·A⁻¹`, row by row.
    pub fn conjugate(&self, jacobian: &[Interval]) -> Sides {
        let (n, pivot) = (self.diagonal.len(), self.pivot);
        let mut result = Sides::with_capacity(n * n);
        for i in 0..n {
            let entry = |j: usize| {
                jacobian[i * n + j] * self.diagonal[i] + jacobian[pivot * n + j] * self.column[i]
            };
            // The row r of the result solves r·A = (A·J)ᵢ.
            result.extend((0..n).map(|j| entry(j) / self.diagonal[j]));
            let row = &mut result[i * n..];
            let added = row
                .iter()
                .zip(&self.column)
                .fold(Interval::ZERO, |sum, (&r, &c)| sum + r * c);
            row[pivot] -= added / self.diagonal[pivot];
        }
        result
    }
}
