//! From the unrolled system to the graph, with the checks that need values.

mod capture;
mod unknown;

pub use capture::{Parameter, Source};
#[cfg(test)]
pub use unknown::words_around;

use crate::ast::Operator;
use crate::error::Result;
use crate::exact::{Exact, Irrational};
use crate::function::{Callee, Function, Hazard};
use crate::graph::{Graph, Node, Op, Term};
use crate::hygiene::Contexts;
use crate::input::Input;
use crate::unroll::{Step, StepKind, System};
use capture::Captures;

/// The most nodes in the graph of a field.
const MAX_NODES: usize = 20_000;
/// The largest size of a constant exponent.
const MAX_EXPONENT: i32 = 1024;

/// A first-order system.
pub struct Model<'a> {
    pub graph: Graph,
    pub states: &'a [String],
    /// The derivative of each state.
    pub rates: Vec<Node>,
    /// The name and the value of each `pub let`.
    pub outputs: Vec<(&'a str, Node)>,
    pub time: &'a str,
    pub parameters: Vec<Parameter>,
    /// The expression that gave rise to each node.
    origins: Vec<&'a Step<'a>>,
    system: &'a System<'a>,
}

impl Model<'_> {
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

pub fn model<'a>(system: &'a System, input: &Input, contexts: &Contexts) -> Result<Model<'a>> {
    let captures = Captures::new(system, input, contexts)?;
    let mut graph = Graph::default();
    let mut origins = Vec::new();
    let mut values = vec![Term::from(0); system.steps.len()];
    let whole = |formula: usize| system.formulas[formula].body.end - 1;
    for formula in dependency_order(system)? {
        for at in system.formulas[formula].body.clone() {
            let step = &system.steps[at];
            let value = match &step.kind {
                StepKind::Number(value) => constant(value.clone()),
                StepKind::Pi => Ok(graph.build(Op::Irrational(Irrational::Pi))),
                StepKind::Time => Ok(graph.build(Op::Time)),
                StepKind::State(state) => Ok(graph.build(Op::State(*state))),
                StepKind::Defined(formula) => Ok(values[whole(*formula)].clone()),
                StepKind::Free(_) => Ok(captures.term(at, &mut graph)),
                StepKind::Negate(a) => Ok(values[*a].negated()),
                StepKind::Binary(operator, a, b) => {
                    binary(&mut graph, *operator, &values[*a], &values[*b])
                }
                StepKind::Call(callee, a, b) => {
                    call(&mut graph, callee, &values[*a], &values[b.unwrap_or(*a)])
                }
            };
            values[at] = value.map_err(|message| step.error(message))?;
            origins.resize(graph.len(), step);
            if graph.len() > MAX_NODES {
                return Err(step.tokens[step.tokens.len() - 1].place.error(format!(
                    "a system may have at most {MAX_NODES} distinct operations, and this one passes that here"
                )));
            }
        }
    }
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
    let (states, parameters) = (&system.states, captures.parameters);
    Ok(Model {
        graph,
        states,
        rates,
        outputs,
        time: system.time,
        parameters,
        origins,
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
