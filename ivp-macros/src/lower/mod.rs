//! From the syntax tree to the graph, with the checks that need values.

mod capture;

pub use capture::Parameter;

use crate::ast::{Expr, ExprKind, Operator, System};
use crate::error::Result;
use crate::exact::{Exact, Irrational};
use crate::function::{Callee, Function, Hazard};
use crate::graph::{Graph, Node, Op, Term};
use crate::input::Item;
use crate::lex::spell;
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
    origins: Vec<&'a Expr<'a>>,
    system: &'a System<'a>,
}

impl Model<'_> {
    /// The user's words for `node`. The runtime tells a cube root from a quotient by how they begin.
    pub fn describe(&self, node: Node) -> String {
        let origin = self.origins[node];
        let text = spell(origin.tokens);
        match origin.kind {
            ExprKind::Call(Callee::Unary(Function::Cbrt), argument, _) => {
                format!("cbrt({})", spell(self.system.expressions[argument].tokens))
            }
            ExprKind::Call(Callee::Unary(_), ..) => text,
            _ if text.starts_with("cbrt") => format!("({text})"),
            _ => text,
        }
    }
}

/// A value, or what is wrong with the expression.
type Checked = std::result::Result<Term, String>;

pub fn model<'a>(system: &'a System, item: Option<&Item>) -> Result<Model<'a>> {
    let captures = Captures::new(system, item)?;
    let mut graph = Graph::default();
    let mut origins = Vec::new();
    let mut values = vec![Term::from(0); system.expressions.len()];
    let whole = |definition: usize| system.definitions[definition].body.end - 1;
    for definition in dependency_order(system)? {
        for at in system.definitions[definition].body.clone() {
            let expr = &system.expressions[at];
            let value = match &expr.kind {
                ExprKind::Number(value) => constant(value.clone()),
                ExprKind::Pi => Ok(graph.build(Op::Irrational(Irrational::Pi))),
                ExprKind::Time => Ok(graph.build(Op::Time)),
                ExprKind::State(state) => Ok(graph.build(Op::State(*state))),
                ExprKind::Defined(definition) => Ok(values[whole(*definition)].clone()),
                ExprKind::Free => Ok(graph.build(Op::Parameter(captures.index(at)))),
                ExprKind::Negate(a) => Ok(values[*a].negated()),
                ExprKind::Binary(operator, a, b) => {
                    binary(&mut graph, *operator, &values[*a], &values[*b])
                }
                ExprKind::Call(callee, a, b) => {
                    call(&mut graph, callee, &values[*a], &values[b.unwrap_or(*a)])
                }
            };
            values[at] = value.map_err(|message| expr.place().error(message))?;
            origins.resize(graph.len(), expr);
            if graph.len() > MAX_NODES {
                return Err(expr.tokens[expr.tokens.len() - 1].place.error(format!(
                    "a system may have at most {MAX_NODES} distinct operations, and this one passes that here"
                )));
            }
        }
    }
    let mut rates = Vec::new();
    for declared in system
        .definitions
        .iter()
        .map(|definition| definition.declared)
    {
        if declared.order > 0 {
            let higher = declared.state + 1..declared.state + declared.order;
            rates.extend(higher.map(|state| graph.node(Op::State(state))));
            rates.push(graph.settle(&values[whole(declared.definition)]));
        }
    }
    let definitions = system.definitions.iter().enumerate();
    let outputs = definitions
        .filter(|(_, definition)| definition.is_output)
        .map(|(at, output)| (output.name.as_str(), graph.settle(&values[whole(at)])))
        .collect();
    let (states, parameters) = (&system.names.states, captures.parameters);
    Ok(Model {
        graph,
        states,
        rates,
        outputs,
        time: system.names.time,
        parameters,
        origins,
        system,
    })
}

/// The definitions, each after those that it uses.
fn dependency_order(system: &System) -> Result<Vec<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Ahead,
        Open,
        Done,
    }
    let definitions = &system.definitions;
    let mut visits = vec![Visit::Ahead; definitions.len()];
    let mut order = Vec::new();
    for first in 0..definitions.len() {
        let mut path = vec![(first, definitions[first].body.clone())];
        while let Some((current, rest)) = path.last_mut().filter(|_| visits[first] != Visit::Done) {
            let current = *current;
            visits[current] = Visit::Open;
            let Some(expr) = rest.next().map(|at| &system.expressions[at]) else {
                visits[current] = Visit::Done;
                order.push(current);
                path.pop();
                continue;
            };
            match expr.kind {
                ExprKind::Defined(used) if visits[used] == Visit::Ahead => {
                    path.push((used, definitions[used].body.clone()));
                }
                ExprKind::Defined(used) if visits[used] == Visit::Open => {
                    let name = &definitions[used].name;
                    let through = match used == current {
                        true => String::new(),
                        false => format!(", through `{}`", definitions[current].name),
                    };
                    return Err(expr.place().error(format!(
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
