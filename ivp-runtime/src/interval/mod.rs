//! Scalar intervals with outward rounding, and their elementary functions.

/// A closed, bounded interval of reals, or *undefined*.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    inf: f64,
    sup: f64,
}

/// An exact real that the macro knows. It lies between `nearest` and `nearest + error`, and no
/// other double is closer to it than `nearest`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constant {
    /// The closest double.
    pub nearest: f64,
    /// The exact value less `nearest`, rounded away from zero.
    pub error: f64,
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
