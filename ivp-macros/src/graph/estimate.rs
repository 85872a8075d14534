//! Rough values of constants that are not rational. They choose code and messages, and prove nothing.

use super::{Graph, Node, Op};
use crate::function::Function;
use std::collections::HashMap;

impl Graph {
    pub fn estimate(&self, node: Node) -> Option<f64> {
        let nodes = self.is_fixed(node).then(|| self.needed([node]))?;
        self.estimates(&nodes).remove(&node)
    }

    /// The values of those `nodes` that are made of numbers alone and come out finite.
    pub fn estimates(&self, nodes: &[Node]) -> HashMap<Node, f64> {
        let mut values = HashMap::new();
        for &node in nodes {
            let value = self.estimate_from(node, &values);
            values.extend(
                value
                    .filter(|value| value.is_finite())
                    .map(|value| (node, value)),
            );
        }
        values
    }

    fn estimate_from(&self, node: Node, values: &HashMap<Node, f64>) -> Option<f64> {
        let of = |operand| values.get(operand).copied();
        Some(match self.op(node) {
            Op::Neg(a) => -of(a)?,
            Op::Add(a, b) => of(a)? + of(b)?,
            Op::Sub(a, b) => of(a)? - of(b)?,
            Op::Mul(a, b) => of(a)? * of(b)?,
            Op::Div(a, b) => of(a)? / of(b)?,
            Op::Power(a, exponent) => of(a)?.powi(*exponent),
            Op::Apply(function, a) => apply(function, of(a)?),
            _ => self.constant(node)?.nearest,
        })
    }
}

fn apply(function: &Function, x: f64) -> f64 {
    match function {
        Function::Sqrt => x.sqrt(),
        Function::Cbrt => x.cbrt(),
        Function::Exp => x.exp(),
        Function::Ln => x.ln(),
        Function::Log2 => x.log2(),
        Function::Log10 => x.log10(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => x.tan(),
        Function::Asin => x.asin(),
        Function::Acos => x.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
        Function::Power(exponent) => x.powf(exponent.enclosure().nearest),
    }
}
