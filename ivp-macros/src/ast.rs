//! The syntax tree, with each `for` and `sum` as it was written.
//!
//! Only first operands nest without limit, as in a long sum. A pass follows those in a loop, with
//! [`Syntax::spine`], and may recurse into the others.

use crate::error::Place;
use crate::exact::Exact;
use crate::function::{Callee, Piecewise};
use crate::lex::Token;

/// A position in [`Syntax::expressions`].
pub type ExprId = usize;
/// A position in [`Syntax::families`].
pub type FamilyId = usize;

pub struct Syntax<'a> {
    pub time: &'a str,
    pub families: Vec<Family>,
    pub statements: Vec<Statement<'a>>,
    pub expressions: Vec<Expr<'a>>,
}

impl Syntax<'_> {
    /// The leftmost operand of `id`, and the operations that build on it, innermost first.
    pub fn spine(&self, mut id: ExprId) -> (ExprId, Vec<ExprId>) {
        let mut operations = Vec::new();
        while let ExprKind::Binary(_, first, _)
        | ExprKind::Remainder(first, _)
        | ExprKind::Call(_, first, _)
        | ExprKind::Piecewise(_, first, _) = self.expressions[id].kind
        {
            operations.push(id);
            id = first;
        }
        operations.reverse();
        (id, operations)
    }
}

/// All that the left-hand sides declare under one name. Without indices it has one member.
pub struct Family {
    pub name: String,
    pub role: Role,
    /// How many indices it takes.
    pub rank: usize,
    /// How many `for`s it is local to. It has a member for each of their passes.
    pub depth: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    State,
    Let,
    Const,
}

impl Role {
    /// What a message calls it.
    pub fn word(self) -> &'static str {
        match self {
            Self::State => "state",
            Self::Let => "`let`",
            Self::Const => "`const`",
        }
    }
}

/// A member of a family, or one of its derivatives.
pub struct Member {
    pub family: FamilyId,
    pub indices: Vec<ExprId>,
    /// The order of the derivative.
    pub order: usize,
}

pub enum Statement<'a> {
    Definition(Definition<'a>),
    For(Loop<'a>, Vec<Statement<'a>>),
    /// The condition, and the statements for each outcome.
    If(ExprId, Vec<Statement<'a>>, Vec<Statement<'a>>),
    Jump(Jump<'a>),
    /// The state and its new value. It stands only in a jump.
    Assignment(ExprId, ExprId),
}

/// A `when`, an `every` or an `initially`.
pub struct Jump<'a> {
    pub trigger: Trigger<ExprId, ExprId>,
    /// All that stands before the brace.
    pub head: &'a [Token],
    pub body: Vec<Statement<'a>>,
}

/// What sets a jump off.
#[derive(Clone, Copy)]
pub enum Trigger<Condition, Period> {
    Initially,
    When(Condition),
    Every(Period),
}

/// An equation, a `let` or a `const`.
pub struct Definition<'a> {
    pub member: Member,
    pub left: &'a [Token],
    /// Whether it is a `pub let`.
    pub is_output: bool,
    pub value: ExprId,
}

/// The `i in 0..N` of a `for` or a `sum`.
pub struct Loop<'a> {
    pub counter: &'a str,
    pub start: ExprId,
    pub end: ExprId,
    pub includes_end: bool,
    /// Where the range stands.
    pub place: Place,
    /// How many tokens it repeats.
    pub size: usize,
}

pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub tokens: &'a [Token],
}

impl Expr<'_> {
    pub fn place(&self) -> Place {
        crate::lex::place_of(self.tokens)
    }
}

/// A number or a condition.
pub enum ExprKind<'a> {
    Number(Exact),
    Pi,
    Time,
    /// The counter of an enclosing loop. The outermost is 0.
    Counter(usize),
    Member(Member),
    Free(Free<'a, ExprId>),
    Negate(ExprId),
    Binary(Operator, ExprId, ExprId),
    Remainder(ExprId, ExprId),
    /// A call with its first argument and, for a power, the second.
    Call(Callee, ExprId, Option<ExprId>),
    /// A call with its first argument and the others.
    Piecewise(Piecewise, ExprId, Vec<ExprId>),
    Sum(Box<Loop<'a>>, ExprId),
    /// The condition, and the value for each outcome.
    If(ExprId, ExprId, ExprId),
    Compare(Comparison, ExprId, ExprId),
    /// Conditions joined by `&&`.
    All(Vec<ExprId>),
    /// Conditions joined by `||`.
    Any(Vec<ExprId>),
    Not(ExprId),
}

/// Something from Rust, such as `self.rates[i]`.
pub struct Free<'a, Index> {
    /// The name, with its `::` parts.
    pub path: &'a [Token],
    pub selectors: Vec<Selector<'a, Index>>,
}

pub enum Selector<'a, Index> {
    Field(&'a Token),
    Index(Index),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}
