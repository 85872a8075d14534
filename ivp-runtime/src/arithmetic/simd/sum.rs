//! Sums of products of balls, under the rules of [`Balls`].

use super::ball::Of;
use super::{Ball, Balls, Lanes, TINY, UNIT};

/// A sum of products of balls.
///
/// Each addition errs by at most `UNIT` times its result, so the magnitudes of the partial sums bound
/// the rounding of the midpoint. A product that is rounded by itself adds its own magnitude.
#[derive(Clone, Copy)]
pub struct Sum<L: Lanes> {
    lanes: L,
    mid: L::Vector,
    rad: [L::Vector; 2],
    rounded: L::Vector,
}

impl<L: Lanes> Sum<L> {
    #[inline(always)]
    pub fn new(lanes: L) -> Self {
        let zero = lanes.splat(0.0);
        Self {
            lanes,
            mid: zero,
            rad: [lanes.splat(TINY); 2],
            rounded: zero,
        }
    }

    /// Adds `count·a·b`, for a whole `count`. Such a multiple loses nothing to underflow.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    pub fn push_multiple(&mut self, count: L::Vector, a: Of<L>, b: Of<L>) {
        let l = self.lanes;
        let a = Ball {
            mid: l.mul(count, a.mid),
            rad: l.mul(count, a.rad),
        };
        self.rounded = l.mul_add(l.abs(a.mid), l.abs(b.mid), self.rounded);
        self.push(a, b);
    }

    /// Adds `a·b`.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    pub fn push(&mut self, a: Of<L>, b: Of<L>) {
        let l = self.lanes;
        self.mid = l.mul_add(a.mid, b.mid, self.mid);
        let mut rounded = l.abs(self.mid);
        if !L::FUSED {
            rounded = l.add(rounded, l.abs(l.mul(a.mid, b.mid)));
        }
        self.rounded = l.add(self.rounded, rounded);
        self.rad[0] = l.mul_add(l.abs(a.mid), b.rad, self.rad[0]);
        self.rad[1] = l.mul_add(a.rad, l.add(l.abs(b.mid), b.rad), self.rad[1]);
    }

    /// Adds all that another sum holds.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    pub fn joined(self, other: Self) -> Self {
        let l = self.lanes;
        let mid = l.add(self.mid, other.mid);
        Self {
            lanes: l,
            mid,
            rad: [
                l.add(self.rad[0], other.rad[0]),
                l.add(self.rad[1], other.rad[1]),
            ],
            rounded: l.add(l.add(self.rounded, other.rounded), l.abs(mid)),
        }
    }

    #[inline(always)]
    pub fn finish(self) -> Of<L> {
        let l = self.lanes;
        let carried = l.add(self.rad[0], self.rad[1]);
        l.with_slack(Ball {
            mid: self.mid,
            rad: l.mul_add(self.rounded, l.splat(UNIT), carried),
        })
    }
}
