//! Slopes of Taylor coefficients, one direction in each lane.
//!
//! A slope of `g` about `c` is a row `s` with `g(x) - g(c) = s·(x - c)`. It does the work of the
//! Jacobian in the mean value form, but one factor of each product is taken at the centre, so it
//! is about half as wide.

use super::values::{AROUND, Packed, SeriesTable, table_access};
use super::{ANY_DEGREE, Algebra, Row, whole};
use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::simd::{Ball, Balls, Lanes, SLACK, Sum, TINY};
use core::ops::Range;

/// The [`Algebra`] of slopes. `FIRST` says that the order is 0.
pub struct Slopes<'a, L: Lanes, const ORDER: usize, const FIRST: bool> {
    pub lanes: L,
    pub tape: SeriesTable<'a, L, ORDER>,
    /// The finished series at the centre and around the set.
    pub values: &'a [[Packed<L>; ORDER]],
    pub scale: f64,
    pub parameters: &'a [Interval],
    /// The slope of each parameter.
    pub seeds: &'a [Packed<L>],
    /// The lane of `values` that holds the centre. With [`AROUND`], slopes hold the derivatives.
    pub about: usize,
    pub order: usize,
}

impl<L: Lanes, const ORDER: usize, const FIRST: bool> Slopes<'_, L, ORDER, FIRST> {
    /// `about`, so that the compiler sees that it is a lane.
    #[inline(always)]
    fn centre(&self) -> usize {
        self.about.min(AROUND)
    }

    #[inline(always)]
    fn value(&self, row: Row, k: usize, lane: usize) -> Packed<L> {
        self.lanes.spread(self.values[row][k].lane(lane))
    }

    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn times(&self, a: Packed<L>, b: Packed<L>) -> Packed<L> {
        let mut sum = Sum::new(self.lanes);
        sum.push(a, b);
        sum.finish()
    }

    /// The slope of `g(u)` at order 0, where the product of `curvature` bounds `|g''|` over the box.
    ///
    /// The box is connected and holds the centre, so `u` takes there every value between `u(c)` and
    /// `u(x)`. The slope of `g` between those is thus one of its derivatives over the box. By
    /// Taylor's theorem it is also within `|g''|·|u(x) - u(c)|/2` of the derivative at the centre,
    /// which is about half as wide.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn composed(&self, argument: Row, derivative: Row, curvature: [f64; 2]) -> Packed<L> {
        let (u, d) = (self.values[argument][0], self.values[derivative][0]);
        let (around, centre) = (u.lane(AROUND), u.lane(self.centre()));
        let half = 0.5 * ((around.mid - centre.mid).abs() + around.rad + centre.rad);
        let bend = self.lanes.fma(half, curvature[1] + TINY, TINY);
        let rad = self
            .lanes
            .fma(bend, curvature[0], d.lane(self.centre()).rad)
            * SLACK;
        let factor = if rad < d.lane(AROUND).rad {
            Ball {
                mid: d.lane(self.centre()).mid,
                rad,
            }
        } else {
            d.lane(AROUND)
        };
        self.times(self.lanes.spread(factor), self.tape.rows[argument][0])
    }
}

impl<L: Lanes, const ORDER: usize, const FIRST: bool> Algebra for Slopes<'_, L, ORDER, FIRST> {
    type Value = Packed<L>;

    table_access!(scale);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zero(&mut self) -> Packed<L> {
        self.lanes.spread(Ball::new(0.0, 0.0))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn literal(&mut self, _constant: Constant) -> Packed<L> {
        self.zero()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn parameter(&mut self, index: usize) -> Packed<L> {
        self.seeds[index]
    }

    #[inline]
    fn whole_parameter(&self, index: usize) -> Option<i32> {
        whole(self.parameters[index])
    }

    #[inline(always)]
    fn choice(&self, index: usize) -> f64 {
        super::table::single(self.parameters[index])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn time(&mut self) -> Packed<L> {
        self.zero()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, a: Packed<L>, b: Packed<L>) -> Packed<L> {
        self.lanes.plus(a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub(&mut self, a: Packed<L>, b: Packed<L>) -> Packed<L> {
        self.lanes.plus(a, self.lanes.negated(b))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn neg(&mut self, a: Packed<L>) -> Packed<L> {
        self.lanes.negated(a)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(&mut self, factor: Constant, a: Packed<L>) -> Packed<L> {
        self.lanes.scaled(factor, a)
    }

    /// `a(x)·b(x) - a(c)·b(c) = a(x)·Δb + Δa·b(c)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn dot(&mut self, a: Row, b: Row, terms: Range<usize>) -> Packed<L> {
        let k = self.order();
        let mut sums = [Sum::new(self.lanes); 2];
        for j in terms.start..terms.end.min(k + 1) {
            sums[0].push(self.value(a, j, AROUND), self.tape.rows[b][k - j]);
            sums[1].push(self.value(b, k - j, self.centre()), self.tape.rows[a][j]);
        }
        sums[0].joined(sums[1]).finish()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn weighted_dot(&mut self, a: Row, b: Row) -> Packed<L> {
        self.chain(a, b, ANY_DEGREE)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn chain(&mut self, a: Row, b: Row, degree: usize) -> Packed<L> {
        if degree == 0 {
            return self.zero();
        }
        let (l, k) = (self.lanes, self.order());
        let (mut sums, mut count) = ([Sum::new(l); 2], l.splat(0.0));
        for j in 1..k.min(degree) + 1 {
            count = l.add(count, l.splat(1.0));
            sums[0].push_multiple(count, self.value(a, j, AROUND), self.tape.rows[b][k - j]);
            sums[1].push_multiple(
                count,
                self.value(b, k - j, self.centre()),
                self.tape.rows[a][j],
            );
        }
        l.share(sums[0].joined(sums[1]).finish(), 1.0, k)
    }

    /// `a(x)² - a(c)² = (a(x) + a(c))·Δa`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn square_at(&mut self, a: Row, j: usize) -> Packed<L> {
        let both = self
            .lanes
            .plus(self.value(a, j, AROUND), self.value(a, j, self.centre()));
        self.times(both, self.tape.rows[a][j])
    }

    /// With `q = n/d`, `Δq = (Δn - q(x)·Δd) / d(c)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn divide(&mut self, numerator: Packed<L>, divisor: Row, quotient: Row) -> Packed<L> {
        let moved = self.times(
            self.value(quotient, self.order(), AROUND),
            self.tape.rows[divisor][0],
        );
        let rest = self.sub(numerator, moved);
        self.lanes.over(rest, self.value(divisor, 0, self.centre()))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn evaluate(&mut self, function: Function, argument: Row, derivative: Row) -> Packed<L> {
        let (u, d) = (
            self.values[argument][0].lane(AROUND),
            self.values[derivative][0].lane(AROUND).size(),
        );
        // Factors whose product bounds |g''|, in terms of u and of d = |g'|.
        let curvature = match function {
            Function::Exp => [d, 1.0],
            Function::Ln => [d, d],
            Function::Sqrt => [d, 0.5 / (u.mid - u.rad).abs()],
            Function::Power(p) => [
                d,
                ((p.nearest - 1.0).abs() + p.error.abs()) / (u.mid - u.rad).abs(),
            ],
            Function::Tanh => [d, 2.0],
            Function::Atan => [d, 1.0],
            _ => [f64::INFINITY; 2],
        };
        let slope = self.composed(argument, derivative, curvature);
        if matches!(function, Function::Cos) {
            self.neg(slope)
        } else {
            slope
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn evaluate_sin_cos(&mut self, argument: Row, sin: Row, cos: Row) -> [Packed<L>; 2] {
        let curvature = |row: Row| [self.values[row][0].lane(AROUND).size(), 1.0];
        [
            self.composed(argument, cos, curvature(sin)),
            self.lanes
                .negated(self.composed(argument, sin, curvature(cos))),
        ]
    }
}
