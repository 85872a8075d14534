//! A system as an expression tree, with the units of its quantities.

use fastrand::Rng;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The most states that a system has.
pub const MAX_STATES: usize = 6;
/// The place of time in a [`Dimension`] or in [`Scales`], after the states.
pub const TIME: usize = MAX_STATES;

/// The power of each state's unit, and of time's, in a quantity.
pub type Dimension = [i32; MAX_STATES + 1];

/// The unit of each state, and of time, as a power of ten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scales(pub [i32; MAX_STATES + 1]);

impl Scales {
    /// The power of ten of a quantity's unit.
    pub fn of(&self, dimension: &Dimension) -> i32 {
        self.0.iter().zip(dimension).map(|(a, b)| a * b).sum()
    }

    /// The unit of a state, or of [`TIME`].
    pub fn unit(&self, index: usize) -> f64 {
        10f64.powi(self.0[index])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

impl Function {
    pub const ALL: [Self; 15] = {
        use Function::*;
        [
            Sqrt, Sin, Ln, Atan, Cosh, Asin, Exp, Cbrt, Tan, Log2, Tanh, Acos, Cos, Log10, Sinh,
        ]
    };

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    /// A power spelt as a call of this name.
    PowCall(&'static str),
}

#[derive(Clone, Debug)]
pub enum Expr {
    State(usize),
    Time,
    Coefficient(usize),
    /// So many hundredths.
    Number(u32),
    Pi,
    Let(usize),
    Neg(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Call(Function, Box<Expr>),
}

impl Expr {
    pub fn join(self, operator: Operator, right: Self) -> Self {
        Self::Binary(operator, Box::new(self), Box::new(right))
    }

    pub fn pow(self, exponent: Self) -> Self {
        self.join(Operator::Pow, exponent)
    }

    pub fn call(self, function: Function) -> Self {
        Self::Call(function, Box::new(self))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),+) => {$(
        impl $name for Expr {
            type Output = Self;
            fn $method(self, right: Self) -> Self {
                self.join(Operator::$name, right)
            }
        }
    )+};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Expr {
    type Output = Self;
    fn neg(self) -> Self {
        Self::Neg(Box::new(self))
    }
}

/// How a coefficient reaches the macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Literal,
    Float,
    Interval,
    /// An `i32`, used as an exponent.
    Integer,
}

#[derive(Clone, Debug)]
pub struct Coefficient {
    pub kind: Kind,
    /// Its usual size, in hundredths of its unit.
    pub hundredths: u32,
    pub dimension: Dimension,
}

#[derive(Clone, Debug, Default)]
pub struct System {
    /// `None` where the next state is this one's derivative, in an equation of higher order.
    pub field: Vec<Option<Expr>>,
    pub lets: Vec<Expr>,
    pub coefficients: Vec<Coefficient>,
    /// The scales, if they are written into the literals. Otherwise each problem draws its own.
    pub scales: Option<Scales>,
    /// The dimensions of intermediate values, which must stay within the range of doubles.
    pub intermediates: Vec<Dimension>,
    pub uses_time: bool,
    /// Whether it is spelt as a string, and not in tokens.
    pub as_text: bool,
    /// The order for `Stepper::max_order`, which only some systems are compiled for.
    pub max_order: Option<usize>,
}

impl System {
    pub fn states(&self) -> usize {
        self.field.len()
    }

    /// The power of ten by which a literal coefficient's hundredths are multiplied.
    pub fn literal_exponent(&self, coefficient: &Coefficient) -> i32 {
        self.scales.unwrap_or_default().of(&coefficient.dimension) - 2
    }

    /// Scales from 1e-100 to 1e100, shared by the states or mixed, at which the field and its
    /// Jacobian are far from overflow and underflow.
    pub fn draw_scales(&self, rng: &mut Rng) -> Scales {
        let n = self.states();
        let spread = [0, 0, 0, 4, 20, 200][rng.usize(..6)];
        let power = |rng: &mut Rng| match rng.u8(..8) {
            0 | 1 => 0,
            2 => rng.i32(-9..=9),
            3 => [-100, 100][rng.usize(..2)],
            _ => rng.i32(-100..=100),
        };
        loop {
            let (mut scales, common) = (Scales::default(), power(rng));
            scales.0[TIME] = power(rng);
            for i in 0..n {
                scales.0[i] = if i > 0 && self.field[i - 1].is_none() {
                    scales.0[i - 1] - scales.0[TIME]
                } else {
                    (common + rng.i32(-spread..=spread)).clamp(-100, 100)
                };
            }
            let states = &scales.0[..n];
            let ratio = |a: &i32| states.iter().map(|b| (a - b).abs()).max();
            let slope = states.iter().filter_map(ratio).max().unwrap_or(0) + scales.0[TIME].abs();
            if slope <= 250
                && states.iter().all(|power| power.abs() <= 100)
                && self.intermediates.iter().all(|d| scales.of(d).abs() <= 250)
            {
                return scales;
            }
        }
    }
}
