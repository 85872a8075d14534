//! Reads a [`Program`] off generated code. At order 0 that code spells out the whole field.

use super::program::{Node, Program};
use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::series::{Algebra, Row, whole};
use crate::system::tape::Tape;
use alloc::vec::Vec;
use core::ops::Range;

/// An [`Algebra`] that adds what it is asked to a program.
struct ProgramRecorder<'a> {
    program: Program,
    parameters: &'a [Interval],
    /// A constant for each exact parameter, and a state for each that has some width.
    parameter_nodes: Vec<Node>,
    rows: Vec<Node>,
    /// The functions whose derivatives will be in these rows.
    waiting: Vec<(Node, Row)>,
}

impl Program {
    /// A field with `states` states, of which those beyond the tape's stay constant. The parameters that have some width become further states, in
    /// their order. With the tape of an output and its row, the second result is that output's node.
    pub fn record(
        field: &Tape,
        output: Option<(&Tape, Row)>,
        states: usize,
        parameters: &[Interval],
    ) -> (Self, Option<Node>) {
        let mut program = Self::new(states);
        let rows = program.states.clone();
        let node = |parameter: &Interval| match parameter.is_singleton() {
            true => program.constant(Constant::exact(parameter.inf())),
            false => program.add_state(),
        };
        let mut recorder = ProgramRecorder {
            parameter_nodes: parameters.iter().map(node).collect(),
            program,
            parameters,
            rows,
            waiting: Vec::new(),
        };
        for tape in [field].into_iter().chain(output.map(|(tape, _)| tape)) {
            tape.replay(&mut recorder, &mut Vec::new(), ProgramRecorder::integrate);
            for (function, row) in recorder.waiting.drain(..) {
                (recorder.program).set_derivative(function, recorder.rows[row]);
            }
        }
        (recorder.program, output.map(|(_, row)| recorder.rows[row]))
    }
}

impl Algebra for ProgramRecorder<'_> {
    type Value = Node;

    fn order(&self) -> usize {
        0
    }
    fn load(&mut self, row: Row) -> Node {
        self.rows[row]
    }
    fn store(&mut self, row: Row, value: Node) {
        self.rows
            .resize(self.rows.len().max(row + 1), Program::ZERO);
        self.rows[row] = value;
    }
    fn integrate(&mut self, state: Row, rate: Node) {
        self.program.set_derivative(self.rows[state], rate);
    }
    fn zero(&mut self) -> Node {
        Program::ZERO
    }
    fn literal(&mut self, constant: Constant) -> Node {
        self.program.constant(constant)
    }
    fn parameter(&mut self, index: usize) -> Node {
        self.parameter_nodes[index]
    }
    fn whole_parameter(&self, index: usize) -> Option<i32> {
        whole(self.parameters[index])
    }
    fn time(&mut self) -> Node {
        self.program.time()
    }
    fn add(&mut self, a: Node, b: Node) -> Node {
        self.program.sum(a, b, false)
    }
    fn sub(&mut self, a: Node, b: Node) -> Node {
        self.program.sum(a, b, true)
    }
    fn neg(&mut self, a: Node) -> Node {
        self.program.sum(Program::ZERO, a, true)
    }
    fn scale(&mut self, factor: Constant, a: Node) -> Node {
        let factor = self.program.constant(factor);
        self.program.product(factor, a)
    }
    fn dot(&mut self, a: Row, b: Row, _terms: Range<usize>) -> Node {
        self.program.product(self.rows[a], self.rows[b])
    }
    /// It has no terms at order 0.
    fn weighted_dot(&mut self, _a: Row, _b: Row) -> Node {
        Program::ZERO
    }
    fn square_at(&mut self, a: Row, _j: usize) -> Node {
        self.program.product(self.rows[a], self.rows[a])
    }
    fn divide(&mut self, numerator: Node, divisor: Row, _quotient: Row) -> Node {
        self.program.quotient(numerator, self.rows[divisor])
    }
    fn evaluate(&mut self, function: Function, argument: Row, derivative: Row) -> Node {
        let node = self.program.apply(function, self.rows[argument]);
        self.waiting.push((node, derivative));
        node
    }
}
