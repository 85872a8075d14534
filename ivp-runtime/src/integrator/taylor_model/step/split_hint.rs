//! What would make a pass over a piece more accurate. This only chooses.

use crate::integrator::taylor_model::polynomial::basis::Basis;
use crate::integrator::taylor_model::polynomial::on_cube::Polynomial;
use alloc::{vec, vec::Vec};

/// Roughly, the share of its blame that halving leaves a variable, beside the others'.
const HALVED_BLAME: f64 = 0.3;

/// What the limit on the degree has cost a pass, and which variables are to blame.
#[derive(Clone, Debug)]
pub struct SplitHint {
    /// The most allowances that a step has lost to the limit. Much above 1, only a smaller piece
    /// helps.
    pub strain: f64,
    /// Each variable's share in those losses.
    pub blame: Vec<f64>,
    /// Under disturbances, what the change of the Jacobian across each variable has cost.
    pub crossed: Vec<f64>,
}

impl SplitHint {
    pub fn new(variables: usize) -> Self {
        Self {
            strain: 0.0,
            blame: vec![0.0; variables],
            crossed: vec![0.0; variables],
        }
    }

    /// Shares out `weight` among the variables, as they appear in a polynomial's highest terms.
    pub fn accuse(&mut self, basis: &Basis, polynomial: &Polynomial, weight: f64) {
        let degree = basis.degree_of(polynomial.coefficients.len());
        if degree < 2 {
            return;
        }
        self.share_out(&polynomial.slopes(basis, (degree - 1).max(2)), weight);
    }

    /// Shares out `weight` among the variables, in proportion to their `slopes`.
    pub fn share_out(&mut self, slopes: &[f64], weight: f64) {
        let sum: f64 = slopes.iter().sum();
        for (blame, slope) in self.blame.iter_mut().zip(slopes) {
            *blame += weight * (slope / sum);
        }
    }

    /// The variable to halve, if one stands out.
    pub fn variable(&self) -> Option<usize> {
        greatest(&self.blame)
    }

    /// The variable to halve after that one, which may be the same.
    pub fn second_variable(&self) -> Option<usize> {
        let mut blame = self.blame.clone();
        blame[self.variable()?] *= HALVED_BLAME;
        greatest(&blame)
    }

    /// The variable to halve, by what disturbances have cost.
    pub fn most_crossed(&self) -> Option<usize> {
        greatest(&self.crossed)
    }
}

fn greatest(shares: &[f64]) -> Option<usize> {
    let blamed = shares.iter().enumerate().filter(|(_, share)| **share > 0.0);
    blamed
        .max_by(|a, b| a.1.total_cmp(b.1))
        .map(|(variable, _)| variable)
}
