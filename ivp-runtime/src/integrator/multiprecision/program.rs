//! A field as a list of operations on power series, and the fields that derive from it.

use crate::arithmetic::interval::{Constant, Function};
use alloc::{vec, vec::Vec};

/// A series, by its place in the program.
pub type Node = usize;

/// How a series is made. Only the links that are said to look back name a later node.
#[derive(Clone, Copy, Debug)]
pub enum SeriesOperation {
    Constant(Constant),
    /// The time at which the step starts.
    StartTime,
    /// The time since then: `h·s`, for a step of length `h` and `s` from 0 to 1.
    Elapsed,
    /// One over coefficient 0.
    Reciprocal(Node),
    Sum {
        terms: [Node; 2],
        subtract: bool,
    },
    /// The factor that varies less comes first.
    Product([Node; 2]),
    /// The product without the first factor's coefficient 0. It looks back at the second.
    Tail([Node; 2]),
    /// The product of `factors`: the divisor's `Reciprocal`, and the numerator less the `Tail` of the
    /// divisor and this quotient.
    Quotient {
        numerator: Node,
        divisor: Node,
        factors: [Node; 2],
    },
    /// Each coefficient times its order.
    Weighted(Node),
    /// The `w` with `w' = derivative·argument'`, negated for a cosine. It looks back at `derivative`.
    Integral {
        seed: Seed,
        argument: Node,
        weighted: Node,
        derivative: Node,
    },
}

/// What gives an integral its coefficient 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seed {
    State(usize),
    Function(Function),
}

/// How often a node changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variation {
    Never,
    EachStep,
    /// Only these have coefficients beyond order 0.
    WithinStep,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub operations: Vec<SeriesOperation>,
    pub variations: Vec<Variation>,
    pub states: Vec<Node>,
}

impl Program {
    pub const ZERO: Node = 0;
    pub const ELAPSED: Node = 1;

    /// So many states, which stay constant until they are given rates.
    pub fn new(states: usize) -> Self {
        let mut program = Self {
            operations: vec![
                SeriesOperation::Constant(Constant::exact(0.0)),
                SeriesOperation::Elapsed,
            ],
            variations: vec![Variation::Never, Variation::WithinStep],
            states: Vec::new(),
        };
        for _ in 0..states {
            program.add_state();
        }
        program
    }

    pub fn len(&self) -> usize {
        self.operations.len()
    }

    pub fn varies(&self, node: Node) -> bool {
        self.variations[node] != Variation::Never
    }

    fn push(&mut self, operation: SeriesOperation, variation: Variation) -> Node {
        self.operations.push(operation);
        self.variations.push(variation);
        self.len() - 1
    }

    pub fn add_state(&mut self) -> Node {
        let integral = SeriesOperation::Integral {
            seed: Seed::State(self.states.len()),
            argument: Self::ELAPSED,
            weighted: Self::ELAPSED,
            derivative: Self::ZERO,
        };
        let node = self.push(integral, Variation::WithinStep);
        self.states.push(node);
        node
    }

    /// Gives a state its rate, or a function its derivative.
    pub fn set_derivative(&mut self, integral: Node, to: Node) {
        if let SeriesOperation::Integral { derivative, .. } = &mut self.operations[integral] {
            *derivative = to;
        }
    }

    pub fn rate(&self, state: usize) -> Node {
        match self.operations[self.states[state]] {
            SeriesOperation::Integral { derivative, .. } => derivative,
            _ => Self::ZERO,
        }
    }

    pub fn constant(&mut self, constant: Constant) -> Node {
        self.push(SeriesOperation::Constant(constant), Variation::Never)
    }

    pub fn time(&mut self) -> Node {
        let start = self.push(SeriesOperation::StartTime, Variation::EachStep);
        self.sum(start, Self::ELAPSED, false)
    }

    pub fn sum(&mut self, a: Node, b: Node, subtract: bool) -> Node {
        let (terms, variation) = ([a, b], self.variations[a].max(self.variations[b]));
        self.push(SeriesOperation::Sum { terms, subtract }, variation)
    }

    pub fn product(&mut self, a: Node, b: Node) -> Node {
        let mut factors = [a, b];
        factors.sort_by_key(|&factor| self.variations[factor]);
        self.push(
            SeriesOperation::Product(factors),
            self.variations[factors[1]],
        )
    }

    pub fn quotient(&mut self, numerator: Node, divisor: Node) -> Node {
        let variation = self.variations[divisor].min(Variation::EachStep);
        let reciprocal = self.push(SeriesOperation::Reciprocal(divisor), variation);
        if variation == Variation::Never {
            return self.product(reciprocal, numerator);
        }
        let quotient = self.len() + 2;
        let known = self.push(
            SeriesOperation::Tail([divisor, quotient]),
            Variation::WithinStep,
        );
        let factors = [reciprocal, self.sum(numerator, known, true)];
        let operation = SeriesOperation::Quotient {
            numerator,
            divisor,
            factors,
        };
        self.push(operation, Variation::WithinStep)
    }

    /// `function(argument)`, whose derivative is still to be set.
    pub fn apply(&mut self, function: Function, argument: Node) -> Node {
        let variation = self.variations[argument];
        let integral = SeriesOperation::Integral {
            seed: Seed::Function(function),
            argument,
            weighted: self.push(SeriesOperation::Weighted(argument), variation),
            derivative: Self::ZERO,
        };
        self.push(integral, variation)
    }

    /// Marks the nodes that the values of `roots` are made of.
    fn operands_of(&self, roots: &[Node]) -> Vec<bool> {
        let mut needed = vec![false; self.len()];
        roots.iter().for_each(|&root| needed[root] = true);
        for node in (0..needed.len()).rev() {
            let operands = match self.operations[node] {
                _ if !needed[node] => continue,
                SeriesOperation::Sum { terms: both, .. } | SeriesOperation::Product(both) => both,
                SeriesOperation::Quotient {
                    numerator, divisor, ..
                } => [numerator, divisor],
                SeriesOperation::Integral { argument, .. } => [argument; 2],
                _ => continue,
            };
            operands.iter().for_each(|&operand| needed[operand] = true);
        }
        needed
    }

    /// Marks the states whose start can affect `state`.
    pub fn influences(&self, state: usize) -> Vec<bool> {
        let mut roots = vec![self.states[state]];
        loop {
            let needed = self.operands_of(&roots);
            let marks: Vec<_> = self.states.iter().map(|&node| needed[node]).collect();
            let count = roots.len();
            roots.truncate(1);
            roots.extend((0..marks.len()).filter(|&i| marks[i]).map(|i| self.rate(i)));
            if roots.len() == count {
                return marks;
            }
        }
    }

    /// The derivatives of `roots`, given those of the states and of time in `known`.
    fn differentiate(&mut self, roots: &[Node], known: &[(Node, Node)]) -> Vec<Node> {
        let needed = self.operands_of(roots);
        let mut slopes = vec![None; self.len()];
        for &(node, slope) in known {
            slopes[node] = Some(slope);
        }
        for node in (0..needed.len()).filter(|&node| needed[node]) {
            slopes[node] = self.slope(node, &slopes);
        }
        let slope = |&root: &Node| slopes[root].unwrap_or(Self::ZERO);
        roots.iter().map(slope).collect()
    }

    /// The derivative of `node`, from those of the nodes before it. `None` is zero.
    fn slope(&mut self, node: Node, slopes: &[Option<Node>]) -> Option<Node> {
        let operation = self.operations[node];
        let mut times = |factor: Node, of: Node| slopes[of].map(|x| self.product(factor, x));
        let (a, b, subtract) = match operation {
            SeriesOperation::Sum {
                terms: [a, b],
                subtract,
            } => (slopes[a], slopes[b], subtract),
            SeriesOperation::Product([a, b]) => {
                let first = times(a, b);
                (first, if a == b { first } else { times(b, a) }, false)
            }
            SeriesOperation::Quotient {
                numerator, divisor, ..
            } => (slopes[numerator], times(node, divisor), true),
            SeriesOperation::Integral {
                seed: Seed::Function(function),
                argument,
                derivative,
                ..
            } => (None, times(derivative, argument), function == Function::Cos),
            _ => return slopes[node],
        };
        let sum = match (a, b) {
            (only, None) => only?,
            (None, Some(only)) if !subtract => only,
            (_, Some(b)) => self.sum(a.unwrap_or(Self::ZERO), b, subtract),
        };
        Some(match operation {
            SeriesOperation::Quotient { divisor, .. } => self.quotient(sum, divisor),
            _ => sum,
        })
    }

    /// The field with its variational equation: after the states come so many tangent vectors.
    pub fn with_tangents(&self, count: usize) -> Self {
        let mut extended = self.clone();
        let rates: Vec<_> = (0..self.states.len()).map(|i| self.rate(i)).collect();
        for _ in 0..count {
            let tangents: Vec<_> = (self.states.iter())
                .map(|&state| (state, extended.add_state()))
                .collect();
            let slopes = extended.differentiate(&rates, &tangents);
            for (&(_, tangent), slope) in tangents.iter().zip(slopes) {
                extended.set_derivative(tangent, slope);
            }
        }
        extended
    }

    /// The rate at which `node` changes along solutions.
    pub fn rate_of(&mut self, node: Node) -> Node {
        let mut known = vec![(Self::ELAPSED, self.constant(Constant::exact(1.0)))];
        known.extend((0..self.states.len()).map(|i| (self.states[i], self.rate(i))));
        self.differentiate(&[node], &known)[0]
    }

    /// The derivative of `node` by each state.
    pub fn gradient(&mut self, node: Node) -> Vec<Node> {
        let (one, states) = (self.constant(Constant::exact(1.0)), self.states.clone());
        let partial = |state| self.differentiate(&[node], &[(state, one)])[0];
        states.into_iter().map(partial).collect()
    }

    /// The same curves, run through faster by a factor that is one more, constant, state. The field
    /// must not read time.
    pub fn with_speed(&self) -> Self {
        let mut faster = self.clone();
        let speed = faster.add_state();
        for (state, &node) in self.states.iter().enumerate() {
            let rate = faster.product(speed, self.rate(state));
            faster.set_derivative(node, rate);
        }
        faster
    }
}
