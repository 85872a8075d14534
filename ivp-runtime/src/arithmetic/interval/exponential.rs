//! The exponential and the hyperbolic functions.

use core::f64::consts::LOG2_E;

use super::Interval;
use super::estimate::{Estimate, THIN, inverse_factorials, polynomial};
use super::rounding::{UNIT, mul_up, nearest_integer, two_to};
use super::split::Split;

/// ln 2 to 42 bits, so that its product with an integer under 2048 is exact.
pub(super) const LN_2_HEAD: f64 = 0.6931471805598903;
/// The rest of ln 2, rounded to nearest. It is under `2^-44`.
pub(super) const LN_2_TAIL: f64 = 5.497923018708371e-14;

/// Beyond this size an exponential overflows, or is under every positive double.
const SATURATED: f64 = 750.0;

/// Under this size, `x²` is less than `u·|x|/2`.
const TINY: f64 = two_to(-54);

/// `k` and `m` with `eˣ = 2ᵏ·(1 + m)` and `-0.3 < m < 0.42`, for `TINY ≤ |x| ≤ SATURATED`.
#[inline]
pub(super) fn reduced_exp_m1(x: f64) -> (i32, Estimate) {
    const SERIES: [[f64; 2]; 7] = inverse_factorials(2, 1, 1.0);
    // x = k·ln 2 + r + d with |r| < 0.347. Unless k = 0, r is a multiple of 2^-54, hence exact.
    let k = nearest_integer(x * LOG2_E);
    let (r, d) = (x - k * LN_2_HEAD, -k * LN_2_TAIL);
    let square = r * r;
    let curve = square * polynomial(&SERIES, r);
    // In units of u·r²: the series and the two products err by 2.42 (its first coefficient is
    // exact), the terms from r^16 on are under 0.001, and the last sum rounds by 0.564.
    // |d| < 2^-33.9, so taking 1 + d for its exponential, and all rounding in d, cost 2^-33·|d|.
    let m = Estimate {
        head: r,
        tail: curve + d * (1.0 + r + curve),
        error: 3.0 * UNIT * square + two_to(-33) * d.abs(),
    };
    (k as i32, m)
}

/// `k` and `m` with `eˣ = 2ᵏ·m` and `0.7 < m < 1.42`, for `TINY ≤ |x| ≤ SATURATED`.
#[inline]
pub(super) fn reduced_exp(x: f64) -> (i32, Estimate) {
    let (k, m) = reduced_exp_m1(x);
    // One is the larger term, so the carry is exact.
    let head = 1.0 + m.head;
    let tail = (1.0 - head + m.head) + m.tail;
    let error = m.error + 1.001 * UNIT * tail.abs();
    (k, Estimate { head, tail, error })
}

/// `eˣ - 1`, for `|x| ≤ 1`, and tight for a tiny `x`: it is between `x` and `x + x²`.
fn tiny_exp_m1(x: Interval) -> Interval {
    x + Interval::ordered(0.0, mul_up(x.mag(), x.mag()))
}

/// `2ᵏ·m`, for `1/4 < m < 4` and `|k| ≤ 2000`.
#[inline]
fn scaled(m: Interval, k: i32) -> Interval {
    if k.abs() <= 1020 {
        Interval::ordered(m.inf * two_to(k), m.sup * two_to(k))
    } else {
        core::hint::cold_path();
        m * two_to(k / 2) * two_to(k - k / 2)
    }
}

/// `eˣ` for a thin `x`.
pub(super) fn exp_split(x: Split) -> Interval {
    if !((TINY..=SATURATED).contains(&x.head.abs()) && x.tail.mag() < THIN) {
        return x.enclosure().exp();
    }
    let (k, m) = reduced_exp(x.head);
    let m = Split::from(m);
    scaled(m.head + (m.tail + m.enclosure() * tiny_exp_m1(x.tail)), k)
}

/// `(eˣ + sign·e⁻ˣ)/2`, for `x ≥ TINY`.
fn hyperbolic(x: f64, sign: f64) -> Interval {
    // eˣ ± e⁻ˣ = 2ᵏ·(m ± 4⁻ᵏ/m). At SATURATED it has overflowed.
    let (k, m) = reduced_exp_m1(x.min(SATURATED));
    let m = Split::ONE + m.into();
    if k > 40 {
        scaled(m.head + m.tail.inflate(two_to(-80)), k - 1)
    } else {
        (m + Split::exact(sign * two_to(-2 * k)) / m).enclosure() * two_to(k - 1)
    }
}

/// `eˣ + 1`, for `TINY ≤ x ≤ 40`.
fn exp_plus_one(x: f64) -> Split {
    let (k, m) = reduced_exp_m1(x);
    Split::sum(two_to(k), 1.0) + Split::from(m) * two_to(k)
}

impl Interval {
    /// The range of `eˣ`.
    pub fn exp(self) -> Self {
        let width = self.sup - self.inf;
        if width <= THIN && (TINY..=SATURATED).contains(&self.inf.abs()) {
            // The slope is the value, which grows by a factor under 1 + 1.1·THIN.
            let (k, m) = reduced_exp(self.inf);
            return scaled(m.swept(m.rounded() * width), k);
        }
        self.monotone(|x| {
            if x.abs() < TINY {
                return 1.0 + tiny_exp_m1(Self::exact(x));
            }
            // At -SATURATED the enclosure starts at zero, so it serves all that lies below.
            let (k, m) = reduced_exp(x.clamp(-SATURATED, SATURATED));
            scaled(m.enclosure(), k)
        })
    }

    /// The range of the hyperbolic sine.
    pub fn sinh(self) -> Self {
        self.odd_monotone(|x| hyperbolic(x, -1.0))
    }

    /// The range of the hyperbolic cosine.
    pub fn cosh(self) -> Self {
        let at = |x: f64| {
            if x < TINY {
                // 1 ≤ cosh x ≤ eˣ.
                Self::ordered(0.0, x).exp()
            } else {
                hyperbolic(x, 1.0)
            }
        };
        self.abs().monotone(at).clamp(1.0, f64::MAX)
    }

    /// The range of the hyperbolic tangent.
    pub fn tanh(self) -> Self {
        self.odd_monotone(|x| {
            if x > 20.0 {
                // 1 - tanh x < 2·e^-40 < u.
                return Self::ordered(1.0 - UNIT, 1.0);
            }
            // Naming the exponential once keeps the result tight.
            (Split::ONE - Split::exact(2.0) / exp_plus_one(2.0 * x)).enclosure()
        })
    }
}
