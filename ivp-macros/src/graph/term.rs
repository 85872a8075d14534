//! Arithmetic that simplifies as it builds the graph.
//!
//! No rule here drops a node, so an undefined operand always reaches the result: `0*(1/x)` stays
//! a product, and `x/x` a quotient.

use super::{Graph, Node, Op};
use crate::exact::Exact;
use crate::function::Function;

/// A product whose constant and fixed factors are kept apart, so that they merge with their kind
/// and stay out of convolutions.
#[derive(Clone, Debug)]
pub struct Term {
    /// Always within the range of doubles.
    coefficient: Exact,
    fixed: Option<Node>,
    varying: Option<Node>,
}

impl<T: Into<Exact>> From<T> for Term {
    fn from(value: T) -> Self {
        Self {
            coefficient: value.into(),
            fixed: None,
            varying: None,
        }
    }
}

impl Term {
    pub fn as_constant(&self) -> Option<&Exact> {
        (self.fixed.is_none() && self.varying.is_none()).then_some(&self.coefficient)
    }

    /// Whether it is zero wherever it is defined.
    pub fn is_zero(&self) -> bool {
        self.coefficient.is_zero()
    }

    pub fn negated(&self) -> Self {
        Self {
            coefficient: self.coefficient.negated(),
            ..*self
        }
    }

    fn negated_if(&self, condition: bool) -> Self {
        if condition {
            self.negated()
        } else {
            self.clone()
        }
    }
}

impl Graph {
    pub fn term(&self, node: Node) -> Term {
        match self.op(node) {
            Op::Rational(value) => value.clone().into(),
            _ if self.is_fixed(node) => Term {
                fixed: Some(node),
                ..1.into()
            },
            _ => Term {
                varying: Some(node),
                ..1.into()
            },
        }
    }

    pub fn build(&mut self, op: Op) -> Term {
        let node = self.node(op);
        self.term(node)
    }

    /// Multiplies the factors out.
    pub fn settle(&mut self, term: &Term) -> Node {
        let Some(first) = term.fixed.or(term.varying) else {
            return self.rational(term.coefficient.clone());
        };
        let scaled = match term.coefficient.to_integer() {
            Some(1) => first,
            Some(-1) => self.node(Op::Neg(first)),
            _ => {
                let coefficient = self.rational(term.coefficient.clone());
                self.node(Op::Mul(coefficient, first))
            }
        };
        match term.fixed.and(term.varying) {
            Some(varying) => self.node(Op::Mul(scaled, varying)),
            None => scaled,
        }
    }

    /// Whether the coefficient is negative, and the node for the term without that sign.
    pub fn split_sign(&mut self, term: &Term) -> (bool, Node) {
        let negative = term.coefficient.is_negative();
        (negative, self.settle(&term.negated_if(negative)))
    }

    /// Whether the coefficient is negative, and a node with the sign of the term without it.
    pub fn split_factor(&mut self, term: &Term) -> (bool, Node) {
        if term.is_zero() || !term.coefficient.is_moderate() {
            return self.split_sign(term);
        }
        let rest = Term {
            coefficient: 1.into(),
            ..*term
        };
        (term.coefficient.is_negative(), self.settle(&rest))
    }

    pub fn add(&mut self, a: &Term, b: &Term) -> Term {
        match (a.as_constant(), b.as_constant()) {
            (Some(zero), _) if zero.is_zero() => return b.clone(),
            (_, Some(zero)) if zero.is_zero() => return a.clone(),
            (Some(a), Some(b)) if let Some(sum) = a.plus(b).filter(Exact::is_in_range) => {
                return sum.into();
            }
            _ => {}
        }
        if a.varying.is_none() && b.varying.is_some() {
            return self.add(b, a);
        }
        let (negative, left) = self.split_sign(a);
        if a.varying.is_some() && b.varying.is_none() {
            // A fixed summand takes the sign, as it costs nothing beyond order 0: `1 - y = -(y + -1)`.
            let right = self.settle(&b.negated_if(negative));
            return self.build(Op::Add(left, right)).negated_if(negative);
        }
        let (also_negative, right) = self.split_sign(b);
        if negative == also_negative {
            return self.build(Op::Add(left, right)).negated_if(negative);
        }
        let (plus, minus) = if negative {
            (right, left)
        } else {
            (left, right)
        };
        match self.known.get(&Op::Sub(minus, plus)) {
            Some(&opposite) => self.term(opposite).negated(),
            None => self.build(Op::Sub(plus, minus)),
        }
    }

    /// Leaves an extreme coefficient where it was written: it may be what keeps a product in range.
    fn regroupable(&mut self, term: &Term) -> Term {
        if term.coefficient.is_moderate() || term.as_constant().is_some() {
            return term.clone();
        }
        let node = self.settle(term);
        self.term(node)
    }

    /// Two terms, ready for their like factors to merge. One that was written as a group, such as
    /// `(x/s)`, stays one: its parameter may be what keeps the product in range.
    fn factors(&mut self, a: &Term, b: &Term) -> [Term; 2] {
        let grouped = a.varying.and(b.varying).and(b.fixed).is_some();
        [a, b].map(|term| match term.fixed {
            Some(_) if grouped => {
                let node = self.settle(term);
                self.term(node)
            }
            _ => self.regroupable(term),
        })
    }

    pub fn multiply(&mut self, a: &Term, b: &Term) -> Term {
        let [a, b] = self.factors(a, b);
        let Some(coefficient) = a
            .coefficient
            .times(&b.coefficient)
            .filter(Exact::is_in_range)
        else {
            let op = Op::Mul(self.settle(&a), self.settle(&b));
            return self.build(op);
        };
        let mut product = |a: Option<Node>, b: Option<Node>| match (a, b) {
            (Some(a), Some(b)) => Some(self.node(Op::Mul(a, b))),
            _ => a.or(b),
        };
        Term {
            coefficient,
            fixed: product(a.fixed, b.fixed),
            varying: product(a.varying, b.varying),
        }
    }

    pub fn divide(&mut self, a: &Term, b: &Term) -> Term {
        let [a, b] = self.factors(a, b);
        let reciprocal = match b.coefficient.reciprocal().filter(Exact::is_in_range) {
            Some(reciprocal) => reciprocal.into(),
            None => {
                let op = Op::Div(self.rational(1), self.rational(b.coefficient.clone()));
                self.build(op)
            }
        };
        let mut quotient = |a: Option<Node>, b: Option<Node>| {
            let Some(divisor) = b else { return a };
            let numerator = a.unwrap_or_else(|| self.rational(1));
            Some(self.node(Op::Div(numerator, divisor)))
        };
        let rest = Term {
            fixed: quotient(a.fixed, b.fixed),
            varying: quotient(a.varying, b.varying),
            ..a
        };
        self.multiply(&rest, &reciprocal)
    }

    pub fn power(&mut self, base: &Term, exponent: i32) -> Term {
        let folded = base.as_constant().and_then(|base| base.power(exponent));
        if let Some(power) = folded.filter(Exact::is_in_range) {
            return power.into();
        }
        match exponent {
            0 => {
                let defined = self.multiply(base, &0.into());
                self.add(&defined, &1.into())
            }
            1 => base.clone(),
            // Factors stay inside: `(x/k)^20` may be in range where `x^20` is not.
            _ => {
                let (negative, size) = self.split_sign(base);
                self.build(Op::Power(size, exponent))
                    .negated_if(negative && exponent % 2 != 0)
            }
        }
    }

    pub fn apply(&mut self, function: Function, argument: &Term) -> Term {
        let argument = self.settle(argument);
        self.build(Op::Apply(function, argument))
    }

    /// A power whose exponent is not known to be an integer.
    pub fn raise(&mut self, base: &Term, exponent: &Term) -> Term {
        match exponent.as_constant() {
            Some(half) if *half == Exact::ratio(1, 2) => return self.apply(Function::Sqrt, base),
            Some(real) => return self.apply(Function::Power(real.clone()), base),
            None => {}
        }
        if exponent.varying.is_none() {
            let exponent = self.settle(exponent);
            if self.may_be_whole(exponent) {
                let base = self.settle(base);
                return self.build(Op::Raise(base, exponent));
            }
        }
        let logarithm = self.apply(Function::Ln, base);
        let product = self.multiply(exponent, &logarithm);
        self.apply(Function::Exp, &product)
    }
}
