//! Short polynomials in doubles.

use super::expansion::CoefficientTable;
use super::program::{Node, Program, Variation};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::long::Magnitude;
use crate::arithmetic::upward::{TINY, roundings, sum_abs, up};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// The coefficients in each polynomial. More allow longer steps, at the square of their cost.
pub const ORDERS: usize = 18;

#[derive(Clone)]
pub struct DoubleTable {
    pub rows: Vec<[f64; ORDERS]>,
    pub lengths: Vec<usize>,
}

impl DoubleTable {
    pub fn new(program: &Program) -> Self {
        let length = |(node, &variation)| match variation {
            _ if node == Program::ELAPSED => 2,
            Variation::WithinStep => ORDERS,
            _ => 1,
        };
        Self {
            rows: vec![[0.0; ORDERS]; program.len()],
            lengths: program.variations.iter().enumerate().map(length).collect(),
        }
    }

    /// Holds a polynomial's values for `s` from 0 to 1.
    pub fn range(&self, node: Node) -> Interval {
        let row = &self.rows[node];
        let part = |sign: f64| up(row[1..].iter().map(|x| (sign * x).max(0.0)).sum());
        row[0] + Interval::between(-part(-1.0), part(1.0))
    }
}

impl CoefficientTable for DoubleTable {
    #[inline]
    fn sum(&mut self, node: Node, k: usize, [a, b]: [Node; 2], subtract: bool) {
        let (a, b) = (self.rows[a][k], self.rows[b][k]);
        self.rows[node][k] = if subtract { a - b } else { a + b };
    }

    #[inline]
    fn weigh(&mut self, node: Node, k: usize, a: Node) {
        self.rows[node][k] = k as f64 * self.rows[a][k];
    }

    #[inline(always)]
    fn convolve(&mut self, node: Node, k: usize, [a, b]: [Node; 2], from: usize, divisor: i64) {
        let (end, a, b) = (self.lengths[a].min(k + 1), &self.rows[a], &self.rows[b]);
        let mut sum = 0.0;
        for j in from..end {
            sum += a[j] * b[k - j];
        }
        self.rows[node][k] = if divisor == 1 {
            sum
        } else {
            sum / divisor as f64
        };
    }

    fn len(&self, node: Node) -> usize {
        self.lengths[node]
    }

    #[inline]
    fn size(&self, node: Node, k: usize) -> Magnitude {
        Magnitude::of(self.rows[node][k])
    }

    #[inline]
    fn norm(&self, node: Node, orders: Range<usize>) -> Magnitude {
        // Sums do not underflow.
        Magnitude::of(sum_abs(&self.rows[node][orders]) * (1.0 + 2.0 * roundings(ORDERS)))
    }

    fn rounding(&self, _: Node, orders: usize, terms: Magnitude, _: Node) -> Magnitude {
        // A term is rounded in its product, in each later sum, and in the division.
        terms * roundings(orders + 2) + Magnitude::of(TINY)
    }
}
