//! The syntax tree. It is flat, so that no later pass recurses and a long sum costs no stack.

use crate::error::Place;
use crate::exact::Exact;
use crate::function::Callee;
use crate::lex::Token;
use std::collections::HashMap;
use std::ops::Range;

/// A position in [`System::expressions`].
pub type ExprId = usize;

pub struct System<'a> {
    pub names: Names<'a>,
    /// The equations and `let`s, as they were written.
    pub definitions: Vec<Definition>,
    /// Every operand comes before the expression that uses it.
    pub expressions: Vec<Expr<'a>>,
}

/// What the left-hand sides declare.
pub struct Names<'a> {
    pub time: &'a str,
    /// The names of the states, with primes on the derivatives of a higher-order variable.
    pub states: Vec<String>,
    pub declared: HashMap<&'a str, Declared>,
}

#[derive(Clone, Copy)]
pub struct Declared {
    /// The position of its equation or `let`.
    pub definition: usize,
    /// The order of its equation, or zero for a `let`.
    pub order: usize,
    /// The first of its `order` states.
    pub state: usize,
}

pub struct Definition {
    /// The left-hand side, for messages.
    pub name: String,
    pub declared: Declared,
    /// Whether it is a `pub let`.
    pub is_output: bool,
    /// The expressions of the right-hand side. The last is the whole of it.
    pub body: Range<ExprId>,
}

pub struct Expr<'a> {
    pub kind: ExprKind,
    pub tokens: &'a [Token],
}

impl Expr<'_> {
    pub fn place(&self) -> Place {
        crate::lex::place_of(self.tokens)
    }
}

pub enum ExprKind {
    Number(Exact),
    Pi,
    Time,
    State(usize),
    /// The value of a `let`, or the right-hand side of an equation.
    Defined(usize),
    /// Something from Rust: a name, perhaps with a path, fields and indices.
    Free,
    Negate(ExprId),
    Binary(Operator, ExprId, ExprId),
    /// A call with its first argument and, for a power, the second.
    Call(Callee, ExprId, Option<ExprId>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}
