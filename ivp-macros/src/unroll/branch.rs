//! Conditions: what indices decide is decided here, and the rest becomes steps.

use super::evaluate::Unknown;
use super::{StepId, StepKind, Unroller};
use crate::ast::{ExprId, ExprKind};
use crate::error::Result;

pub enum Test {
    Known(bool),
    /// The step that decides it at run time.
    Open(StepId),
}

impl Unroller<'_> {
    /// Decides the condition `id`, or else adds its steps.
    pub(super) fn test(&mut self, id: ExprId) -> Result<Test> {
        let kind = match &self.syntax.expressions[id].kind {
            ExprKind::Not(inner) => match self.test(*inner)? {
                Test::Known(holds) => return Ok(Test::Known(!holds)),
                Test::Open(inner) => StepKind::Not(inner),
            },
            ExprKind::All(parts) => return self.test_parts(id, parts, false),
            ExprKind::Any(parts) => return self.test_parts(id, parts, true),
            kind => {
                let size = self.size;
                match (self.decide(id), kind) {
                    (Ok(holds), _) => return Ok(Test::Known(holds)),
                    (Err(Unknown::Mistake(error)), _) => return Err(error),
                    (_, &ExprKind::Compare(comparison, a, b)) => {
                        // Its sums are counted as they are written out.
                        self.size = size;
                        StepKind::Compare(comparison, self.expand(a)?, self.expand(b)?)
                    }
                    _ => unreachable!("`decide` refuses what is no condition"),
                }
            }
        };
        Ok(Test::Open(self.push(id, kind)))
    }

    /// Conditions that are joined, so that one with the value `deciding` gives that to the whole.
    fn test_parts(&mut self, id: ExprId, parts: &[ExprId], deciding: bool) -> Result<Test> {
        let (start, mut open) = (self.system.steps.len(), Vec::new());
        for &part in parts {
            match self.test(part)? {
                Test::Known(holds) if holds == deciding => {
                    self.system.steps.truncate(start);
                    return Ok(Test::Known(deciding));
                }
                Test::Known(_) => {}
                Test::Open(step) => open.push(step),
            }
        }
        Ok(match deciding {
            _ if open.is_empty() => Test::Known(!deciding),
            true => Test::Open(self.push(id, StepKind::Any(open))),
            false => Test::Open(self.push(id, StepKind::All(open))),
        })
    }
}
