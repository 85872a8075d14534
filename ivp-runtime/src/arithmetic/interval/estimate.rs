//! Truncated series in plain doubles, with a bound on their error.
//!
//! Each bound is derived to first order in `u` and then rounded up by over a thousandth. That
//! covers the higher orders, underflow in the late terms, and the rounding of the bound itself.

use super::Interval;
use super::rounding::{UNIT, add_down, add_up, greater, lesser, two_to};

/// Across an interval this narrow, on the function's own scale, a slope is as good as constant.
pub(super) const THIN: f64 = two_to(-30);

/// A real within `error` of `head + tail`, where the head is the bulk of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub head: f64,
    pub tail: f64,
    pub error: f64,
}

impl Estimate {
    #[inline]
    pub fn rounded(self) -> f64 {
        self.head + self.tail
    }

    #[inline]
    pub fn enclosure(self) -> Interval {
        self.swept(0.0)
    }

    /// All values of a monotone function that starts at this real and changes by `change`, give or
    /// take a relative `2·THIN`. Nothing may be near underflow or overflow, unless it is zero.
    #[inline]
    pub fn swept(self, change: f64) -> Interval {
        // The margin also pays for rounding the sums of the tails.
        let margin = 1.001 * (self.error + UNIT * self.tail.abs()) + 3.0 * THIN * change.abs();
        Interval {
            inf: add_down(self.head, self.tail + (lesser(change, 0.0) - margin)),
            sup: add_up(self.head, self.tail + (greater(change, 0.0) + margin)),
        }
    }
}

/// `Σ c[i]·xⁱ`, by Horner's rule on the even and the odd terms side by side.
///
/// Term `i` passes through at most `3 + 1.5·i` roundings, counting that of its coefficient, so the
/// error is at most `u·Σ (3 + 1.5·i)·|c[i]·xⁱ|`.
#[inline]
pub(super) fn polynomial<const N: usize>(coefficients: &[[f64; 2]; N], x: f64) -> f64 {
    let square = x * x;
    let [mut even, mut odd] = coefficients[N - 1];
    for pair in coefficients[..N - 1].iter().rev() {
        even = even * square + pair[0];
        odd = odd * square + pair[1];
    }
    even + x * odd
}

/// The coefficients `signⁱ/(first + stride·i)!`, each rounded once: factorials up to 22! are doubles.
pub(super) const fn inverse_factorials<const N: usize>(
    first: usize,
    stride: usize,
    sign: f64,
) -> [[f64; 2]; N] {
    let mut coefficients = [[0.0; 2]; N];
    let (mut i, mut n, mut factorial) = (0, 0, 1.0);
    while i < 2 * N {
        while n < first + stride * i {
            n += 1;
            factorial *= n as f64;
        }
        coefficients[i / 2][i % 2] = if i % 2 == 0 { 1.0 } else { sign } / factorial;
        i += 1;
    }
    coefficients
}

/// `Σ zⁱ/(2i + 3)` for `i < 10`: the series of `(atanh(x) - x)/x³` at `z = x²`, and that of
/// `(x - atan(x))/x³` at `z = -x²`.
#[inline]
pub(super) fn odd_reciprocal_series(z: f64) -> f64 {
    const COEFFICIENTS: [[f64; 2]; 5] = [
        [1.0 / 3.0, 1.0 / 5.0],
        [1.0 / 7.0, 1.0 / 9.0],
        [1.0 / 11.0, 1.0 / 13.0],
        [1.0 / 15.0, 1.0 / 17.0],
        [1.0 / 19.0, 1.0 / 21.0],
    ];
    polynomial(&COEFFICIENTS, z)
}
