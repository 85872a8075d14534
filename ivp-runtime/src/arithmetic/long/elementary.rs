//! The functions of the language, on long balls.
//!
//! Each reduces its argument by an identity, and sums a power series with a bound on its tail. All
//! of it runs in ball arithmetic, so the guard bits affect only the width.

use super::{Long, Magnitude};
use crate::arithmetic::interval::Function;

/// Bits carried beyond the result's, against the rounding of the series.
const GUARD: u32 = 24;
/// The binary exponent from which an argument of `exp` gives a result out of range.
const MAX_GROWTH: i64 = 30;
/// The binary exponent from which an angle is undefined, as it is for doubles.
const MAX_ANGLE: i64 = 1025;

/// Sums `first·(1 + x/d(1)·(1 + x/d(2)·(1 + …)))`, for `|x| ≤ 1/2` and divisors `d` from 1 up.
fn power_series(first: Long, x: &Long, divisor: fn(u32) -> u32) -> Long {
    let negligible = first.magnitude().shifted(-i64::from(first.bits()));
    let (mut sum, mut term, mut k) = (first.clone(), first, 0);
    while term.magnitude() > negligible && k < sum.bits() {
        k += 1;
        term = (&term * x).over(divisor(k));
        sum = &sum + &term;
    }
    // Each further term is at most half of the one before.
    sum.widened(term.magnitude() * x.magnitude().shifted(1))
}

/// Sums `x + x·q/3 + x·q²/5 + …`, which is `atanh x` for `q = x²` and `atan x` for `q = -x²`.
fn odd_series(x: Long, q: &Long) -> Long {
    if q.magnitude() > Magnitude::of(0.5) {
        return Long::UNDEFINED;
    }
    let negligible = x.magnitude().shifted(-i64::from(x.bits()));
    let (mut sum, mut power, mut divisor) = (x.clone(), x, 1);
    while power.magnitude() > negligible && divisor < 2 * sum.bits() {
        (power, divisor) = (&power * q, divisor + 2);
        sum = &sum + &power.over(divisor);
    }
    sum.widened(power.magnitude() * q.magnitude())
}

impl Long {
    pub fn pi(bits: u32) -> Self {
        Self::from_f64(1.0, bits).apply(Function::Atan).shifted(2)
    }

    /// The range of `function`. It is undefined near a point where that is not smooth.
    pub fn apply(&self, function: Function) -> Self {
        if !self.is_defined() {
            return Self::UNDEFINED;
        }
        let x = self.with_bits(self.bits() + GUARD);
        let one = x.like(1.0);
        let result = match function {
            Function::Sqrt => x.sqrt(),
            Function::Cbrt if x.mid_is_negative() => -(-x).ln().over(3).exp(),
            Function::Cbrt => x.ln().over(3).exp(),
            Function::Exp => x.exp(),
            Function::Ln => x.ln(),
            Function::Log2 => &x.ln() / &x.like(2.0).ln(),
            Function::Log10 => &x.ln() / &x.like(10.0).ln(),
            Function::Sin => x.sin_cos().0,
            Function::Cos => x.sin_cos().1,
            Function::Tan => {
                let (sin, cos) = x.sin_cos();
                &sin / &cos
            }
            Function::Asin => (&x / &(&(&one - &x) * &(&one + &x)).sqrt()).atan(),
            Function::Acos => (&(&one - &x) / &(&one + &x)).sqrt().atan().shifted(1),
            Function::Atan => x.atan(),
            Function::Sinh => x.sinh(),
            Function::Cosh => (&x.exp() + &(-x).exp()).shifted(-1),
            Function::Tanh if x.mid_is_negative() => -(-x).tanh(),
            Function::Tanh => x.tanh(),
            Function::Power(exponent) => (&Self::from_constant(exponent, x.bits()) * &x.ln()).exp(),
        };
        result.with_bits(self.bits())
    }

    /// How often to halve it before a series. More halvings mean fewer terms.
    fn halvings(&self) -> u32 {
        let wanted = i64::from(self.bits().isqrt() / 2 + 1);
        (self.magnitude().exponent() + wanted).max(0) as u32
    }

    fn exp(&self) -> Self {
        if self.magnitude().exponent() > MAX_GROWTH {
            let far_below = (-(self + &self.like(f64::from(1 << (MAX_GROWTH - 1))))).is_positive();
            return match far_below {
                true => Self::around_zero(Magnitude::two_to(-1 << (MAX_GROWTH - 1)), self.bits()),
                false => Self::UNDEFINED,
            };
        }
        let halvings = self.halvings();
        let small = self
            .with_bits(self.bits() + halvings)
            .shifted(-i64::from(halvings));
        let root = power_series(small.like(1.0), &small, |k| k);
        (0..halvings).fold(root, |power, _| &power * &power)
    }

    /// `sinh` or `sin`, of a ball within ±1/2, given its square or the negative of that.
    fn sine_series(&self, square: &Self) -> Self {
        power_series(self.clone(), square, |k| 2 * k * (2 * k + 1))
    }

    fn sinh(&self) -> Self {
        if self.magnitude() <= Magnitude::of(0.5) {
            return self.sine_series(&(self * self));
        }
        (&self.exp() - &(-self.clone()).exp()).shifted(-1)
    }

    /// For a ball whose midpoint is not negative, so that nothing overflows.
    fn tanh(&self) -> Self {
        let one = self.like(1.0);
        if self.magnitude() <= Magnitude::of(0.5) {
            let sinh = self.sinh();
            return &sinh / &(&one + &(&sinh * &sinh)).sqrt();
        }
        let decay = (-self.clone().shifted(1)).exp();
        &(&one - &decay) / &(&one + &decay)
    }

    /// The sine and the cosine. Doubling the angle needs no π, whatever its size.
    pub fn sin_cos(&self) -> (Self, Self) {
        if self.magnitude().exponent() > MAX_ANGLE {
            return (Self::UNDEFINED, Self::UNDEFINED);
        }
        let halvings = self.halvings();
        // A doubling can quadruple the radius, so it runs on the midpoint.
        let small = (self.mid())
            .with_bits(self.bits() + 2 * halvings + GUARD)
            .shifted(-i64::from(halvings));
        let one = small.like(1.0);
        let mut sin = small.sine_series(&-(&small * &small));
        let mut cos = (&one - &(&sin * &sin)).sqrt();
        for _ in 0..halvings {
            (sin, cos) = ((&sin * &cos).shifted(1), &one - &(&sin * &sin).shifted(1));
        }
        // Neither has a slope above 1.
        let finish = |value: Self| value.with_bits(self.bits()).widened(self.radius());
        (finish(sin), finish(cos))
    }

    fn ln(&self) -> Self {
        if !self.is_positive() {
            return Self::UNDEFINED;
        }
        // ln x = y + 2·atanh((x - e^y)/(x + e^y)) for any y, and a close y makes the series short.
        let places = self.magnitude().exponent() - 1;
        let places = if places.abs() < 1000 { 0 } else { places };
        let guess = libm::log(self.clone().shifted(-places).estimate());
        let guess = self.like(guess + places as f64 * core::f64::consts::LN_2);
        // Near 1 the difference cancels, by up to the bits of a double.
        let power = guess.with_bits(self.bits() + 53).exp();
        let ratio = &(self - &power) / &(self + &power);
        let square = &ratio * &ratio;
        &guess + &odd_series(ratio, &square).shifted(1)
    }

    fn atan(&self) -> Self {
        if !self.is_defined() {
            return Self::UNDEFINED;
        }
        // atan x = y + atan((x·cos y - sin y)/(cos y + x·sin y)) if the divisor is positive, as it
        // is cos(atan x - y) over cos(atan x), and both angles are within about ±π/2.
        let guess = self.like(libm::atan(self.estimate()));
        let (sin, cos) = guess.sin_cos();
        let divisor = &cos + &(self * &sin);
        if !divisor.is_positive() {
            return Self::UNDEFINED;
        }
        let ratio = &(&(self * &cos) - &sin) / &divisor;
        let square = -(&ratio * &ratio);
        &guess + &odd_series(ratio, &square)
    }
}
