//! Balls: intervals as a midpoint and a radius, in round-to-nearest.
//!
//! Three facts carry every bound here.
//!
//! 1. One operation with the rounded result `r` is off by at most `UNIT·|r| + 2^-1075`.
//! 2. A radius is built from non-negative terms, so `n` roundings lose at most the factor
//!    `(1 + UNIT)^n`. Multiplying by `SLACK` restores that for `n` up to 8,000.
//! 3. Every radius is at least `TINY`, so the `2^-1075` of up to 2^14 underflows is covered too,
//!    by what `SLACK` adds. A normal addend also keeps slow subnormal results out of the radii.
//!
//! A ball whose radius or midpoint is not finite is undefined, and so is every result made from it.

use super::count::Count;
use super::{Lanes, lanes};
use crate::arithmetic::interval::{Constant, Interval};
use bytemuck::Pod;
use core::ops::Range;

/// The unit roundoff, 2^-53.
pub const UNIT: f64 = f64::EPSILON / 2.0;
/// 1 + 2^-40.
pub const SLACK: f64 = 1.0 + 8192.0 * UNIT;
/// 2^-1020.
pub const TINY: f64 = 4.0 * f64::MIN_POSITIVE;
/// 2^-1074.
const LEAST: f64 = f64::from_bits(1);

/// 2^-150.
const SLIVER: f64 = f64::from_bits((1023 - 150) << 52);

/// One interval in each lane.
#[derive(Clone, Copy, Debug)]
pub struct Ball<V> {
    pub mid: V,
    pub rad: V,
}

impl<V: Pod> Ball<V> {
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Ball<f64> {
        Ball {
            mid: lanes(&self.mid)[lane],
            rad: lanes(&self.rad)[lane],
        }
    }
}

impl Ball<f64> {
    /// An upper bound on the magnitude, short of one rounding.
    #[inline(always)]
    pub fn size(self) -> f64 {
        self.mid.abs() + self.rad
    }

    #[inline]
    pub fn to_interval(self) -> Interval {
        Interval::from_mid_rad(self.mid, self.rad)
    }

    #[inline]
    pub fn from_interval(interval: Interval) -> Self {
        let (mid, rad) = interval.mid_rad();
        Self::new(mid, rad)
    }

    /// Keeps a NaN radius.
    #[inline(always)]
    pub fn new(mid: f64, rad: f64) -> Self {
        Self {
            mid,
            rad: if rad < TINY { TINY } else { rad },
        }
    }
}

pub(super) type Of<L> = Ball<<L as Lanes>::Vector>;

/// Operations whose result holds every exact result of the operands.
///
/// The `sharp` ones measure the midpoint's rounding error where the others bound it. They are for
/// the low orders, whose errors decide the width.
///
/// An instruction set needs them inlined. A microcontroller has none, and little flash, so there the
/// compiler chooses.
pub trait Balls: Lanes {
    /// The same ball in each lane.
    #[inline(always)]
    fn spread(self, ball: Ball<f64>) -> Of<Self> {
        Ball {
            mid: self.splat(ball.mid),
            rad: self.splat(ball.rad),
        }
    }

    #[inline(always)]
    fn exact(self, x: f64) -> Of<Self> {
        self.spread(Ball { mid: x, rad: TINY })
    }

    /// A ball around `x` that is as good as exact. Without a fused multiply-add, a radius of `TINY`
    /// would give subnormal products, which some processors take a hundred times as long over.
    #[inline(always)]
    fn sliver(self, x: f64) -> Ball<f64> {
        Ball::new(x, if Self::FUSED { 0.0 } else { x.abs() * SLIVER })
    }

    /// The ball whose lanes are `lane(0)`, `lane(1)` and so on.
    #[inline(always)]
    fn gather_balls(self, lane: impl Fn(usize) -> Ball<f64>) -> Of<Self> {
        Ball {
            mid: self.gather(|i| lane(i).mid),
            rad: self.gather(|i| lane(i).rad),
        }
    }

    /// An interval around some of the lanes.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn hull(self, a: Of<Self>, among: Range<usize>) -> Interval {
        let (lows, highs) = (self.sub(a.mid, a.rad), self.add(a.mid, a.rad));
        let (mut low, mut high, mut undefined) = (f64::INFINITY, f64::NEG_INFINITY, 0.0);
        for lane in among {
            let ends = (lanes(&lows)[lane], lanes(&highs)[lane]);
            low = if ends.0 < low { ends.0 } else { low };
            high = if ends.1 > high { ends.1 } else { high };
            // The comparisons drop a NaN, and this keeps it.
            undefined += 0.0 * ends.1;
        }
        Interval::between(low.next_down() + undefined, high.next_up())
    }

    #[inline(always)]
    fn negated(self, a: Of<Self>) -> Of<Self> {
        Ball {
            mid: self.neg(a.mid),
            rad: a.rad,
        }
    }

    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn plus(self, a: Of<Self>, b: Of<Self>) -> Of<Self> {
        let mid = self.add(a.mid, b.mid);
        let rounding = self.mul(self.abs(mid), self.splat(UNIT * SLACK));
        Ball {
            mid,
            rad: self.mul_add(self.add(a.rad, b.rad), self.splat(SLACK), rounding),
        }
    }

    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn sharp_plus(self, a: Of<Self>, b: Of<Self>) -> Of<Self> {
        // Knuth's two-sum gives the exact error.
        let mid = self.add(a.mid, b.mid);
        let b_part = self.sub(mid, a.mid);
        let error = self.add(
            self.sub(a.mid, self.sub(mid, b_part)),
            self.sub(b.mid, b_part),
        );
        let rad = self.add(self.add(a.rad, b.rad), self.abs(error));
        Ball {
            mid,
            rad: self.mul(rad, self.splat(SLACK)),
        }
    }

    /// `factor·a`.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn scaled(self, factor: Constant, a: Of<Self>) -> Of<Self> {
        let size = factor.nearest.abs();
        let power_of_two = size.to_bits() << 12 == 0;
        if power_of_two && factor.error == 0.0 && size >= TINY {
            return Ball {
                mid: self.mul(a.mid, self.splat(factor.nearest)),
                rad: self.mul_add(a.rad, self.splat(size * SLACK), self.splat(TINY)),
            };
        }
        // `LEAST` covers the underflow of `UNIT·size`, which `a.mid` would magnify.
        let rounding = if power_of_two {
            0.0
        } else {
            UNIT * size + LEAST
        };
        self.scaled_within(factor.nearest, factor.error.abs() + rounding, a)
    }

    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn sharp_scaled(self, factor: Constant, a: Of<Self>) -> Of<Self> {
        if !Self::FUSED {
            return self.scaled(factor, a);
        }
        let Ball { mid, rad } = self.scaled_within(factor.nearest, factor.error.abs(), a);
        let error = self.mul_add(a.mid, self.splat(factor.nearest), self.neg(mid));
        Ball {
            mid,
            rad: self.mul_add(self.abs(error), self.splat(SLACK), rad),
        }
    }

    /// `factor·a`, where `error` covers both the factor's own error and the product's rounding.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn scaled_within(self, factor: f64, error: f64, a: Of<Self>) -> Of<Self> {
        // `SLACK` would not move a subnormal number.
        let raised = |x: f64| self.splat(if x < TINY { 2.0 * x } else { x * SLACK });
        let own = self.mul_add(self.abs(a.mid), raised(error), self.splat(TINY));
        Ball {
            mid: self.mul(a.mid, self.splat(factor)),
            rad: self.mul_add(a.rad, raised(factor.abs() + error), own),
        }
    }

    /// `a·scale/count`, where `scale` is a power of two from 2^-900 to 2^900 in size.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn share(self, a: Of<Self>, scale: f64, count: usize) -> Of<Self> {
        // Scaling these by a power of two is exact.
        let Count {
            reciprocal,
            error,
            bound,
        } = *Count::of(count);
        let own = self.mul_add(
            self.abs(a.mid),
            self.splat(error * scale.abs()),
            self.splat(TINY),
        );
        Ball {
            mid: self.mul(a.mid, self.splat(reciprocal * scale)),
            rad: self.mul_add(a.rad, self.splat(bound * scale.abs()), own),
        }
    }

    /// `a·b`, without the overestimate that balls have for wide factors.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn sharp_times(self, a: Of<Self>, b: Of<Self>) -> Of<Self> {
        // With p, q, r = |a.mid|·b.rad, a.rad·|b.mid|, a.rad·b.rad, the products lie within
        // p + q + r of a.mid·b.mid, but on the side of zero they stop 2·min(p, q, r) short. So the
        // midpoint may move outward by up to that minimum, and the radius shrink as much.
        let tiny = self.splat(TINY);
        let p = self.mul_add(self.abs(a.mid), b.rad, tiny);
        let q = self.mul_add(a.rad, self.abs(b.mid), tiny);
        let r = self.mul_add(a.rad, b.rad, tiny);
        let (room, product) = (self.min(self.min(p, q), r), self.mul(a.mid, b.mid));
        let shift = self.max(self.min(product, room), self.neg(room));
        let (mid, error) = self.shifted_product(a.mid, b.mid, shift);
        let rad = self.add(self.add(p, q), self.add(r, error));
        Ball {
            mid,
            rad: self.mul_add(rad, self.splat(SLACK), self.neg(self.abs(shift))),
        }
    }

    /// `a²`, which stays at or above zero up to rounding.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn squared(self, a: Of<Self>) -> Of<Self> {
        // |a| lies in m ± r with r ≤ m, so a² lies in (m² + r²) ± 2·m·r. A ball that holds zero
        // gives m = r = half its magnitude.
        let size = self.abs(a.mid);
        let half = self.mul(self.add(size, a.rad), self.splat(0.5));
        let (m, r) = (self.max(size, half), self.min(a.rad, half));
        // `half` counts only if the radius is about as large as the result, so `SLACK` covers its
        // rounding. A NaN is in both operands of `max` or of `min`, so neither can drop it.
        let tiny = self.splat(TINY);
        let (mid, error) = self.shifted_product(m, m, self.mul_add(r, r, tiny));
        let rad = self.add(self.mul_add(self.add(m, m), r, error), self.add(tiny, tiny));
        Ball {
            mid,
            rad: self.mul(rad, self.splat(SLACK)),
        }
    }

    /// `a·b + shift`, and its error short of a few roundings of that error and of `shift`.
    #[inline(always)]
    fn shifted_product(
        self,
        a: Self::Vector,
        b: Self::Vector,
        shift: Self::Vector,
    ) -> (Self::Vector, Self::Vector) {
        let result = self.mul_add(a, b, shift);
        let error = if Self::FUSED {
            self.abs(self.add(self.mul_add(a, b, self.neg(result)), shift))
        } else {
            // The sum moves the rounded product by `shift`, so it errs by no more than that.
            let unit = self.mul(self.abs(result), self.splat(UNIT));
            self.add(unit, self.min(unit, self.abs(shift)))
        };
        (result, error)
    }

    /// `a/b`, undefined if `b` holds zero.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn over(self, a: Of<Self>, b: Of<Self>) -> Of<Self> {
        // |a/b - a.mid/b.mid| ≤ (a.rad + |a.mid/b.mid|·b.rad) / (|b.mid| - b.rad)
        let mid = self.div(a.mid, b.mid);
        let least = self.max(self.sub(self.abs(b.mid), b.rad), self.splat(0.0));
        // The reciprocal does not wait for `a`. If it is subnormal, it is still good to 2^-50.
        let reciprocal = self.div(self.splat(1.0), least);
        let carried = self.mul(self.mul_add(self.abs(mid), b.rad, a.rad), reciprocal);
        // A divisor that has overflowed would give zero, and this keeps it undefined. `TINY` also
        // covers an underflow of `mid`, which `b.rad/least` magnifies by up to 2^53.
        let tiny = self.mul_add(least, self.splat(0.0), self.splat(TINY));
        let rounding = self.mul_add(self.abs(mid), self.splat(UNIT * SLACK), tiny);
        Ball {
            mid,
            rad: self.mul_add(carried, self.splat(SLACK), rounding),
        }
    }

    /// `a·x + c`, for an exact `x ≥ 0`, with a radius that is short of four roundings. A run of these needs
    /// [`with_slack`](Self::with_slack) only once.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn bare_horner(self, a: Of<Self>, x: Self::Vector, c: Of<Self>) -> Of<Self> {
        let mid = self.mul_add(a.mid, x, c.mid);
        let mut rounded = self.abs(mid);
        if !Self::FUSED {
            rounded = self.mul_add(self.abs(a.mid), x, rounded);
        }
        let own = self.mul_add(rounded, self.splat(UNIT), c.rad);
        Ball {
            mid,
            rad: self.mul_add(a.rad, x, own),
        }
    }

    #[inline(always)]
    fn with_slack(self, a: Of<Self>) -> Of<Self> {
        Ball {
            mid: a.mid,
            rad: self.mul(a.rad, self.splat(SLACK)),
        }
    }
}

impl<L: Lanes> Balls for L {}
