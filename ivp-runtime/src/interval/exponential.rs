//! The exponential and the hyperbolic functions.

use core::f64::consts::LOG2_E;

use super::Interval;
use super::rounding::{UNIT, mul_up, nearest_integer, two_sum, two_to};
use super::split::{Split, THIN, inverse_factorials, polynomial};

/// ln 2 to 42 bits, so that its product with an integer under 2048 is exact.
pub(super) const LN_2_HEAD: f64 = 0.6931471805598903;
/// The rest of ln 2, rounded to nearest. It is under `2^-44`.
pub(super) const LN_2_TAIL: f64 = 5.497923018708371e-14;

/// Beyond this size an exponential overflows, or is under every positive double.
pub(super) const SATURATED: f64 = 750.0;

/// `k` and `m` with `eˣ = 2ᵏ·(1 + m)` and `|m| < 0.42`, for `|x| ≤ SATURATED`.
#[inline]
pub(super) fn reduced_exp_m1(x: f64) -> (i32, Split) {
    const SERIES: [[f64; 2]; 7] = inverse_factorials(2, 1, 1.0);
    if x.abs() < two_to(-54) {
        // 0 ≤ eˣ - 1 - x ≤ x².
        let tail = Interval::ordered(0.0, mul_up(x.abs(), two_to(-54)));
        return (0, Split { head: x, tail });
    }
    // x = k·ln 2 + r + d with |r| < 0.347. Unless k = 0, r is a multiple of 2^-54, hence exact.
    let k = nearest_integer(x * LOG2_E);
    let (r, d) = (x - k * LN_2_HEAD, -k * LN_2_TAIL);
    let square = r * r;
    let curve = square * polynomial(&SERIES, r);
    // In units of u·r²: the series and the two products err by 2.42 (its first coefficient is
    // exact), the terms from r^16 on are under 0.001, and the last sum rounds by 0.57.
    // |d| < 2^-33.9, so taking 1 + d for its exponential, and all rounding in d, cost 2^-33·|d|.
    let tail = curve + d * (1.0 + r + curve);
    let error = 3.0 * UNIT * square + two_to(-33) * d.abs();
    (k as i32, Split::within(r, tail, error))
}

/// `k` and `m` with `eˣ = 2ᵏ·m` and `0.7 < m < 1.42`, for `|x| ≤ SATURATED`.
#[inline]
fn reduced_exp(x: f64) -> (i32, Split) {
    let (k, m) = reduced_exp_m1(x);
    let (head, error) = two_sum(1.0, m.head);
    let tail = m.tail + error;
    (k, Split { head, tail })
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
    let rough = x.enclosure();
    if !(rough.mag() < SATURATED && x.tail.mag() < THIN) {
        return rough.exp();
    }
    // 0 ≤ eᵗ - 1 - t ≤ t² for |t| ≤ 1.
    let growth = x.tail.inflate(mul_up(x.tail.mag(), THIN));
    let (k, m) = reduced_exp(x.head);
    let tail = m.tail + m.enclosure() * growth;
    scaled(m.head + tail, k)
}

/// `(eˣ + sign·e⁻ˣ)/2`, for `x ≥ 0`.
fn hyperbolic(x: f64, sign: f64) -> Interval {
    if x > SATURATED {
        return Interval::UNDEFINED;
    }
    // eˣ ± e⁻ˣ = 2ᵏ·(m ± 4⁻ᵏ/m).
    let (k, m) = reduced_exp_m1(x);
    let m = Split::ONE + m.normalised();
    if k > 40 {
        scaled(
            (m + Interval::symmetric(two_to(-80)).into()).enclosure(),
            k - 1,
        )
    } else {
        (m + Split::exact(sign * two_to(-2 * k)) / m).enclosure() * two_to(k - 1)
    }
}

/// `eˣ - 1`, for `|x| ≤ 40`.
fn exp_m1_split(x: f64) -> Split {
    let (k, m) = reduced_exp_m1(x);
    if k == 0 {
        return m.normalised();
    }
    let scale = Split::exact(two_to(k));
    scale - Split::ONE + scale * m.normalised()
}

impl Interval {
    /// The range of `eˣ`.
    pub fn exp(self) -> Self {
        let width = self.sup - self.inf;
        if width <= THIN && self.inf.abs() <= SATURATED {
            // The slope is the value, which grows by a factor under 1 + 1.1·THIN.
            let (k, m) = reduced_exp(self.inf);
            return scaled(m.swept(m.estimate(), width).enclosure(), k);
        }
        self.monotone(|x| {
            // At -SATURATED the enclosure starts at zero, so it serves all that lies below.
            let (k, m) = reduced_exp(x.clamp(-SATURATED, SATURATED));
            scaled(m.enclosure(), k)
        })
    }

    /// The range of `eˣ - 1`, accurate near zero too.
    pub(crate) fn exp_m1(self) -> Self {
        self.monotone(|x| {
            if x.abs() <= 40.0 {
                exp_m1_split(x).enclosure()
            } else {
                Self::exact(x).exp() - 1.0
            }
        })
    }

    /// The range of the hyperbolic sine.
    pub fn sinh(self) -> Self {
        self.odd_monotone(|x| hyperbolic(x, -1.0))
    }

    /// The range of the hyperbolic cosine.
    pub fn cosh(self) -> Self {
        self.abs()
            .monotone(|x| hyperbolic(x, 1.0))
            .clamp(1.0, f64::MAX)
    }

    /// The range of the hyperbolic tangent.
    pub fn tanh(self) -> Self {
        self.odd_monotone(|x| {
            if x > 20.0 {
                // 1 - tanh x < 2·e^-40 < u.
                return Self::ordered(1.0 - UNIT, 1.0);
            }
            // tanh x = 1 - 2/(m + 2) with m = e^2x - 1. Naming m once keeps the result tight.
            let two = Split::exact(2.0);
            (Split::ONE - two / (exp_m1_split(2.0 * x) + two)).enclosure()
        })
        .clamp(-1.0, 1.0)
    }
}
