//! Bounds the error of [`Estimates`](super::estimates::Estimates), over all orders at once.
//!
//! A derivative `b'` has balls for its coefficients under an order `m`, estimates from there up to an
//! order `p`, and nothing beyond. Write `b̂` for the midpoints and estimates, and `‖b‖ₙ` for
//! `Σ_{k≥n} |b[k]|·h^(k-n)`. From order `m` on, `b' - b̂` obeys the linear recurrences of `b'`, with two
//! kinds of source, and so is a sum of two series:
//!
//! - the *doubt* starts at order `m`, and comes from radii and rounding;
//! - the *truncation* starts at order `p`, and comes from the terms that products leave out.
//!
//! One pass over the known coefficients bounds what the sources add to the states. Later passes bound
//! what an assumed error in the states adds, and read no coefficients. If the two together are under
//! what was assumed, they hold, by the induction of [`Tails`](crate::arithmetic::series::Tails). Then the
//! series of the derivative converge over the step, and so solve the variational equation.
//!
//! Every number is a sum of terms that are not negative, so `SLACK` and `TINY` cover its rounding.
//! `TINY` also covers the underflow of the estimates, as `h` is at most 2.

use super::linearised::Linear;
use super::norms::Norms;
use crate::arithmetic::interval::Constant;
use crate::arithmetic::series::{ANY_DEGREE, AROUND, Packed, Row};
use crate::arithmetic::simd::{Count, Lanes, SLACK, TINY, UNIT};

/// Bounds on one derivative, with a column in each lane.
#[derive(Clone, Copy)]
pub struct Bounds<V> {
    /// `‖b̂‖ₘ`.
    pub size: V,
    /// `‖doubt‖ₘ`.
    pub doubt: V,
    /// `‖truncation‖ₚ`.
    pub truncation: V,
}

impl<V: Copy> Bounds<V> {
    #[inline(always)]
    pub fn all(x: V) -> Self {
        Self {
            size: x,
            doubt: x,
            truncation: x,
        }
    }
}

/// The orders `m` and `p`, with `0 < m ≤ p`.
#[derive(Clone, Copy, Debug)]
pub struct Orders {
    pub enclosed: usize,
    pub estimated: usize,
}

/// The bounds of each row, during one pass.
pub struct Errors<'a, L: Lanes, const ORDER: usize> {
    pub lanes: L,
    /// The series of the step under the order `known ≥ p`.
    pub values: &'a [[Packed<L>; ORDER]],
    pub known: usize,
    pub norms: &'a mut [Norms<ORDER>],
    /// The balls and the estimates.
    pub derivatives: &'a [[Packed<L>; ORDER]],
    pub orders: Orders,
    pub scale: f64,
    pub length: f64,
    /// Whether this is the pass for the sources.
    pub is_first: bool,
    /// The caller sets those of the states. Those of fixed rows stay zero.
    pub rows: &'a mut [Bounds<L::Vector>],
    /// What the pass adds to each state.
    pub added: &'a mut [Bounds<L::Vector>],
}

impl<L: Lanes, const ORDER: usize> Errors<'_, L, ORDER> {
    #[inline(always)]
    fn orders(&self) -> (usize, usize) {
        let p = self.orders.estimated.min(ORDER);
        (self.orders.enclosed.min(p), p)
    }

    #[inline(always)]
    fn raised(&self, x: L::Vector) -> L::Vector {
        self.lanes.mul(x, self.lanes.splat(SLACK))
    }

    /// The bounds on `a·b'` if `b̂` has this `size` and is exact from order `m` on.
    ///
    /// A coefficient `b̂[i]` meets `a` from order `p - i` on in the terms that are left out. In the others
    /// it meets the radii of `a` and the rounding, from order `m - i` on, where its own radius meets `a`.
    #[inline(always)]
    fn sources(
        &mut self,
        [a, b]: [Row; 2],
        [of_a, of_b]: [usize; 2],
        size: L::Vector,
    ) -> Bounds<L::Vector> {
        let (l, (m, p), b) = (self.lanes, self.orders(), &self.derivatives[b]);
        let (norms, tiny) = (&mut self.norms[a], l.splat(TINY));
        norms.find(l, &self.values[a], [of_a, self.known], self.length);
        let mut bounds = Bounds {
            size: l.mul_add(size, l.splat(norms.whole.size), tiny),
            doubt: l.mul_add(size, l.splat(norms.whole.doubt), tiny),
            truncation: tiny,
        };
        let reached = of_b.saturating_add(1);
        for i in m.saturating_sub(of_a)..m.min(reached) {
            let (norm, mid) = (norms.from(m - i), l.abs(b[i].mid));
            bounds.size = l.mul_add(mid, l.splat(norm.size), bounds.size);
            let own = l.mul_add(b[i].rad, l.splat(norm.size), bounds.doubt);
            bounds.doubt = l.mul_add(mid, l.splat(norm.doubt), own);
        }
        for i in p.saturating_sub(of_a)..p.min(reached) {
            let norm = l.splat(norms.from(p - i).size);
            bounds.truncation = l.mul_add(l.abs(b[i].mid), norm, bounds.truncation);
        }
        bounds
    }
}

impl<L: Lanes, const ORDER: usize> Linear for Errors<'_, L, ORDER> {
    type Value = Bounds<L::Vector>;

    /// A bound is of no one order.
    #[inline(always)]
    fn order(&self) -> usize {
        1
    }

    #[inline(always)]
    fn load(&self, row: Row) -> Self::Value {
        self.rows[row]
    }

    #[inline(always)]
    fn store(&mut self, row: Row, value: Self::Value) {
        self.rows[row] = value;
    }

    /// Order `k` of a rate is divided by `k + 1`. The reciprocal and the product round once each.
    #[inline(always)]
    fn integrate(&mut self, state: Row, rate: Self::Value) {
        let (l, (m, p), tiny) = (self.lanes, self.orders(), self.lanes.splat(TINY));
        let span = self.length * self.scale.abs();
        let doubt = l.mul_add(rate.size, l.splat(2.0 * UNIT), rate.doubt);
        let added = &mut self.added[state];
        // `TINY` covers the underflow of a share, which the rate would magnify.
        let share = |order: usize| span * Count::of(order + 1).bound + TINY;
        added.doubt = l.mul_add(doubt, l.splat(share(m)), tiny);
        added.truncation = l.mul_add(rate.truncation, l.splat(share(p)), tiny);
    }

    #[inline(always)]
    fn filled(&self, x: f64) -> Self::Value {
        Bounds::all(self.lanes.splat(x))
    }

    #[inline(always)]
    fn add(&self, a: Self::Value, b: Self::Value) -> Self::Value {
        let l = self.lanes;
        let size = self.raised(l.add(a.size, b.size));
        Bounds {
            size,
            doubt: self.raised(l.mul_add(size, l.splat(UNIT), l.add(a.doubt, b.doubt))),
            truncation: self.raised(l.add(a.truncation, b.truncation)),
        }
    }

    #[inline(always)]
    fn neg(&self, a: Self::Value) -> Self::Value {
        a
    }

    #[inline(always)]
    fn scale(&self, factor: Constant, a: Self::Value) -> Self::Value {
        let (l, tiny) = (self.lanes, self.lanes.splat(TINY));
        let most = l.splat(factor.nearest.abs() + factor.error.abs());
        let size = self.raised(l.mul_add(a.size, most, tiny));
        let own = l.mul_add(a.size, l.splat(factor.error.abs()), tiny);
        let own = l.mul_add(size, l.splat(UNIT), own);
        Bounds {
            size,
            doubt: self.raised(l.mul_add(a.doubt, most, own)),
            truncation: self.raised(l.mul_add(a.truncation, most, tiny)),
        }
    }

    /// The errors of `b'` meet all of `a`.
    #[inline(always)]
    fn product(&mut self, a: Row, b: Row, degrees: [usize; 2]) -> Self::Value {
        let (l, factor) = (self.lanes, self.rows[b]);
        let own = if self.is_first {
            self.sources([a, b], degrees, factor.size)
        } else {
            self.filled(TINY)
        };
        let all = l.splat(self.norms[a].whole.size);
        Bounds {
            size: self.raised(own.size),
            doubt: self.raised(l.mul_add(factor.doubt, all, own.doubt)),
            truncation: self.raised(l.mul_add(factor.truncation, all, own.truncation)),
        }
    }

    /// `d·(q' - q̂)` is the error of `rest`, less that of the product `d·q̂`. As for a tail, it can be solved
    /// if `d` moves by less than `|d[0]|`.
    #[inline(always)]
    fn solve(
        &mut self,
        rest: Self::Value,
        [divisor, quotient]: [Row; 2],
        degree: usize,
    ) -> Self::Value {
        let (l, (m, p), tiny) = (self.lanes, self.orders(), self.lanes.splat(TINY));
        let (mut size, mut own) = (tiny, self.filled(TINY));
        if self.is_first {
            for estimate in self.derivatives[quotient][m..p].iter().rev() {
                size = l.mul_add(size, l.splat(self.length), l.abs(estimate.mid));
            }
            size = self.raised(l.add(size, tiny));
            own = self.sources([divisor, quotient], [degree, ANY_DEGREE], size);
        }
        let first = self.values[divisor][0].lane(AROUND);
        // The difference is the motion plus the room, so the two slacks cover its rounding.
        let room = (first.mid.abs() - first.rad) - self.norms[divisor].motion(self.length);
        let room = l.splat(if room > 0.0 { room } else { f64::NAN });
        // The underflow of the division is an error of `d[0]` times as much in the product.
        let doubt = l.mul_add(tiny, l.splat(first.size()), l.add(rest.doubt, own.doubt));
        let truncation = l.add(rest.truncation, own.truncation);
        Bounds {
            size,
            doubt: l.mul_add(l.div(doubt, room), l.splat(SLACK), tiny),
            truncation: l.mul_add(l.div(truncation, room), l.splat(SLACK), tiny),
        }
    }
}
