//! Bounds on all the coefficients that an expansion leaves out.
//!
//! With the coefficients under order `p` known, the *tail* of a series `a` over a step `h` is
//! `Σ_{k≥p} |a[k]|·h^(k-p)`. Each recurrence bounds the tail of its result by those of its operands,
//! in one pass over the known coefficients. Only the states, and the derivatives of functions, are
//! read before they are computed, so their tails are assumed. If the bounds that come out are under
//! the assumed ones, then all of them hold: order `k` reads only lower orders of what is assumed,
//! so the claim follows for the sums up to each `k` by induction.
//!
//! Every number here is a sum of terms that are not negative, so `SLACK` and `TINY` cover its
//! rounding as they do a radius. Each lane bounds the series of that lane.

use super::values::{Packed, SeriesTable};
use super::{ANY_DEGREE, Algebra, Row, whole};
use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::simd::{Ball, Lanes, SLACK, TINY};
use core::ops::Range;

/// The [`Algebra`] of tails.
pub struct Tails<'a, L: Lanes, const ORDER: usize> {
    lanes: L,
    values: &'a [[Packed<L>; ORDER]],
    /// A table of balls, used as pairs of vectors. Entry `k` of a row, for `0 < k < p`, has `|a[k]|`
    /// and `Σ_{k≤j<p} |a[j]|·h^(j-k)`. Entry 0 has the tail and what is assumed of it, and `top`
    /// has the tail of each state's rate.
    sums: SeriesTable<'a, L, ORDER>,
    parameters: &'a [Interval],
    order: usize,
    scale: f64,
    length: L::Vector,
    /// At or above `h^p`, short of `p` roundings.
    pub power: L::Vector,
    /// Whether a function has read what is assumed of its derivative.
    pub assumes: bool,
}

impl<'a, L: Lanes, const ORDER: usize> Tails<'a, L, ORDER> {
    /// Sums the `values` under `order` for a step of this `length`, which is at most 2, in a time
    /// of this `scale`. Every tail starts as zero.
    #[inline(always)]
    pub fn new(
        l: L,
        values: &'a [[Packed<L>; ORDER]],
        sums: SeriesTable<'a, L, ORDER>,
        parameters: &'a [Interval],
        (order, scale, length): (usize, f64, f64),
    ) -> Self {
        let (order, zero) = (order.clamp(1, ORDER), l.splat(0.0));
        // Underflow needs a length below 1, where it does not grow.
        let power = l.splat((1..order).fold(length, |power, _| power * length) + TINY);
        let length = l.splat(length);
        for (sums, values) in sums.rows.iter_mut().zip(values) {
            let mut sum = zero;
            for k in (1..order).rev() {
                let size = l.add(l.abs(values[k].mid), values[k].rad);
                sum = l.mul_add(sum, length, size);
                sums[k] = Ball {
                    mid: size,
                    rad: sum,
                };
            }
            sums[0] = Ball {
                mid: zero,
                rad: l.splat(TINY),
            };
        }
        Self {
            lanes: l,
            values,
            sums,
            parameters,
            order,
            scale: scale.abs(),
            length,
            power,
            assumes: false,
        }
    }

    /// Restates the sizes of the tables, so that the compiler can drop later bounds checks.
    #[inline(always)]
    pub fn narrow(&mut self, rows: usize, states: usize) {
        self.values = &self.values[..rows];
        self.sums.rows = &mut core::mem::take(&mut self.sums.rows)[..rows];
        self.sums.top = &mut core::mem::take(&mut self.sums.top)[..states];
    }

    /// The number of rows.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.values.len()
    }

    /// The tail of a row, as last stored.
    #[inline(always)]
    pub fn tail(&self, row: Row) -> L::Vector {
        self.sums.rows[row][0].mid
    }

    /// What is assumed of that tail.
    #[inline(always)]
    pub fn assumed(&mut self, row: Row) -> &mut L::Vector {
        &mut self.sums.rows[row][0].rad
    }

    /// The tail of a state's rate, in scaled time.
    #[inline(always)]
    pub fn rate(&self, state: Row) -> L::Vector {
        self.sums.top[state].mid
    }

    /// `Σ_{0<k<p} |row[k]|·hᵏ`.
    #[inline(always)]
    pub fn motion(&self, row: Row) -> L::Vector {
        let l = self.lanes;
        if self.order > 1 {
            l.mul_add(self.sums.rows[row][1].rad, self.length, l.splat(TINY))
        } else {
            l.splat(0.0)
        }
    }

    /// `Σ_{k<p} |row[k]|·hᵏ`.
    #[inline(always)]
    fn norm(&self, row: Row) -> L::Vector {
        let (l, first) = (self.lanes, self.values[row][0]);
        l.add(l.add(l.abs(first.mid), first.rad), self.motion(row))
    }

    /// What the known coefficients of `a`, up to its `degree`, and of `b` add to the tail of their
    /// product.
    #[inline(always)]
    fn overflow(&self, a: Row, b: Row, degree: usize) -> L::Vector {
        let (l, p) = (self.lanes, self.order.min(ORDER));
        let (a, b) = (&self.sums.rows[a], &self.sums.rows[b]);
        // Two sums in turn, so that neither waits for the other.
        let mut sums = [l.splat(TINY); 2];
        for j in 1..p.min(degree.saturating_add(1)) {
            sums = [sums[1], l.mul_add(a[j].mid, b[p - j].rad, sums[0])];
        }
        l.add(sums[0], sums[1])
    }

    #[inline(always)]
    fn raised(&self, x: L::Vector) -> L::Vector {
        self.lanes.mul(x, self.lanes.splat(SLACK))
    }
}

impl<L: Lanes, const ORDER: usize> Algebra for Tails<'_, L, ORDER> {
    type Value = L::Vector;

    /// A tail is of no one order, and all that generated code asks is whether this is 0.
    #[inline(always)]
    fn order(&self) -> usize {
        1
    }

    #[inline(always)]
    fn load(&mut self, row: Row) -> L::Vector {
        self.tail(row)
    }

    #[inline(always)]
    fn store(&mut self, row: Row, value: L::Vector) {
        self.sums.rows[row][0].mid = value;
    }

    #[inline(always)]
    fn integrate(&mut self, state: Row, rate: L::Vector) {
        let l = self.lanes;
        self.sums.top[state].mid = l.mul_add(rate, l.splat(self.scale), l.splat(TINY));
    }

    #[inline(always)]
    fn zero(&mut self) -> L::Vector {
        self.lanes.splat(0.0)
    }

    #[inline(always)]
    fn literal(&mut self, _: Constant) -> L::Vector {
        self.zero()
    }

    #[inline(always)]
    fn parameter(&mut self, _: usize) -> L::Vector {
        self.zero()
    }

    #[inline]
    fn whole_parameter(&self, index: usize) -> Option<i32> {
        whole(self.parameters[index])
    }

    #[inline(always)]
    fn choice(&self, index: usize) -> f64 {
        super::table::single(self.parameters[index])
    }

    #[inline(always)]
    fn time(&mut self) -> L::Vector {
        self.lanes
            .splat(if self.order > 1 { 0.0 } else { self.scale })
    }

    #[inline(always)]
    fn add(&mut self, a: L::Vector, b: L::Vector) -> L::Vector {
        self.raised(self.lanes.add(a, b))
    }

    #[inline(always)]
    fn sub(&mut self, a: L::Vector, b: L::Vector) -> L::Vector {
        self.add(a, b)
    }

    #[inline(always)]
    fn neg(&mut self, a: L::Vector) -> L::Vector {
        a
    }

    #[inline(always)]
    fn scale(&mut self, factor: Constant, a: L::Vector) -> L::Vector {
        let l = self.lanes;
        let size = l.splat(factor.nearest.abs() + factor.error.abs());
        self.raised(l.mul_add(a, size, l.splat(TINY)))
    }

    /// Each term has both factors known, the tail of `b` against the known part of `a`, or the tail
    /// of `a` against all of `b`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn convolve(&mut self, a: Row, b: Row, [degree, _]: [usize; 2]) -> L::Vector {
        let l = self.lanes;
        let all = l.mul_add(self.tail(b), self.power, self.norm(b));
        let known = l.mul_add(self.norm(a), self.tail(b), self.overflow(a, b, degree));
        self.raised(l.mul_add(self.tail(a), all, known))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn convolve_square(&mut self, a: Row, degree: usize) -> L::Vector {
        self.convolve(a, a, [degree; 2])
    }

    /// `|d[0]|·|q[k]| ≤ |n[k]| + Σ_{j>0} |d[j]|·|q[k - j]|` has the tail of `q` on both sides. It can
    /// be solved if `d` moves by less than `|d[0]|`, which also keeps `d` from zero.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deconvolve(
        &mut self,
        numerator: L::Vector,
        divisor: Row,
        quotient: Row,
        [degree, _]: [usize; 2],
    ) -> L::Vector {
        let (l, first, tail) = (self.lanes, self.values[divisor][0], self.tail(divisor));
        let moved = self.raised(l.mul_add(tail, self.power, self.motion(divisor)));
        // The difference is `moved` plus the room, so the two slacks cover its rounding.
        let room = l.sub(l.sub(l.abs(first.mid), first.rad), moved);
        let known = l.add(numerator, self.overflow(divisor, quotient, degree));
        // A NaN that `max` drops is in a coefficient of the quotient too.
        let bound = l.div(
            l.mul_add(tail, self.norm(quotient), known),
            l.max(room, l.splat(0.0)),
        );
        l.mul_add(bound, l.splat(SLACK), l.splat(TINY))
    }

    /// As a product, in which a known `a[j]` has the weight `j/k ≤ j/p`, and a later one at most 1.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn chain(&mut self, argument: Row, derivative: Row, degree: usize) -> L::Vector {
        self.assumes = true;
        let assumed = *self.assumed(derivative);
        let (l, p, tiny) = (self.lanes, self.order.min(ORDER), self.lanes.splat(TINY));
        let (a, b) = (&self.sums.rows[argument], &self.sums.rows[derivative]);
        let last = (p - 1).min(degree);
        let (mut known, mut lever, mut weight) = (tiny, tiny, l.splat(last as f64));
        for j in (1..last + 1).rev() {
            let term = l.mul(weight, a[j].mid);
            known = l.mul_add(term, b[p - j].rad, known);
            lever = l.mul_add(lever, self.length, term);
            weight = l.sub(weight, l.splat(1.0));
        }
        known = l.mul_add(l.mul_add(lever, self.length, tiny), assumed, known);
        known = l.mul_add(known, l.splat(1.0 / p as f64), tiny);
        let all = l.mul_add(assumed, self.power, self.norm(derivative));
        self.raised(l.mul_add(self.tail(argument), all, known))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn weighted_dot(&mut self, a: Row, b: Row) -> L::Vector {
        self.chain(a, b, ANY_DEGREE)
    }

    // These are parts of one order, which the recurrences above replace. They bound nothing.

    fn dot(&mut self, _: Row, _: Row, _: Range<usize>) -> L::Vector {
        self.lanes.splat(f64::NAN)
    }

    fn square_at(&mut self, _: Row, _: usize) -> L::Vector {
        self.lanes.splat(f64::NAN)
    }

    fn divide(&mut self, _: L::Vector, _: Row, _: Row) -> L::Vector {
        self.lanes.splat(f64::NAN)
    }

    fn evaluate(&mut self, _: Function, _: Row, _: Row) -> L::Vector {
        self.lanes.splat(f64::NAN)
    }
}
