//! Sums with rational coefficients, by which expressions that are written differently are seen to be equal.

use super::{Graph, Node, Op, Term};
use crate::exact::Exact;
use std::collections::BTreeMap;

/// A longer sum is left whole, so that the work for each is bounded.
const MAX_OPERATIONS: usize = 64;

/// `constant + Σ coefficient·part`. A part that cancels stays, with zero, as its domain still counts.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Linear {
    pub constant: Exact,
    pub parts: BTreeMap<Node, Exact>,
}

impl Linear {
    pub fn zero() -> Self {
        Self {
            constant: 0.into(),
            parts: BTreeMap::new(),
        }
    }

    pub fn of_part(part: Node) -> Self {
        Self {
            constant: 0.into(),
            parts: [(part, 1.into())].into(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.constant.is_zero() && self.parts.values().all(Exact::is_zero)
    }

    /// `self + factor·other`, unless a coefficient grows too long.
    pub fn plus(mut self, factor: &Exact, other: &Self) -> Option<Self> {
        self.constant = self.constant.plus(&factor.times(&other.constant)?)?;
        for (&part, coefficient) in &other.parts {
            let sum = self.parts.entry(part).or_insert_with(|| 0.into());
            *sum = sum.plus(&factor.times(coefficient)?)?;
        }
        Some(self)
    }
}

impl Graph {
    pub fn linear(&mut self, root: Node) -> Linear {
        self.spread(root).unwrap_or_else(|| Linear::of_part(root))
    }

    fn spread(&mut self, root: Node) -> Option<Linear> {
        let (mut sum, mut pending) = (Linear::zero(), vec![(root, Exact::from(1))]);
        for _ in 0..MAX_OPERATIONS {
            let Some((node, factor)) = pending.pop() else {
                return Some(sum);
            };
            if let Some((inner, scale)) = self.scaled(node) {
                pending.push((inner, factor.times(&scale)?));
                continue;
            }
            match *self.op(node) {
                Op::Rational(ref value) => {
                    sum.constant = sum.constant.plus(&factor.times(value)?)?
                }
                Op::Add(a, b) => pending.extend([(a, factor.clone()), (b, factor)]),
                Op::Sub(a, b) => pending.extend([(b, factor.negated()), (a, factor)]),
                // `2*k*x` is stored as `(2*k)*x`.
                Op::Mul(a, b)
                    if let Some(((inner, scale), other)) =
                        self.scaled(a).zip(Some(b)).or(self.scaled(b).zip(Some(a))) =>
                {
                    pending.push((self.node(Op::Mul(inner, other)), factor.times(&scale)?));
                }
                _ => sum = sum.plus(&factor, &Linear::of_part(node))?,
            }
        }
        None
    }

    /// The node of which `node` is a rational multiple, and the factor.
    fn scaled(&self, node: Node) -> Option<(Node, Exact)> {
        match *self.op(node) {
            Op::Neg(a) => Some((a, (-1).into())),
            Op::Mul(a, b) => match (self.op(a), self.op(b)) {
                (Op::Rational(factor), _) => Some((b, factor.clone())),
                (_, Op::Rational(factor)) => Some((a, factor.clone())),
                _ => None,
            },
            _ => None,
        }
    }

    /// The value of `sum`, unless a coefficient is beyond the range of doubles.
    pub fn total(&mut self, sum: &Linear) -> Option<Term> {
        let number = |value: &Exact| value.is_in_range().then(|| Term::from(value.clone()));
        let mut total = number(&sum.constant)?;
        for (&part, coefficient) in &sum.parts {
            let product = self.multiply(&number(coefficient)?, &self.term(part));
            total = self.add(&total, &product);
        }
        Some(total)
    }
}
