//! The switching functions that a jump leaves at zero, by their form.

use crate::graph::{Graph, Linear, Node, Op};
use crate::lower::{Jump, Switch};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The switches in which a jump could cancel a state.
pub struct Candidates<'a> {
    /// For each state, the switches that have it as a summand.
    by_state: HashMap<usize, Vec<usize>>,
    /// Each switch's form, and the states that it reads other than as summands.
    forms: HashMap<usize, (&'a Linear, BTreeSet<usize>)>,
}

impl<'a> Candidates<'a> {
    pub fn new(graph: &Graph, switches: impl Iterator<Item = (usize, &'a Switch<'a>)>) -> Self {
        let (mut by_state, mut forms) = (HashMap::<_, Vec<_>>::new(), HashMap::new());
        // A select may read any state in its condition.
        for (index, switch) in switches.filter(|(_, switch)| !graph.has_select(switch.node)) {
            let parts = switch.form.parts.keys().copied();
            for state in parts.clone().filter_map(|part| state(graph, part)) {
                by_state.entry(state).or_default().push(index);
            }
            let inner = graph.needed(parts.filter(|&part| state(graph, part).is_none()));
            let inner = inner.into_iter().filter_map(|node| state(graph, node));
            forms.insert(index, (&switch.form, inner.collect()));
        }
        Self { by_state, forms }
    }

    /// The switches that are zero after `jump`.
    pub fn zeroes(&self, graph: &mut Graph, jump: &Jump) -> Vec<usize> {
        let values: BTreeMap<usize, Linear> = (jump.assignments.iter())
            .map(|assignment| (assignment.state, graph.linear(assignment.value)))
            .collect();
        let touched = values.keys().filter_map(|state| self.by_state.get(state));
        let is_zero = |index: &usize| {
            let (form, inner) = &self.forms[index];
            let mut after = Linear {
                constant: form.constant.clone(),
                ..Linear::zero()
            };
            for (&part, coefficient) in &form.parts {
                let value = state(graph, part).and_then(|state| values.get(&state));
                match after.plus(coefficient, value.unwrap_or(&Linear::of_part(part))) {
                    Some(sum) => after = sum,
                    None => return false,
                }
            }
            // The other parts must mean the same before the jump and after it.
            after.is_zero() && !inner.iter().any(|state| values.contains_key(state))
        };
        let touched: BTreeSet<usize> = touched.flatten().copied().collect();
        touched.into_iter().filter(is_zero).collect()
    }
}

fn state(graph: &Graph, node: Node) -> Option<usize> {
    match *graph.op(node) {
        Op::State(state) => Some(state),
        _ => None,
    }
}
