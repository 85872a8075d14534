//! A system with every loop written out. It is flat, so that no later pass recurses and a long sum
//! costs no stack.

use crate::ast::{Comparison, Free, Operator, Trigger};
use crate::error::{Error, Place};
use crate::exact::Exact;
use crate::function::{Callee, Piecewise};
use crate::lex::{Kind, Token, place_of, spell};
use std::ops::Range;
use std::rc::Rc;

/// A position in [`System::steps`].
pub type StepId = usize;

pub struct System<'a> {
    pub time: &'a str,
    /// The names of the states, with primes on the derivatives of a higher-order variable.
    pub states: Vec<String>,
    /// The names that the left-hand sides declare, without indices.
    pub declared: Vec<&'a str>,
    /// The equations, `let`s and `const`s, in written order.
    pub formulas: Vec<Formula>,
    /// In written order.
    pub jumps: Vec<Jump>,
    /// Every operand comes before the step that uses it.
    pub steps: Vec<Step<'a>>,
}

pub struct Formula {
    /// The left-hand side, with the values of its indices.
    pub name: String,
    /// The order of an equation, and otherwise zero.
    pub order: usize,
    /// The first of its `order` states.
    pub state: usize,
    /// Whether it is a `pub let`.
    pub is_output: bool,
    pub place: Place,
    /// The steps of the right-hand side. The last is the whole of it.
    pub body: Range<StepId>,
}

/// A `when`, an `every` or an `initially`.
pub struct Jump {
    pub trigger: Trigger<StepId, StepId>,
    /// Its head, with the values of its indices.
    pub text: String,
    /// Each state that it sets, with the new value.
    pub assignments: Vec<(usize, StepId)>,
    /// The steps of the trigger and of the values.
    pub body: Range<StepId>,
}

/// One operation of a right-hand side.
pub struct Step<'a> {
    pub kind: StepKind<'a>,
    pub tokens: &'a [Token],
    pub counters: Counters<'a>,
}

impl Step<'_> {
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.counters.explain(place_of(self.tokens).error(message))
    }

    /// The user's words, with each counter's value in its place.
    pub fn spell(&self) -> String {
        self.counters.spell(self.tokens)
    }
}

pub enum StepKind<'a> {
    Number(Exact),
    Pi,
    Time,
    State(usize),
    /// The value of a `let`, or the right-hand side of an equation.
    Defined(usize),
    Free(Free<'a, usize>),
    Negate(StepId),
    Binary(Operator, StepId, StepId),
    /// A call with its first argument and, for a power, the second.
    Call(Callee, StepId, Option<StepId>),
    Piecewise(Piecewise, Vec<StepId>),
    /// The condition, and the value for each outcome.
    If(StepId, StepId, StepId),
    // The rest are conditions.
    Compare(Comparison, StepId, StepId),
    Not(StepId),
    All(Vec<StepId>),
    Any(Vec<StepId>),
}

impl System<'_> {
    /// The step that is the whole of a formula.
    pub fn whole(&self, formula: usize) -> StepId {
        self.formulas[formula].body.end - 1
    }

    /// The steps that the step `at` reads.
    pub fn operands(&self, at: StepId) -> Vec<StepId> {
        match self.steps[at].kind {
            StepKind::Number(_)
            | StepKind::Pi
            | StepKind::Time
            | StepKind::State(_)
            | StepKind::Free(_) => Vec::new(),
            StepKind::Defined(formula) => vec![self.whole(formula)],
            StepKind::Negate(a) | StepKind::Not(a) | StepKind::Call(_, a, None) => vec![a],
            StepKind::Binary(_, a, b)
            | StepKind::Compare(_, a, b)
            | StepKind::Call(_, a, Some(b)) => vec![a, b],
            StepKind::If(condition, a, b) => vec![condition, a, b],
            StepKind::Piecewise(_, ref all) | StepKind::All(ref all) | StepKind::Any(ref all) => {
                all.clone()
            }
        }
    }
}

/// The name and the value of each enclosing loop's counter, outermost first.
#[derive(Clone, Default)]
pub struct Counters<'a>(pub Rc<[(&'a str, i32)]>);

impl<'a> Counters<'a> {
    pub fn with(&self, name: &'a str, value: i32) -> Self {
        Self(self.0.iter().copied().chain([(name, value)]).collect())
    }

    /// Adds to `error` in which pass it arose.
    pub fn explain(&self, error: Error) -> Error {
        let values: Vec<_> = self
            .0
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect();
        match values.is_empty() {
            true => error,
            false => error.adding(&format!(" (at {})", values.join(", "))),
        }
    }

    pub fn spell(&self, tokens: &[Token]) -> String {
        if self.0.is_empty() {
            return spell(tokens);
        }
        let mut filled = tokens.to_vec();
        for (at, token) in filled.iter_mut().enumerate() {
            let is_field = at > 0 && matches!(tokens[at - 1].kind, Kind::Dot | Kind::Path);
            if let Some((_, value)) = self
                .0
                .iter()
                .find(|(name, _)| *name == token.text && !is_field)
            {
                token.text = value.to_string();
            }
        }
        spell(&filled)
    }
}
