//! Conversions from numbers and text, and to and from inari's intervals.

use super::Interval;
use crate::error::Error;
use core::cmp::Ordering;
use core::fmt::{self, Write};
use core::str::FromStr;

/// No double has more significant decimal digits.
const MOST_DIGITS: usize = 767;
/// The largest size of a written exponent. It bounds the work of reading a number exactly.
const MAX_EXPONENT: u64 = 9999;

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

/// The exact value of decimal text such as `-12.5e-3`.
#[derive(Clone, Copy, Debug)]
pub struct Numeral<'a> {
    pub negative: bool,
    /// The power of ten that the first significant digit counts.
    pub exponent: i64,
    /// From that digit on, with the point if it comes later. It is empty for zero.
    significand: &'a str,
    nearest: f64,
}

impl<'a> Numeral<'a> {
    fn parse(text: &'a str) -> Result<Self, Error> {
        const MALFORMED: Error = Error::invalid(
            "a decimal number is digits with an optional sign, point and exponent, such as -1.5e-3",
        );
        let text = text.trim();
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return Err(MALFORMED);
        }
        let nearest = text.parse().map_err(|_| MALFORMED)?;
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let exponent = (exponent.parse::<i64>().ok())
            .filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT)
            .ok_or(Error::invalid(
                "the exponent of a decimal number must lie between -9999 and 9999",
            ))?;
        let significand = mantissa.trim_start_matches(['0', '.']);
        let point = mantissa.find('.').unwrap_or(mantissa.len()) as i64;
        let first = (mantissa.len() - significand.len()) as i64;
        Ok(Self {
            negative: text.starts_with('-'),
            exponent: match significand {
                "" => 0,
                _ => exponent + point - first - i64::from(first < point),
            },
            significand,
            nearest,
        })
    }

    /// The significant digits, as numbers.
    pub fn digits(&self) -> impl Iterator<Item = u8> + 'a {
        let digits = self.significand.bytes().filter(u8::is_ascii_digit);
        digits.map(|digit| digit - b'0')
    }

    /// Compares the exact values.
    fn compare(&self, other: &Numeral<'_>) -> Ordering {
        let sign = |x: &Numeral<'_>| match x.significand {
            "" => 0,
            _ if x.negative => -1,
            _ => 1,
        };
        let length = self.significand.len().max(other.significand.len());
        let [mine, others] =
            [self, other].map(|x| x.digits().chain(core::iter::repeat(0)).take(length));
        let sizes = (self.exponent.cmp(&other.exponent)).then_with(|| mine.cmp(others));
        (sign(self).cmp(&sign(other))).then(if self.negative {
            sizes.reverse()
        } else {
            sizes
        })
    }

    /// The tightest interval that holds it.
    pub fn to_interval(self) -> Result<Interval, Error> {
        const TOO_LARGE: Error = Error::invalid("a decimal number must be in the range of doubles");
        // With room for every digit, core prints the double exactly.
        let mut printed = Text([0; _], 0);
        write!(printed, "{:.*e}", MOST_DIGITS - 1, self.nearest).map_err(|_| TOO_LARGE)?;
        let printed = str::from_utf8(&printed.0[..printed.1]).map_err(|_| TOO_LARGE)?;
        let nearest = self.nearest + 0.0;
        match self.compare(&Numeral::parse(printed).map_err(|_| TOO_LARGE)?) {
            Ordering::Less => Interval::new(nearest.next_down(), nearest),
            Ordering::Equal => Interval::point(nearest),
            Ordering::Greater => Interval::new(nearest, nearest.next_up()),
        }
        .map_err(|_| TOO_LARGE)
    }
}

#[cfg(feature = "alloc")]
impl Interval {
    /// Reads one decimal number, for the arithmetic that keeps more of it than doubles do.
    pub(crate) fn numeral(text: &str) -> Result<Numeral<'_>, Error> {
        Numeral::parse(text)
    }
}

/// Room for a double in full, and the length that is used.
struct Text([u8; MOST_DIGITS + 8], usize);

impl Write for Text {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = self.0.get_mut(self.1..self.1 + text.len());
        room.ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.1 += text.len();
        Ok(())
    }
}

/// Reads a decimal number, or two as `[lo, hi]`, and gives the tightest interval that holds their
/// exact values.
///
/// ```
/// use ivp_runtime::Interval;
///
/// // The double 0.1 is a little over one tenth.
/// assert_eq!("0.1".parse(), Interval::new(0.1_f64.next_down(), 0.1));
/// assert_eq!("[-2.5, 1e3]".parse(), Interval::new(-2.5, 1000.0));
/// ```
impl FromStr for Interval {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let Some(ends) = text.trim().strip_prefix('[') else {
            return Numeral::parse(text)?.to_interval();
        };
        let (lo, hi) = (ends.strip_suffix(']'))
            .and_then(|ends| ends.split_once(','))
            .ok_or(Error::invalid("an interval is written as [lo, hi]"))?;
        let (lo, hi) = (Numeral::parse(lo)?, Numeral::parse(hi)?);
        if lo.compare(&hi).is_gt() {
            return Err(Error::invalid(
                "the lower end of an interval must not exceed its upper end",
            ));
        }
        Ok(lo.to_interval()?.convex_hull(hi.to_interval()?))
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
