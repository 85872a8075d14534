//! The constants and functions that generated code can name.

use super::Interval;

/// An exact real that the macro knows. It lies between `nearest` and `nearest + error`, and no
/// other double is closer to it than `nearest`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constant {
    /// The closest double.
    pub nearest: f64,
    /// The exact value less `nearest`, rounded away from zero to the very next double.
    pub error: f64,
    /// Its exact value, for long arithmetic. The second reference keeps this field one word.
    #[cfg(feature = "alloc")]
    definition: Option<&'static &'static str>,
}

impl Constant {
    /// A real of which only these two doubles are known.
    pub(crate) const fn new(nearest: f64, error: f64) -> Self {
        Self {
            nearest,
            error,
            #[cfg(feature = "alloc")]
            definition: None,
        }
    }

    /// Exactly the double `x`.
    pub(crate) const fn exact(x: f64) -> Self {
        Self::new(x, 0.0)
    }

    /// The same constant, which is exactly `pi`, `1/ln 2`, `1/ln 10` or a ratio of integers such as
    /// `-8/3`. Without long arithmetic the text is dropped, and takes no room.
    #[inline(always)]
    #[must_use]
    pub const fn defined_as(self, _definition: &'static &'static str) -> Self {
        Self {
            #[cfg(feature = "alloc")]
            definition: Some(_definition),
            ..self
        }
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn definition(self) -> Option<&'static str> {
        self.definition.copied()
    }
}

/// The constant whose two doubles have these bits.
#[inline(always)]
#[must_use]
pub const fn constant(nearest: u64, error: u64) -> Constant {
    Constant::new(f64::from_bits(nearest), f64::from_bits(error))
}

/// A smooth function of one variable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Function {
    Sqrt,
    Cbrt,
    Exp,
    Ln,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    /// A real power of a positive base.
    Power(Constant),
}

impl Interval {
    /// The tightest interval that holds `constant`.
    #[inline]
    pub(crate) const fn from_constant(constant: Constant) -> Self {
        let Constant { nearest, error, .. } = constant;
        if error == 0.0 {
            Self::exact(nearest)
        } else if error > 0.0 {
            Self::between(nearest, nearest.next_up())
        } else if error < 0.0 {
            Self::between(nearest.next_down(), nearest)
        } else {
            Self::UNDEFINED
        }
    }

    /// The range of `function`.
    // Inlined so that a known function leaves the others for the linker to drop.
    #[inline(always)]
    pub(crate) fn apply(self, function: Function) -> Self {
        match function {
            Function::Sqrt => self.sqrt(),
            Function::Cbrt => self.cbrt(),
            Function::Exp => self.exp(),
            Function::Ln => self.ln(),
            Function::Log2 => self.log2(),
            Function::Log10 => self.log10(),
            Function::Sin => self.sin(),
            Function::Cos => self.cos(),
            Function::Tan => self.tan(),
            Function::Asin => self.asin(),
            Function::Acos => self.acos(),
            Function::Atan => self.atan(),
            Function::Sinh => self.sinh(),
            Function::Cosh => self.cosh(),
            Function::Tanh => self.tanh(),
            Function::Power(exponent) => self.pow_constant(exponent),
        }
    }
}
