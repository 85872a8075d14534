//! Taylor coefficients of a system's solutions, by recurrences over its expression tree.

use super::functions::INVERSES;
use super::{Long, Model, Origin, events::Machine, lowering::Lowering};
use systems::tree::{Expr, Function, System};

/// The index of a series.
pub type Row = usize;

#[derive(Clone, Copy)]
pub(super) enum Node {
    State,
    Time,
    Constant(Long),
    Sum(Row, Row),
    Scaled(Row, Long),
    Product(Row, Row),
    Quotient(Row, Row),
    /// `y = value(a)`, where `y' = sign·a'·partner`.
    Growing {
        value: fn(Long) -> Long,
        argument: Row,
        partner: Row,
        sign: i32,
    },
    /// `y = value(a)`, where `y' = a'/divisor`.
    Inverse {
        value: fn(Long) -> Long,
        argument: Row,
        divisor: Row,
    },
}

/// A system with fixed coefficients, in fixed branches.
pub struct Tape {
    nodes: Vec<Node>,
    rates: Vec<Row>,
    /// The rows that must not reach zero.
    guards: Vec<Row>,
    followed: Vec<Row>,
}

/// The series of every row. The states come first.
pub struct Series {
    values: Vec<Long>,
    length: usize,
}

impl Series {
    pub fn row(&self, row: Row) -> &[Long] {
        &self.values[row * self.length..][..self.length]
    }
}

fn asin(x: Long) -> Long {
    (x * (Long::ONE - x * x).powf(-INVERSES[2])).atan()
}

impl Tape {
    pub(super) fn empty(states: usize) -> Self {
        Self {
            nodes: vec![Node::State; states],
            rates: Vec::new(),
            guards: Vec::new(),
            followed: (0..states).collect(),
        }
    }

    /// The field in the branches that `truths` select, with the outputs and the comparisons.
    pub fn new(system: &System, coefficients: &[Long], truths: &[bool]) -> Self {
        let mut lowering = Lowering::new(system, coefficients, truths);
        for (i, rate) in system.field.iter().enumerate() {
            let row = rate.as_ref().map_or(i + 1, |rate| lowering.lower(rate));
            lowering.tape.rates.push(row);
        }
        for output in &system.outputs {
            let row = lowering.lower(&output.value);
            lowering.tape.followed.push(row);
        }
        for comparison in &system.comparisons {
            let [left, right] = [&comparison.left, &comparison.right].map(|it| lowering.lower(it));
            let row = lowering.tape.difference(left, right);
            lowering.tape.followed.push(row);
        }
        lowering.tape
    }

    /// The field in the branches that are selected at the very start.
    pub fn at(model: &Model, origin: &Origin) -> Option<Self> {
        let truths = Machine::truths_at(model, origin)?;
        Some(Self::new(model.system, &origin.coefficients, &truths))
    }

    /// One expression without the field, and its row. It has a value, but no series.
    pub fn of(system: &System, coefficients: &[Long], truths: &[bool], expr: &Expr) -> (Self, Row) {
        let mut lowering = Lowering::new(system, coefficients, truths);
        let row = lowering.lower(expr);
        (lowering.tape, row)
    }

    /// The row of each state, each output, and each comparison's left side less its right.
    pub fn followed(&self) -> &[Row] {
        &self.followed
    }

    pub(super) fn push(&mut self, node: Node) -> Row {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub(super) fn scaled(&mut self, a: Row, factor: Long) -> Row {
        self.push(match self.nodes[a] {
            Node::Constant(value) => Node::Constant(value * factor),
            _ => Node::Scaled(a, factor),
        })
    }

    pub(super) fn difference(&mut self, a: Row, b: Row) -> Row {
        let negated = self.scaled(b, -Long::ONE);
        self.push(Node::Sum(a, negated))
    }

    pub(super) fn product(&mut self, a: Row, b: Row) -> Row {
        match (self.nodes[a], self.nodes[b]) {
            (Node::Constant(factor), _) => self.scaled(b, factor),
            (_, Node::Constant(factor)) => self.scaled(a, factor),
            _ => self.push(Node::Product(a, b)),
        }
    }

    pub(super) fn quotient(&mut self, a: Row, b: Row) -> Row {
        if let Node::Constant(divisor) = self.nodes[b] {
            return self.scaled(a, divisor.recip());
        }
        self.guards.push(b);
        self.push(Node::Quotient(a, b))
    }

    pub(super) fn power(&mut self, base: Row, exponent: Row) -> Row {
        if let Node::Constant(value) = self.nodes[exponent]
            && let n = value.approximate() as i32
            && Long::integer(n) == value
        {
            let one = self.push(Node::Constant(Long::ONE));
            let power = (0..n.abs()).fold(one, |power, _| self.product(power, base));
            return if n < 0 {
                self.quotient(one, power)
            } else {
                power
            };
        }
        let ln = self.call(Function::Ln, base);
        let ln = self.product(ln, exponent);
        self.call(Function::Exp, ln)
    }

    fn root(&mut self, base: Row, degree: usize) -> Row {
        let exponent = self.push(Node::Constant(INVERSES[degree]));
        self.power(base, exponent)
    }

    /// The rows of sine and cosine, or of their hyperbolic kin.
    fn pair(&mut self, argument: Row, circular: bool) -> (Row, Row) {
        let values: [fn(Long) -> Long; 2] = match circular {
            true => [|x| x.sin_cos().0, |x| x.sin_cos().1],
            false => [|x| x.sinh_cosh().0, |x| x.sinh_cosh().1],
        };
        let (odd, even) = (self.nodes.len(), self.nodes.len() + 1);
        let links = [(even, 1), (odd, if circular { -1 } else { 1 })];
        for (value, (partner, sign)) in values.into_iter().zip(links) {
            self.push(Node::Growing {
                value,
                argument,
                partner,
                sign,
            });
        }
        (odd, even)
    }

    pub(super) fn call(&mut self, function: Function, argument: Row) -> Row {
        use Function::*;
        let inverse = |value, divisor| Node::Inverse {
            value,
            argument,
            divisor,
        };
        match function {
            Sqrt => self.root(argument, 2),
            Cbrt => {
                let square = self.product(argument, argument);
                let root = self.root(square, 3);
                self.quotient(argument, root)
            }
            Exp => self.push(Node::Growing {
                value: Long::exp,
                argument,
                partner: self.nodes.len(),
                sign: 1,
            }),
            Ln => {
                self.guards.push(argument);
                self.push(inverse(Long::ln, argument))
            }
            Log2 | Log10 => {
                let base = Long::integer(if function == Log2 { 2 } else { 10 });
                let ln = self.call(Ln, argument);
                self.scaled(ln, base.ln().recip())
            }
            Sin | Sinh => self.pair(argument, function == Sin).0,
            Cos | Cosh => self.pair(argument, function == Cos).1,
            Tan | Tanh => {
                let (odd, even) = self.pair(argument, function == Tan);
                self.quotient(odd, even)
            }
            Atan | Asin => {
                let one = self.push(Node::Constant(Long::ONE));
                let square = self.product(argument, argument);
                if function == Atan {
                    let divisor = self.push(Node::Sum(one, square));
                    return self.push(inverse(Long::atan, divisor));
                }
                let rest = self.difference(one, square);
                let divisor = self.root(rest, 2);
                self.push(inverse(asin, divisor))
            }
            Acos => {
                let right_angle = self.push(Node::Constant(Long::pi().shift(-1)));
                let asin = self.call(Asin, argument);
                self.difference(right_angle, asin)
            }
        }
    }

    /// The rows whose zeros are the edge of the field's domain.
    pub fn guards(&self) -> impl Iterator<Item = Row> {
        self.guards.iter().copied()
    }

    /// The series through `state` at `time`: the states' up to `order`, the others' one less. `None`
    /// outside the domain, or where an exponential is far beyond the range of doubles.
    pub fn expand(&self, time: Long, state: &[Long], order: usize) -> Option<Series> {
        let length = order + 1;
        let mut values = vec![Long::ZERO; self.nodes.len() * length];
        // `k` times the coefficient `k` of each function's argument, or of the function itself.
        let mut slopes = values.clone();
        let mut reciprocals = vec![Long::ZERO; self.nodes.len()];
        for k in 0..order {
            let whole = Long::integer(k as u32);
            for (row, node) in self.nodes.iter().enumerate() {
                let of = |row: Row| &values[row * length..][..=k];
                let slopes = &mut slopes[row * length..][..=k];
                let value = match *node {
                    Node::State if k == 0 => state[row],
                    Node::State => of(self.rates[row])[k - 1] * INVERSES[k],
                    Node::Time => *[time, Long::ONE].get(k).unwrap_or(&Long::ZERO),
                    Node::Constant(value) if k == 0 => value,
                    Node::Constant(_) => continue,
                    Node::Sum(a, b) => of(a)[k] + of(b)[k],
                    Node::Scaled(a, factor) => of(a)[k] * factor,
                    Node::Product(a, b) => Long::convolve(of(a), of(b)),
                    Node::Quotient(a, b) => {
                        if k == 0 {
                            reciprocals[row] = Some(of(b)[0]).filter(|x| *x != Long::ZERO)?.recip();
                        }
                        (of(a)[k] - Long::convolve(&of(row)[..k], &of(b)[1..])) * reciprocals[row]
                    }
                    Node::Growing {
                        value, argument, ..
                    } if k == 0 => value(Some(of(argument)[0]).filter(|x| x.log2() < 16.0)?),
                    Node::Growing {
                        argument,
                        partner,
                        sign,
                        ..
                    } => {
                        slopes[k] = of(argument)[k] * whole * Long::integer(sign);
                        Long::convolve(&slopes[1..], &of(partner)[..k]) * INVERSES[k]
                    }
                    Node::Inverse {
                        value,
                        argument,
                        divisor,
                    } if k == 0 => {
                        reciprocals[row] =
                            Some(of(divisor)[0]).filter(|x| *x > Long::ZERO)?.recip();
                        value(of(argument)[0])
                    }
                    Node::Inverse {
                        argument, divisor, ..
                    } => {
                        let known = Long::convolve(&slopes[1..k], &of(divisor)[1..k]);
                        slopes[k] = (of(argument)[k] * whole - known) * reciprocals[row];
                        slopes[k] * INVERSES[k]
                    }
                };
                values[row * length + k] = value;
            }
        }
        for (i, &rate) in self.rates.iter().enumerate() {
            values[i * length + order] = match order {
                0 => state[i],
                _ => values[rate * length + order - 1] * INVERSES[order],
            };
        }
        Some(Series { values, length })
    }
}
