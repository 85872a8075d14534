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
    /// The sum, over all states, of the function of each less this one.
    Coupling(Function, usize),
    /// Of the left side of this comparison, which holds where that is above zero.
    Abs(usize),
    /// Of the sides of this comparison, which holds where the left is above the right.
    Min(usize),
    Max(usize),
    If(Condition, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Below,
    AtMost,
    /// Only for a mode.
    Equal,
    AtLeast,
    Above,
}

/// Its sides are continuous and defined everywhere, and read only earlier comparisons.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub left: Expr,
    pub relation: Relation,
    pub right: Expr,
    pub dimension: Dimension,
}

#[derive(Clone, Debug)]
pub enum Condition {
    /// The comparison with this index.
    Holds(usize),
    Not(Box<Condition>),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
}

impl Condition {
    /// Whether it holds, given whether each comparison does.
    pub fn holds(&self, truths: &[bool]) -> bool {
        match self {
            Self::Holds(comparison) => truths[*comparison],
            Self::Not(inner) => !inner.holds(truths),
            Self::And(a, b) => a.holds(truths) && b.holds(truths),
            Self::Or(a, b) => a.holds(truths) || b.holds(truths),
        }
    }

    pub fn reads(&self, comparison: usize) -> bool {
        match self {
            Self::Holds(own) => *own == comparison,
            Self::Not(inner) => inner.reads(comparison),
            Self::And(a, b) | Self::Or(a, b) => a.reads(comparison) || b.reads(comparison),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Trigger {
    Initially,
    Every(Expr),
    When(Condition),
}

#[derive(Clone, Debug)]
pub struct Jump {
    pub trigger: Trigger,
    /// Each state that is set, and its value.
    pub assignments: Vec<(usize, Expr)>,
}

/// A `pub let`, which is defined everywhere.
#[derive(Clone, Debug)]
pub struct Output {
    pub value: Expr,
    pub dimension: Dimension,
}

/// Says that a system is spelt as one loop over its states.
#[derive(Clone, Copy, Debug)]
pub struct Ring {
    /// The coefficients of each member.
    pub stride: usize,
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
    Disturbance,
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
    pub outputs: Vec<Output>,
    pub comparisons: Vec<Comparison>,
    /// In written order.
    pub jumps: Vec<Jump>,
    /// The states whose derivative is the literal 0. They are pure numbers.
    pub held: Vec<usize>,
    /// Those of them that are always 0 or 1.
    pub modes: Vec<usize>,
    pub ring: Option<Ring>,
    /// Whether it is made to have a periodic orbit.
    pub cycles: bool,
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

    /// The states, and then the outputs.
    pub fn quantities(&self) -> usize {
        self.states() + self.outputs.len()
    }

    pub fn is_hybrid(&self) -> bool {
        !(self.comparisons.is_empty() && self.jumps.is_empty())
    }

    /// The indices of the coefficients that are signals.
    pub fn disturbances(&self) -> impl Iterator<Item = usize> {
        (0..self.coefficients.len()).filter(|&i| self.coefficients[i].kind == Kind::Disturbance)
    }

    pub fn is_disturbed(&self) -> bool {
        self.disturbances().next().is_some()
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
                } else if self.held.contains(&i) {
                    0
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
