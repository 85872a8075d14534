//! Rational constants, and their enclosure by doubles.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::hash::{Hash, Hasher};

/// The most digits in a literal, and the largest size of its exponent.
const MAX_DIGITS: usize = 400;
/// Folding stops where a numerator or denominator would need more bits; intervals do the rest.
const MAX_BITS: u64 = 2048;

/// A rational number in lowest terms.
#[derive(Clone, Debug)]
pub struct Exact(BigRational);

// `BigRational` compares and hashes by a recursive continued fraction. Lowest terms need neither.
impl PartialEq for Exact {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

impl Eq for Exact {}

impl Hash for Exact {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().hash(state);
    }
}

impl From<i32> for Exact {
    fn from(value: i32) -> Self {
        Self(BigRational::from_integer(value.into()))
    }
}

/// A real that lies between `nearest` and `nearest + error`.
#[derive(Clone, Debug, PartialEq)]
pub struct Enclosure {
    pub nearest: f64,
    pub error: f64,
    /// Its exact value, as the runtime reads it.
    pub definition: String,
}

impl Exact {
    pub fn ratio(numerator: i32, denominator: i32) -> Self {
        Self(BigRational::new(numerator.into(), denominator.into()))
    }

    /// Reads a decimal such as `1_000.5e-3`, or says what is wrong with it.
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.replace('_', "");
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if whole.len() + fraction.len() > MAX_DIGITS {
            return Err(format!("a number may have at most {MAX_DIGITS} digits"));
        }
        let exponent = (exponent.parse::<i32>().ok())
            .filter(|exponent| exponent.unsigned_abs() as usize <= MAX_DIGITS)
            .ok_or_else(|| {
                format!("the exponent of a number must lie between -{MAX_DIGITS} and {MAX_DIGITS}")
            })?;
        let digits: BigInt = format!("{whole}{fraction}")
            .parse()
            .map_err(|_| "this is not a number")?;
        let shift = BigRational::from_integer(10.into()).pow(exponent - fraction.len() as i32);
        Ok(Self(shift * digits))
    }

    #[cfg(test)]
    pub fn to_rational(&self) -> BigRational {
        self.0.clone()
    }

    fn parts(&self) -> (&BigInt, &BigInt) {
        (self.0.numer(), self.0.denom())
    }

    fn bits(&self) -> u64 {
        self.0.numer().bits().max(self.0.denom().bits())
    }

    /// The binary logarithm of the size, to within one.
    fn magnitude(&self) -> i64 {
        self.0.numer().bits() as i64 - self.0.denom().bits() as i64
    }

    fn folded(value: BigRational) -> Option<Self> {
        Some(Self(value)).filter(|value| value.bits() <= MAX_BITS)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    pub fn is_one(&self) -> bool {
        self.0.is_one()
    }

    pub fn is_negative(&self) -> bool {
        self.0.is_negative()
    }

    pub fn is_integer(&self) -> bool {
        self.0.is_integer()
    }

    /// Whether its size is above `bound`.
    pub fn exceeds(&self, bound: i32) -> bool {
        self.0.numer().abs() > self.0.denom() * bound
    }

    /// Whether finite doubles can enclose it.
    pub fn is_in_range(&self) -> bool {
        self.magnitude() < 1000 || self.0.abs() <= rational(f64::MAX)
    }

    /// Whether it is so far from overflow and underflow that a product may be regrouped around it.
    pub fn is_moderate(&self) -> bool {
        self.magnitude().abs() <= 256
    }

    /// The numerator and denominator, if both are small.
    pub fn to_fraction(&self) -> Option<(i32, i32)> {
        self.0.numer().to_i32().zip(self.0.denom().to_i32())
    }

    /// The numerator and denominator, if doubles hold both exactly.
    pub fn split(&self) -> Option<[Self; 2]> {
        let parts = [self.0.numer(), self.0.denom()];
        let fits = |part: &&BigInt| {
            let digits = part.bits() - part.trailing_zeros().unwrap_or(0);
            digits <= f64::MANTISSA_DIGITS.into() && part.bits() <= f64::MAX_EXP as u64
        };
        (parts.iter().all(fits)).then(|| parts.map(|part| Self(part.clone().into())))
    }

    pub fn is_below(&self, other: &Self) -> bool {
        self.0.numer() * other.0.denom() < other.0.numer() * self.0.denom()
    }

    pub fn to_integer(&self) -> Option<i32> {
        self.0.numer().to_i32().filter(|_| self.is_integer())
    }

    pub fn negated(&self) -> Self {
        Self(-&self.0)
    }

    pub fn less_one(&self) -> Self {
        Self(&self.0 - BigInt::one())
    }

    pub fn reciprocal(&self) -> Option<Self> {
        (!self.is_zero()).then(|| Self(self.0.recip()))
    }

    /// The sum, unless it is too long to fold.
    pub fn plus(&self, other: &Self) -> Option<Self> {
        Self::folded(&self.0 + &other.0)
    }

    /// The product, unless it is too long to fold.
    pub fn times(&self, other: &Self) -> Option<Self> {
        match (self.is_one(), other.is_one()) {
            (true, _) => Some(other.clone()),
            (_, true) => Some(self.clone()),
            _ => Self::folded(&self.0 * &other.0),
        }
    }

    /// The power, unless it is too long to fold or divides by zero.
    pub fn power(&self, exponent: i32) -> Option<Self> {
        let least_bits = (self.bits() - 1) * u64::from(exponent.unsigned_abs());
        if least_bits > MAX_BITS || (self.is_zero() && exponent < 0) {
            return None;
        }
        Self::folded(self.0.pow(exponent))
    }

    /// The nearest double, and the rest rounded away from zero. The number must be in range.
    pub fn enclosure(&self) -> Enclosure {
        // `to_f64` rounds to nearest. Soundness does not rest on that: the rest is exact, and the
        // loop checks its rounding.
        let nearest = self.0.to_f64().unwrap_or(0.0);
        let rest = &self.0 - rational(nearest);
        let size = rest.abs();
        let mut error = size.to_f64().unwrap_or(0.0);
        while error.is_finite() && rational(error) < size {
            error = error.next_up();
        }
        Enclosure {
            nearest,
            error: if rest.is_negative() { -error } else { error },
            definition: format!("{}/{}", self.0.numer(), self.0.denom()),
        }
    }
}

fn rational(finite: f64) -> BigRational {
    BigRational::from_float(finite).unwrap_or_default()
}

/// The irrational constants that the language and its derivatives need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Irrational {
    Pi,
    /// `1/ln 2`.
    Log2E,
    /// `1/ln 10`.
    Log10E,
}

impl Irrational {
    /// Each `error` is the true rest rounded away from zero, as a test checks in long arithmetic.
    pub fn enclosure(self) -> Enclosure {
        use std::f64::consts::{LOG2_E, LOG10_E, PI};
        let (nearest, error, definition) = match self {
            Self::Pi => (PI, 1.2246467991473532e-16, "pi"),
            Self::Log2E => (LOG2_E, 2.0355273740931033e-17, "1/ln 2"),
            Self::Log10E => (LOG10_E, 1.0983196502167652e-17, "1/ln 10"),
        };
        Enclosure {
            nearest,
            error,
            definition: definition.into(),
        }
    }
}
