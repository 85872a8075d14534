//! Exponents that may turn out to be integers.

use super::{Graph, Node, Op};
use crate::function::Function;

impl Graph {
    /// Whether `node` is a short formula in parameters, which exact arithmetic can evaluate.
    pub fn may_be_whole(&self, node: Node) -> bool {
        const MAX_OPERATIONS: usize = 64;
        let mut pending = vec![node];
        for _ in 0..MAX_OPERATIONS {
            let Some(node) = pending.pop() else {
                return true;
            };
            match self.op(node) {
                Op::Rational(value) if value.to_fraction().is_some() => {}
                Op::Parameter(_) | Op::Neg(_) | Op::Power(..) | Op::Raise(..) => {}
                Op::Add(..) | Op::Sub(..) | Op::Mul(..) | Op::Div(..) => {}
                Op::Apply(Function::Sqrt, _) => {}
                _ => return false,
            }
            pending.extend(self.op(node).operands());
        }
        false
    }
}
