//! Expressions that are homogeneous in one state.

use super::{Graph, Node, Op};
use crate::exact::Exact;
use crate::function::Function;
use std::collections::HashMap;

impl Graph {
    /// The `e` for which Euler's identity `x·∂f/∂x = e·f` holds wherever `f` is smooth, if the form
    /// of `f` shows one. `f` is `root`, and `x` is the state of this index.
    pub fn degree(&self, root: Node, state: usize) -> Option<Exact> {
        let mut degrees: HashMap<Node, Exact> = HashMap::new();
        for node in self.needed([root]) {
            let of = |operand: &Node| &degrees[operand];
            let op = self.op(node);
            let degree = match op {
                Op::State(index) if *index == state => 1.into(),
                _ if op.operands().all(|operand| of(&operand).is_zero()) => 0.into(),
                Op::Neg(a) => of(a).clone(),
                Op::Add(a, b) | Op::Sub(a, b) if of(a) == of(b) => of(a).clone(),
                Op::Mul(a, b) => of(a).plus(of(b))?,
                Op::Div(a, b) => of(a).plus(&of(b).negated())?,
                Op::Power(a, power) => of(a).times(&(*power).into())?,
                Op::Apply(Function::Sqrt, a) => of(a).times(&Exact::ratio(1, 2))?,
                Op::Apply(Function::Cbrt, a) => of(a).times(&Exact::ratio(1, 3))?,
                Op::Apply(Function::Power(power), a) => of(a).times(power)?,
                _ => return None,
            };
            degrees.insert(node, degree);
        }
        degrees.remove(&root)
    }
}
