//! Writes jumps out as steps.

use super::branch::Test;
use super::{Jump, StepId, StepKind, Unroller};
use crate::ast::{self, ExprId, ExprKind, Statement, Trigger};
use crate::error::Result;

pub const CONSTANT_TRIGGER: &str = "this condition never changes, so the jump never happens; compare a state or time, or write `initially { … }`";

impl<'a> Unroller<'a> {
    /// Adds the jump, unless indices rule it out or leave it nothing to set.
    pub(super) fn expand_jump(&mut self, jump: &'a ast::Jump<'a>) -> Result<()> {
        let start = self.system.steps.len();
        let trigger = match jump.trigger {
            Trigger::Initially => Trigger::Initially,
            Trigger::Every(period) => Trigger::Every(self.expand(period)?),
            Trigger::When(condition) => match self.test(condition)? {
                Test::Open(step) => Trigger::When(step),
                // Such as `i > 0 && x[i - 1] > 0`, in the first pass.
                Test::Known(_) if self.is_joined(condition) => return Ok(()),
                Test::Known(_) => {
                    let place = self.syntax.expressions[condition].place();
                    return Err(self.error(place, CONSTANT_TRIGGER));
                }
            },
        };
        let mut assignments = Vec::new();
        self.run(&jump.body, &mut |unroller, statement| match *statement {
            Statement::Assignment(target, value) => {
                unroller.assign(target, value, &mut assignments)
            }
            _ => Ok(()),
        })?;
        if assignments.is_empty() {
            self.system.steps.truncate(start);
            return Ok(());
        }
        let text = format!(
            "{} {}",
            jump.head[0].text,
            self.counters.spell(&jump.head[1..])
        );
        self.system.jumps.push(Jump {
            trigger,
            text: text.trim_end().into(),
            assignments,
            body: start..self.system.steps.len(),
        });
        Ok(())
    }

    fn is_joined(&self, condition: ExprId) -> bool {
        matches!(
            self.syntax.expressions[condition].kind,
            ExprKind::All(_) | ExprKind::Any(_)
        )
    }

    fn assign(
        &mut self,
        target: ExprId,
        value: ExprId,
        assignments: &mut Vec<(usize, StepId)>,
    ) -> Result<()> {
        let expr = &self.syntax.expressions[target];
        let ExprKind::Member(member) = &expr.kind else {
            unreachable!("the parser takes no other target");
        };
        let message = match self.member(target, member)? {
            StepKind::State(state) if assignments.iter().all(|earlier| earlier.0 != state) => {
                assignments.push((state, self.expand(value)?));
                return Ok(());
            }
            StepKind::State(state) => format!(
                "this jump sets `{}` twice; all its assignments read the state before it, so join the two in one",
                self.system.states[state]
            ),
            _ => format!(
                "a jump sets only states, and `{}` is given by its equation; to switch that, write `if … {{ … }} else {{ … }}` in it",
                self.counters.spell(expr.tokens)
            ),
        };
        Err(self.error(expr.place(), message))
    }
}
