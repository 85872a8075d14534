//! Turns branches and jumps into straight-line code with hidden parameters, and into the tables from
//! which the engine sets those.

mod gate;
mod levels;
mod zeroes;

pub use gate::{Choice, ChoiceKind};

use crate::ast::Trigger;
use crate::condition::{ALWAYS, Condition, ConditionId, Conditions};
use crate::error::Result;
use crate::graph::{Graph, Node};
use crate::lower::{MAX_NODES, Model, Switch};
use crate::unroll::Step;
use gate::Gated;
use std::collections::HashMap;
use zeroes::Candidates;

/// The most entries in the table of conditions.
const MAX_CONDITIONS: usize = 20_000;

/// What the model lacks of the runtime's `Hybrid`. A smooth system has no conditions.
#[derive(Default)]
pub struct Tables {
    /// The number of parameters, the hidden ones included.
    pub parameters: usize,
    /// Whether the field has choices or there are jumps.
    pub is_hybrid: bool,
    pub field: Vec<Choice>,
    /// The outputs, and then the hidden expressions.
    pub expressions: Vec<(Node, Vec<Choice>)>,
    /// The position in `expressions` of each switch, part of a timer and assigned value.
    pub expression_of: HashMap<Node, usize>,
    /// The conditions that are in use, each after all that it reads.
    pub conditions: Vec<ConditionId>,
    /// The position of each in that list.
    pub position_of: HashMap<ConditionId, usize>,
    /// For each jump, the switches that it leaves at zero.
    pub zeroes: Vec<Vec<ConditionId>>,
    /// For each switch, by its index, the outputs whose value it fixes by being zero.
    pub levels: Vec<Vec<(usize, f64)>>,
}

/// Makes the tables. If there is a branch or a jump, the model gets a new graph and new rates; the
/// nodes in its outputs, switches and jumps are then only names, for `Tables::expression_of`.
pub fn tables(model: &mut Model) -> Result<Tables> {
    let selects = |&node: &Node| model.graph.has_select(node);
    let is_hybrid = !model.jumps.is_empty() || model.rates.iter().any(selects);
    let outputs = model.outputs.iter().map(|output| output.1);
    if !is_hybrid && !outputs.clone().any(|node| selects(&node)) {
        return Ok(Tables {
            parameters: model.parameters.len(),
            expressions: outputs.map(|node| (node, Vec::new())).collect(),
            ..Tables::default()
        });
    }
    let clocks = model
        .jumps
        .iter()
        .filter(|jump| matches!(jump.trigger, Trigger::Every(_)));
    let mut builder = Builder {
        graph: &model.graph,
        conditions: &mut model.logic.conditions,
        switches: &model.logic.switches,
        gated: Gated::new(match is_hybrid {
            true => Model::first_count(&model.parameters) + clocks.count(),
            false => model.parameters.len(),
        }),
        tables: Tables {
            is_hybrid,
            ..Tables::default()
        },
        operations: 0,
    };
    let (rates, field) = builder.gated.piece(
        builder.graph,
        builder.conditions,
        &model.rates,
        &model.logic.steepness,
    );
    outputs.for_each(|node| builder.add(node));
    let choices = builder
        .tables
        .expressions
        .iter()
        .flat_map(|output| &output.1);
    let mut roots = vec![ALWAYS];
    roots.extend(read_by(field.iter().chain(choices)));
    for jump in &model.jumps {
        if let Trigger::When(condition) | Trigger::Every(condition) = jump.trigger {
            roots.push(condition);
        }
        for assignment in &jump.assignments {
            if !builder.tables.expression_of.contains_key(&assignment.value) {
                roots.extend(builder.expression(assignment.value, assignment.origin)?);
            }
        }
    }
    builder.list(roots)?;
    let Builder {
        gated, mut tables, ..
    } = builder;
    (tables.field, tables.parameters) = (field, gated.parameters);
    tables.zeroes = zeroes(model, &tables);
    let outputs = model.outputs.iter();
    let outputs = Vec::from_iter(outputs.map(|output| model.graph.linear(output.1)));
    let forms = model.logic.switches.iter().map(|switch| &switch.form);
    tables.levels = forms.map(|form| levels::levels(form, &outputs)).collect();
    model.rates = rates;
    model.replace_graph(gated.graph, &gated.sources);
    Ok(tables)
}

fn zeroes(model: &mut Model, tables: &Tables) -> Vec<Vec<ConditionId>> {
    let logic = &model.logic;
    let listed = tables
        .conditions
        .iter()
        .filter_map(|&id| match logic.conditions.get(id) {
            Condition::Switch(index) => Some((id, &logic.switches[index])),
            _ => None,
        });
    let candidates = Candidates::new(&model.graph, listed);
    let jumps = model.jumps.iter();
    jumps
        .map(|jump| candidates.zeroes(&mut model.graph, jump))
        .collect()
}

fn read_by<'a>(choices: impl IntoIterator<Item = &'a Choice>) -> Vec<ConditionId> {
    choices
        .into_iter()
        .flat_map(|choice| [choice.needed, choice.condition])
        .collect()
}

struct Builder<'a> {
    graph: &'a Graph,
    conditions: &'a mut Conditions,
    switches: &'a [Switch<'a>],
    gated: Gated,
    tables: Tables,
    /// Those of the hidden expressions. Each has code of its own, so what several share counts for each.
    operations: usize,
}

impl Builder<'_> {
    fn add(&mut self, node: Node) {
        let (roots, choices) =
            self.gated
                .piece(self.graph, self.conditions, &[node], &HashMap::new());
        self.tables.expressions.push((roots[0], choices));
    }

    /// Adds a hidden expression, unless it is there. Gives the conditions that it reads.
    fn expression(&mut self, node: Node, origin: &Step) -> Result<Vec<ConditionId>> {
        if !self.tables.expression_of.contains_key(&node) {
            self.operations += self.graph.needed([node]).len();
            if self.operations > MAX_NODES {
                return Err(origin.error(format!(
                    "the conditions and jumps may need at most {MAX_NODES} operations in all, and they pass that here"
                )));
            }
            self.tables
                .expression_of
                .insert(node, self.tables.expressions.len());
            self.add(node);
        }
        Ok(read_by(
            &self.tables.expressions[self.tables.expression_of[&node]].1,
        ))
    }

    /// Lists the conditions in `pending`, each after those that it reads.
    fn list(&mut self, mut pending: Vec<ConditionId>) -> Result<()> {
        pending.reverse();
        let mut latest = None;
        while let Some(&id) = pending.last() {
            if self.tables.position_of.contains_key(&id) {
                pending.pop();
                continue;
            }
            let mut parts = Vec::from_iter(self.conditions.get(id).parts());
            if let Condition::Switch(index) = self.conditions.get(id) {
                let Switch {
                    node,
                    origin,
                    timer,
                    ..
                } = self.switches[index];
                for node in [node]
                    .into_iter()
                    .chain(timer.into_iter().flat_map(|timer| timer.quotient))
                {
                    parts.extend(self.expression(node, origin)?);
                }
                latest = Some(origin);
            }
            parts.retain(|part| !self.tables.position_of.contains_key(part));
            if parts.is_empty() {
                self.tables
                    .position_of
                    .insert(id, self.tables.conditions.len());
                self.tables.conditions.push(id);
            }
            pending.extend(parts.into_iter().rev());
            if let Some(origin) = latest.filter(|_| self.tables.conditions.len() > MAX_CONDITIONS) {
                return Err(origin.error(format!(
                    "a system may have at most {MAX_CONDITIONS} conditions, with their parts and the cases of nested `if`s"
                )));
            }
        }
        Ok(())
    }
}
