//! Powers whose exponent is made of parameters.
//!
//! `x^n` is smooth at zero and below only if `n` is an integer, and that is known only at run time.

use crate::arithmetic::interval::{Constant, Function};
use crate::arithmetic::series::{Algebra, Number, Row, Series};

/// The largest size of an exponent that is treated as an integer.
const MAX_WHOLE: u32 = 64;

const ZERO: Constant = Constant::exact(0.0);
const ONE: Constant = Constant::exact(1.0);

/// The exact value of an exponent, if it is known to be a small fraction.
#[derive(Clone, Copy, Debug)]
pub struct Exponent(Option<(i32, i32)>);

impl Exponent {
    /// A fraction with a positive denominator.
    #[inline]
    #[must_use]
    pub fn ratio(numerator: i32, denominator: i32) -> Self {
        Self(Some((numerator, denominator)))
    }

    /// An integer, or an unknown number.
    #[inline]
    #[must_use]
    pub fn whole(value: Option<i32>) -> Self {
        Self(value.map(|value| (value, 1)))
    }

    /// A parameter, which is known if it is exactly one integer.
    #[must_use]
    pub fn of<T: Number>(parameter: T) -> Self {
        let range = parameter.to_interval();
        let whole = range.inf() as i32;
        Self::whole((range.is_singleton() && range.inf() == f64::from(whole)).then_some(whole))
    }

    /// `-self`.
    #[inline]
    #[must_use]
    pub fn negated(self) -> Self {
        self.times(Self::ratio(-1, 1))
    }

    /// `self + other`.
    #[inline]
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0.zip(other.0).and_then(|((a, b), (c, d))| {
            Some((
                a.checked_mul(d)?.checked_add(c.checked_mul(b)?)?,
                b.checked_mul(d)?,
            ))
        }))
    }

    /// `self·other`.
    #[inline]
    #[must_use]
    pub fn times(self, other: Self) -> Self {
        let both = self.0.zip(other.0);
        Self(both.and_then(|((a, b), (c, d))| a.checked_mul(c).zip(b.checked_mul(d))))
    }

    /// `self` to an integer power. It is unknown where that divides by zero.
    #[inline]
    #[must_use]
    pub fn power(self, exponent: i32) -> Self {
        let power = |base: i32| base.checked_pow(exponent.unsigned_abs());
        Self(self.0.and_then(|(a, b)| match exponent {
            0.. => power(a).zip(power(b)),
            _ if a == 0 => None,
            _ => power(b * a.signum()).zip(power(a.checked_abs()?)),
        }))
    }

    /// `self^exponent`, which is known if [`raise`](Self::raise) takes `exponent` for an integer.
    #[inline]
    #[must_use]
    pub fn raised(self, exponent: Self) -> Self {
        exponent
            .to_whole()
            .map_or(Self(None), |whole| self.power(whole))
    }

    /// The root of a positive fraction, if it is a fraction: `√(a/b) = √(a·b)/b`.
    #[inline]
    #[must_use]
    pub fn square_root(self) -> Self {
        Self(self.0.and_then(|(a, b)| {
            let square = a.checked_mul(b).filter(|&square| square > 0)?;
            let root = square.isqrt();
            (root * root == square).then_some((root, b))
        }))
    }

    #[inline]
    fn to_whole(self) -> Option<i32> {
        let (numerator, denominator) = self.0?;
        let quotient = numerator.checked_div(denominator)?;
        (numerator % denominator == 0 && quotient.unsigned_abs() <= MAX_WHOLE).then_some(quotient)
    }

    /// `base^self`, where `value` encloses `self`.
    #[must_use]
    pub fn raise<T: Number>(self, base: T, value: T) -> T {
        match self.to_whole() {
            Some(whole) => base.power(whole),
            None => real_power(base, value),
        }
    }

    /// The derivative of [`raise`](Self::raise) by the base.
    #[must_use]
    pub fn slope<T: Number>(self, base: T, value: T) -> T {
        value.times(match self.to_whole() {
            // The factor is zero, and `base^-1` would add a pole.
            Some(0) => base.power(0),
            Some(whole) => base.power(whole - 1),
            None => real_power(base, value.minus(T::from_constant(ONE))),
        })
    }

    /// One coefficient of `base^self`, where the fixed row `value` encloses `self`.
    ///
    /// It works in the 11 rows from `guard` on, and makes at most 28 calls. `guard[0]` is positive
    /// exactly where the power is smooth.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn raise_row<A: Algebra>(
        self,
        algebra: &mut A,
        base: Row,
        value: Row,
        guard: Row,
    ) -> A::Value {
        let whole = self.to_whole();
        if algebra.order() == 0 {
            let positive = match whole {
                Some(0..) => algebra.literal(ONE),
                Some(_) => algebra.square_at(base, 0),
                None => algebra.load(base),
            };
            algebra.store(guard, positive);
        }
        let reciprocal = guard + 1;
        if whole.is_none_or(|whole| whole < 0) {
            let one = algebra.constant(ONE);
            algebra.quotient(reciprocal, one, base);
        }
        match whole {
            Some(0) => {
                // Zero times the base keeps an undefined base undefined.
                let base = algebra.load(base);
                let zero = algebra.scale(ZERO, base);
                algebra.add_constant(zero, ONE)
            }
            Some(whole) => {
                let factor = if whole < 0 { reciprocal } else { base };
                square_and_multiply(algebra, factor, whole.unsigned_abs(), guard + 2)
            }
            None => {
                let [logarithm, product, power] = [guard + 2, guard + 3, guard + 4];
                let result = algebra.apply(Function::Ln, base, reciprocal);
                algebra.store(logarithm, result);
                let result = algebra.mul_fixed(value, logarithm);
                algebra.store(product, result);
                let result = algebra.apply(Function::Exp, product, power);
                algebra.store(power, result);
                result
            }
        }
    }
}

fn real_power<T: Number>(base: T, exponent: T) -> T {
    exponent
        .times(base.apply(Function::Ln))
        .apply(Function::Exp)
}

/// `base^exponent`, for an exponent from 1 to [`MAX_WHOLE`]. The worst is 63, with ten steps, and
/// the last step is not stored, so nine rows from `spare` on are enough.
#[cfg_attr(not(debug_assertions), inline(always))]
fn square_and_multiply<A: Algebra>(
    algebra: &mut A,
    base: Row,
    exponent: u32,
    spare: Row,
) -> A::Value {
    let mut value = algebra.load(base);
    let (mut row, mut free, mut reached) = (base, spare, 1);
    for bit in (0..exponent.ilog2()).rev() {
        while reached != exponent >> bit {
            if reached > 1 {
                algebra.store(free, value);
                (row, free) = (free, free + 1);
            }
            (value, reached) = if 2 * reached <= exponent >> bit {
                (algebra.square(row), 2 * reached)
            } else {
                (algebra.product(row, base), reached + 1)
            };
        }
    }
    value
}
