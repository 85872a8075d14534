//! Elementary functions of long numbers, from their series and Newton's method.

use super::Long;
use std::sync::LazyLock;

/// `1/k`, with zero for `k = 0`.
pub static INVERSES: LazyLock<[Long; 64]> = LazyLock::new(|| {
    std::array::from_fn(|k| match k {
        0 => Long::ZERO,
        _ => Long::integer(k as u32).recip(),
    })
});

static PI: LazyLock<Long> = LazyLock::new(|| Long::ONE.atan().shift(2));

impl Long {
    pub fn pi() -> Self {
        *PI
    }

    /// The sums of the odd terms of `exp`, and of the even ones after the first, with alternating
    /// signs if `circular`. They keep their relative accuracy near zero.
    fn odd_and_even(self, circular: bool) -> (Self, Self) {
        let halvings = (self.log2() + 5.0).max(0.0) as i32;
        let x = self.shift(-halvings);
        let signed = |y: Self| if circular { -y } else { y };
        let square = signed(x * x);
        let (mut odd, mut even) = (Self::ONE, Self::ONE);
        for k in (1..=10).rev() {
            odd = Self::ONE + odd * square * INVERSES[2 * k] * INVERSES[2 * k + 1];
            even = Self::ONE + even * square * INVERSES[2 * k + 1] * INVERSES[2 * k + 2];
        }
        (odd, even) = (odd * x, (even * square).shift(-1));
        for _ in 0..halvings {
            (odd, even) = (
                (odd + odd * even).shift(1),
                if circular {
                    (even.shift(1) + even * even) - odd * odd
                } else {
                    (odd * odd).shift(1)
                },
            );
        }
        (odd, even)
    }

    pub fn sin_cos(self) -> (Self, Self) {
        let (odd, even) = self.odd_and_even(true);
        (odd, Self::ONE + even)
    }

    pub fn sinh_cosh(self) -> (Self, Self) {
        let (odd, even) = self.odd_and_even(false);
        (odd, Self::ONE + even)
    }

    pub fn exp(self) -> Self {
        let (sinh, cosh) = self.abs().sinh_cosh();
        let grown = sinh + cosh;
        if self.is_negative() {
            grown.recip()
        } else {
            grown
        }
    }

    /// Of a positive number.
    pub fn ln(self) -> Self {
        if self == Self::ONE {
            return Self::ZERO;
        }
        let guess = Self::from(self.log2() * std::f64::consts::LN_2);
        let rest = self * (-guess).exp() - Self::ONE;
        guess + rest - rest * rest * (INVERSES[2] - rest * INVERSES[3])
    }

    pub fn atan(self) -> Self {
        let guess = Self::from(self.approximate().atan());
        let (sin, cos) = guess.sin_cos();
        // The tangent of what is left, whose cube is below the last place.
        guess + (self * cos - sin) / (cos + self * sin)
    }

    /// Of a positive number.
    pub fn powf(self, power: Self) -> Self {
        (self.ln() * power).exp()
    }
}
