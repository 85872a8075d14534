//! Enclosures finer than a double, in which the elementary functions do their work.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::estimate::Estimate;
use super::rounding::{two_product, two_sum, two_to};
use super::{Constant, Interval};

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

    #[inline]
    pub fn enclosure(self) -> Interval {
        self.head + self.tail
    }

    pub fn sum(a: f64, b: f64) -> Self {
        let (head, error) = two_sum(a, b);
        Self {
            head,
            tail: Interval::exact(error),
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

    /// `self - other`, accurate if the heads are close.
    fn less(self, other: Self) -> Interval {
        Interval::exact(self.head) - other.head + (self.tail - other.tail)
    }

    pub fn sqrt(self) -> Self {
        // √x = s + (x - s²)/(√x + s) for any s ≥ 0.
        let head = libm::sqrt(self.head);
        let residual = self.less(Self::product(head, head));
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

impl From<Estimate> for Split {
    fn from(estimate: Estimate) -> Self {
        let (head, tail) = two_sum(estimate.head, estimate.tail);
        Self {
            head,
            tail: Interval::from_mid_rad(tail, estimate.error),
        }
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
        let Self { head, tail } = Self::sum(self.head, other.head);
        Self {
            head,
            tail: self.tail + other.tail + tail,
        }
    }
}

impl Sub for Split {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul<f64> for Split {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        let Self { head, tail } = Self::product(self.head, factor);
        Self {
            head,
            tail: tail + self.tail * factor,
        }
    }
}

impl Mul for Split {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        // (a + α)(b + β) = (a + α)·b + (a + α)·β.
        let Self { head, tail } = self * other.head;
        Self {
            head,
            tail: tail + self.enclosure() * other.tail,
        }
    }
}

impl Div for Split {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        // x/y = q + (x - qy)/y for any q.
        let head = self.head / other.head;
        let residual = self.less(other * head);
        Self {
            head,
            tail: residual / other.enclosure(),
        }
    }
}
