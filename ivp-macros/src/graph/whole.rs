//! Exponents that may turn out to be integers.

use super::{Graph, Node, Op};

impl Graph {
    /// Whether `node` is a short polynomial in parameters, which integer arithmetic can evaluate.
    pub fn may_be_whole(&self, node: Node) -> bool {
        const MAX_OPERATIONS: usize = 64;
        let mut pending = vec![node];
        for _ in 0..MAX_OPERATIONS {
            let Some(node) = pending.pop() else {
                return true;
            };
            match self.op(node) {
                Op::Rational(value) if value.to_fraction().is_some() => {}
                Op::Parameter(_) | Op::Neg(_) | Op::Power(_, 2..) => {}
                Op::Add(..) | Op::Sub(..) | Op::Mul(..) => {}
                _ => return false,
            }
            pending.extend(self.op(node).operands());
        }
        false
    }
}
