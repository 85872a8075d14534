//! The sums of a step's series that bound what a product makes of an error.

use crate::arithmetic::series::{AROUND, Packed};
use crate::arithmetic::simd::{Lanes, SLACK, TINY, UNIT};

/// `‖a‖ⱼ = Σ_{k≥j} |a[k]|·h^(k-j)` for one series `a` around the set, short of a few roundings.
#[derive(Clone, Copy)]
pub struct Norm {
    pub size: f64,
    /// The same sum of the known coefficients' radii, and of the rounding that they meet in an estimate.
    pub doubt: f64,
}

impl Norm {
    const ZERO: Self = Self {
        size: 0.0,
        doubt: 0.0,
    };
}

/// The norms of one row, which are found when it is first a factor.
#[derive(Clone, Copy)]
pub struct Norms<const ORDER: usize> {
    /// Bounds the norm from the step's order on.
    pub tail: f64,
    /// One more than the degree that they were found for, or 0.
    reach: usize,
    /// `‖a‖₀`, and then the others.
    pub whole: Norm,
    later: [Norm; ORDER],
}

impl<const ORDER: usize> Norms<ORDER> {
    pub const UNKNOWN: Self = Self {
        tail: 0.0,
        reach: 0,
        whole: Norm::ZERO,
        later: [Norm::ZERO; ORDER],
    };

    /// Sums the `series` of this `degree`, known under an `order`, for a step of the length `h`.
    #[inline(always)]
    pub fn find<L: Lanes>(
        &mut self,
        l: L,
        series: &[Packed<L>; ORDER],
        [degree, order]: [usize; 2],
        h: f64,
    ) {
        let reach = degree.min(ORDER) + 1;
        if reach <= self.reach {
            return;
        }
        let order = order.clamp(1, ORDER);
        // A sum has under `order + 3` roundings, and a quotient two more. One is for their products.
        let rounding = (order + 5) as f64 * UNIT;
        let size = if degree < order { 0.0 } else { self.tail };
        let mut norm = Norm { size, doubt: 0.0 };
        for j in (0..degree.min(order - 1) + 1).rev() {
            self.later[j] = norm;
            // Its radius is at least `TINY`, which covers underflow.
            let term = series[j].lane(AROUND);
            norm.size = l.fma(norm.size, h, term.size());
            norm.doubt = l.fma(norm.doubt, h, l.fma(term.mid.abs(), rounding, term.rad));
        }
        (self.whole, self.reach) = (norm, reach);
    }

    /// `‖a‖ⱼ`, for `j` from 1 to the step's order.
    #[inline(always)]
    pub fn from(&self, j: usize) -> Norm {
        self.later[j - 1]
    }

    /// Bounds how far the series moves from its start.
    #[inline(always)]
    pub fn motion(&self, h: f64) -> f64 {
        (self.from(1).size * h + TINY) * SLACK
    }
}
