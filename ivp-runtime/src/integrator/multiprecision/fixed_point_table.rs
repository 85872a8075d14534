//! Polynomials in fixed point, of any length.

use super::expansion::{CoefficientTable, advance};
use super::long_expansion::{LongTable, OVERHEAD};
use super::program::{Node, Program};
use crate::arithmetic::long::{Accumulator, FixedSeries, Long, Magnitude};
use alloc::{vec, vec::Vec};
use core::ops::Range;

#[derive(Clone)]
pub struct FixedPointTable {
    rows: Vec<FixedSeries>,
    sum: Accumulator,
}

impl FixedPointTable {
    pub fn new(program: &Program) -> Self {
        Self {
            rows: vec![FixedSeries::default(); program.len()],
            sum: Accumulator::new(),
        }
    }

    #[cfg(test)]
    pub fn coefficient(&self, node: Node, k: usize) -> Long {
        self.rows[node].coefficient(k, 2000)
    }
}

impl LongTable for FixedPointTable {
    fn reset(&mut self, node: Node, unit: i64) {
        self.rows[node].reset(unit);
    }

    fn set(&mut self, node: Node, k: usize, value: &Long) -> Magnitude {
        self.rows[node].set(k, value);
        value.radius() + self.rows[node].unit()
    }

    fn advance(&mut self, program: &Program, k: usize) -> u64 {
        advance(program, self, k);
        core::mem::take(&mut self.sum.products) + OVERHEAD * program.len() as u64
    }

    fn total(&self, node: Node, bits: u32) -> Long {
        self.rows[node].total(bits)
    }
}

impl CoefficientTable for FixedPointTable {
    #[inline]
    fn sum(&mut self, node: Node, k: usize, [a, b]: [Node; 2], subtract: bool) {
        self.sum.begin(&self.rows[node]);
        self.sum.add_multiple(1, &self.rows[a], k);
        self.sum
            .add_multiple(if subtract { -1 } else { 1 }, &self.rows[b], k);
        self.sum.finish(1, &mut self.rows[node], k);
    }

    #[inline]
    fn weigh(&mut self, node: Node, k: usize, a: Node) {
        self.sum.begin(&self.rows[node]);
        self.sum.add_multiple(k as i64, &self.rows[a], k);
        self.sum.finish(1, &mut self.rows[node], k);
    }

    fn convolve(&mut self, node: Node, k: usize, [a, b]: [Node; 2], from: usize, divisor: i64) {
        self.sum.begin(&self.rows[node]);
        self.sum.add_products(&self.rows[a], &self.rows[b], from, k);
        self.sum.finish(divisor, &mut self.rows[node], k);
    }

    fn len(&self, node: Node) -> usize {
        self.rows[node].len()
    }

    #[inline]
    fn size(&self, node: Node, k: usize) -> Magnitude {
        self.rows[node].size(k)
    }

    fn norm(&self, node: Node, orders: Range<usize>) -> Magnitude {
        self.rows[node].norm(orders)
    }

    fn rounding(&self, node: Node, orders: usize, _: Magnitude, first: Node) -> Magnitude {
        let first = &self.rows[first];
        let each = Accumulator::error_in_units(first.len(), first.digits());
        self.rows[node].unit() * each * orders as f64
    }
}
