//! The affine map that makes every component of the field, and every coordinate, at least one.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::{div_up, sub_up};
use crate::paper::calculus::{Sides, vector};
use alloc::vec::Vec;

/// The component of the field that is furthest from zero, unless all may vanish.
pub(crate) fn best_pivot(rate: &[Interval]) -> Option<usize> {
    let signed = (0..rate.len()).filter(|&i| rate[i].mig() > 0.0);
    signed.max_by(|&i, &j| rate[i].mig().total_cmp(&rate[j].mig()))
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
        let lift = |side: Interval| sub_up(1.0, side.inf());
        map.offset = map.linear(full).into_iter().map(lift).collect();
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
        let sides = self.linear(x).into_iter().zip(&self.offset);
        sides.map(|(side, &b)| side + b).collect()
    }

    pub fn invert(&self, image: &[Interval]) -> Sides {
        let sides = image.iter().zip(&self.offset);
        self.solve(&sides.map(|(&side, &b)| side - b).collect::<Sides>())
    }
}
