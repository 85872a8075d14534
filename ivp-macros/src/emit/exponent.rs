//! Exponents that are made of parameters.

use crate::function::Function;
use crate::graph::{Graph, Node, Op};
use proc_macro2::TokenStream;

/// Evaluates an exponent that [`Graph::may_be_whole`] accepts, in exact arithmetic.
pub fn exponent(graph: &Graph, node: Node, parameter: fn(usize) -> TokenStream) -> TokenStream {
    let operands: Vec<_> = graph
        .op(node)
        .operands()
        .map(|a| exponent(graph, a, parameter))
        .collect();
    let (a, b) = (operands.first(), operands.last());
    match graph.op(node) {
        Op::Parameter(index) => parameter(*index),
        Op::Rational(value) if let Some((numerator, denominator)) = value.to_fraction() => {
            code!(Exponent::ratio(#numerator, #denominator))
        }
        Op::Neg(_) => code!(#a.negated()),
        Op::Add(..) => code!(#a.plus(#b)),
        Op::Sub(..) => code!(#a.plus(#b.negated())),
        Op::Mul(..) => code!(#a.times(#b)),
        Op::Div(..) => code!(#a.times(#b.power(-1))),
        Op::Power(_, power) => code!(#a.power(#power)),
        Op::Raise(..) => code!(#a.raised(#b)),
        Op::Apply(Function::Sqrt, _) => code!(#a.square_root()),
        // The only selects here are gates. While one is shut, the base is 1.
        Op::Select(..) => code!(#a),
        _ => code!(Exponent::whole(None)),
    }
}
