//! Boxes.

use super::interval::{Interval, Rounding};
use crate::error::Error;
use core::{array, fmt, ops::Index, slice};

/// A box in `N` dimensions: one bounded interval for each state, in the order of the equations.
///
/// A box that comes from a solver prints with the names of the states. Printing rounds outward,
/// except for a premise: the `initial()` of an answer rounds inward, with more digits if it needs
/// them, so that every printed start is one that the answer is proved for.
///
/// ```
/// use ivp_runtime::IntervalBox;
///
/// let start = IntervalBox::new([(0.5, 1.5), (2.0, 4.0)])?;
/// assert_eq!(start[1].sup(), 4.0);
/// assert_eq!(start.mid(), [1.0, 3.0]);
/// assert!(IntervalBox::around([1.0, 3.0], 0.1)?.subset(&start));
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct IntervalBox<const N: usize> {
    pub(crate) sides: [Interval; N],
    pub(crate) names: Option<&'static [&'static str]>,
    pub(crate) rounding: Rounding,
}

impl<const N: usize> IntervalBox<N> {
    /// The box with these lower and upper bounds.
    ///
    /// # Errors
    ///
    /// A bound is not finite, or a lower one exceeds its upper one.
    pub fn new(bounds: [(f64, f64); N]) -> Result<Self, Error> {
        Self::try_from_each(bounds, |(lo, hi)| Interval::new(lo, hi))
    }

    /// The smallest box that holds every point within `radius` of `centre` along each axis.
    ///
    /// # Errors
    ///
    /// A number is not finite, or the radius is negative.
    pub fn around(centre: [f64; N], radius: f64) -> Result<Self, Error> {
        Self::try_from_each(centre, |x| Interval::around(x, radius))
    }

    /// The box that holds just this point.
    ///
    /// # Errors
    ///
    /// A coordinate is not finite.
    pub fn point(point: [f64; N]) -> Result<Self, Error> {
        Self::try_from_each(point, Interval::point)
    }

    fn try_from_each<T>(
        items: [T; N],
        side: impl Fn(T) -> Result<Interval, Error>,
    ) -> Result<Self, Error> {
        let mut sides = [Interval::ZERO; N];
        for (slot, item) in sides.iter_mut().zip(items) {
            *slot = side(item)?;
        }
        Ok(Self::from_sides(sides))
    }

    /// No box with an undefined side may reach a user.
    pub(crate) const fn from_sides(sides: [Interval; N]) -> Self {
        Self {
            sides,
            names: None,
            rounding: Rounding::Outward,
        }
    }

    pub(crate) const fn named(self, names: &'static [&'static str]) -> Self {
        Self {
            names: Some(names),
            ..Self::from_sides(self.sides)
        }
    }

    /// The same box as the premise of an answer.
    #[cfg(feature = "alloc")]
    pub(crate) const fn into_premise(self) -> Self {
        Self {
            rounding: Rounding::Inward,
            ..self
        }
    }

    /// The sides.
    pub const fn sides(&self) -> [Interval; N] {
        self.sides
    }

    /// The side of the named state, in a box that comes from a solver.
    #[must_use]
    pub fn get(&self, state: &str) -> Option<Interval> {
        let mut named = self.names?.iter().zip(self);
        named
            .find(|(name, _)| **name == state)
            .map(|(_, side)| *side)
    }

    /// The sides, in order.
    pub fn iter(&self) -> slice::Iter<'_, Interval> {
        self.sides.iter()
    }

    /// The midpoint, to the nearest doubles.
    #[must_use]
    pub fn mid(&self) -> [f64; N] {
        self.sides.map(Interval::mid)
    }

    /// The width of each side, rounded up.
    #[must_use]
    pub fn wid(&self) -> [f64; N] {
        self.sides.map(Interval::wid)
    }

    /// The width of the widest side, rounded up.
    #[must_use]
    pub fn max_wid(&self) -> f64 {
        // Unlike `f64::max`, this keeps the NaN of an undefined side.
        self.iter()
            .map(|side| side.wid())
            .fold(0.0, |a, b| if b > a || b.is_nan() { b } else { a })
    }

    /// Whether the box holds `point`.
    #[must_use]
    pub fn contains(&self, point: [f64; N]) -> bool {
        self.iter().zip(point).all(|(side, x)| side.contains(x))
    }

    /// Whether the box lies within `other`.
    #[must_use]
    pub fn subset(&self, other: &Self) -> bool {
        self.iter().zip(other).all(|(a, &b)| a.subset(b))
    }

    /// The smallest box that holds both.
    #[must_use]
    pub fn convex_hull(&self, other: &Self) -> Self {
        let sides = array::from_fn(|i| self[i].convex_hull(other[i]));
        Self {
            sides,
            names: self.names.or(other.names),
            rounding: Rounding::Outward,
        }
    }

    /// The common part, or `None` if the boxes do not meet.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let mut sides = self.sides;
        for (side, &with) in sides.iter_mut().zip(other) {
            *side = side.intersection(with)?;
        }
        Some(Self {
            sides,
            names: self.names.or(other.names),
            // A part of a premise is one too.
            rounding: self.rounding.max(other.rounding),
        })
    }

    fn print(&self, f: &mut fmt::Formatter<'_>, always_scientific: bool) -> fmt::Result {
        for (i, interval) in self.iter().enumerate() {
            match self.names.and_then(|names| names.get(i)) {
                Some(name) => write!(f, "{}{name} ∈ ", if i > 0 { ", " } else { "" })?,
                None if i > 0 => f.write_str(" × ")?,
                None => {}
            }
            interval.print(f, always_scientific, self.rounding)?;
        }
        Ok(())
    }
}

impl<const N: usize> TryFrom<[Interval; N]> for IntervalBox<N> {
    type Error = Error;

    /// Fails if a side is undefined.
    fn try_from(sides: [Interval; N]) -> Result<Self, Error> {
        Self::try_from_each(sides, |side| Interval::new(side.inf(), side.sup()))
    }
}

/// Boxes are equal if their sides are, whatever their names.
impl<const N: usize> PartialEq for IntervalBox<N> {
    fn eq(&self, other: &Self) -> bool {
        self.sides == other.sides
    }
}

impl<const N: usize> Index<usize> for IntervalBox<N> {
    type Output = Interval;

    #[inline]
    fn index(&self, state: usize) -> &Interval {
        &self.sides[state]
    }
}

impl<'a, const N: usize> IntoIterator for &'a IntervalBox<N> {
    type Item = &'a Interval;
    type IntoIter = slice::Iter<'a, Interval>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<const N: usize> fmt::Display for IntervalBox<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f, false)
    }
}

impl<const N: usize> fmt::LowerExp for IntervalBox<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f, true)
    }
}

impl<const N: usize> fmt::Debug for IntervalBox<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f, false)
    }
}
