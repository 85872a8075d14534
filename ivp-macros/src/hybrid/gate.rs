//! Rewrites a piece of code so that it can run straight through, whichever branches are taken.
//!
//! Each select gets a hidden parameter. An operation that may be undefined or overflow, and whose
//! result is not always needed, gets its operand through a gate, which elsewhere gives a safe constant.

use crate::condition::{ALWAYS, ConditionId, Conditions};
use crate::exact::Exact;
use crate::graph::{Graph, Kink, Node, Op};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A constant this near to zero may be zero, but for rounding.
const NEAR_ZERO: f64 = 1e-9;

/// The runtime has an enum with the same variants.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChoiceKind {
    If,
    Kink,
    Gate,
}

/// A hidden parameter that a piece of code reads.
pub struct Choice {
    pub parameter: usize,
    /// Where it selects the first operand.
    pub condition: ConditionId,
    /// Where its result reaches a root.
    pub needed: ConditionId,
    pub kind: ChoiceKind,
    /// For a kink of the field, the parameter that is added to the absolute value of its switch.
    pub offset: Option<usize>,
}

/// The rewritten code of all pieces.
#[derive(Default)]
pub struct Gated {
    pub graph: Graph,
    /// For each node, the one that it was made for.
    pub sources: Vec<Node>,
    /// The number of parameters so far, visible and hidden.
    pub parameters: usize,
    /// The parameter of each condition, as a gate's or not.
    known: HashMap<(ConditionId, bool), usize>,
}

impl Gated {
    /// Hidden parameters start at `parameters`.
    pub fn new(parameters: usize) -> Self {
        Self {
            parameters,
            ..Self::default()
        }
    }

    /// Rewrites what `roots` need of `graph`. Gives their new nodes, and the choices in them. A kink gets
    /// an offset if the `steepness` of all that share its condition is given.
    pub fn piece(
        &mut self,
        graph: &Graph,
        conditions: &mut Conditions,
        roots: &[Node],
        steepness: &HashMap<Node, Exact>,
    ) -> (Vec<Node>, Vec<Choice>) {
        let nodes = graph.needed(roots.iter().copied());
        let needs = needs(graph, conditions, &nodes, roots);
        let estimates = graph.estimates(&nodes);
        let mut images = HashMap::new();
        let mut uses = BTreeMap::<usize, (ConditionId, ChoiceKind, BTreeSet<ConditionId>)>::new();
        let mut offsets = HashMap::new();
        for &node in nodes.iter().filter(|node| !steepness.contains_key(node)) {
            if let Op::Select(condition, ..) = *graph.op(node) {
                offsets.insert(condition, None);
            }
        }
        for node in nodes {
            let mut choose = |gated: &mut Self, condition, kind, needed| {
                let parameter = gated.parameter(condition, kind == ChoiceKind::Gate);
                let entry = uses
                    .entry(parameter)
                    .or_insert((condition, kind, BTreeSet::new()));
                entry.2.insert(needed);
                parameter
            };
            let need = needs[&node];
            let is_safe = estimates.contains_key(&node)
                && graph
                    .op(node)
                    .operands()
                    .all(|a| estimates[&a].abs() > NEAR_ZERO);
            let mut op = graph.op(node).map(|operand| images[&operand]);
            if let Op::Select(choice, kink, ..) = &mut op {
                let kind = if *kink == Kink::None {
                    ChoiceKind::If
                } else {
                    ChoiceKind::Kink
                };
                *choice = choose(self, *choice, kind, need);
            } else if let Some((operand, safe)) =
                hazard(&mut op).filter(|_| need != ALWAYS && !is_safe)
            {
                let (gate, safe) = (
                    choose(self, need, ChoiceKind::Gate, ALWAYS),
                    self.graph.rational(safe),
                );
                *operand = self
                    .graph
                    .node(Op::Select(gate, Kink::None, *operand, safe));
            }
            let mut image = self.graph.node(op);
            if let Op::Select(condition, ..) = *graph.op(node)
                && let Some(offset) = *offsets.entry(condition).or_insert_with(|| {
                    self.parameters += 1;
                    Some(self.parameters - 1)
                })
            {
                let factors = [
                    self.graph.rational(steepness[&node].clone()),
                    self.graph.node(Op::Parameter(offset)),
                ];
                let term = self.graph.node(Op::Mul(factors[0], factors[1]));
                image = self.graph.node(Op::Add(image, term));
            }
            images.insert(node, image);
            self.sources.resize(self.graph.len(), node);
        }
        let choices = uses
            .into_iter()
            .map(|(parameter, (condition, kind, needs))| Choice {
                parameter,
                condition,
                needed: conditions.any(needs),
                kind,
                offset: offsets
                    .get(&condition)
                    .copied()
                    .flatten()
                    .filter(|_| kind == ChoiceKind::Kink),
            });
        (
            roots.iter().map(|root| images[root]).collect(),
            choices.collect(),
        )
    }

    fn parameter(&mut self, condition: ConditionId, is_gate: bool) -> usize {
        *self.known.entry((condition, is_gate)).or_insert_with(|| {
            self.parameters += 1;
            self.parameters - 1
        })
    }
}

/// The operand that can make `op` fail, and a value with which it cannot.
fn hazard(op: &mut Op) -> Option<(&mut Node, Exact)> {
    match op {
        Op::Div(_, operand) | Op::Power(operand, ..0) | Op::Raise(operand, _) => {
            Some((operand, 1.into()))
        }
        Op::Apply(_, operand) => Some((operand, Exact::ratio(1, 2))),
        _ => None,
    }
}

/// The condition under which each of `nodes` reaches one of `roots`. An outer condition comes before
/// an inner one, which may be undefined without it.
fn needs(
    graph: &Graph,
    conditions: &mut Conditions,
    nodes: &[Node],
    roots: &[Node],
) -> HashMap<Node, ConditionId> {
    let mut cases: HashMap<Node, BTreeSet<ConditionId>> =
        roots.iter().map(|&root| (root, [ALWAYS].into())).collect();
    let mut needs = HashMap::new();
    for &node in nodes.iter().rev() {
        let need = conditions.any(cases.remove(&node).unwrap_or_default());
        needs.insert(node, need);
        let by_operand = match *graph.op(node) {
            Op::Select(condition, Kink::None, ..) => {
                [condition, conditions.not(condition)].map(|taken| conditions.and(need, taken))
            }
            _ => [need; 2],
        };
        for (operand, case) in graph.op(node).operands().zip(by_operand) {
            cases.entry(operand).or_default().insert(case);
        }
    }
    needs
}
