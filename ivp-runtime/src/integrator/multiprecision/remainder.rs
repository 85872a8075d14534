//! Proves that computed polynomials are close to the true series, for the whole step.
//!
//! Let `c` be a node's polynomial, `t` its true Taylor series in the scaled time `s`, and
//! `e = t - c`. Errors are measured as `E = Σ w[k]·|e[k]|` over `k ≥ 1`, with weights that fall as
//! `w[k + 1] = w[k]·(k + 1)/λ` until they reach 1 at `k = λ`. A product with any series `a` moves
//! errors to higher orders, so it multiplies `E` by at most `‖a‖ = Σ|a[k]|`; integrating divides it
//! by `λ`. Each operation thus bounds its own `E` by those of its operands, plus what it rounded away
//! and the terms of its product beyond the last order. Call that map Φ.
//!
//! If `Φ(E) ≤ E`, then `E` bounds the errors: each coefficient depends only on those computed before
//! it, so this follows by induction for the sums up to any order. Then every series converges for
//! `|s| ≤ 1`, and is within `|e[0]| + E` of its polynomial there. A quotient's error feeds back into
//! itself, so the test also shows that `Σ|d[k]| < 2·|d[0]|` for its divisor `d`, which then has no
//! zero. The derivative of each function that has an edge holds a divisor that vanishes there, except
//! for the tangent, which would diverge. So the field is smooth along the solution.

use super::expansion::CoefficientTable;
use super::program::{Node, Program, SeriesOperation, Variation};
use crate::arithmetic::long::Magnitude;
use alloc::vec::Vec;

/// λ. A step times the field's Lipschitz constant must stay under it. More loosens the bounds.
pub const LAMBDA: usize = 6;
/// `w[1] = λ^(λ - 1)/λ!`, rounded up. Errors of order 0 get this weight too.
const FIRST_WEIGHT: f64 = 10.81;
/// How far a bound that feeds back is raised beyond need. More ends the search sooner.
const HEADROOM: f64 = 1.125;
/// The sweeps after which the search gives up, besides one for each state.
const SWEEPS: usize = 40;

/// What is known of one node.
#[derive(Clone, Copy, Debug)]
pub struct NodeBounds {
    /// `|e[0]|`.
    pub initial: Magnitude,
    /// `E`.
    pub later: Magnitude,
    /// `‖c‖`.
    pub norm: Magnitude,
    /// `|c[0]|`.
    constant: Magnitude,
    /// `‖c‖` without order 0.
    movement: Magnitude,
    /// `w[1]·|e[0]|`.
    weighted_initial: Magnitude,
    /// The part of `E` that the node makes itself.
    own: Magnitude,
}

impl NodeBounds {
    /// Before the search, which starts from the guess `later`.
    pub fn new(initial: Magnitude, later: Magnitude) -> Self {
        Self {
            initial,
            later,
            norm: Magnitude::ZERO,
            weighted_initial: initial * FIRST_WEIGHT,
            own: Magnitude::ZERO,
            constant: Magnitude::ZERO,
            movement: Magnitude::ZERO,
        }
    }

    /// A bound on `|t(s) - c(s)|`, for `|s| ≤ 1`.
    pub fn error(&self) -> Magnitude {
        self.initial + self.later
    }

    /// The weighted error, order 0 included.
    fn whole(&self) -> Magnitude {
        self.weighted_initial + self.later
    }
}

/// The two polynomials whose product a node computes, if any.
pub fn factors(operation: SeriesOperation) -> Option<[Node; 2]> {
    match operation {
        SeriesOperation::Product(factors)
        | SeriesOperation::Tail(factors)
        | SeriesOperation::Quotient { factors, .. } => Some(factors),
        SeriesOperation::Integral {
            weighted,
            derivative,
            ..
        } => Some([weighted, derivative]),
        _ => None,
    }
}

/// A bound on the terms of a product that have no place among so many `orders`.
pub fn truncated(table: &impl CoefficientTable, [a, b]: [Node; 2], orders: usize) -> Magnitude {
    let (mut last, mut sum) = (Magnitude::ZERO, Magnitude::ZERO);
    for j in 1..table.len(a).min(orders) {
        last = last + table.size(b, orders - j);
        sum = sum + table.size(a, j) * last;
    }
    sum
}

/// Searches for bounds with `Φ(E) ≤ E`, and says whether it found them. The table has `orders ≥ λ`
/// coefficients, and the step's length in it is off by at most `step_error`.
pub fn prove(
    program: &Program,
    table: &impl CoefficientTable,
    orders: usize,
    step_error: Magnitude,
    bounds: &mut [NodeBounds],
) -> bool {
    for (node, bounds) in bounds.iter_mut().enumerate() {
        (bounds.constant, bounds.movement) = (table.norm(node, 0..1), table.norm(node, 1..orders));
        bounds.norm = bounds.constant + bounds.movement;
    }
    let moving: Vec<Node> = (0..program.len())
        .filter(|&node| program.variations[node] == Variation::WithinStep)
        .collect();
    for &node in &moving {
        bounds[node].own = match program.operations[node] {
            SeriesOperation::Elapsed => step_error * FIRST_WEIGHT,
            operation => own_error(operation, node, table, orders, bounds),
        };
    }
    for _ in 0..SWEEPS + program.states.len() {
        let mut holds = true;
        for &node in &moving {
            let operation = program.operations[node];
            let image = bounds[node].own + inherited_error(operation, bounds);
            if image > bounds[node].later {
                if !image.is_finite() {
                    return false;
                }
                holds = false;
                bounds[node].later = match operation {
                    SeriesOperation::Integral { .. } | SeriesOperation::Quotient { .. } => {
                        image * HEADROOM
                    }
                    _ => image,
                };
            }
        }
        if holds {
            return bounds
                .iter()
                .all(|node| (node.norm + node.initial).is_finite());
        }
    }
    false
}

/// What a node loses to rounding and truncation.
fn own_error(
    operation: SeriesOperation,
    node: Node,
    table: &impl CoefficientTable,
    orders: usize,
    bounds: &[NodeBounds],
) -> Magnitude {
    let rounding = |terms, first| table.rounding(node, orders, terms, first) * FIRST_WEIGHT;
    let Some(factors) = factors(operation) else {
        return rounding(bounds[node].movement, Program::ZERO);
    };
    let [a, b] = factors.map(|factor| &bounds[factor]);
    let rounding = rounding(a.movement * b.norm + a.norm * b.movement, factors[0]);
    let truncation = truncated(table, factors, orders);
    match operation {
        // The weighted polynomial is off from `k·u[k]` by its own error.
        SeriesOperation::Integral { .. } => {
            rounding + truncation * (1.0 / orders as f64).next_up() + a.own * b.norm
        }
        _ => rounding + truncation,
    }
}

/// What the errors of its operands add to a node's.
#[inline]
fn inherited_error(operation: SeriesOperation, bounds: &[NodeBounds]) -> Magnitude {
    // The orders from 1 on of `a`, times all of `b`: t·t' - c·c' = c·e' + e·t'.
    let tail =
        |a: &NodeBounds, b: &NodeBounds| a.movement * b.whole() + a.later * (b.norm + b.whole());
    match operation {
        SeriesOperation::Sum { terms: [a, b], .. } => bounds[a].later + bounds[b].later,
        SeriesOperation::Tail([a, b]) => tail(&bounds[a], &bounds[b]),
        SeriesOperation::Product([a, b])
        | SeriesOperation::Quotient {
            factors: [a, b], ..
        } => {
            let (a, b) = (&bounds[a], &bounds[b]);
            tail(a, b) + a.constant * b.later + a.initial * (b.movement * FIRST_WEIGHT + b.later)
        }
        // Coefficient k is the sum of (j/k)·u[j]·d[k - j], and w[k]/k ≤ w[k - j]/λ unless j = k.
        SeriesOperation::Integral {
            argument,
            weighted,
            derivative,
            ..
        } => {
            let (u, d) = (&bounds[argument], &bounds[derivative]);
            let pace = bounds[weighted].norm + bounds[weighted].own;
            let integrated = d.later * (1.0 / LAMBDA as f64).next_up() + d.weighted_initial;
            pace * integrated + u.later * (d.norm + d.whole())
        }
        _ => Magnitude::ZERO,
    }
}
