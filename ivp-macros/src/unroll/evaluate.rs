//! The exact values of indices, ranges and conditions.

use super::Unroller;
use crate::ast::{Comparison, ExprId, ExprKind, Member, Operator, Role};
use crate::error::{Error, Result};
use crate::exact::Exact;
use crate::function::{Piecewise, REVERSED_CLAMP};
use crate::lex::spell;

/// The largest size of an index.
const MAX_INDEX: i32 = 2_000_000_000;

pub type Known<T> = std::result::Result<T, Unknown>;

/// Why an expression has no value at compile time.
#[derive(Clone)]
pub enum Unknown {
    /// This part of it has none: a state, time, a parameter, or what is not rational.
    Depends(ExprId),
    Mistake(Error),
}

impl From<Error> for Unknown {
    fn from(error: Error) -> Self {
        Self::Mistake(error)
    }
}

impl Unroller<'_> {
    /// Whether the condition of an `if` around statements holds.
    pub(super) fn condition(&mut self, id: ExprId) -> Result<bool> {
        const MEND: &str = "to choose at run time, write `… = if … { … } else { … }`";
        self.decide(id).map_err(|unknown| match unknown {
            Unknown::Mistake(error) => error,
            Unknown::Depends(part) => self
                .needed(part, "the condition of an `if` around statements")
                .adding(&format!("; {MEND}")),
        })
    }

    /// The value of an expression that serves in `what`.
    pub(super) fn integer(&mut self, id: ExprId, what: &str) -> Result<i32> {
        let value = self.evaluate(id).map_err(|unknown| match unknown {
            Unknown::Mistake(error) => error,
            Unknown::Depends(part) => self.needed(part, what),
        })?;
        self.whole(&value, id, what)
    }

    fn whole(&self, value: &Exact, id: ExprId, what: &str) -> Result<i32> {
        let message = match (value.to_integer(), value.to_fraction()) {
            _ if value.exceeds(MAX_INDEX) => {
                format!("{what} needs numbers from -{MAX_INDEX} to {MAX_INDEX}")
            }
            (Some(integer), _) => return Ok(integer),
            (None, Some((above, below))) => format!(
                "{what} needs whole numbers, but this is {above}/{below}; to round `a/b` down, write `(a - a % b)/b`"
            ),
            (None, None) => format!("{what} needs whole numbers"),
        };
        Err(self.error(self.syntax.expressions[id].place(), message))
    }

    /// Whether `part` is time or a state.
    pub(super) fn moves(&self, part: ExprId) -> bool {
        match &self.syntax.expressions[part].kind {
            ExprKind::Member(member) => self.syntax.families[member.family].role == Role::State,
            kind => matches!(kind, ExprKind::Time),
        }
    }

    /// Says that `what` cannot do without the value of `part`.
    pub(super) fn needed(&self, part: ExprId, what: &str) -> Error {
        let expr = &self.syntax.expressions[part];
        let text = spell(expr.tokens);
        let reason = match expr.kind {
            _ if self.moves(part) => "changes with time".into(),
            ExprKind::Free(_) => format!(
                "is no `const` or index of this system, and a macro cannot read Rust's values; write `const {} = …;` in the system",
                if expr.tokens.len() == 1 { &text } else { "N" }
            ),
            ExprKind::Member(_) => "is not defined by then; move its definition up".into(),
            _ => "is no short fraction".into(),
        };
        expr.place().error(format!(
            "{what} must be known at compile time, but `{text}` {reason}"
        ))
    }

    pub(super) fn decide(&mut self, id: ExprId) -> Known<bool> {
        let expr = &self.syntax.expressions[id];
        match &expr.kind {
            ExprKind::Not(inner) => Ok(!self.decide(*inner)?),
            ExprKind::All(parts) | ExprKind::Any(parts) => {
                // As in Rust, a part is read only if those before it leave the outcome open.
                let deciding = matches!(expr.kind, ExprKind::Any(_));
                for &part in parts {
                    if self.decide(part)? == deciding {
                        return Ok(deciding);
                    }
                }
                Ok(!deciding)
            }
            ExprKind::Compare(comparison, a, b) => {
                let (a, b) = (self.evaluate(*a)?, self.evaluate(*b)?);
                let difference = a.plus(&b.negated()).ok_or(Unknown::Depends(id))?;
                let (less, equal) = (difference.is_negative(), difference.is_zero());
                Ok(match comparison {
                    Comparison::Less => less,
                    Comparison::AtMost => less || equal,
                    Comparison::Equal => equal,
                    Comparison::Unequal => !equal,
                    Comparison::AtLeast => !less,
                    Comparison::Greater => !less && !equal,
                })
            }
            _ => Err(expr
                .place()
                .error("expected a comparison, such as `x > 0`")
                .into()),
        }
    }

    pub(super) fn evaluate(&mut self, id: ExprId) -> Known<Exact> {
        let (first, operations) = self.syntax.spine(id);
        let mut value = self.evaluate_operand(first)?;
        for operation in operations {
            if let ExprKind::Piecewise(function, _, rest) = &self.syntax.expressions[operation].kind
            {
                value = self.evaluate_piecewise(operation, *function, value, rest)?;
                continue;
            }
            let (ExprKind::Binary(_, _, right) | ExprKind::Remainder(_, right)) =
                self.syntax.expressions[operation].kind
            else {
                return Err(Unknown::Depends(operation));
            };
            let right = self.evaluate(right)?;
            value = self.operate(operation, &value, &right)?;
        }
        Ok(value)
    }

    fn evaluate_piecewise(
        &mut self,
        id: ExprId,
        function: Piecewise,
        first: Exact,
        rest: &[ExprId],
    ) -> Known<Exact> {
        let rest = rest.iter().map(|&argument| self.evaluate(argument));
        let rest = rest.collect::<Known<Vec<_>>>()?;
        let min = |a: Exact, b: &Exact| if b.is_below(&a) { b.clone() } else { a };
        let max = |a: Exact, b: &Exact| if a.is_below(b) { b.clone() } else { a };
        Ok(match function {
            Piecewise::Abs => max(first.negated(), &first),
            Piecewise::Min => rest.iter().fold(first, min),
            Piecewise::Max => rest.iter().fold(first, max),
            Piecewise::Clamp if rest[1].is_below(&rest[0]) => {
                return Err(self
                    .error(self.syntax.expressions[id].place(), REVERSED_CLAMP)
                    .into());
            }
            Piecewise::Clamp => min(max(first, &rest[0]), &rest[1]),
        })
    }

    fn operate(&self, id: ExprId, a: &Exact, b: &Exact) -> Known<Exact> {
        let expr = &self.syntax.expressions[id];
        let value = match expr.kind {
            ExprKind::Binary(Operator::Add, ..) => a.plus(b),
            ExprKind::Binary(Operator::Subtract, ..) => a.plus(&b.negated()),
            ExprKind::Binary(Operator::Multiply, ..) => a.times(b),
            ExprKind::Binary(Operator::Power, ..) => b.to_integer().and_then(|b| a.power(b)),
            _ if b.is_zero() => {
                return Err(self.error(expr.place(), "this divides by zero").into());
            }
            ExprKind::Remainder(left, right) => {
                let (a, b) = (self.whole(a, left, "`%`")?, self.whole(b, right, "`%`")?);
                Some(a.rem_euclid(b).into())
            }
            _ => b.reciprocal().and_then(|b| a.times(&b)),
        };
        value.ok_or(Unknown::Depends(id))
    }

    fn evaluate_operand(&mut self, id: ExprId) -> Known<Exact> {
        match &self.syntax.expressions[id].kind {
            ExprKind::Number(value) => Ok(value.clone()),
            ExprKind::Counter(depth) => Ok(self.counters.0[*depth].1.into()),
            ExprKind::Negate(inner) => Ok(self.evaluate(*inner)?.negated()),
            ExprKind::Member(member) if !self.moves(id) => self.evaluate_member(id, member),
            ExprKind::If(condition, then, otherwise) => {
                let holds = self.decide(*condition)?;
                self.evaluate(if holds { *then } else { *otherwise })
            }
            ExprKind::Sum(range, term) => {
                let (passes, outer) = (self.passes(range, &[])?, self.counters.clone());
                let sum = passes.into_iter().try_fold(Exact::from(0), |sum, value| {
                    self.counters = outer.with(range.counter, value);
                    sum.plus(&self.evaluate(*term)?).ok_or(Unknown::Depends(id))
                });
                self.counters = outer;
                sum
            }
            ExprKind::Compare(..) | ExprKind::All(_) | ExprKind::Any(_) | ExprKind::Not(_) => {
                Err(self.not_a_number(id).into())
            }
            _ => Err(Unknown::Depends(id)),
        }
    }

    fn evaluate_member(&mut self, id: ExprId, member: &Member) -> Known<Exact> {
        let key = self.key(member)?;
        match self.members.get(&key) {
            Some(&formula) => self.values[formula].clone(),
            None if self.is_declared => Err(self.missing(id, &key).into()),
            None => Err(Unknown::Depends(id)),
        }
    }

    /// Explains a condition that stands where a number must.
    pub(super) fn not_a_number(&self, id: ExprId) -> Error {
        let expr = &self.syntax.expressions[id];
        expr.place().error(match expr.kind {
            ExprKind::Not(inner)
                if self.syntax.expressions[inner].tokens.len() + 1 == expr.tokens.len() =>
            {
                "`!` takes a condition in brackets, as in `!(x > 0)`"
            }
            _ => "a condition is not a number; write `if … { 1 } else { 0 }`",
        })
    }
}
