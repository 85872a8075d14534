//! Turns expression trees into the rows of a tape. Of each choice it takes one branch.

use super::tape::{Node, Row};
use super::{Long, Tape, model::decimal};
use systems::tree::{Expr, Operator, System};

pub struct Lowering<'a> {
    pub tape: Tape,
    system: &'a System,
    coefficients: &'a [Long],
    /// Whether each comparison holds.
    truths: &'a [bool],
    lets: Vec<Row>,
}

impl<'a> Lowering<'a> {
    pub fn new(system: &'a System, coefficients: &'a [Long], truths: &'a [bool]) -> Self {
        let mut lowering = Self {
            tape: Tape::empty(system.states()),
            system,
            coefficients,
            truths,
            lets: Vec::new(),
        };
        for value in &system.lets {
            let row = lowering.lower(value);
            lowering.lets.push(row);
        }
        lowering
    }

    fn constant(&mut self, value: Long) -> Row {
        self.tape.push(Node::Constant(value))
    }

    /// The left side of a comparison, or else the right.
    fn side(&mut self, comparison: usize, left: bool) -> Row {
        let comparison = &self.system.comparisons[comparison];
        self.lower(if left {
            &comparison.left
        } else {
            &comparison.right
        })
    }

    pub fn lower(&mut self, expr: &Expr) -> Row {
        match expr {
            Expr::State(i) => *i,
            Expr::Let(i) => self.lets[*i],
            Expr::Time => self.tape.push(Node::Time),
            Expr::Coefficient(i) => self.constant(self.coefficients[*i]),
            Expr::Number(hundredths) => self.constant(decimal(*hundredths, -2)),
            Expr::Pi => self.constant(Long::pi()),
            Expr::Neg(x) => {
                let x = self.lower(x);
                self.tape.scaled(x, -Long::ONE)
            }
            Expr::Call(function, x) => {
                let x = self.lower(x);
                self.tape.call(*function, x)
            }
            Expr::Binary(operator, a, b) => {
                let (a, b) = (self.lower(a), self.lower(b));
                match operator {
                    Operator::Add => self.tape.push(Node::Sum(a, b)),
                    Operator::Sub => self.tape.difference(a, b),
                    Operator::Mul => self.tape.product(a, b),
                    Operator::Div => self.tape.quotient(a, b),
                    Operator::Pow | Operator::PowCall(_) => self.tape.power(a, b),
                }
            }
            Expr::Coupling(function, own) => {
                let zero = self.constant(Long::ZERO);
                (0..self.system.states()).fold(zero, |sum, other| {
                    let gap = self.tape.difference(other, *own);
                    let term = self.tape.call(*function, gap);
                    self.tape.push(Node::Sum(sum, term))
                })
            }
            Expr::Abs(comparison) => {
                let sign = if self.truths[*comparison] { 1 } else { -1 };
                let x = self.side(*comparison, true);
                self.tape.scaled(x, Long::integer(sign))
            }
            Expr::Min(comparison) => self.side(*comparison, !self.truths[*comparison]),
            Expr::Max(comparison) => self.side(*comparison, self.truths[*comparison]),
            Expr::If(condition, a, b) => {
                self.lower(if condition.holds(self.truths) { a } else { b })
            }
        }
    }
}
