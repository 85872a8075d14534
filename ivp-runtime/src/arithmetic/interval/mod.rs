//! Scalar intervals with outward rounding, and their elementary functions.
//!
//! The processor always rounds to nearest. Error bounds are written with `u = 2^-53`.
//!
//! On bare metal the common operations are calls, as inlining them would double the flash.

mod arithmetic;
mod circular;
mod convert;
mod estimate;
mod exponential;
mod format;
mod function;
mod inverse_circular;
mod logarithm;
mod power;
pub(crate) mod rounding;
mod split;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub(crate) use format::Rounding;
pub use function::{Constant, Function, constant};

use crate::error::Error;
use rounding::{add_up, greater, lesser, sub_down, sub_up};

/// A closed, bounded interval of reals, or *undefined*.
///
/// The result of an operation holds its exact value for every choice of points from the operands.
/// It is undefined if it overflows, or if an operand touches a point where the operation is not
/// smooth, such as zero for a divisor or under a root. Undefined spreads like NaN: operations on it
/// are undefined, its measures are NaN, and every test on it is false, `==` included.
///
/// ```
/// use ivp_runtime::Interval;
///
/// let x = Interval::new(1.0, 2.0)?;
/// assert_eq!(format!("{:.3}", (x / 3.0).exp()), "[1.395, 1.948]");
/// assert!(!(x - 1.0).ln().is_defined());
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq)]
#[must_use]
pub struct Interval {
    // Both are finite and in order, or both are NaN.
    inf: f64,
    sup: f64,
}

impl Interval {
    /// Exactly zero.
    pub const ZERO: Self = Self::exact(0.0);
    /// Exactly one.
    pub const ONE: Self = Self::exact(1.0);
    /// The tightest interval around π.
    pub const PI: Self = Self::between(core::f64::consts::PI, core::f64::consts::PI.next_up());

    pub(crate) const UNDEFINED: Self = Self {
        inf: f64::NAN,
        sup: f64::NAN,
    };

    /// The interval from `lo` to `hi`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if an end is NaN or infinite, or if `lo > hi`.
    pub const fn new(lo: f64, hi: f64) -> Result<Self, Error> {
        if !(lo.is_finite() && hi.is_finite()) {
            Err(Error::invalid(
                "the ends of an interval must be finite, not NaN or infinite",
            ))
        } else if lo > hi {
            Err(Error::invalid(
                "the lower end of an interval must not exceed its upper end",
            ))
        } else {
            Ok(Self { inf: lo, sup: hi })
        }
    }

    /// The interval that holds only the double `x`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if `x` is NaN or infinite.
    pub const fn point(x: f64) -> Result<Self, Error> {
        Self::new(x, x)
    }

    /// The tightest interval that holds every real within `radius` of `centre`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if the radius is negative, or an end would be NaN or infinite.
    pub fn around(centre: f64, radius: f64) -> Result<Self, Error> {
        if radius < 0.0 {
            return Err(Error::invalid("a radius must not be negative"));
        }
        Self::new(sub_down(centre, radius), add_up(centre, radius))
    }

    /// Exactly `x`, or undefined if it is not finite.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub(crate) const fn exact(x: f64) -> Self {
        Self::ordered(x, x)
    }

    /// From `lo` to `hi`, or undefined if they are not finite and in order.
    #[inline]
    pub(crate) const fn between(lo: f64, hi: f64) -> Self {
        if lo <= hi {
            Self::ordered(lo, hi)
        } else {
            Self::UNDEFINED
        }
    }

    /// [`Self::between`] for ends that cannot be swapped.
    #[inline]
    const fn ordered(inf: f64, sup: f64) -> Self {
        if inf >= f64::MIN && sup <= f64::MAX {
            Self { inf, sup }
        } else {
            core::hint::cold_path();
            Self::UNDEFINED
        }
    }

    /// From `-radius` to `radius`. Undefined for a negative radius.
    #[inline]
    pub(crate) const fn symmetric(radius: f64) -> Self {
        Self::between(-radius, radius)
    }

    /// `mid ± rad`, rounded outward. Undefined for a negative radius.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub(crate) fn from_mid_rad(mid: f64, rad: f64) -> Self {
        if rad >= 0.0 {
            Self::ordered(sub_down(mid, rad), add_up(mid, rad))
        } else {
            Self::UNDEFINED
        }
    }

    /// Moves both ends outward by `radius`. Undefined for a negative radius.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub(crate) fn inflate(self, radius: f64) -> Self {
        self + Self::symmetric(radius)
    }

    /// The lower end.
    #[inline]
    #[must_use]
    pub const fn inf(self) -> f64 {
        self.inf
    }

    /// The upper end.
    #[inline]
    #[must_use]
    pub const fn sup(self) -> f64 {
        self.sup
    }

    /// The midpoint, rounded to a double in the interval.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    #[must_use]
    pub fn mid(self) -> f64 {
        let mid = 0.5 * (self.inf + self.sup);
        if mid.is_finite() {
            mid
        } else {
            core::hint::cold_path();
            0.5 * self.inf + 0.5 * self.sup
        }
    }

    /// The least radius about [`mid`](Self::mid) that covers the interval.
    #[inline]
    #[must_use]
    pub fn rad(self) -> f64 {
        self.mid_rad().1
    }

    /// [`Self::mid`] and [`Self::rad`].
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub(crate) fn mid_rad(self) -> (f64, f64) {
        let mid = self.mid();
        (mid, greater(sub_up(mid, self.inf), sub_up(self.sup, mid)))
    }

    /// The width, rounded up. It is infinite if it exceeds every double.
    #[inline]
    #[must_use]
    pub fn wid(self) -> f64 {
        sub_up(self.sup, self.inf)
    }

    /// The magnitude: the greatest absolute value of a member.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    #[must_use]
    pub fn mag(self) -> f64 {
        greater(self.inf.abs(), self.sup.abs())
    }

    /// The mignitude: the least absolute value of a member.
    #[inline]
    #[must_use]
    pub fn mig(self) -> f64 {
        greater(0.0, greater(self.inf, -self.sup)).abs()
    }

    /// Whether this is an interval of reals, and not undefined.
    #[inline]
    #[must_use]
    pub const fn is_defined(self) -> bool {
        !self.inf.is_nan()
    }

    /// Whether the interval holds just one number.
    #[inline]
    #[must_use]
    pub fn is_singleton(self) -> bool {
        self.inf == self.sup
    }

    /// Whether it spans more than a few doubles, and so is worth halving.
    pub(crate) fn is_wide(self) -> bool {
        self.wid() > 32.0 * f64::EPSILON * self.mag() + 1e-280
    }

    /// The lower and the upper half.
    pub(crate) fn halves(self) -> [Self; 2] {
        [
            Self::between(self.inf, self.mid()),
            Self::between(self.mid(), self.sup),
        ]
    }

    /// The member nearest to where `coordinate` lies in [-1, 1].
    pub(crate) fn at(self, coordinate: f64) -> Self {
        let x = 0.5 * (1.0 - coordinate) * self.inf + 0.5 * (1.0 + coordinate) * self.sup;
        Self::exact(greater(self.inf, lesser(self.sup, x)))
    }

    /// Whether `x` is a member.
    #[inline]
    #[must_use]
    pub fn contains(self, x: f64) -> bool {
        self.inf <= x && x <= self.sup
    }

    /// Whether every member is in `other`.
    #[inline]
    #[must_use]
    pub fn subset(self, other: Self) -> bool {
        other.inf <= self.inf && self.sup <= other.sup
    }

    /// Whether every member is strictly between the ends of `other`.
    #[inline]
    #[must_use]
    pub fn interior(self, other: Self) -> bool {
        other.inf < self.inf && self.sup < other.sup
    }

    /// Whether the two have no member in common.
    #[inline]
    #[must_use]
    pub fn disjoint(self, other: Self) -> bool {
        self.sup < other.inf || other.sup < self.inf
    }

    /// The least interval that holds both.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn convex_hull(self, other: Self) -> Self {
        self.pick_ends(other, lesser, greater)
    }

    /// The common members, or `None` if the two are [`disjoint`](Self::disjoint). An undefined
    /// operand gives `Some` undefined interval, as nothing is proved about it.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    #[must_use]
    pub fn intersection(self, other: Self) -> Option<Self> {
        (!self.disjoint(other)).then(|| self.pick_ends(other, greater, lesser))
    }

    /// The range of the smaller of two members, one from each.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        self.pick_ends(other, lesser, lesser)
    }

    /// The range of the larger of two members, one from each.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        self.pick_ends(other, greater, greater)
    }

    /// Cuts an enclosure down to `lo..=hi`, which is known to hold the same values.
    #[inline]
    fn clamp(self, lo: f64, hi: f64) -> Self {
        Self {
            inf: greater(lo, self.inf),
            sup: lesser(hi, self.sup),
        }
    }

    /// Each picker must pass on a NaN in its second place.
    #[inline]
    fn pick_ends(
        self,
        other: Self,
        inf: impl Fn(f64, f64) -> f64,
        sup: impl Fn(f64, f64) -> f64,
    ) -> Self {
        if !self.is_defined() {
            return self;
        }
        Self {
            inf: inf(self.inf, other.inf),
            sup: sup(self.sup, other.sup),
        }
    }

    /// The range of a monotone function, from its enclosures at points.
    fn monotone(self, at: impl Fn(f64) -> Self) -> Self {
        if !self.is_defined() {
            self
        } else if self.is_singleton() {
            at(self.inf)
        } else {
            at(self.inf).convex_hull(at(self.sup))
        }
    }

    /// The range of an odd monotone function with `|f(x) - x| ≤ |x|³` near zero, from its
    /// enclosures at positive points that are not tiny.
    fn odd_monotone(self, at: fn(f64) -> Self) -> Self {
        self.monotone(|x| {
            if x.abs() < rounding::two_to(-27) {
                Self::from_mid_rad(x, rounding::mul_up(x.abs(), rounding::two_to(-54)))
            } else if x < 0.0 {
                -at(-x)
            } else {
                at(x)
            }
        })
    }
}
