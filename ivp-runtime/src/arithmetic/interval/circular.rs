//! Sine, cosine and tangent.

use core::f64::consts::{FRAC_2_PI, FRAC_PI_2};
use core::ops::RangeInclusive;

use super::Interval;
use super::estimate::{Estimate, THIN, inverse_factorials, polynomial};
use super::rounding::{UNIT, mul_up, nearest_integer, two_product, two_sum, two_to};
use super::split::Split;

/// Three doubles whose sum is within `2^-163` of π/2.
pub(super) const QUARTER_TURN: [f64; 3] =
    [FRAC_PI_2, 6.123233995736766e-17, -1.4973849048591698e-33];

/// The largest argument that is reduced. Doubles beyond it are at least a quarter apart.
const LARGEST: f64 = two_to(50);

/// A little over π/4.
const REDUCED: f64 = 0.79;

/// Under this size, an angle is its own sine to within a place.
const TINY: f64 = two_to(-27);

/// The angle `quarters·π/2 + head + tail ± error`, with `|head| ≤ REDUCED` and `|tail| ≤ u·|head|`.
#[derive(Clone, Copy)]
pub(super) struct Angle {
    pub quarters: i64,
    pub head: f64,
    pub tail: f64,
    pub error: f64,
}

impl Angle {
    /// Reduces an `x` with `|x| ≤ LARGEST`.
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn new(x: f64) -> Self {
        if x.abs() <= REDUCED {
            return Self {
                quarters: 0,
                head: x,
                tail: 0.0,
                error: 0.0,
            };
        }
        // The quotient errs by under 1/8, so the count is the nearest or the one beside it.
        let mut quarters = nearest_integer(x * FRAC_2_PI);
        loop {
            let angle = Self::less_quarters(x, quarters);
            if angle.head.abs() <= REDUCED {
                return angle;
            }
            quarters += angle.head.signum();
        }
    }

    #[inline]
    fn less_quarters(x: f64, quarters: f64) -> Self {
        // x - quarters·QUARTER_TURN[0] is a multiple of 2^-52 under 2, or of 2^-53 under 1 if
        // |x| < 1. The same holds with the product rounded, so both differences are exact.
        let (first, first_error) = two_product(quarters, QUARTER_TURN[0]);
        let (second, second_error) = two_product(quarters, QUARTER_TURN[1]);
        let (rough, carry) = two_sum(x - first - first_error, -second);
        let rest = carry - (second_error + quarters * QUARTER_TURN[2]);
        let (head, tail) = two_sum(rough, rest);
        // The bracket is under 2^-106.5·|quarters|. Its two roundings and the digits of π/2 that
        // are left out come to under 2^-159·|quarters|, and `rest` rounds once more.
        Self {
            quarters: quarters as i64,
            head,
            tail,
            error: two_to(-158) * quarters.abs() + 2.0 * UNIT * rest.abs(),
        }
    }

    /// The sine and cosine of the angle less its quarter turns. The whole angle must not be tiny.
    #[inline]
    pub fn reduced_sin_cos(self) -> (Estimate, Estimate) {
        const SINE: [[f64; 2]; 4] = inverse_factorials(3, 2, -1.0);
        const COSINE: [[f64; 2]; 4] = inverse_factorials(4, 2, -1.0);
        let (r, d) = (self.head, self.tail);
        let z = r * r;
        // One is the larger term, so the carry is exact.
        let head = 1.0 - 0.5 * z;
        let carry = 1.0 - head - 0.5 * z;

        // In units of u·|r|³: the series, z, two products and the sum err by 1.218, the terms
        // from r^19 on are under 0.002, and taking 1 - z/2 for the slope at r costs 0.027.
        // Rounding and curvature in d come to under 8u²·|r|. No slope exceeds one.
        let sin = Estimate {
            head: r,
            tail: d * head - r * z * polynomial(&SINE, z),
            error: UNIT * r.abs() * (1.25 * z + 8.0 * UNIT) + self.error,
        };

        // Rounding z moves the head by u·z/2. In units of u·z²: the series, z, two products and
        // the sum err by 0.343, the terms from r^20 on are under 0.001, and taking -r for the
        // slope costs 0.167. Rounding and curvature in d and the carry come to under 4u².
        let cos = Estimate {
            head,
            tail: (carry - d * r) + z * z * polynomial(&COSINE, z),
            error: UNIT * (z * (0.501 + 0.52 * z) + 4.0 * UNIT) + self.error,
        };
        (sin, cos)
    }

    /// Turns the sine and cosine of the reduced angle into those of the whole.
    #[inline]
    fn turned(self, sin: Interval, cos: Interval) -> (Interval, Interval) {
        let (sin, cos) = if self.quarters & 1 == 0 {
            (sin, cos)
        } else {
            (cos, -sin)
        };
        if self.quarters & 2 == 0 {
            (sin, cos)
        } else {
            (-sin, -cos)
        }
    }

    /// The sine and cosine of all angles from this one to `width` beyond it, where the width is
    /// zero or `width + error ≤ THIN·|head|`.
    #[inline]
    fn sin_cos(self, width: f64) -> (Interval, Interval) {
        // Each is the other's slope. Over the width and the error, neither changes by more than a
        // relative 1.2·THIN, as |sin r| > 0.89·|r| and cos r > 0.7.
        let (sin, cos) = self.reduced_sin_cos();
        self.turned(
            sin.swept(cos.rounded() * width),
            cos.swept(-sin.rounded() * width).clamp(0.0, 1.0),
        )
    }

    /// The sine and cosine of this angle, which may be tiny.
    fn point_sin_cos(self) -> (Interval, Interval) {
        let size = self.head.abs();
        if self.quarters != 0 || size >= TINY {
            return self.sin_cos(0.0);
        }
        // |sin r - r| ≤ |r|³/6, and 1 - r²/2 ≤ cos r.
        (
            Interval::from_mid_rad(self.head, mul_up(size, TINY * TINY)),
            1.0 - Interval::ordered(0.0, mul_up(size, TINY)),
        )
    }

    fn tan(self) -> Interval {
        let (sin, cos) = self.reduced_sin_cos();
        let (sin, cos) = (Split::from(sin), Split::from(cos));
        if self.quarters & 1 == 0 {
            (sin / cos).enclosure()
        } else {
            -(cos / sin).enclosure()
        }
    }

    /// Every `n` for which `n·π/2` may lie between this angle and `end`.
    pub fn quarters_until(self, end: Self) -> RangeInclusive<i64> {
        // Doubling the error allows for the tail.
        let first = self.quarters + i64::from(self.head > 2.0 * self.error);
        let last = end.quarters - i64::from(end.head < -2.0 * end.error);
        first..=last
    }
}

impl Interval {
    /// The range of the sine.
    #[inline]
    pub fn sin(self) -> Self {
        self.sin_cos().0
    }

    /// The range of the cosine.
    #[inline]
    pub fn cos(self) -> Self {
        self.sin_cos().1
    }

    /// The ranges of the sine and the cosine, for the price of one. Both are `[-1, 1]` once the
    /// interval reaches beyond `±2^50`.
    pub fn sin_cos(self) -> (Self, Self) {
        if !self.is_defined() {
            return (self, self);
        }
        if self.mag() > LARGEST {
            return (Self::symmetric(1.0), Self::symmetric(1.0));
        }
        let start = Angle::new(self.inf);
        let width = self.sup - self.inf;
        if width + start.error <= THIN * start.head.abs() && self.inf.abs() >= TINY {
            return start.sin_cos(width);
        }
        // Both are monotone between multiples of π/2.
        let end = Angle::new(self.sup);
        let (first, last) = (start.point_sin_cos(), end.point_sin_cos());
        let (mut sin, mut cos) = (first.0.convex_hull(last.0), first.1.convex_hull(last.1));
        for n in start.quarters_until(end).take(4) {
            match n & 3 {
                0 => cos.sup = 1.0,
                1 => sin.sup = 1.0,
                2 => cos.inf = -1.0,
                _ => sin.inf = -1.0,
            }
        }
        (sin, cos)
    }

    /// The range of the tangent. Undefined if the interval holds a pole, or reaches beyond `±2^50`.
    pub fn tan(self) -> Self {
        if !self.subset(Self::symmetric(LARGEST)) {
            return Self::UNDEFINED;
        }
        let (start, end) = (Angle::new(self.inf), Angle::new(self.sup));
        if start.quarters_until(end).any(|n| n & 1 == 1) {
            return Self::UNDEFINED;
        }
        self.odd_monotone(|x| Angle::new(x).tan())
    }
}
