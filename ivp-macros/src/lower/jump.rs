//! Jumps, with the checks on their conditions and periods.

use super::motion::Motion;
use super::{Lowering, Model};
use crate::ast::Trigger;
use crate::condition::{ALWAYS, ConditionId, NEVER};
use crate::error::Result;
use crate::graph::{Graph, Node, Op, Term};
use crate::unroll::{CONSTANT_TRIGGER, Step};
use std::collections::HashSet;

pub struct Jump<'a> {
    /// That of an `every` is its switch.
    pub trigger: Trigger<ConditionId, ConditionId>,
    pub text: &'a str,
    pub assignments: Vec<Assignment<'a>>,
    /// Whether it sets only held states that no rate reads outside a condition, and reads nothing that moves.
    pub is_passive: bool,
}

pub struct Assignment<'a> {
    pub state: usize,
    pub value: Node,
    pub origin: &'a Step<'a>,
}

impl<'a> Lowering<'a> {
    pub(super) fn jumps(
        &mut self,
        motion: &Motion,
        rates: &[Node],
        held: &[bool],
    ) -> Result<Vec<Jump<'a>>> {
        let (steps, mut jumps) = (&self.system.steps, Vec::new());
        if self.system.jumps.is_empty() {
            return Ok(jumps);
        }
        let read = self.graph.needed(rates.iter().copied()).into_iter();
        let read: HashSet<Op> = read.map(|node| self.graph.op(node).clone()).collect();
        let mut count = Model::first_count(&self.captures.parameters);
        for jump in &self.system.jumps {
            let trigger = match jump.trigger {
                Trigger::Initially => Trigger::Initially,
                Trigger::When(at) => match self.tests[&at] {
                    condition
                        if motion.varying(at).is_some() && !matches!(condition, ALWAYS | NEVER) =>
                    {
                        Trigger::When(condition)
                    }
                    _ => return Err(steps[at].error(CONSTANT_TRIGGER)),
                },
                Trigger::Every(at) => {
                    let (period, step) = (&self.values[at], &steps[at]);
                    check_period(&mut self.graph, period, motion.varying(at))
                        .map_err(|message| step.error(message))?;
                    count += 1;
                    Trigger::Every(self.logic.clock(
                        &mut self.graph,
                        period,
                        (count - 1, &jump.text),
                        step,
                    ))
                }
            };
            let assignments = jump.assignments.iter().map(|&(state, at)| Assignment {
                state,
                value: self.graph.settle(&self.values[at]),
                origin: &steps[at],
            });
            jumps.push(Jump {
                trigger,
                text: &jump.text,
                assignments: assignments.collect(),
                is_passive: jump.assignments.iter().all(|&(state, at)| {
                    held[state] && !read.contains(&Op::State(state)) && motion.moving(at).is_none()
                }),
            });
        }
        Ok(jumps)
    }
}

fn check_period(
    graph: &mut Graph,
    period: &Term,
    varying: Option<&Step>,
) -> std::result::Result<(), String> {
    if let Some(cause) = varying {
        return Err(format!(
            "a period is made of numbers and parameters, and `{}` is neither; for one that varies, add a state `next` and write `when t >= next {{ next = next + … }}`",
            cause.spell()
        ));
    }
    let node = graph.settle(period);
    if graph.has_select(node) {
        return Err("a period cannot hold `if`, `abs`, `min`, `max` or `clamp` unless it is made of plain numbers; compute it in Rust, and name the result".into());
    }
    let is_wrong = match period.as_constant() {
        Some(period) => period.is_negative(),
        None => graph.estimate(node).is_some_and(|period| period <= 0.0),
    };
    match is_wrong || period.is_zero() {
        true => Err(
            "a period must be positive; for one jump at the start, write `initially { … }`".into(),
        ),
        false => Ok(()),
    }
}
