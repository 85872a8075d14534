//! `linearise`: the field and its symbolic Jacobian, on any kind of number.

use super::block::{self, Statement};
use super::{constant, exponent, function, variable};
use crate::graph::{Graph, Jacobian, Level, Node, Op};
use crate::lower::Model;
use proc_macro2::TokenStream;
use std::cmp::Reverse;
use std::collections::HashSet;

/// `graph` is the model's, with the nodes of `jacobian`.
pub fn body(model: &Model, graph: &Graph, jacobian: &Jacobian) -> TokenStream {
    let columns = model.rates.len() + 1;
    let rates = model.rates.iter().enumerate();
    let mut writer = Writer {
        graph,
        done: HashSet::new(),
    };
    let field = writer.write(
        rates
            .map(|(row, &rate)| (rate, code!(field[#row])))
            .collect(),
    );
    let (once, by_column) = match jacobian {
        Jacobian::Sparse(entries) => {
            let outputs = entries.iter().map(|&(row, column, node)| {
                let index = row * columns + column;
                (node, code!(jacobian[#index]))
            });
            (writer.write(outputs.collect()), Vec::new())
        }
        Jacobian::ByColumn(rows) => {
            let needed = graph.needed(rows.iter().map(|row| row.1)).into_iter();
            let shared = needed.filter(|&node| graph.level(node) < Level::Tangent);
            let shared = shared.filter_map(|node| writer.compute(node)).collect();
            let outputs = rows.iter().map(|&(row, node)| {
                let start = row * columns;
                (node, code!(jacobian[#start + column]))
            });
            (shared, writer.write(outputs.collect()))
        }
    };
    let (declaration, [field, once, by_column]) = block::runs(
        [&field, &once, &by_column],
        &code!(time),
        |part| code!(outline(|| { #part });),
    );
    let by_column =
        (!by_column.is_empty()).then(|| code!(for column in 0..#columns { #by_column }));
    code! {
        #declaration
        #field
        if jacobian.is_empty() {
            return;
        }
        jacobian.fill(indicator(false));
        #once
        #by_column
        spread_undefined(field, jacobian);
    }
}

struct Writer<'a> {
    graph: &'a Graph,
    /// The nodes that earlier statements have computed.
    done: HashSet<Node>,
}

impl Writer<'_> {
    fn compute(&mut self, node: Node) -> Option<Statement> {
        self.done.insert(node).then(|| Statement {
            code: statement(self.graph, node),
            defines: vec![node],
            uses: self.graph.op(node).operands().collect(),
        })
    }

    /// Computes each node, and assigns it to its target as soon as it is known.
    fn write(&mut self, mut outputs: Vec<(Node, TokenStream)>) -> Vec<Statement> {
        outputs.sort_by_key(|output| Reverse(output.0));
        let mut statements = Vec::new();
        for node in self.graph.needed(outputs.iter().map(|output| output.0)) {
            statements.extend(self.compute(node));
            while let Some((_, target)) = outputs.pop_if(|output| output.0 == node) {
                let value = variable(node);
                let code = code!(#target = #value;);
                statements.push(Statement {
                    code,
                    defines: Vec::new(),
                    uses: vec![node],
                });
            }
        }
        statements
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
        Op::Select(index, ..) => code!(T::select(parameters[#index], #a, #b)),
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
