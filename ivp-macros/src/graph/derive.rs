//! Symbolic partial derivatives, of a size linear in the field's.

use super::{Graph, Kink, Node, Op, Term};
use crate::exact::{Exact, Irrational};
use crate::function::Function;
use std::collections::BTreeMap;

/// Sparse derivatives may take this many nodes and entries for each node of the field.
const GROWTH: usize = 4;
/// What a small system may take besides.
const ALLOWANCE: usize = 256;

/// The partial derivatives that are not known to be zero. Time is the last column.
pub enum Jacobian {
    /// The row, column and node of each entry.
    Sparse(Vec<(usize, usize, Node)>),
    /// Each row with one node, which gives the entry of whichever column the seeds select.
    ByColumn(Vec<(usize, Node)>),
}

/// The derivatives of one node, by column.
type Gradient = BTreeMap<usize, Term>;

/// Differentiates `rates`, in a copy of the graph.
pub fn jacobian(graph: &Graph, rates: &[Node]) -> (Graph, Jacobian) {
    let budget = GROWTH * graph.len() + ALLOWANCE;
    let mut sparse = graph.clone();
    if let Some(entries) = sparse.differentiate(rates, budget, |_, column| (column, 1.into())) {
        return (sparse, Jacobian::Sparse(entries));
    }
    let mut dense = graph.clone();
    let seed = |graph: &mut Graph, column| (0, graph.build(Op::Seed(column)));
    let entries = dense
        .differentiate(rates, usize::MAX, seed)
        .into_iter()
        .flatten();
    let rows = entries.map(|(row, _, node)| (row, node)).collect();
    (dense, Jacobian::ByColumn(rows))
}

impl Graph {
    /// One forward pass of the chain rule. It gives up if the result would outgrow `budget`.
    fn differentiate(
        &mut self,
        rates: &[Node],
        budget: usize,
        seed: fn(&mut Self, usize) -> (usize, Term),
    ) -> Option<Vec<(usize, usize, Node)>> {
        let mut gradients = vec![Gradient::new(); self.len()];
        let mut work = 0;
        for node in self.needed(rates.iter().copied()) {
            gradients[node] = match *self.op(node) {
                _ if self.is_fixed(node) => continue,
                Op::State(column) => [seed(self, column)].into(),
                Op::Time => [seed(self, rates.len())].into(),
                Op::Select(choice, _, a, b) => self.select(choice, [&gradients[a], &gradients[b]]),
                _ => self.chain(node, &gradients),
            };
            work += gradients[node].len();
            if self.len() > budget || work / GROWTH > budget {
                return None;
            }
        }
        let mut entries = Vec::new();
        for (row, &rate) in rates.iter().enumerate() {
            for (&column, entry) in &gradients[rate] {
                entries.push((row, column, self.settle(entry)));
            }
        }
        (self.len() + entries.len() <= budget).then_some(entries)
    }

    /// With its choice held, a select is linear in its operands.
    fn select(&mut self, choice: usize, gradients: [&Gradient; 2]) -> Gradient {
        let (zero, mut selected) = (Term::from(0), Gradient::new());
        for &column in gradients.into_iter().flat_map(Gradient::keys) {
            let [a, b] =
                gradients.map(|gradient| self.settle(gradient.get(&column).unwrap_or(&zero)));
            let entry = match a == b {
                true => self.term(a),
                false => self.build(Op::Select(choice, Kink::None, a, b)),
            };
            selected.insert(column, entry);
        }
        selected
    }

    fn chain(&mut self, node: Node, gradients: &[Gradient]) -> Gradient {
        let op = self.op(node).clone();
        let mut gradient = Gradient::new();
        for (operand, partial) in op.operands().zip(self.partials(node)) {
            for (&column, inner) in &gradients[operand] {
                let mut entry = self.multiply(&partial, inner);
                if let Some(earlier) = gradient.get(&column) {
                    entry = self.add(earlier, &entry);
                }
                gradient.insert(column, entry);
            }
        }
        // The runtime makes a row undefined wherever its field is, so zeros can go.
        gradient.retain(|_, entry| !entry.is_zero());
        if let Op::Div(_, divisor) = op {
            let divisor = self.term(divisor);
            for entry in gradient.values_mut() {
                *entry = self.divide(entry, &divisor);
            }
        }
        gradient
    }

    /// The derivatives of `node` by its operands. Those of a quotient lack the division by its divisor.
    fn partials(&mut self, node: Node) -> [Term; 2] {
        let only = match self.op(node).clone() {
            Op::Add(..) => return [1.into(), 1.into()],
            Op::Sub(..) => return [1.into(), (-1).into()],
            Op::Mul(a, b) => return [self.term(b), self.term(a)],
            Op::Div(..) => return [1.into(), self.term(node).negated()],
            Op::Neg(_) => (-1).into(),
            Op::Power(base, exponent) => {
                let lower = self.power(&self.term(base), exponent - 1);
                self.multiply(&exponent.into(), &lower)
            }
            Op::Apply(function, argument) => self.slope(&function, argument, node),
            Op::Raise(base, exponent) => self.build(Op::RaiseSlope(base, exponent)),
            _ => 0.into(),
        };
        [only, 0.into()]
    }

    /// The derivative of `function`, which maps `argument` to `result`. Each formula uses one of
    /// the two once, so that intervals overestimate nothing.
    pub fn slope(&mut self, function: &Function, argument: Node, result: Node) -> Term {
        let (u, w, one) = (self.term(argument), self.term(result), Term::from(1));
        match function {
            Function::Exp => w,
            Function::Sqrt => self.divide(&Exact::ratio(1, 2).into(), &w),
            Function::Cbrt => {
                let inverse_square = self.power(&w, -2);
                self.divide(&inverse_square, &3.into())
            }
            Function::Ln => self.divide(&one, &u),
            Function::Log2 | Function::Log10 => {
                let binary = *function == Function::Log2;
                let factor = if binary {
                    Irrational::Log2E
                } else {
                    Irrational::Log10E
                };
                let factor = self.build(Op::Irrational(factor));
                self.divide(&factor, &u)
            }
            Function::Sin => self.apply(Function::Cos, &u),
            Function::Cos => self.apply(Function::Sin, &u).negated(),
            Function::Sinh => self.apply(Function::Cosh, &u),
            Function::Cosh => self.apply(Function::Sinh, &u),
            Function::Tan => self.one_plus_square(1, &w),
            Function::Tanh => self.one_plus_square(-1, &w),
            Function::Atan => {
                let divisor = self.one_plus_square(1, &u);
                self.divide(&one, &divisor)
            }
            Function::Asin | Function::Acos => {
                let base = self.one_plus_square(-1, &u);
                let slope = self.apply(Function::Power(Exact::ratio(-1, 2)), &base);
                if *function == Function::Asin {
                    slope
                } else {
                    slope.negated()
                }
            }
            Function::Power(exponent) => {
                let lower = self.raise(&u, &exponent.less_one().into());
                self.multiply(&exponent.clone().into(), &lower)
            }
        }
    }

    /// `1 + sign·a²`.
    fn one_plus_square(&mut self, sign: i32, a: &Term) -> Term {
        let square = self.power(a, 2);
        let signed = self.multiply(&sign.into(), &square);
        self.add(&1.into(), &signed)
    }
}
