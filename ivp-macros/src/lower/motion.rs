//! Which expressions change with time, be it only through a condition.

use crate::ast::Comparison;
use crate::error::Result;
use crate::unroll::{Step, StepId, StepKind, System};

pub struct Motion<'a> {
    system: &'a System<'a>,
    /// For each step, a state or time that it reads, and whether that moves between jumps. One that
    /// does comes before one that is held.
    causes: Vec<Option<(StepId, bool)>>,
}

impl<'a> Motion<'a> {
    /// Follows the steps in `order`, and refuses `==` on what moves.
    pub fn new(system: &'a System<'a>, order: &[StepId], held: &[bool]) -> Result<Self> {
        let mut motion = Self {
            system,
            causes: vec![None; system.steps.len()],
        };
        for &at in order {
            let step = &system.steps[at];
            motion.causes[at] = match step.kind {
                StepKind::Time => Some((at, true)),
                StepKind::State(state) => Some((at, !held[state])),
                _ => (system.operands(at).into_iter())
                    .filter_map(|operand| motion.causes[operand])
                    .min_by_key(|&(_, moves)| !moves),
            };
            if let StepKind::Compare(comparison @ (Comparison::Equal | Comparison::Unequal), ..) =
                step.kind
                && let Some(cause) = motion.moving(at)
            {
                return Err(step.error(format!(
                    "`{}` is for indices, parameters and states whose derivative is 0, but `{}` changes with time; compare with `<=` or `>=`",
                    if comparison == Comparison::Equal { "==" } else { "!=" },
                    cause.spell()
                )));
            }
        }
        Ok(motion)
    }

    /// A state or time that the step reads.
    pub fn varying(&self, at: StepId) -> Option<&'a Step<'a>> {
        self.causes[at].map(|(cause, _)| &self.system.steps[cause])
    }

    /// The same, but for states that are held.
    pub fn moving(&self, at: StepId) -> Option<&'a Step<'a>> {
        self.varying(at)
            .filter(|_| self.causes[at].is_some_and(|(_, moves)| moves))
    }
}
