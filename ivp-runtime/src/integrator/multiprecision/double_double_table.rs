//! Polynomials whose coefficients are sums of two doubles. With a fused multiply-add they are several
//! times quicker than fixed point of the same length.

use super::expansion::{CoefficientTable, advance};
use super::long_expansion::LongTable;
use super::program::{Node, Program};
use crate::arithmetic::interval::rounding::{UNIT, two_sum};
use crate::arithmetic::long::{Long, Magnitude};
use crate::arithmetic::simd::{Job, Lanes, Path};
use crate::arithmetic::upward::{TINY, up};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// The most bits that they serve.
pub const DOUBLE_DOUBLE_BITS: u32 = 102;
/// What one operation at one order costs, in products of digits.
const COST: u64 = 8;

/// `high + low`, where `|low| ≤ UNIT·|high|`.
#[derive(Clone, Copy, Default)]
struct DoubleDouble {
    high: f64,
    low: f64,
}

#[derive(Clone, Default)]
struct DoubleDoubleRow {
    /// It ends at the last one that was set.
    coefficients: Vec<DoubleDouble>,
    /// The sum of the sizes of the rounded results among the low parts.
    rounded: f64,
}

impl DoubleDoubleRow {
    #[inline(always)]
    fn at(&self, k: usize) -> DoubleDouble {
        self.coefficients.get(k).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn put(&mut self, k: usize, high: f64, low: f64, rounded: f64) {
        let (high, low) = two_sum(high, low);
        self.coefficients.resize(k, DoubleDouble::default());
        self.coefficients.push(DoubleDouble { high, low });
        self.rounded += rounded;
    }
}

/// The rows, and the instruction set that is in use on them.
pub struct DoubleDoubleTable<L = Path> {
    rows: Vec<DoubleDoubleRow>,
    lanes: L,
}

/// The multiply-add of an instruction set.
pub trait Fused: Copy {
    fn fused(self, a: f64, b: f64, c: f64) -> f64;
}

/// Outside [`OrderJob`], which enters the instruction set.
impl Fused for Path {
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        libm::fma(a, b, c)
    }
}

impl<L: Lanes> Fused for L {
    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        self.fma(a, b, c)
    }
}

/// Computes one order, and says whether it could. Without a program it only says that.
struct OrderJob<'a>(Option<(&'a Program, &'a mut Vec<DoubleDoubleRow>, usize)>);

impl Job for OrderJob<'_> {
    type Output = bool;
    const WIDE: bool = false;

    fn run<L: Lanes>(self, lanes: L) -> bool {
        if let Some((program, rows, k)) = self.0.filter(|_| L::FUSED) {
            let mut table = DoubleDoubleTable {
                rows: core::mem::take(rows),
                lanes,
            };
            lanes.run(
                #[inline(always)]
                || advance(program, &mut table, k),
            );
            *rows = table.rows;
        }
        L::FUSED
    }
}

impl DoubleDoubleTable {
    /// `None` if the processor has no fused multiply-add.
    pub fn new(program: &Program) -> Option<Self> {
        Path::Vector.run(OrderJob(None)).then(|| Self {
            rows: vec![DoubleDoubleRow::default(); program.len()],
            lanes: Path::Vector,
        })
    }

    #[cfg(test)]
    pub fn coefficient(&self, node: Node, k: usize) -> Long {
        let DoubleDouble { high, low } = self.rows[node].at(k);
        &Long::from_f64(high, 2000) + &Long::from_f64(low, 2000)
    }
}

impl LongTable for DoubleDoubleTable {
    fn reset(&mut self, node: Node, _unit: i64) {
        self.rows[node].coefficients.clear();
        self.rows[node].rounded = 0.0;
    }

    fn set(&mut self, node: Node, k: usize, value: &Long) -> Magnitude {
        let high = value.estimate();
        let rest = value - &value.like(high);
        let low = rest.estimate();
        self.rows[node].put(k, high, low, 0.0);
        (&rest - &rest.like(low)).magnitude()
    }

    fn advance(&mut self, program: &Program, k: usize) -> u64 {
        self.lanes.run(OrderJob(Some((program, &mut self.rows, k))));
        COST * program.len() as u64
    }

    fn total(&self, node: Node, bits: u32) -> Long {
        let (mut high, mut low, mut rounded) = (0.0, 0.0, 0.0);
        for term in self.rows[node].coefficients.iter().rev() {
            let carry;
            (high, carry) = two_sum(high, term.high);
            let small = carry + term.low;
            low += small;
            rounded += small.abs() + low.abs();
        }
        let sum = &Long::from_f64(high, bits) + &Long::from_f64(low, bits);
        sum.widened(Magnitude::of(up(rounded)) * UNIT)
    }
}

impl<L: Fused> CoefficientTable for DoubleDoubleTable<L> {
    #[inline(always)]
    fn sum(&mut self, node: Node, k: usize, [a, b]: [Node; 2], subtract: bool) {
        let (a, b, sign) = (
            self.rows[a].at(k),
            self.rows[b].at(k),
            if subtract { -1.0 } else { 1.0 },
        );
        let (high, carry) = two_sum(a.high, sign * b.high);
        let lows = a.low + sign * b.low;
        let low = carry + lows;
        self.rows[node].put(k, high, low, lows.abs() + low.abs());
    }

    #[inline(always)]
    fn weigh(&mut self, node: Node, k: usize, a: Node) {
        let (a, weight) = (self.rows[a].at(k), k as f64);
        let high = weight * a.high;
        let low = (self.lanes).fused(weight, a.low, self.lanes.fused(weight, a.high, -high));
        self.rows[node].put(k, high, low, low.abs());
    }

    #[inline(always)]
    fn convolve(&mut self, node: Node, k: usize, [a, b]: [Node; 2], from: usize, divisor: i64) {
        let (l, a, b) = (
            self.lanes,
            &self.rows[a].coefficients,
            &self.rows[b].coefficients,
        );
        let (start, end) = (
            (k + 1).saturating_sub(b.len()).max(from),
            a.len().min(k + 1),
        );
        let (mut high, mut low, mut rounded) = (0.0, 0.0, 0.0);
        for j in start..end {
            let (x, y, carry);
            (x, y) = (a[j], b[k - j]);
            let product = x.high * y.high;
            let rest = l.fused(x.low, y.high, l.fused(x.high, y.high, -product));
            (high, carry) = two_sum(high, product);
            let small = carry + l.fused(x.high, y.low, rest);
            low += small;
            rounded += small.abs() + low.abs();
        }
        if divisor != 1 {
            // The remainder of a rounded quotient is a double.
            let (divisor, dividend) = (divisor as f64, high);
            high = dividend / divisor;
            low = (l.fused(-high, divisor, dividend) + low) / divisor;
            rounded += 2.0 * low.abs();
        }
        self.rows[node].put(k, high, low, rounded);
    }

    fn len(&self, node: Node) -> usize {
        self.rows[node].coefficients.len()
    }

    #[inline]
    fn size(&self, node: Node, k: usize) -> Magnitude {
        Magnitude::of(self.rows[node].at(k).high * (1.0 + 4.0 * UNIT))
    }

    fn norm(&self, node: Node, orders: Range<usize>) -> Magnitude {
        let pairs = self.rows[node].coefficients.iter().take(orders.end);
        let sum: f64 = pairs.skip(orders.start).map(|x| x.high.abs()).sum();
        Magnitude::of(sum) * up(1.0)
    }

    fn rounding(&self, node: Node, _: usize, terms: Magnitude, _: Node) -> Magnitude {
        // A term drops the product of its low parts, and rounds two sums that are at most 2 and 3
        // units of it.
        terms * (6.1 * UNIT * UNIT) + Magnitude::of(up(self.rows[node].rounded * UNIT) + TINY)
    }
}
