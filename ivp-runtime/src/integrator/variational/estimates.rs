//! The later coefficients of a derivative in plain floating point, one column in each lane.
//!
//! They only choose a polynomial. [`errors`](super::errors) bounds how far off it is, and counts on
//! the roundings that are made here.

use super::linearised::Linear;
use crate::arithmetic::interval::Constant;
use crate::arithmetic::series::{AROUND, Packed, Row, SeriesTable};
use crate::arithmetic::simd::{Count, Lanes};
use core::ops::Range;

/// Fills one order of the midpoints in a table, and leaves the radii as they are.
pub struct Estimates<'a, L: Lanes, const ORDER: usize> {
    pub lanes: L,
    pub tape: SeriesTable<'a, L, ORDER>,
    /// The finished series of the step.
    pub values: &'a [[Packed<L>; ORDER]],
    pub scale: f64,
    pub order: usize,
}

impl<L: Lanes, const ORDER: usize> Estimates<'_, L, ORDER> {
    /// The sum of `a[j]·b'[k - j]` over `terms`. Each passes through at most `k + 3` roundings.
    #[inline(always)]
    fn dot(&self, a: Row, b: Row, terms: Range<usize>) -> L::Vector {
        let (l, k, a, b) = (
            self.lanes,
            self.order(),
            &self.values[a],
            &self.tape.rows[b],
        );
        // Two sums in turn, so that neither waits for the other. The newest coefficient goes last.
        let mut sums = [l.splat(0.0); 2];
        for j in (terms.start..terms.end.min(k + 1)).rev() {
            let factor = l.splat(a[j].lane(AROUND).mid);
            sums = [sums[1], l.mul_add(factor, b[k - j].mid, sums[0])];
        }
        l.add(sums[0], sums[1])
    }
}

impl<L: Lanes, const ORDER: usize> Linear for Estimates<'_, L, ORDER> {
    type Value = L::Vector;

    #[inline(always)]
    fn order(&self) -> usize {
        self.order.clamp(1, ORDER - 1)
    }

    #[inline(always)]
    fn load(&self, row: Row) -> L::Vector {
        self.tape.rows[row][self.order()].mid
    }

    #[inline(always)]
    fn store(&mut self, row: Row, value: L::Vector) {
        self.tape.rows[row][self.order()].mid = value;
    }

    #[inline(always)]
    fn integrate(&mut self, state: Row, rate: L::Vector) {
        let (l, next) = (self.lanes, self.order() + 1);
        let factor = l.splat(Count::of(next).reciprocal * self.scale);
        self.tape.coefficient_mut(state, next).mid = l.mul(rate, factor);
    }

    #[inline(always)]
    fn filled(&self, x: f64) -> L::Vector {
        self.lanes.splat(x)
    }

    #[inline(always)]
    fn add(&self, a: L::Vector, b: L::Vector) -> L::Vector {
        self.lanes.add(a, b)
    }

    #[inline(always)]
    fn neg(&self, a: L::Vector) -> L::Vector {
        self.lanes.neg(a)
    }

    #[inline(always)]
    fn scale(&self, factor: Constant, a: L::Vector) -> L::Vector {
        self.lanes.mul(a, self.lanes.splat(factor.nearest))
    }

    #[inline(always)]
    fn product(&mut self, a: Row, b: Row, degrees: [usize; 2]) -> L::Vector {
        let (l, k) = (self.lanes, self.order());
        // A constant factor is common, and needs no sum.
        let j = match degrees {
            [0, degree] if k <= degree => 0,
            [degree, 0] if k <= degree => k,
            _ => return self.dot(a, b, k.saturating_sub(degrees[1])..k.min(degrees[0]) + 1),
        };
        let factor = l.splat(self.values[a][j].lane(AROUND).mid);
        l.mul(factor, self.tape.rows[b][k - j].mid)
    }

    #[inline(always)]
    fn solve(
        &mut self,
        rest: L::Vector,
        [divisor, quotient]: [Row; 2],
        degree: usize,
    ) -> L::Vector {
        let (l, first) = (self.lanes, self.values[divisor][0].lane(AROUND).mid);
        let known = self.dot(divisor, quotient, 1..self.order().min(degree) + 1);
        l.div(l.sub(rest, known), l.splat(first))
    }
}
