//! Enclosures finer than a double, in which the elementary functions do their work.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::rounding::{greater, lesser, mul_up, two_product, two_sum, two_to};
use super::{Constant, Interval};

/// Across an interval this narrow, on the function's own scale, a slope is as good as constant.
pub(super) const THIN: f64 = two_to(-30);

/// The reals `head + tail`. Heads combine without error and tails by interval arithmetic, so every
/// operation is sound, and loses next to nothing while the tails are small.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    pub head: f64,
    pub tail: Interval,
}

impl Split {
    pub const ONE: Self = Self::exact(1.0);

    pub const fn exact(head: f64) -> Self {
        Self {
            head,
            tail: Interval::ZERO,
        }
    }

    /// A real that is less than one place of `tail` from `head + tail`.
    pub const fn constant(head: f64, tail: f64) -> Self {
        Self {
            head,
            tail: Interval::between(tail.next_down(), tail.next_up()),
        }
    }

    /// `head + tail ± error`.
    #[inline]
    pub fn within(head: f64, tail: f64, error: f64) -> Self {
        Self {
            head,
            tail: Interval::from_mid_rad(tail, error),
        }
    }

    #[inline]
    pub fn enclosure(self) -> Interval {
        self.head + self.tail
    }

    /// The same reals, with the bulk of the tail moved into the head.
    pub fn normalised(self) -> Self {
        let bulk = self.tail.inf;
        let (head, error) = two_sum(self.head, bulk);
        Self {
            head,
            tail: self.tail - bulk + error,
        }
    }

    /// Some member, up to rounding.
    #[inline]
    pub fn estimate(self) -> f64 {
        self.head + self.tail.sup
    }

    /// Every value that a function takes as its argument grows by up to `width`, given its value
    /// at the start, and its slope all the way to a relative `2·THIN`.
    #[inline]
    pub fn swept(self, slope: f64, width: f64) -> Self {
        // The mean value theorem. The margin also covers a rounded `width`.
        let change = mul_up(slope.abs() * (1.0 + 4.0 * THIN), width).copysign(slope);
        let change = Interval::ordered(lesser(0.0, change), greater(0.0, change));
        Self {
            head: self.head,
            tail: self.tail + change,
        }
    }

    fn product(a: f64, b: f64) -> Self {
        let (head, error) = two_product(a, b);
        if head.abs() >= two_to(-968) && error.is_finite() {
            Self {
                head,
                tail: Interval::exact(error),
            }
        } else {
            Self::from(Interval::exact(a) * b)
        }
    }

    pub fn sqrt(self) -> Self {
        // √x = s + (x - s²)/(√x + s) for any s ≥ 0.
        let head = libm::sqrt(self.head);
        let residual = (self - Self::product(head, head)).enclosure();
        Self {
            head,
            tail: residual / (self.enclosure().sqrt() + head),
        }
    }
}

impl From<Interval> for Split {
    fn from(tail: Interval) -> Self {
        Self { head: 0.0, tail }
    }
}

impl From<Constant> for Split {
    fn from(constant: Constant) -> Self {
        if constant.error == 0.0 {
            Self::exact(constant.nearest)
        } else {
            Self::constant(constant.nearest, constant.error)
        }
    }
}

impl Neg for Split {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self {
            head: -self.head,
            tail: -self.tail,
        }
    }
}

impl Add for Split {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (head, error) = two_sum(self.head, other.head);
        Self {
            head,
            tail: self.tail + other.tail + error,
        }
    }
}

impl Sub for Split {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Split {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        // (a + α)(b + β) = ab + aβ + α(b + β).
        let Self { head, tail } = Self::product(self.head, other.head);
        Self {
            head,
            tail: tail + self.head * other.tail + self.tail * other.enclosure(),
        }
    }
}

impl Div for Split {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        // x/y = q + (x - qy)/y for any q.
        let head = self.head / other.head;
        let residual = (self - Self::product(head, other.head)).enclosure() - head * other.tail;
        Self {
            head,
            tail: residual / other.enclosure(),
        }
    }
}

/// `Σ c[i]·xⁱ`, by Horner's rule on the even and the odd terms side by side.
///
/// Term `i` passes through at most `3 + 1.5·i` roundings, counting that of its coefficient, so the
/// error is at most `u·Σ (3 + 1.5·i)·|c[i]·xⁱ|` to first order. Callers round their sums of such
/// terms up by over a thousandth, which covers the higher orders, underflow in the later terms and
/// the rounding of the bound itself.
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
