//! Printing that rounds in a safe direction.

use core::fmt::{self, Alignment, Write};

use super::Interval;

/// No double has more significant decimal digits.
const MOST_DIGITS: usize = 767;

/// Digits printed when no precision is given. They tell any two doubles apart.
const DEFAULT_DIGITS: i32 = 17;

/// The exact decimal expansion of the size of a double.
struct Decimal {
    /// ASCII digits without trailing zeros, so zero has none. The spare room is for parsing.
    digits: [u8; MOST_DIGITS + 8],
    len: usize,
    /// The power of ten that the first digit counts.
    exponent: i32,
}

impl Write for Decimal {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes().filter(|&byte| byte != b'.') {
            *self.digits.get_mut(self.len).ok_or(fmt::Error)? = byte;
            self.len += 1;
        }
        Ok(())
    }
}

impl Decimal {
    fn new(x: f64) -> Result<Self, fmt::Error> {
        let mut decimal = Self {
            digits: [0; _],
            len: 0,
            exponent: 0,
        };
        // With room for every digit, core has nothing to round.
        write!(decimal, "{:.*e}", MOST_DIGITS - 1, x.abs())?;
        let exponent = decimal.digits.get(MOST_DIGITS + 1..decimal.len);
        decimal.exponent = exponent
            .and_then(|text| str::from_utf8(text).ok()?.parse().ok())
            .ok_or(fmt::Error)?;
        decimal.len = MOST_DIGITS;
        decimal.trim(b'0');
        Ok(decimal)
    }

    fn trim(&mut self, digit: u8) {
        while self.digits[..self.len].last() == Some(&digit) {
            self.len -= 1;
        }
    }

    /// Rounds to a multiple of `10^place`, away from zero or toward it.
    fn round(&mut self, place: i32, away: bool) {
        let kept = usize::try_from(self.exponent - place + 1).unwrap_or(0);
        if kept >= self.len {
            return;
        }
        self.len = kept;
        if !away {
            return self.trim(b'0');
        }
        self.trim(b'9');
        if let Some(last) = self.digits[..self.len].last_mut() {
            *last += 1;
        } else {
            (self.digits[0], self.len) = (b'1', 1);
            self.exponent = place.max(self.exponent + 1);
        }
    }

    /// The sign of these digits of `x`.
    fn sign(&self, x: f64) -> i32 {
        if self.len == 0 { 0 } else { x.signum() as i32 }
    }

    /// Orders numbers that are not zero by their size.
    fn size(&self) -> (i32, &[u8]) {
        (self.exponent, &self.digits[..self.len])
    }

    /// The digit that counts `10^place`.
    fn digit(&self, place: i32) -> char {
        let index = usize::try_from(self.exponent - place).ok();
        let digit = index.and_then(|index| self.digits[..self.len].get(index));
        char::from(*digit.unwrap_or(&b'0'))
    }
}

/// Which way the ends of a printed interval move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rounding {
    /// For a conclusion.
    Outward,
    /// For a premise.
    Inward,
}

#[derive(Clone, Copy)]
struct Style {
    rounding: Rounding,
    /// Digits beyond those asked for.
    extra: i32,
    always_scientific: bool,
    /// Digits after the point.
    precision: Option<i32>,
}

impl Style {
    /// The size of `x` as it is printed, and whether in scientific notation.
    fn rounded(self, x: f64, upward: bool) -> Result<(Decimal, bool), fmt::Error> {
        let tiny = x != 0.0 && x.abs() < 1e-4 && self.precision.is_none();
        let scientific = self.always_scientific || tiny || x.abs() >= 1e16;
        let mut decimal = Decimal::new(x)?;
        let place = match self.precision {
            Some(precision) if scientific => decimal.exponent - precision,
            Some(precision) => -precision,
            None => decimal.exponent + 1 - DEFAULT_DIGITS,
        };
        decimal.round(place - self.extra, upward == (x > 0.0));
        Ok((decimal, scientific))
    }

    /// Adds digits until the ends of `x`, rounded inward, are in order, and apart if they were. That
    /// happens at the latest when both are exact.
    fn resolving(mut self, x: Interval) -> Result<Self, fmt::Error> {
        loop {
            let [(low, _), (high, _)] = [self.rounded(x.inf, true)?, self.rounded(x.sup, false)?];
            let order = match (low.sign(x.inf), high.sign(x.sup)) {
                (1, 1) => low.size().cmp(&high.size()),
                (-1, -1) => high.size().cmp(&low.size()),
                (low, high) => low.cmp(&high),
            };
            if order.is_lt() || order.is_eq() && x.is_singleton() {
                return Ok(self);
            }
            self.extra += 1;
        }
    }

    fn write_end(self, out: &mut dyn Write, x: f64, upward: bool) -> fmt::Result {
        let (decimal, scientific) = self.rounded(x, upward)?;
        let units = if scientific { decimal.exponent } else { 0 };
        let last = match self.precision {
            Some(precision) => units - precision - self.extra,
            None => units.min(decimal.exponent + 1 - decimal.len as i32),
        };
        if x < 0.0 && decimal.len > 0 {
            out.write_char('-')?;
        }
        for place in (last..=decimal.exponent.max(units)).rev() {
            if place == units - 1 {
                out.write_char('.')?;
            }
            out.write_char(decimal.digit(place))?;
        }
        if scientific {
            write!(out, "e{units}")?;
        }
        Ok(())
    }

    fn write(self, out: &mut dyn Write, x: Interval) -> fmt::Result {
        if !x.is_defined() {
            return out.write_str("[undefined]");
        }
        let inward = self.rounding == Rounding::Inward;
        let style = if inward { self.resolving(x)? } else { self };
        out.write_char('[')?;
        style.write_end(out, x.inf, inward)?;
        out.write_str(", ")?;
        style.write_end(out, x.sup, !inward)?;
        out.write_char(']')
    }
}

/// Counts what is written.
struct Length(usize);

impl Write for Length {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 += text.len();
        Ok(())
    }
}

impl Interval {
    pub(crate) fn print(
        self,
        f: &mut fmt::Formatter<'_>,
        always_scientific: bool,
        rounding: Rounding,
    ) -> fmt::Result {
        let style = Style {
            rounding,
            extra: 0,
            always_scientific,
            // A formatter's precision fits 16 bits.
            precision: f.precision().map(|digits| digits as i32),
        };
        let mut padding = 0;
        if let Some(width) = f.width() {
            let mut length = Length(0);
            style.write(&mut length, self)?;
            padding = width.saturating_sub(length.0);
        }
        let before = match f.align() {
            Some(Alignment::Left) => 0,
            Some(Alignment::Center) => padding / 2,
            Some(Alignment::Right) | None => padding,
        };
        let fill = f.fill();
        (0..before).try_for_each(|_| f.write_char(fill))?;
        style.write(f, self)?;
        (before..padding).try_for_each(|_| f.write_char(fill))
    }
}

/// Prints `[lo, hi]`, rounded outward, so that the printed interval holds this one.
///
/// A precision counts digits after the point. Without one, each end has up to 17 significant
/// digits. Ends from `1e16` up are in scientific notation, as are those under `1e-4` if no
/// precision is given.
///
/// ```
/// let third = ivp_runtime::Interval::ONE / 3.0;
/// assert_eq!(format!("{third:.4}"), "[0.3333, 0.3334]");
/// assert_eq!(format!("{third:.1e}"), "[3.3e-1, 3.4e-1]");
/// ```
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f, false, Rounding::Outward)
    }
}

/// Like `Display`, with both ends in scientific notation.
impl fmt::LowerExp for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f, true, Rounding::Outward)
    }
}

/// The same as `Display`.
impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
