//! Writes the right-hand sides out as steps.

use super::branch::Test;
use super::evaluate::Unknown;
use super::{Key, Step, StepId, StepKind, Unroller};
use crate::ast::{ExprId, ExprKind, Free, Loop, Member, Operator, Role, Selector};
use crate::error::{Error, Result};
use crate::lex::spell;
use crate::parse::remainder;

impl<'a> Unroller<'a> {
    pub(super) fn expand_formula(&mut self, formula: usize) -> Result<()> {
        let definition;
        (definition, self.counters) = self.origins[formula].clone();
        let start = self.system.steps.len();
        self.expand(definition.value)?;
        self.system.formulas[formula].body = start..self.system.steps.len();
        let is_const = |formula: usize| {
            self.syntax.families[self.origins[formula].0.member.family].role == Role::Const
        };
        let varies = |step: &&Step| match step.kind {
            StepKind::Time | StepKind::State(_) | StepKind::Free(_) => true,
            StepKind::Defined(used) => !is_const(used) && self.values[used].is_err(),
            _ => false,
        };
        match self.system.steps[start..].iter().find(varies) {
            Some(step) if is_const(formula) => Err(step.error(format!(
                "a `const` is made of numbers and the system's other `const`s, and `{}` is neither; write `let`",
                step.spell()
            ))),
            _ => Ok(()),
        }
    }

    /// Adds a step that stands for the expression `id`.
    pub(super) fn push(&mut self, id: ExprId, kind: StepKind<'a>) -> StepId {
        let (tokens, counters) = (self.syntax.expressions[id].tokens, self.counters.clone());
        self.system.steps.push(Step {
            kind,
            tokens,
            counters,
        });
        self.system.steps.len() - 1
    }

    /// Adds the steps of `id`. The last is the whole of it.
    pub(super) fn expand(&mut self, id: ExprId) -> Result<StepId> {
        let expressions = &self.syntax.expressions;
        let (first, operations) = self.syntax.spine(id);
        // A remainder has no step, so all up to the last one becomes a number.
        let is_remainder = |&id: &ExprId| matches!(expressions[id].kind, ExprKind::Remainder(..));
        let (first, operations) = match operations.iter().rposition(is_remainder) {
            Some(last) => (operations[last], &operations[last + 1..]),
            None => (first, &operations[..]),
        };
        let mut value = self.expand_operand(first)?;
        for &operation in operations {
            let kind = match &expressions[operation].kind {
                ExprKind::Binary(operator, _, right) => {
                    StepKind::Binary(*operator, value, self.expand(*right)?)
                }
                ExprKind::Call(callee, _, Some(last)) => {
                    StepKind::Call(callee.clone(), value, Some(self.expand(*last)?))
                }
                ExprKind::Call(callee, ..) => StepKind::Call(callee.clone(), value, None),
                ExprKind::Piecewise(function, _, rest) => {
                    let mut arguments = vec![value];
                    for &argument in rest {
                        arguments.push(self.expand(argument)?);
                    }
                    StepKind::Piecewise(*function, arguments)
                }
                _ => unreachable!("a spine has no other operations"),
            };
            value = self.push(operation, kind);
        }
        Ok(value)
    }

    fn expand_operand(&mut self, id: ExprId) -> Result<StepId> {
        let kind = match &self.syntax.expressions[id].kind {
            ExprKind::Number(value) => StepKind::Number(value.clone()),
            ExprKind::Pi => StepKind::Pi,
            ExprKind::Time => StepKind::Time,
            ExprKind::Counter(depth) => StepKind::Number(self.counters.0[*depth].1.into()),
            ExprKind::Member(member) => self.member(id, member)?,
            ExprKind::Free(free) => self.free(free)?,
            ExprKind::Negate(inner) => StepKind::Negate(self.expand(*inner)?),
            ExprKind::Remainder(..) => self.remainder(id)?,
            ExprKind::Sum(range, term) => return self.sum(id, range, *term),
            ExprKind::If(condition, then, otherwise) => match self.test(*condition)? {
                Test::Known(holds) => return self.expand(if holds { *then } else { *otherwise }),
                Test::Open(condition) => {
                    StepKind::If(condition, self.expand(*then)?, self.expand(*otherwise)?)
                }
            },
            ExprKind::Compare(..) | ExprKind::All(_) | ExprKind::Any(_) | ExprKind::Not(_) => {
                return Err(self.not_a_number(id));
            }
            ExprKind::Binary(..) | ExprKind::Call(..) | ExprKind::Piecewise(..) => {
                return self.expand(id);
            }
        };
        Ok(self.push(id, kind))
    }

    fn remainder(&mut self, id: ExprId) -> Result<StepKind<'a>> {
        match self.evaluate(id) {
            Ok(value) => Ok(StepKind::Number(value)),
            Err(Unknown::Mistake(error)) => Err(error),
            Err(Unknown::Depends(part)) if self.counters.0.is_empty() || self.moves(part) => {
                Err(self.syntax.expressions[id].place().error(remainder()))
            }
            Err(Unknown::Depends(part)) => Err(self.needed(part, "a remainder")),
        }
    }

    fn sum(&mut self, id: ExprId, range: &Loop<'a>, term: ExprId) -> Result<StepId> {
        let (passes, outer) = (self.passes(range, &[])?, self.counters.clone());
        let mut sum = self.push(id, StepKind::Number(0.into()));
        for value in passes {
            self.counters = outer.with(range.counter, value);
            let term = self.expand(term)?;
            self.counters = outer.clone();
            sum = self.push(id, StepKind::Binary(Operator::Add, sum, term));
        }
        Ok(sum)
    }

    /// A state, a `let`, or the right-hand side of another equation.
    pub(super) fn member(&mut self, id: ExprId, member: &Member) -> Result<StepKind<'a>> {
        let key = self.key(member)?;
        let &position = self
            .members
            .get(&key)
            .ok_or_else(|| self.missing(id, &key))?;
        let (formula, expr) = (
            &self.system.formulas[position],
            &self.syntax.expressions[id],
        );
        match member.order {
            order if order < formula.order => Ok(StepKind::State(formula.state + order)),
            order if order == formula.order => Ok(StepKind::Defined(position)),
            _ => Err(self.error(
                expr.place(),
                format!(
                    "the system does not define `{}`: the equation for `{}` has order {}",
                    spell(expr.tokens),
                    self.name(&key),
                    formula.order
                ),
            )),
        }
    }

    /// Explains the expression `id`, which stands for a member that no statement defines.
    pub(super) fn missing(&self, id: ExprId, key: &Key) -> Error {
        let (name, family) = (self.name(key), &self.syntax.families[key.0]);
        let mut known = self.members.keys().filter(|known| known.0 == key.0);
        let message = match known
            .next()
            .map(|first| (first, known.next_back().unwrap_or(first)))
        {
            Some((first, last)) if family.rank > 0 => format!(
                "`{name}` is {}: `{}` runs from `{}` to `{}`",
                if family.rank == 1 && first < key && key < last {
                    "left out"
                } else {
                    "out of range"
                },
                family.name,
                self.name(first),
                self.name(last)
            ),
            _ => format!(
                "`{name}` is not defined: the `if` or `for` around its definition passes it over"
            ),
        };
        self.error(self.syntax.expressions[id].place(), message)
    }

    fn free(&mut self, free: &Free<'a, ExprId>) -> Result<StepKind<'a>> {
        let mut selectors = Vec::new();
        for selector in &free.selectors {
            selectors.push(match *selector {
                Selector::Field(field) => Selector::Field(field),
                Selector::Index(id) => {
                    let index = self.integer(id, "an index")?;
                    Selector::Index(usize::try_from(index).map_err(|_| {
                        let message = format!(
                            "the index {index} is out of range: an array from Rust starts at 0"
                        );
                        self.error(self.syntax.expressions[id].place(), message)
                    })?)
                }
            });
        }
        Ok(StepKind::Free(Free {
            path: free.path,
            selectors,
        }))
    }
}
