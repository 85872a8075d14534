//! From the unrolled system to the graph, with the checks that need values.

mod branch;
mod capture;
mod jump;
mod motion;
mod switch;
mod unknown;

pub use capture::{Parameter, Source};
pub use jump::Jump;
pub use switch::{Logic, Switch};
#[cfg(test)]
pub use unknown::words_around;

use crate::ast::Operator;
use crate::condition::{ALWAYS, ConditionId, NEVER};
use crate::error::Result;
use crate::exact::{Exact, Irrational};
use crate::function::{Callee, Function, Hazard};
use crate::graph::{Graph, Node, Op, Term};
use crate::hygiene::Contexts;
use crate::input::Input;
use crate::unroll::{Step, StepId, StepKind, System};
use branch::Brancher;
use capture::Captures;
use motion::Motion;
use std::collections::HashMap;

/// The most nodes in the graph of a field.
pub const MAX_NODES: usize = 20_000;
/// The largest size of a constant exponent.
const MAX_EXPONENT: i32 = 1024;

/// A first-order system.
pub struct Model<'a> {
    pub graph: Graph,
    pub states: &'a [String],
    /// The derivative of each state.
    pub rates: Vec<Node>,
    /// For each state, whether its derivative is the literal 0.
    pub held: Vec<bool>,
    /// The name and the value of each `pub let`.
    pub outputs: Vec<(&'a str, Node)>,
    pub logic: Logic<'a>,
    pub jumps: Vec<Jump<'a>>,
    pub time: &'a str,
    pub parameters: Vec<Parameter>,
    /// The expression that gave rise to each node.
    origins: Vec<&'a Step<'a>>,
    system: &'a System<'a>,
}

impl Model<'_> {
    /// The index of the first `every`'s count. The one before it is the engine's.
    pub fn first_count(parameters: &[Parameter]) -> usize {
        parameters.len() + 1
    }

    /// Takes a rewritten graph, and for each of its nodes the present one that it comes from.
    pub fn replace_graph(&mut self, graph: Graph, sources: &[Node]) {
        // The nodes without an origin are sums and products, which no message names.
        let origin = |&node: &Node| {
            self.origins
                .get(node)
                .map_or(&self.system.steps[0], |step| *step)
        };
        self.origins = sources.iter().map(origin).collect();
        self.graph = graph;
    }

    /// The user's words for `node`. The runtime tells a cube root from a quotient by how they begin.
    pub fn describe(&self, node: Node) -> String {
        let origin = self.origins[node];
        let text = origin.spell();
        match origin.kind {
            StepKind::Call(Callee::Unary(Function::Cbrt), argument, _) => {
                format!("cbrt({})", self.system.steps[argument].spell())
            }
            StepKind::Call(Callee::Unary(_), ..) => text,
            _ if text.starts_with("cbrt") => format!("({text})"),
            _ => text,
        }
    }
}

/// A value, or what is wrong with the expression.
type Checked = std::result::Result<Term, String>;

/// The graph as it grows, and what each step has become.
struct Lowering<'a> {
    system: &'a System<'a>,
    captures: Captures,
    graph: Graph,
    logic: Logic<'a>,
    origins: Vec<&'a Step<'a>>,
    values: Vec<Term>,
    /// The steps that are conditions.
    tests: HashMap<StepId, ConditionId>,
}

impl Lowering<'_> {
    fn lower(&mut self, at: StepId) -> Result<()> {
        let step = &self.system.steps[at];
        self.values[at] = self.value(at).map_err(|message| step.error(message))?;
        self.origins.resize(self.graph.len(), step);
        if self.graph.len() > MAX_NODES {
            return Err(step.tokens[step.tokens.len() - 1].place.error(format!(
                "a system may have at most {MAX_NODES} distinct operations, and this one passes that here"
            )));
        }
        Ok(())
    }

    /// The value of a step. A condition has none, and is entered in `tests`.
    fn value(&mut self, at: StepId) -> Checked {
        let Self {
            graph,
            logic,
            values,
            tests,
            ..
        } = self;
        let step = &self.system.steps[at];
        let test = match &step.kind {
            StepKind::Number(value) => return constant(value.clone()),
            StepKind::Pi => return Ok(graph.build(Op::Irrational(Irrational::Pi))),
            StepKind::Time => return Ok(graph.build(Op::Time)),
            StepKind::State(state) => return Ok(graph.build(Op::State(*state))),
            StepKind::Defined(formula) => return Ok(values[self.system.whole(*formula)].clone()),
            StepKind::Free(_) => return Ok(self.captures.term(at, graph)),
            StepKind::Negate(a) => return Ok(values[*a].negated()),
            StepKind::Binary(operator, a, b) => {
                return binary(graph, *operator, &values[*a], &values[*b]);
            }
            StepKind::Call(callee, a, b) => {
                return call(graph, callee, &values[*a], &values[b.unwrap_or(*a)]);
            }
            StepKind::Piecewise(function, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|&a| values[a].clone()).collect();
                return Brancher { graph, logic, step }.piecewise(*function, &arguments);
            }
            StepKind::If(test, a, b) => {
                return Ok(Brancher { graph, logic, step }.choose(
                    tests[test],
                    &values[*a],
                    &values[*b],
                ));
            }
            StepKind::Compare(comparison, a, b) => {
                Brancher { graph, logic, step }.compare(*comparison, &values[*a], &values[*b])?
            }
            StepKind::Not(a) => logic.conditions.not(tests[a]),
            StepKind::All(parts) => parts
                .iter()
                .fold(ALWAYS, |all, part| logic.conditions.and(all, tests[part])),
            StepKind::Any(parts) => parts
                .iter()
                .fold(NEVER, |any, part| logic.conditions.or(any, tests[part])),
        };
        tests.insert(at, test);
        Ok(0.into())
    }
}

pub fn model<'a>(system: &'a System, input: &Input, contexts: &Contexts) -> Result<Model<'a>> {
    let mut lowering = Lowering {
        system,
        captures: Captures::new(system, input, contexts)?,
        graph: Graph::default(),
        logic: Logic::default(),
        origins: Vec::new(),
        values: vec![Term::from(0); system.steps.len()],
        tests: HashMap::new(),
    };
    let formulas = dependency_order(system)?.into_iter();
    let bodies = formulas.map(|formula| &system.formulas[formula].body);
    let bodies = bodies.chain(system.jumps.iter().map(|jump| &jump.body));
    let order: Vec<StepId> = bodies.cloned().flatten().collect();
    for &at in &order {
        lowering.lower(at)?;
    }
    let Lowering { graph, values, .. } = &mut lowering;
    let whole = |formula| system.whole(formula);
    let mut rates = Vec::new();
    for (at, formula) in system.formulas.iter().enumerate() {
        if formula.order > 0 {
            let higher = formula.state + 1..formula.state + formula.order;
            rates.extend(higher.map(|state| graph.node(Op::State(state))));
            rates.push(graph.settle(&values[whole(at)]));
        }
    }
    // Each output has code of its own, so what several share counts for each.
    let (mut outputs, mut operations) = (Vec::new(), 0);
    for (at, formula) in system.formulas.iter().enumerate() {
        if formula.is_output {
            let node = graph.settle(&values[whole(at)]);
            outputs.push((formula.name.as_str(), node));
            operations += graph.needed([node]).len();
            if operations > MAX_NODES {
                return Err(formula.place.error(format!(
                    "the outputs may need at most {MAX_NODES} operations in all, and they pass that at `{}`",
                    formula.name
                )));
            }
        }
    }
    let is_zero = |&rate: &Node| matches!(graph.op(rate), Op::Rational(rate) if rate.is_zero());
    let held: Vec<bool> = rates.iter().map(is_zero).collect();
    let jumps = lowering.jumps(&Motion::new(system, &order, &held)?, &rates, &held)?;
    Ok(Model {
        graph: lowering.graph,
        states: &system.states,
        rates,
        held,
        outputs,
        logic: lowering.logic,
        jumps,
        time: system.time,
        parameters: lowering.captures.parameters,
        origins: lowering.origins,
        system,
    })
}

/// The formulas, each after those that it uses.
fn dependency_order(system: &System) -> Result<Vec<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Ahead,
        Open,
        Done,
    }
    let formulas = &system.formulas;
    let mut visits = vec![Visit::Ahead; formulas.len()];
    let mut order = Vec::new();
    for first in 0..formulas.len() {
        let mut path = vec![(first, formulas[first].body.clone())];
        while let Some((current, rest)) = path.last_mut().filter(|_| visits[first] != Visit::Done) {
            let current = *current;
            visits[current] = Visit::Open;
            let Some(step) = rest.next().map(|at| &system.steps[at]) else {
                visits[current] = Visit::Done;
                order.push(current);
                path.pop();
                continue;
            };
            match step.kind {
                StepKind::Defined(used) if visits[used] == Visit::Ahead => {
                    path.push((used, formulas[used].body.clone()));
                }
                StepKind::Defined(used) if visits[used] == Visit::Open => {
                    let name = &formulas[used].name;
                    let through = match used == current {
                        true => String::new(),
                        false => format!(", through `{}`", formulas[current].name),
                    };
                    return Err(step.error(format!(
                        "`{name}` is defined in terms of itself{through}; solve for it, or use another name"
                    )));
                }
                _ => {}
            }
        }
    }
    Ok(order)
}

fn constant(value: Exact) -> Checked {
    if value.is_in_range() {
        return Ok(value.into());
    }
    Err("this needs a constant beyond 1.8e308, the range of doubles; rescale the equation".into())
}

const DIVIDES_BY_ZERO: &str = "this divides by zero";

fn binary(graph: &mut Graph, operator: Operator, a: &Term, b: &Term) -> Checked {
    let fold = |fold: fn(&Exact, &Exact) -> Option<Exact>| fold(a.as_constant()?, b.as_constant()?);
    match operator {
        Operator::Add => fold(Exact::plus).map_or_else(|| Ok(graph.add(a, b)), constant),
        Operator::Subtract => binary(graph, Operator::Add, a, &b.negated()),
        Operator::Multiply => fold(Exact::times).map_or_else(|| Ok(graph.multiply(a, b)), constant),
        Operator::Divide if b.is_zero() => Err(DIVIDES_BY_ZERO.into()),
        Operator::Divide => match fold(|a, b| a.times(&b.reciprocal()?)) {
            Some(quotient) => constant(quotient),
            None => {
                b.as_constant()
                    .and_then(Exact::reciprocal)
                    .map(constant)
                    .transpose()?;
                Ok(graph.divide(a, b))
            }
        },
        Operator::Power => power(graph, a, b),
    }
}

fn power(graph: &mut Graph, base: &Term, exponent: &Term) -> Checked {
    if let Some(exponent) = exponent.as_constant() {
        if exponent.exceeds(MAX_EXPONENT) {
            return Err(format!(
                "a constant exponent must lie between -{MAX_EXPONENT} and {MAX_EXPONENT}"
            ));
        }
        if base.is_zero() && exponent.is_negative() {
            return Err(DIVIDES_BY_ZERO.into());
        }
        if let Some(whole) = exponent.to_integer() {
            let folded = base.as_constant().and_then(|base| base.power(whole));
            return folded.map_or_else(|| Ok(graph.power(base, whole)), constant);
        }
        if base.as_constant().is_some_and(Exact::is_zero) {
            return Ok(0.into());
        }
    }
    let power = graph.raise(base, exponent);
    let node = graph.settle(&power);
    let not_positive = base
        .as_constant()
        .is_some_and(|base| base.is_negative() || base.is_zero());
    if not_positive && !matches!(graph.op(node), Op::Raise(..)) {
        return Err(
            "a power that is not an integer needs a positive base; for a cube root write `cbrt(…)`"
                .into(),
        );
    }
    Ok(power)
}

fn call(graph: &mut Graph, callee: &Callee, first: &Term, last: &Term) -> Checked {
    let function = match callee {
        Callee::Powi
            if last
                .as_constant()
                .is_some_and(|exponent| !exponent.is_integer()) =>
        {
            return Err("`powi` takes an integer exponent; write `powf` or `^`".into());
        }
        Callee::Powi | Callee::Powf => return power(graph, first, last),
        Callee::Unary(function) => function,
    };
    let Some(argument) = first.as_constant() else {
        return Ok(graph.apply(function.clone(), first));
    };
    // A constant needs no derivative, so it may lie on the edge of the domain.
    let half_turns = match (function, argument.to_integer(), function.hazard()) {
        (Function::Sqrt | Function::Cbrt, Some(0), _) | (Function::Acos, Some(1), _) => {
            return Ok(0.into());
        }
        (Function::Acos, Some(-1), _) => Exact::from(1),
        (Function::Asin, Some(sign @ (1 | -1)), _) => Exact::ratio(sign, 2),
        (_, _, Some(Hazard::NotPositive)) if argument.is_negative() || argument.is_zero() => {
            return Err("this is undefined: the argument must be positive".into());
        }
        (_, _, Some(Hazard::OutsideUnit)) if argument.exceeds(1) => {
            return Err("this is undefined: the argument must lie between -1 and 1".into());
        }
        _ => return Ok(graph.apply(function.clone(), first)),
    };
    let pi = graph.build(Op::Irrational(Irrational::Pi));
    Ok(graph.multiply(&half_turns.into(), &pi))
}
