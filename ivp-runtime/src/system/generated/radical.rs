//! What the generated code of the radical transform takes.

use crate::arithmetic::interval::Interval;
use core::ops::{Add, Div, Mul, Sub};

/// Takes a chart, and the field and its Jacobian over the chart's preimage. Gives `g`, `J_g` and
/// `g^[2]`. Both Jacobians are laid out as in `Generated::linearise`.
pub type RadicalField = fn(&RadicalChart<'_>, &[OutOfLine], &[OutOfLine], [&mut [OutOfLine]; 3]);

/// The radical map `yᵢ = (aᵢ·zᵢ)^(-d)`, with `zᵢ = xᵢ + uᵢ·xₚ + βᵢ`, over a box in y-space.
#[derive(Clone, Copy, Debug)]
pub struct RadicalChart<'a> {
    /// `d`.
    pub exponent: OutOfLine,
    /// `p`.
    pub pivot: usize,
    /// `xₚ`.
    pub pivot_state: OutOfLine,
    /// One for each state.
    pub coordinates: &'a [RadicalCoordinate],
}

/// One coordinate of a [`RadicalChart`].
#[derive(Clone, Copy, Debug)]
pub struct RadicalCoordinate {
    /// `yᵢ`.
    pub image: OutOfLine,
    /// `zᵢ`.
    pub base: OutOfLine,
    /// `∂yᵢ/∂zᵢ`.
    pub slope: OutOfLine,
    /// `uᵢ`, which is zero for the pivot.
    pub shear: OutOfLine,
    /// `βᵢ`.
    pub offset: OutOfLine,
}

/// An interval whose operations are calls. Inline ones would slow each system's build.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutOfLine(pub Interval);

macro_rules! out_of_line {
    ($($operator:ident::$method:ident),*) => {$(
        impl $operator for OutOfLine {
            type Output = Self;

            #[inline(never)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

out_of_line!(Add::add, Sub::sub, Mul::mul, Div::div);
