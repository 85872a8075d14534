//! Runs a program: order 0 on enclosures, and the higher orders on plain numbers.

use super::program::{Node, Program, Seed, SeriesOperation, Variation};
use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::long::{Long, Magnitude};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// A set of reals, with operations that hold every exact result.
pub trait Enclosure: Clone {
    /// The constant, at the precision of `self`.
    fn constant(&self, constant: Constant) -> Self;
    fn sum(&self, other: &Self, subtract: bool) -> Self;
    fn product(&self, other: &Self) -> Self;
    fn reciprocal(&self) -> Self;
    fn function(&self, function: Function) -> Self;
    fn sin_cos(&self) -> (Self, Self);
}

impl Enclosure for Interval {
    fn constant(&self, constant: Constant) -> Self {
        Self::from_constant(constant)
    }
    fn sum(&self, other: &Self, subtract: bool) -> Self {
        *self + if subtract { -*other } else { *other }
    }
    fn product(&self, other: &Self) -> Self {
        *self * *other
    }
    fn reciprocal(&self) -> Self {
        self.recip()
    }
    fn function(&self, function: Function) -> Self {
        self.apply(function)
    }
    fn sin_cos(&self) -> (Self, Self) {
        Interval::sin_cos(*self)
    }
}

impl Enclosure for Long {
    fn constant(&self, constant: Constant) -> Self {
        Self::from_constant(constant, self.bits())
    }
    fn sum(&self, other: &Self, subtract: bool) -> Self {
        if subtract { self - other } else { self + other }
    }
    fn product(&self, other: &Self) -> Self {
        self * other
    }
    fn reciprocal(&self) -> Self {
        self.recip()
    }
    fn function(&self, function: Function) -> Self {
        self.apply(function)
    }
    fn sin_cos(&self) -> (Self, Self) {
        Long::sin_cos(self)
    }
}

/// Sets `values` to hold coefficient 0 of each node that is `wanted`. The others must be there
/// already.
pub fn evaluate<T: Enclosure>(
    program: &Program,
    wanted: impl Fn(Node) -> bool,
    time: &T,
    states: &[T],
    values: &mut [T],
) {
    let mut circular: Option<(Node, (T, T))> = None;
    for (node, operation) in program.operations.iter().enumerate() {
        if !wanted(node) {
            continue;
        }
        values[node] = match *operation {
            SeriesOperation::Constant(constant) => time.constant(constant),
            SeriesOperation::StartTime => time.clone(),
            SeriesOperation::Elapsed | SeriesOperation::Tail(_) | SeriesOperation::Weighted(_) => {
                values[Program::ZERO].clone()
            }
            SeriesOperation::Reciprocal(a) => values[a].reciprocal(),
            SeriesOperation::Sum {
                terms: [a, b],
                subtract,
            } => values[a].sum(&values[b], subtract),
            SeriesOperation::Product([a, b])
            | SeriesOperation::Quotient {
                factors: [a, b], ..
            } => values[a].product(&values[b]),
            SeriesOperation::Integral { seed, argument, .. } => match seed {
                Seed::State(state) => states[state].clone(),
                Seed::Function(function @ (Function::Sin | Function::Cos)) => {
                    // A sine is always followed by its cosine.
                    circular.take_if(|(angle, _)| *angle != argument);
                    let both = || (argument, values[argument].sin_cos());
                    let (_, (sin, cos)) = circular.get_or_insert_with(both);
                    if function == Function::Sin { sin } else { cos }.clone()
                }
                Seed::Function(function) => values[argument].function(function),
            },
        };
    }
}

impl Program {
    /// Holds every node over these `states` and this `time`, whose precision the constants get.
    pub fn evaluate(&self, time: &Long, states: &[Long]) -> Vec<Long> {
        let mut values = vec![Long::ZERO; self.len()];
        evaluate(self, |_| true, time, states, &mut values);
        values
    }
}

/// A polynomial for each node. Its operations round, and set coefficient `k` of `node`.
pub trait CoefficientTable {
    /// `a[k] ± b[k]`.
    fn sum(&mut self, node: Node, k: usize, terms: [Node; 2], subtract: bool);
    /// `k·a[k]`.
    fn weigh(&mut self, node: Node, k: usize, a: Node);
    /// The sum of `a[j]·b[k - j]` over `from..=k`, over `divisor`.
    fn convolve(&mut self, node: Node, k: usize, factors: [Node; 2], from: usize, divisor: i64);

    /// The coefficients from this order on are zero.
    fn len(&self, node: Node) -> usize;
    /// A bound on one coefficient.
    fn size(&self, node: Node, k: usize) -> Magnitude;
    /// A tight bound on the sum of the sizes of some coefficients.
    fn norm(&self, node: Node, orders: Range<usize>) -> Magnitude;
    /// A bound on the sum of the rounding errors of `orders` coefficients, if the sizes of all their
    /// terms add up to `terms`. If they are convolutions, `first` is the first factor.
    fn rounding(&self, node: Node, orders: usize, terms: Magnitude, first: Node) -> Magnitude;
}

/// Computes order `k > 0` of every node but [`Program::ELAPSED`], which is given.
#[inline(always)]
pub fn advance(program: &Program, table: &mut impl CoefficientTable, k: usize) {
    let nodes = program.operations.iter().zip(&program.variations);
    for (node, (operation, &variation)) in nodes.enumerate() {
        match *operation {
            _ if variation != Variation::WithinStep => {}
            SeriesOperation::Sum { terms, subtract } => table.sum(node, k, terms, subtract),
            SeriesOperation::Product(factors) | SeriesOperation::Quotient { factors, .. } => {
                table.convolve(node, k, factors, 0, 1);
            }
            SeriesOperation::Tail(factors) => table.convolve(node, k, factors, 1, 1),
            SeriesOperation::Weighted(a) => table.weigh(node, k, a),
            SeriesOperation::Integral {
                seed,
                weighted,
                derivative,
                ..
            } => {
                let falling = matches!(seed, Seed::Function(Function::Cos));
                let divisor = if falling { -(k as i64) } else { k as i64 };
                table.convolve(node, k, [weighted, derivative], 1, divisor);
            }
            _ => {}
        }
    }
}
