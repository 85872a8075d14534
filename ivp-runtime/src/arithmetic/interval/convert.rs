//! Conversions from numbers, and to and from inari's intervals.

use super::Interval;
use crate::error::Error;

impl From<i32> for Interval {
    #[inline]
    fn from(n: i32) -> Self {
        Self::exact(f64::from(n))
    }
}

/// The same as [`Interval::point`].
impl TryFrom<f64> for Interval {
    type Error = Error;

    fn try_from(x: f64) -> Result<Self, Error> {
        Self::point(x)
    }
}

/// Undefined becomes the empty interval.
#[cfg(with_inari)]
impl From<Interval> for inari::Interval {
    fn from(x: Interval) -> Self {
        Self::try_from((x.inf, x.sup)).unwrap_or(Self::EMPTY)
    }
}

/// Fails for an empty or unbounded interval.
#[cfg(with_inari)]
impl TryFrom<inari::Interval> for Interval {
    type Error = Error;

    fn try_from(x: inari::Interval) -> Result<Self, Error> {
        Self::new(x.inf(), x.sup())
            .map_err(|_| Error::invalid("an interval must be bounded and not empty"))
    }
}
