//! Comparisons, `if`s and kinks, as conditions and selects.

use super::{Checked, Logic, binary};
use crate::ast::{Comparison, Operator};
use crate::condition::{ALWAYS, Condition, ConditionId, NEVER, Signs};
use crate::exact::Exact;
use crate::function::{Piecewise, REVERSED_CLAMP};
use crate::graph::{Graph, Kink, Node, Op, Term};
use crate::unroll::Step;

/// Lowers one step.
pub struct Brancher<'a, 'b> {
    pub graph: &'b mut Graph,
    pub logic: &'b mut Logic<'a>,
    pub step: &'a Step<'a>,
}

impl Brancher<'_, '_> {
    pub fn compare(
        &mut self,
        comparison: Comparison,
        a: &Term,
        b: &Term,
    ) -> Result<ConditionId, String> {
        let signs = Signs::of(comparison);
        if let Some((a, b)) = a.as_constant().zip(b.as_constant()) {
            let sign = match a.is_below(b) {
                _ if a == b => Signs::ZERO,
                true => Signs::NEGATIVE,
                false => Signs::POSITIVE,
            };
            return Ok(if signs.has(sign) { ALWAYS } else { NEVER });
        }
        let difference = binary(self.graph, Operator::Subtract, a, b)?;
        let (switch, is_reversed) = self.logic.switch(self.graph, &difference, self.step);
        let signs = if is_reversed { signs.mirrored() } else { signs };
        Ok(self.logic.conditions.add(Condition::Sign(switch, signs)))
    }

    pub fn choose(&mut self, condition: ConditionId, a: &Term, b: &Term) -> Term {
        match condition {
            ALWAYS => a.clone(),
            NEVER => b.clone(),
            _ => {
                let operands = [a, b].map(|term| self.graph.settle(term));
                self.select(condition, Kink::None, operands)
            }
        }
    }

    pub fn piecewise(&mut self, function: Piecewise, arguments: &[Term]) -> Checked {
        match function {
            Piecewise::Abs => Ok(self.abs(&arguments[0])),
            Piecewise::Min => self.extreme(Kink::Min, arguments),
            Piecewise::Max => self.extreme(Kink::Max, arguments),
            Piecewise::Clamp => {
                let (low, high) = (&arguments[1], &arguments[2]);
                if self.is_below(high, low) {
                    return Err(REVERSED_CLAMP.into());
                }
                let raised = self.extreme(Kink::Max, &arguments[..2])?;
                self.extreme(Kink::Min, &[raised, high.clone()])
            }
        }
    }

    /// Whether both are constants, and `a` is the lower.
    fn is_below(&mut self, a: &Term, b: &Term) -> bool {
        if let Some((a, b)) = a.as_constant().zip(b.as_constant()) {
            return a.is_below(b);
        }
        let [a, b] = [a, b].map(|term| {
            let node = self.graph.settle(term);
            self.graph.estimate(node)
        });
        // Rounding alone must not part two equal bounds.
        a.zip(b)
            .is_some_and(|(a, b)| b - a > 1e-9 * b.abs().max(1.0))
    }

    fn abs(&mut self, argument: &Term) -> Term {
        let (is_negated, node) = self.graph.split_sign(argument);
        if self.graph.is_constant(node) {
            return self.graph.term(node);
        }
        let condition = self.is_positive(&if is_negated {
            argument.negated()
        } else {
            argument.clone()
        });
        let opposite = self.graph.node(Op::Neg(node));
        self.select(condition, Kink::Abs, [node, opposite])
    }

    /// The least or the greatest. Each switch holds the code of both its sides, so a balanced tree is
    /// far shorter than a chain.
    fn extreme(&mut self, kink: Kink, arguments: &[Term]) -> Checked {
        if let [only] = arguments {
            return Ok(only.clone());
        }
        let (left, right) = arguments.split_at(arguments.len().div_ceil(2));
        let (a, b) = (self.extreme(kink, left)?, self.extreme(kink, right)?);
        if let Some((first, second)) = a.as_constant().zip(b.as_constant()) {
            return Ok(if first.is_below(second) == (kink == Kink::Min) {
                a
            } else {
                b
            });
        }
        let [first, second] = [&a, &b].map(|term| self.graph.settle(term));
        if first == second {
            return Ok(a);
        }
        let difference = binary(self.graph, Operator::Subtract, &a, &b)?;
        let condition = self.is_positive(&difference);
        Ok(match kink {
            Kink::Min => self.select(condition, kink, [second, first]),
            _ => self.select(condition, kink, [first, second]),
        })
    }

    fn is_positive(&mut self, value: &Term) -> ConditionId {
        let (switch, is_reversed) = self.logic.switch(self.graph, value, self.step);
        let kink = self.logic.conditions.add(Condition::Kink(switch));
        if is_reversed {
            self.logic.conditions.not(kink)
        } else {
            kink
        }
    }

    /// Opposite conditions share a hidden parameter, as one of them swaps its operands.
    fn select(&mut self, condition: ConditionId, kink: Kink, [a, b]: [Node; 2]) -> Term {
        let (condition, a, b) = match self.logic.conditions.is_negated(condition) {
            true => (self.logic.conditions.not(condition), b, a),
            false => (condition, a, b),
        };
        let node = self.graph.node(Op::Select(condition, kink, a, b));
        if let Some(steepness) = self.steepness(condition, [a, b]) {
            self.logic.steepness.insert(node, steepness);
        }
        self.graph.term(node)
    }

    /// For a kink, the multiple of its switch that half the difference of its operands is.
    fn steepness(&mut self, condition: ConditionId, [a, b]: [Node; 2]) -> Option<Exact> {
        let Condition::Kink(switch) = self.logic.conditions.get(condition) else {
            return None;
        };
        let Condition::Switch(index) = self.logic.conditions.get(switch) else {
            return None;
        };
        let switch = self.graph.linear(self.logic.switches[index].node);
        let gap = self
            .graph
            .linear(a)
            .plus(&(-1).into(), &self.graph.linear(b))?;
        let (part, lead) = switch.parts.iter().find(|part| !part.1.is_zero())?;
        let ratio = gap.parts.get(part)?.times(&lead.reciprocal()?)?;
        let is_multiple = gap.plus(&ratio.negated(), &switch)?.is_zero();
        ratio
            .times(&Exact::ratio(1, 2))
            .filter(|half| is_multiple && half.is_in_range())
    }
}
