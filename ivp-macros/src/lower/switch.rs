//! Switching functions. Comparisons whose differences are multiples of each other share one, so the
//! engine knows that they change at the same instant.

use crate::condition::{Condition, ConditionId, Conditions};
use crate::exact::Exact;
use crate::graph::{Graph, Linear, Node, Op, Term};
use crate::unroll::Step;
use std::collections::HashMap;

pub struct Switch<'a> {
    pub node: Node,
    /// A multiple of `node`.
    pub form: Linear,
    /// The first comparison or call that uses it, or the period of an `every`.
    pub origin: &'a Step<'a>,
    pub timer: Option<Timer<'a>>,
}

/// The time `numerator/denominator`, at which a switch turns positive.
#[derive(Clone, Copy)]
pub struct Timer<'a> {
    pub quotient: [Node; 2],
    /// For an `every`, the hidden parameter that multiplies the time, and the jump's head.
    pub count: Option<(usize, &'a str)>,
}

/// A switch, and whether some function is a negative multiple of it.
type Oriented = (usize, bool);

#[derive(Default)]
pub struct Logic<'a> {
    pub conditions: Conditions,
    pub switches: Vec<Switch<'a>>,
    /// The multiple of the absolute value of its switch that a kink has beyond the mean of its operands,
    /// where the forms show it.
    pub steepness: HashMap<Node, Exact>,
    by_node: HashMap<Node, Oriented>,
    by_form: HashMap<Linear, Oriented>,
}

impl<'a> Logic<'a> {
    /// The switch of `difference`, and whether their signs are opposite.
    pub(super) fn switch(
        &mut self,
        graph: &mut Graph,
        difference: &Term,
        step: &'a Step<'a>,
    ) -> (ConditionId, bool) {
        let (is_negated, node) = graph.split_factor(difference);
        let (index, is_reversed) = match self.by_node.get(&node) {
            Some(&known) => known,
            None => self.find(graph, node, step),
        };
        self.by_node.insert(node, (index, is_reversed));
        let origin = &mut self.switches[index].origin;
        if step.tokens[0].position < origin.tokens[0].position {
            *origin = step;
        }
        (
            self.conditions.add(Condition::Switch(index)),
            is_negated != is_reversed,
        )
    }

    fn find(&mut self, graph: &mut Graph, node: Node, origin: &'a Step<'a>) -> Oriented {
        let (form, is_reversed) = normal_form(graph, node);
        let (index, is_stored_reversed) = *self.by_form.entry(form.clone()).or_insert_with(|| {
            let (node, timer, is_reversed) = match instant(graph, &form) {
                Some(instant) => {
                    let timer = Timer {
                        quotient: quotient(graph, &instant),
                        count: None,
                    };
                    (time_less(graph, &instant), Some(timer), false)
                }
                None => (node, None, is_reversed),
            };
            self.switches.push(Switch {
                node,
                form,
                origin,
                timer,
            });
            (self.switches.len() - 1, is_reversed)
        });
        (index, is_reversed != is_stored_reversed)
    }

    /// The switch `t - count·period` of an `every`, which nothing shares.
    pub(super) fn clock(
        &mut self,
        graph: &mut Graph,
        period: &Term,
        count: (usize, &'a str),
        origin: &'a Step<'a>,
    ) -> ConditionId {
        let multiple = graph.build(Op::Parameter(count.0));
        let instant = graph.multiply(&multiple, period);
        let node = time_less(graph, &instant);
        let timer = Some(Timer {
            quotient: quotient(graph, period),
            count: Some(count),
        });
        self.switches.push(Switch {
            node,
            form: Linear::of_part(node),
            origin,
            timer,
        });
        self.conditions
            .add(Condition::Switch(self.switches.len() - 1))
    }
}

/// `node` over its leading coefficient, and whether that is negative. What varies leads.
fn normal_form(graph: &mut Graph, node: Node) -> (Linear, bool) {
    let form = graph.linear(node);
    let parts = form.parts.iter().filter(|part| !part.1.is_zero());
    let lead = parts.min_by_key(|part| graph.is_fixed(*part.0));
    let normal = lead.and_then(|(_, lead)| {
        Some((
            Linear::zero().plus(&lead.reciprocal()?, &form)?,
            lead.is_negative(),
        ))
    });
    normal.unwrap_or((form, false))
}

/// The `c` of a form `t - c`, if it is the same at all times.
fn instant(graph: &mut Graph, form: &Linear) -> Option<Term> {
    let mut rest = form.clone();
    let time = *form
        .parts
        .keys()
        .find(|&&part| *graph.op(part) == Op::Time)?;
    rest.parts.remove(&time).filter(Exact::is_one)?;
    if rest
        .parts
        .keys()
        .any(|&part| !graph.is_fixed(part) || graph.has_select(part))
    {
        return None;
    }
    graph.total(&Linear::zero().plus(&(-1).into(), &rest)?)
}

fn time_less(graph: &mut Graph, instant: &Term) -> Node {
    let time = graph.build(Op::Time);
    let difference = graph.add(&time, &instant.negated());
    graph.settle(&difference)
}

/// A numerator and a denominator of `value`, with as little rounding in them as its form allows.
fn quotient(graph: &mut Graph, value: &Term) -> [Node; 2] {
    let (whole, one) = (graph.settle(value), graph.rational(1));
    let form = graph.linear(whole);
    let (factor, parts) = match Vec::from_iter(&form.parts)[..] {
        [] => (&form.constant, [one, one]),
        [(&part, factor)] if form.constant.is_zero() => match *graph.op(part) {
            Op::Div(above, below) => (factor, [above, below]),
            _ => (factor, [part, one]),
        },
        _ => return [whole, one],
    };
    let Some(factors) = factor.split() else {
        return [whole, one];
    };
    [0, 1].map(|side| {
        let product = graph.multiply(&factors[side].clone().into(), &graph.term(parts[side]));
        graph.settle(&product)
    })
}
