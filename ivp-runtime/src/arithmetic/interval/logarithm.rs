//! Logarithms.

use core::f64::consts::{FRAC_1_SQRT_2, LOG2_E, LOG10_E};

use super::Interval;
use super::estimate::{Estimate, THIN, odd_reciprocal_series};
use super::exponential::{LN_2_HEAD, LN_2_TAIL};
use super::rounding::{UNIT, two_sum, two_to};
use super::split::Split;

pub(super) const TO_BASE_2: Split = Split::constant(LOG2_E, 2.0355273740931033e-17);
pub(super) const TO_BASE_10: Split = Split::constant(LOG10_E, 1.098319650216765e-17);

/// `k` and `m` with `x = 2ᵏ·m` and `0.7071 < m < 1.4143`, for a positive `x`.
#[inline]
fn binade(x: f64) -> (f64, f64) {
    let (bits, shift) = if x < f64::MIN_POSITIVE {
        ((x * two_to(54)).to_bits() as i64, 54)
    } else {
        (x.to_bits() as i64, 0)
    };
    let k = (bits - FRAC_1_SQRT_2.to_bits() as i64) >> 52;
    let m = f64::from_bits((bits - (k << 52)) as u64);
    (f64::from(k as i32 - shift), m)
}

/// `ln x`, for a positive `x`.
#[inline]
pub(super) fn ln_estimate(x: f64) -> Estimate {
    // With f = m - 1, which is exact, and s = f/(m + 1): ln m = 2·atanh s, and 2s = f - s·f.
    let (k, m) = binade(x);
    let f = m - 1.0;
    let s = f / (m + 1.0);
    let z = s * s;
    let bend = s * (f - 2.0 * z * odd_reciprocal_series(z));
    let (head, carry) = two_sum(k * LN_2_HEAD, f);
    let tail = (carry + k * LN_2_TAIL) - bend;
    // |s| < 0.1716, so the series' share of the bracket is under 0.069·|f|. In units of u·|s·f|:
    // that share errs by 9.2·0.069, the terms from s^23 on are under 0.04, and five roundings
    // (two in s, the bracket, the product, the tail) cost 1.069 each.
    // The carry and k·LN_2_TAIL are under 2^-43·|k|, and meet four roundings.
    let error = 6.1 * UNIT * (s * f).abs() + two_to(-94) * k.abs();
    Estimate { head, tail, error }
}

impl Interval {
    /// The interval itself if all of it is above zero, and otherwise undefined.
    #[inline]
    pub(super) fn positive(self) -> Self {
        if self.inf > 0.0 {
            self
        } else {
            Self::UNDEFINED
        }
    }

    /// The range of the natural logarithm. Undefined unless the interval is above zero.
    pub fn ln(self) -> Self {
        if !self.positive().is_defined() {
            return Self::UNDEFINED;
        }
        // ln(x·(1 + t)) - ln x lies between 0 and t, and is close to t if t is small.
        let start = ln_estimate(self.inf);
        let growth = (self.sup - self.inf) / self.inf;
        if growth <= THIN / 256.0 * start.head.abs() {
            start.swept(growth)
        } else {
            Self::ordered(start.enclosure().inf, ln_estimate(self.sup).enclosure().sup)
        }
    }

    /// The range of the logarithm to base 2. Undefined unless the interval is above zero.
    pub fn log2(self) -> Self {
        self.scaled_ln(TO_BASE_2)
    }

    /// The range of the logarithm to base 10. Undefined unless the interval is above zero.
    pub fn log10(self) -> Self {
        self.scaled_ln(TO_BASE_10)
    }

    fn scaled_ln(self, factor: Split) -> Self {
        self.positive()
            .monotone(|x| (Split::from(ln_estimate(x)) * factor).enclosure())
    }
}
