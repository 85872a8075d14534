//! `linearise`: the field and its symbolic Jacobian, on any kind of number.

use super::{constant, exponent, function, variable};
use crate::graph::{self, Graph, Jacobian, Level, Node, Op};
use crate::lower::Model;
use proc_macro2::TokenStream;
use std::collections::HashSet;

pub fn body(model: &Model) -> TokenStream {
    let (graph, jacobian) = graph::jacobian(&model.graph, &model.rates);
    let columns = model.rates.len() + 1;
    let mut done = HashSet::new();
    let mut compute = |nodes: Vec<Node>| -> TokenStream {
        let new = nodes.into_iter().filter(|&node| done.insert(node));
        new.map(|node| statement(&graph, node)).collect()
    };
    let field = compute(graph.needed(model.rates.iter().copied()));
    let rates = model.rates.iter().enumerate().map(|(row, &rate)| {
        let rate = variable(rate);
        code!(field[#row] = #rate;)
    });
    let entries = match jacobian {
        Jacobian::Sparse(entries) => {
            let values = compute(graph.needed(entries.iter().map(|entry| entry.2)));
            let writes = entries.iter().map(|&(row, column, node)| {
                let (index, value) = (row * columns + column, variable(node));
                code!(jacobian[#index] = #value;)
            });
            code!(#values #(#writes)*)
        }
        Jacobian::ByColumn(rows) => {
            let needed = graph.needed(rows.iter().map(|row| row.1)).into_iter();
            let (shared, tangent) = needed.partition(|&node| graph.level(node) < Level::Tangent);
            let (shared, tangent) = (compute(shared), compute(tangent));
            let writes = rows.iter().map(|&(row, node)| {
                let (start, value) = (row * columns, variable(node));
                code!(jacobian[#start + column] = #value;)
            });
            code!(#shared for column in 0..#columns { #tangent #(#writes)* })
        }
    };
    code! {
        #field
        #(#rates)*
        if jacobian.is_empty() {
            return;
        }
        jacobian.fill(indicator(false));
        #entries
        spread_undefined(field, jacobian);
    }
}

fn statement(graph: &Graph, node: Node) -> TokenStream {
    let op = graph.op(node);
    let (a, b) = (
        op.operands().next().map(variable),
        op.operands().last().map(variable),
    );
    let exact = |power| {
        exponent(
            graph,
            power,
            |index| code!(Exponent::of(parameters[#index])),
        )
    };
    let value = match op {
        Op::Rational(_) | Op::Irrational(_) => {
            let constant = graph.constant(node).map(constant);
            code!(T::from_constant(#constant))
        }
        Op::Parameter(index) => code!(parameters[#index]),
        Op::State(index) => code!(state[#index]),
        Op::Time => code!(time),
        Op::Seed(index) => code!(indicator::<T>(column == #index)),
        Op::Neg(_) => code!(T::negated(#a)),
        Op::Add(..) => code!(T::plus(#a, #b)),
        Op::Sub(..) => code!(T::minus(#a, #b)),
        Op::Mul(..) => code!(T::times(#a, #b)),
        Op::Div(..) => code!(T::over(#a, #b)),
        Op::Power(_, power) => code!(T::power(#a, #power)),
        Op::Apply(applied, _) => {
            let applied = function(applied);
            code!(T::apply(#a, #applied))
        }
        Op::Raise(_, power) => {
            let exact = exact(*power);
            code!(#exact.raise(#a, #b))
        }
        Op::RaiseSlope(_, power) => {
            let exact = exact(*power);
            code!(#exact.slope(#a, #b))
        }
    };
    let name = variable(node);
    code!(let #name = #value;)
}
