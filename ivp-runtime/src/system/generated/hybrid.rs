//! The tables that describe a system's branches and jumps.
//!
//! Generated code has no branches of its own. Each `if`, `abs`, `min` and `max` is a
//! [`select`](crate::arithmetic::series::Algebra::select) on a hidden parameter, and the engine sets
//! those from the signs of switching functions. With them fixed, the system is a smooth one.
//!
//! Hidden parameters follow those in [`Generated::PARAMETERS`](super::Generated::PARAMETERS).

use super::Output;

/// A position in [`Hybrid::conditions`].
pub type ConditionId = usize;
/// The index that [`Generated::output`](super::Generated::output) takes. Those of
/// [`Hybrid::expressions`] follow the outputs'.
pub type ExpressionId = usize;

/// A system's branches and jumps.
#[derive(Clone, Copy, Debug)]
pub struct Hybrid {
    /// For each state, whether its derivative is the literal 0.
    pub held: &'static [bool],
    /// The switching functions, the parts of timers, and the right-hand sides of assignments.
    pub expressions: &'static [Output],
    /// Each refers only to earlier ones, also through the choices of its expression.
    pub conditions: &'static [Condition],
    /// The hidden parameters that the field reads.
    pub field: &'static [Choice],
    /// In written order.
    pub jumps: &'static [Jump],
}

impl Hybrid {
    /// The tables of a system that has neither.
    pub const SMOOTH: Self = Self {
        held: &[],
        expressions: &[],
        conditions: &[],
        field: &[],
        jumps: &[],
    };
}

/// A set of signs. It is also a set of truth values, with `NEGATIVE` for false and `POSITIVE` for true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signs(pub u8);

impl Signs {
    /// No sign.
    pub const NONE: Self = Self(0);
    /// Below zero.
    pub const NEGATIVE: Self = Self(1);
    /// Zero.
    pub const ZERO: Self = Self(2);
    /// Above zero.
    pub const POSITIVE: Self = Self(4);
    /// All three.
    pub const ANY: Self = Self(7);
}

/// A node of the graph of all conditions.
#[derive(Clone, Copy, Debug)]
pub enum Condition {
    /// True.
    Always,
    /// No condition itself, but the sign that `Sign` and `Kink` read.
    Switch(Switch),
    /// The sign of a `Switch` is among these.
    Sign(ConditionId, Signs),
    /// A `Switch` is positive. At zero either answer is right, as the two branches agree.
    Kink(ConditionId),
    /// The opposite.
    Not(ConditionId),
    /// Both. The second is read only if the first may hold.
    And(ConditionId, ConditionId),
    /// Either. The second is read only if the first may not hold.
    Or(ConditionId, ConditionId),
}

/// A switching function: the difference of the two sides of a comparison, up to a constant factor.
#[derive(Clone, Copy, Debug)]
pub struct Switch {
    /// The function.
    pub expression: ExpressionId,
    /// The first comparison or call that uses it, as the user wrote it. For an `every`, its head.
    pub text: &'static str,
    /// The sides that no `Sign` tells from zero: both if only kinks read it, and neither if it is
    /// compared by `==`, or by both `<` and `>`.
    pub like_zero: Signs,
    /// The time at which it turns positive, if it is the time less something fixed.
    pub timer: Option<Timer>,
    /// Whether the condition of a `when` compares it, other than within a switching function.
    pub triggers: bool,
    /// Whether the condition of an `if` within another switching function compares it.
    pub is_nested: bool,
    /// Each output that is at one level exactly where it is zero, with the bits of that double.
    pub levels: &'static [(usize, u64)],
}

/// The time `numerator/denominator`, times the count if there is one. Both are fixed expressions. They
/// are kept apart so that three tenths can be told exactly from the doubles around it.
#[derive(Clone, Copy, Debug)]
pub struct Timer {
    /// For a rational constant, an integer if doubles hold both parts exactly.
    pub numerator: ExpressionId,
    /// It is 1 unless the time is a quotient.
    pub denominator: ExpressionId,
    /// For an `every`, the hidden parameter that says which multiple is next.
    pub count: Option<usize>,
}

/// A hidden parameter that selects between two expressions: 1 for the first, and -1 for the second.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// Its index among all parameters.
    pub parameter: usize,
    /// Where it selects the first.
    pub condition: ConditionId,
    /// Where its result reaches the expression that lists it. Elsewhere `condition` is not read.
    pub needed: ConditionId,
    /// What it stands for.
    pub kind: ChoiceKind,
    /// A kink is the mean of its operands plus a multiple of `choice·g`, for its switching function `g`. In
    /// the field this hidden parameter, which is otherwise zero, is added to that product.
    pub offset: Option<usize>,
}

/// What a [`Choice`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChoiceKind {
    /// An `if`, whose value may jump.
    If,
    /// An `abs`, `min` or `max`, whose value does not.
    Kink,
    /// It hands an operation its operand wherever the result may be needed, and elsewhere a constant
    /// that is safely within the domain.
    Gate,
}

/// A `when`, an `every` or an `initially`.
#[derive(Clone, Copy, Debug)]
pub struct Jump {
    /// When it happens.
    pub trigger: Trigger,
    /// Its head, as the user wrote it: `when h <= 0`.
    pub text: &'static str,
    /// Each state that it sets, with the new value.
    pub assignments: &'static [(usize, ExpressionId)],
    /// Each `Switch` that is then zero by its form, as `x - k` is after `x = k`.
    pub zeroes: &'static [ConditionId],
    /// Whether it sets only held states, which no rate reads outside a condition, from held states and
    /// parameters alone. Its exact time then makes no difference to the other states.
    pub is_passive: bool,
}

/// When a [`Jump`] happens.
#[derive(Clone, Copy, Debug)]
pub enum Trigger {
    /// At the start time.
    Initially,
    /// As the condition turns true.
    When(ConditionId),
    /// As this `Switch`, which has a timer with a count and is read by nothing else, reaches zero.
    Every(ConditionId),
}
