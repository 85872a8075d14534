//! The expression graph, in which equal subexpressions are one node.

mod degree;
mod derive;
mod estimate;
mod linear;
mod term;
mod whole;

pub use derive::{Jacobian, jacobian};
pub use linear::Linear;
pub use term::Term;

use crate::exact::{Enclosure, Exact, Irrational};
use crate::function::Function;
use std::collections::{BTreeSet, HashMap};

/// A position in the graph. Every operand comes before the node that uses it.
pub type Node = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Rational(Exact),
    Irrational(Irrational),
    Parameter(usize),
    State(usize),
    Time,
    /// One in the given column of the Jacobian, and zero in the others.
    Seed(usize),
    Neg(Node),
    Add(Node, Node),
    Sub(Node, Node),
    Mul(Node, Node),
    /// A quotient. If the divisor is fixed, so is the numerator.
    Div(Node, Node),
    /// An integer power, other than the zeroth and first.
    Power(Node, i32),
    Apply(Function, Node),
    /// A power whose fixed exponent may turn out to be an integer at run time.
    Raise(Node, Node),
    /// The derivative of [`Op::Raise`] by its base.
    RaiseSlope(Node, Node),
    /// One of two values. The number is the condition under which it is the first, until
    /// [`crate::hybrid`] puts a hidden parameter in its place.
    Select(usize, Kink, Node, Node),
}

/// The function of its operands that a select is. The runtime has an enum with the same variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kink {
    None,
    Max,
    Min,
    Abs,
}

impl Op {
    pub fn operands(&self) -> impl Iterator<Item = Node> + use<> {
        let operands = match *self {
            Self::Rational(_) | Self::Irrational(_) | Self::Parameter(_) => [None, None],
            Self::State(_) | Self::Time | Self::Seed(_) => [None, None],
            Self::Neg(a) | Self::Power(a, _) | Self::Apply(_, a) => [Some(a), None],
            Self::Add(a, b) | Self::Sub(a, b) | Self::Mul(a, b) | Self::Div(a, b) => {
                [Some(a), Some(b)]
            }
            Self::Raise(a, b) | Self::RaiseSlope(a, b) | Self::Select(_, _, a, b) => {
                [Some(a), Some(b)]
            }
        };
        operands.into_iter().flatten()
    }

    /// The same operation on other operands.
    pub fn map(&self, new: impl Fn(Node) -> Node) -> Self {
        let mut op = self.clone();
        match &mut op {
            Self::Neg(a) | Self::Power(a, _) | Self::Apply(_, a) => *a = new(*a),
            Self::Add(a, b)
            | Self::Sub(a, b)
            | Self::Mul(a, b)
            | Self::Div(a, b)
            | Self::Raise(a, b)
            | Self::RaiseSlope(a, b)
            | Self::Select(_, _, a, b) => (*a, *b) = (new(*a), new(*b)),
            _ => {}
        }
        op
    }
}

/// What a node depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Constants and parameters only, the hidden ones included.
    Fixed,
    /// States or time.
    Varying,
    /// The column of the Jacobian.
    Tangent,
}

#[derive(Clone, Default)]
pub struct Graph {
    /// Each with whether a select is among all that it needs.
    nodes: Vec<(Op, Level, bool)>,
    known: HashMap<Op, Node>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn op(&self, node: Node) -> &Op {
        &self.nodes[node].0
    }

    pub fn level(&self, node: Node) -> Level {
        self.nodes[node].1
    }

    pub fn is_fixed(&self, node: Node) -> bool {
        self.level(node) == Level::Fixed
    }

    pub fn has_select(&self, node: Node) -> bool {
        self.nodes[node].2
    }

    /// The enclosure of a node that is a single number.
    pub fn constant(&self, node: Node) -> Option<Enclosure> {
        match self.op(node) {
            Op::Rational(value) => Some(value.enclosure()),
            Op::Irrational(value) => Some(value.enclosure()),
            _ => None,
        }
    }

    pub fn is_constant(&self, node: Node) -> bool {
        matches!(self.op(node), Op::Rational(_) | Op::Irrational(_))
    }

    /// The node for `op`. The earlier operand of a sum or product comes first.
    pub fn node(&mut self, op: Op) -> Node {
        let op = match op {
            Op::Add(a, b) => Op::Add(a.min(b), a.max(b)),
            Op::Mul(a, b) if a == b => Op::Power(a, 2),
            Op::Mul(a, b) => Op::Mul(a.min(b), a.max(b)),
            other => other,
        };
        if let Some(&node) = self.known.get(&op) {
            return node;
        }
        let level = match op {
            Op::State(_) | Op::Time => Level::Varying,
            Op::Seed(_) => Level::Tangent,
            _ => op
                .operands()
                .map(|a| self.level(a))
                .max()
                .unwrap_or(Level::Fixed),
        };
        let has_select = matches!(op, Op::Select(..)) || op.operands().any(|a| self.has_select(a));
        self.known.insert(op.clone(), self.len());
        self.nodes.push((op, level, has_select));
        self.len() - 1
    }

    pub fn rational(&mut self, value: impl Into<Exact>) -> Node {
        self.node(Op::Rational(value.into()))
    }

    /// The nodes that `roots` need, in order.
    pub fn needed(&self, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let (mut pending, mut needed) = (BTreeSet::from_iter(roots), Vec::new());
        while let Some(node) = pending.pop_last() {
            pending.extend(self.op(node).operands());
            needed.push(node);
        }
        needed.reverse();
        needed
    }
}
