//! The tables of outputs, branches and jumps.

use super::local;
use crate::ast::Trigger;
use crate::condition::{Condition, ConditionId, Signs};
use crate::graph::{Node, Op};
use crate::hybrid::{Choice, ChoiceKind, Tables};
use crate::lower::{Jump, Model};
use proc_macro2::TokenStream;
use std::collections::BTreeSet;

pub struct Writer<'a> {
    /// The path of the runtime's types.
    pub private: &'a TokenStream,
    pub model: &'a Model<'a>,
    pub tables: &'a Tables,
}

/// What the conditions make of the switches, by their index.
struct Uses {
    like_zero: Vec<u8>,
    triggering: BTreeSet<usize>,
    nested: BTreeSet<usize>,
}

impl Writer<'_> {
    /// The `Output` of an expression, whose code has these `rows` and `guards`.
    pub fn output(&self, index: usize, rows: usize, guards: &TokenStream) -> TokenStream {
        let (private, graph) = (self.private, &self.model.graph);
        let (node, choices) = &self.tables.expressions[index];
        let (mut states, mut parameters, mut uses_time) = (BTreeSet::new(), BTreeSet::new(), false);
        for node in graph.needed([*node]) {
            match *graph.op(node) {
                Op::State(state) => _ = states.insert(state),
                Op::Parameter(index) if index < self.model.parameters.len() => {
                    _ = parameters.insert(index)
                }
                Op::Time => uses_time = true,
                _ => {}
            }
        }
        let choices = self.choices(choices);
        code!(#private::Output {
            rows: #rows, guards: #guards, choices: #choices,
            states: &[#(#states),*], parameters: &[#(#parameters),*], uses_time: #uses_time,
        })
    }

    /// The constant `HYBRID`, given the `Output` of each hidden expression. A smooth system has none.
    pub fn hybrid(&self, expressions: &[TokenStream]) -> Option<TokenStream> {
        let Self {
            private,
            model,
            tables,
        } = self;
        if tables.conditions.is_empty() {
            return None;
        }
        let (held, field, uses) = (&model.held, self.choices(&tables.field), self.uses());
        let conditions = tables
            .conditions
            .iter()
            .map(|&id| self.condition(id, &uses));
        let jumps = model.jumps.iter().zip(&tables.zeroes);
        let jumps = jumps.map(|(jump, zeroes)| self.jump(jump, zeroes));
        Some(code! {
            const HYBRID: #private::Hybrid = #private::Hybrid {
                held: &[#(#held),*],
                expressions: &[#(#expressions),*],
                conditions: &[#(#conditions),*],
                field: #field,
                jumps: &[#(#jumps),*],
            };
        })
    }

    fn position(&self, id: ConditionId) -> usize {
        self.tables.position_of[&id]
    }

    fn expression(&self, node: Node) -> usize {
        self.tables.expression_of[&node]
    }

    fn choices(&self, choices: &[Choice]) -> TokenStream {
        let private = self.private;
        let choices = choices.iter().map(|choice| {
            let (parameter, kind) = (choice.parameter, local(&format!("{:?}", choice.kind)));
            let (condition, needed) = (self.position(choice.condition), self.position(choice.needed));
            let offset = option(choice.offset.map(|offset| code!(#offset)));
            code!(#private::Choice { parameter: #parameter, offset: #offset, condition: #condition, needed: #needed, kind: #private::ChoiceKind::#kind })
        });
        code!(&[#(#choices),*])
    }

    fn uses(&self) -> Uses {
        let (logic, conditions) = (&self.model.logic, &self.model.logic.conditions);
        let mut like_zero = vec![Signs::NEGATIVE.0 | Signs::POSITIVE.0; logic.switches.len()];
        let mut nested = Vec::new();
        for &id in &self.tables.conditions {
            match conditions.get(id) {
                Condition::Sign(switch, signs)
                    if let Condition::Switch(index) = conditions.get(switch) =>
                {
                    like_zero[index] &= signs.like_zero().0;
                }
                Condition::Switch(index) => {
                    let choices =
                        &self.tables.expressions[self.expression(logic.switches[index].node)].1;
                    let ifs = choices
                        .iter()
                        .filter(|choice| choice.kind == ChoiceKind::If);
                    nested.extend(ifs.map(|choice| choice.condition));
                }
                _ => {}
            }
        }
        let triggers = self
            .model
            .jumps
            .iter()
            .filter_map(|jump| match jump.trigger {
                Trigger::When(condition) | Trigger::Every(condition) => Some(condition),
                Trigger::Initially => None,
            });
        Uses {
            like_zero,
            triggering: conditions.switches(triggers),
            nested: conditions.switches(nested),
        }
    }

    fn condition(&self, id: ConditionId, uses: &Uses) -> TokenStream {
        let (private, condition) = (self.private, self.model.logic.conditions.get(id));
        let parts = condition.parts().map(|part| self.position(part));
        let parts = code!(#(#parts),*);
        let variant = match condition {
            Condition::Always => code!(Always),
            Condition::Switch(index) => {
                let switch = self.switch(index, uses);
                code!(Switch(#switch))
            }
            Condition::Sign(_, Signs(signs)) => code!(Sign(#parts, #private::Signs(#signs))),
            Condition::Kink(_) => code!(Kink(#parts)),
            Condition::Not(_) => code!(Not(#parts)),
            Condition::And(..) => code!(And(#parts)),
            Condition::Or(..) => code!(Or(#parts)),
        };
        code!(#private::Condition::#variant)
    }

    fn switch(&self, index: usize, uses: &Uses) -> TokenStream {
        let (private, switch) = (self.private, &self.model.logic.switches[index]);
        let (text, like_zero) = match switch.timer.and_then(|timer| timer.count) {
            Some((_, head)) => (head.into(), Signs::POSITIVE.0),
            None => (switch.origin.spell(), uses.like_zero[index]),
        };
        let timer = option(switch.timer.map(|timer| {
            let [numerator, denominator] = timer.quotient.map(|node| self.expression(node));
            let count = option(timer.count.map(|(count, _)| code!(#count)));
            code!(#private::Timer { numerator: #numerator, denominator: #denominator, count: #count })
        }));
        let expression = self.expression(switch.node);
        let (triggers, is_nested) = (
            uses.triggering.contains(&index),
            uses.nested.contains(&index),
        );
        let levels = self.tables.levels[index].iter().map(|&(output, level)| {
            let bits = level.to_bits();
            code!((#output, #bits))
        });
        code!(#private::Switch {
            expression: #expression, text: #text, like_zero: #private::Signs(#like_zero),
            timer: #timer, triggers: #triggers, is_nested: #is_nested,
            levels: &[#(#levels),*],
        })
    }

    fn jump(&self, jump: &Jump, zeroes: &[ConditionId]) -> TokenStream {
        let (private, text, is_passive) = (self.private, jump.text, jump.is_passive);
        let trigger = match jump.trigger {
            Trigger::Initially => code!(Initially),
            Trigger::When(condition) => {
                let condition = self.position(condition);
                code!(When(#condition))
            }
            Trigger::Every(switch) => {
                let switch = self.position(switch);
                code!(Every(#switch))
            }
        };
        let assignments = jump.assignments.iter().map(|assignment| {
            let (state, value) = (assignment.state, self.expression(assignment.value));
            code!((#state, #value))
        });
        let zeroes = zeroes.iter().map(|&switch| self.position(switch));
        code!(#private::Jump {
            trigger: #private::Trigger::#trigger, text: #text, assignments: &[#(#assignments),*],
            zeroes: &[#(#zeroes),*], is_passive: #is_passive,
        })
    }
}

fn option(value: Option<TokenStream>) -> TokenStream {
    match value {
        Some(value) => code!(::core::option::Option::Some(#value)),
        None => code!(::core::option::Option::None),
    }
}
