//! The four operations, and their nearest kin.

use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::Interval;
use super::rounding::{
    UNIT, add_down, add_up, div_down, div_up, greater, lesser, mul_down, mul_up, product_fits,
    two_to,
};

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self {
            inf: -self.sup,
            sup: -self.inf,
        }
    }
}

impl Add for Interval {
    type Output = Self;

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn add(self, other: Self) -> Self {
        Self::ordered(add_down(self.inf, other.inf), add_up(self.sup, other.sup))
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn mul(self, other: Self) -> Self {
        // Rounding is monotone, so these are the true ends rounded to nearest.
        let (a, b) = (self.inf * other.inf, self.inf * other.sup);
        let (c, d) = (self.sup * other.inf, self.sup * other.sup);
        let inf = lesser(lesser(a, b), lesser(c, d));
        let sup = greater(greater(a, b), greater(c, d));
        let (low, high) = (inf.abs(), sup.abs());
        if !(lesser(low, high) > two_to(-960) && greater(low, high) < f64::MAX) {
            return self.mul_at_extremes(other);
        }
        // Without underflow, `u·(1 + 2u)·|x|` is over half the gap from x to either neighbour
        // and under one and a half gaps, so adding it moves x by just one place.
        let bits = |x: Self| x.inf.to_bits() | x.sup.to_bits();
        let exact = product_fits(bits(self), bits(other));
        let nudge = if exact { 0.0 } else { UNIT.next_up() };
        Self {
            inf: inf - low * nudge,
            sup: sup + high * nudge,
        }
    }
}

impl Div for Interval {
    type Output = Self;

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn div(self, other: Self) -> Self {
        let (top, bottom) = if other.inf > 0.0 {
            (self, other)
        } else if other.sup < 0.0 {
            (-self, -other)
        } else {
            return Self::UNDEFINED;
        };
        let divisor = |large: bool| if large { bottom.sup } else { bottom.inf };
        Self::ordered(
            div_down(top.inf, divisor(top.inf > 0.0)),
            div_up(top.sup, divisor(top.sup < 0.0)),
        )
    }
}

/// Derives an operator's assigning form, and its forms with a double, which means just that double.
macro_rules! other_forms {
    ($($Op:ident $op:ident $Assign:ident $assign:ident;)*) => {$(
        impl $Op<f64> for Interval {
            type Output = Self;

            #[inline]
            fn $op(self, other: f64) -> Self {
                self.$op(Self::exact(other))
            }
        }

        impl $Op<Interval> for f64 {
            type Output = Interval;

            #[inline]
            fn $op(self, other: Interval) -> Interval {
                Interval::exact(self).$op(other)
            }
        }

        impl $Assign for Interval {
            #[inline]
            fn $assign(&mut self, other: Self) {
                *self = (*self).$op(other);
            }
        }

        impl $Assign<f64> for Interval {
            #[inline]
            fn $assign(&mut self, other: f64) {
                *self = (*self).$op(other);
            }
        }
    )*};
}

other_forms! {
    Add add AddAssign add_assign;
    Sub sub SubAssign sub_assign;
    Mul mul MulAssign mul_assign;
    Div div DivAssign div_assign;
}

impl Interval {
    /// A product that may be undefined, or have an end at zero or at the edge of the doubles.
    #[inline(never)]
    fn mul_at_extremes(self, other: Self) -> Self {
        if !(self.is_defined() && other.is_defined()) {
            return Self::UNDEFINED;
        }
        if self == Self::ZERO || other == Self::ZERO {
            return Self::ZERO;
        }
        let (mut inf, mut sup) = (f64::INFINITY, f64::NEG_INFINITY);
        for a in [self.inf, self.sup] {
            let (least, most) = if a < 0.0 {
                (other.sup, other.inf)
            } else {
                (other.inf, other.sup)
            };
            inf = lesser(inf, mul_down(a, least));
            sup = greater(sup, mul_up(a, most));
        }
        Self::ordered(inf, sup)
    }

    /// The range of the absolute value.
    #[inline]
    pub fn abs(self) -> Self {
        Self {
            inf: self.mig(),
            sup: self.mag(),
        }
    }

    /// The range of `x²`. Unlike `self * self`, it is never negative.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn sqr(self) -> Self {
        let Self { inf, sup } = self.abs();
        Self::ordered(mul_down(inf, inf), mul_up(sup, sup))
    }

    /// The range of `1/x`. Undefined if the interval holds zero.
    #[inline]
    pub fn recip(self) -> Self {
        Self::ONE / self
    }
}
