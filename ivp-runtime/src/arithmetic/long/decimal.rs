//! Long balls from exact text, and to decimal bounds.

use super::ball::shift;
use super::{Long, Magnitude};
use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::error::Error;
use alloc::string::{String, ToString};
use alloc::{format, vec::Vec};
use num_bigint::{BigInt, Sign};

/// A number under ten to this power is printed in scientific notation.
const LEAST_PLAIN: i64 = -4;

fn ten_to(exponent: i64) -> BigInt {
    BigInt::from(10).pow(exponent.max(0) as u32)
}

/// `⌊|value|·2^unit / 10^place⌋`, and whether that is exact.
fn in_decimal_places(value: &BigInt, unit: i64, place: i64) -> (BigInt, bool) {
    let size = BigInt::from(value.magnitude().clone());
    let numerator = shift(&(size * ten_to(-place)), unit.max(0));
    let denominator = shift(&ten_to(place), (-unit).max(0));
    let quotient = &numerator / &denominator;
    let exact = &quotient * denominator == numerator;
    (quotient, exact)
}

/// `value·2^unit` with `count` significant digits, rounded up or down.
fn print(value: &BigInt, unit: i64, count: usize, upward: bool) -> String {
    if value.sign() == Sign::NoSign {
        return "0".into();
    }
    let negative = value.sign() == Sign::Minus;
    // This starts at or below the place of the last digit.
    let top = (value.bits() as i64 + unit - 1) as f64 * core::f64::consts::LOG10_2;
    let mut place = libm::floor(top) as i64 - count as i64;
    let digits = loop {
        let (whole, exact) = in_decimal_places(value, unit, place);
        let digits = (whole + u8::from(!exact && upward != negative)).to_string();
        if digits.len() <= count {
            break digits;
        }
        place += 1;
    };
    let (sign, leading) = (
        if negative { "-" } else { "" },
        place + digits.len() as i64 - 1,
    );
    let pointed = |whole: usize| match digits.split_at(whole) {
        (whole, "") => format!("{sign}{whole}"),
        (whole, fraction) => format!("{sign}{whole}.{fraction}"),
    };
    match leading {
        LEAST_PLAIN..0 => format!("{sign}0.{}{digits}", "0".repeat((-1 - leading) as usize)),
        0.. if place <= 0 => pointed(leading as usize + 1),
        _ => format!("{}e{leading}", pointed(1)),
    }
}

impl Long {
    /// Holds `numerator/denominator`, and is exact if the bits allow. The denominator is positive.
    fn from_ratio(numerator: &BigInt, denominator: &BigInt, bits: u32) -> Self {
        let places = (i64::from(bits) + denominator.bits() as i64 - numerator.bits() as i64).max(0);
        let scaled = shift(numerator, places);
        let quotient = &scaled / denominator;
        let radius = match &quotient * denominator == scaled {
            true => Magnitude::ZERO,
            false => Magnitude::two_to(-places),
        };
        Self::new(quotient, -places, radius, bits)
    }

    pub fn from_decimal(text: &str, bits: u32) -> Result<Self, Error> {
        let numeral = Interval::numeral(text)?;
        // A digit is over three bits, so those that are left out are below the last bit.
        let digits: Vec<u8> = numeral.digits().take(bits as usize).collect();
        let place = numeral.exponent + 1 - digits.len() as i64;
        let sign = if numeral.negative {
            Sign::Minus
        } else {
            Sign::Plus
        };
        let whole = BigInt::from_radix_be(sign, &digits, 10).unwrap_or_default();
        let value = Self::from_ratio(&(whole * ten_to(place)), &ten_to(-place), bits);
        let cut = numeral.digits().skip(digits.len()).any(|digit| digit != 0);
        let rest = value.magnitude().shifted(-i64::from(bits));
        Ok(if cut { value.widened(rest) } else { value })
    }

    pub fn from_constant(constant: Constant, bits: u32) -> Self {
        let logarithm = |base| Self::from_f64(base, bits).apply(Function::Ln);
        match constant.definition() {
            None => Self::from_f64(constant.nearest, bits).widened(Magnitude::of(constant.error)),
            Some("pi") => Self::pi(bits),
            Some("1/ln 2") => logarithm(2.0).recip(),
            Some("1/ln 10") => logarithm(10.0).recip(),
            Some(ratio) => (ratio.split_once('/'))
                .and_then(|(above, below)| above.parse().ok().zip(below.parse().ok()))
                .map_or(Self::UNDEFINED, |(above, below)| {
                    Self::from_ratio(&above, &below, bits)
                }),
        }
    }

    /// Decimals of `count` significant digits below and above the ball, which must be defined.
    pub fn to_decimals(&self, count: usize) -> [String; 2] {
        let ([low, high], unit) = self.ends();
        [
            print(&low, unit, count, false),
            print(&high, unit, count, true),
        ]
    }
}
