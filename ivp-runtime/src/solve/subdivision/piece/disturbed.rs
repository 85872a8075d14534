//! How a piece is refined under disturbances.

use super::Piece;
use super::refinement::{FINEST, IMPROVED, STALLS, STRAINED};
use crate::integrator::taylor_model::{Problem, SplitHint};
use alloc::{vec, vec::Vec};

/// After this many halvings it is the disturbances that spoil a pass, and not the width.
const DISTURBED_FAILURES: u32 = 24;

/// The factor by which the accuracy changes.
const FINER: f64 = 0.1;
/// The share of the gap that shorter steps, and that a halving, may leave and still be tried again.
const PAYS: [f64; 2] = [0.7, 0.9];

impl Piece {
    /// As [`sharpen`](Self::sharpen). The overestimate comes from the length of the steps, from the
    /// width of the piece, and from the curvature of the flow across the deviation, which nothing
    /// removes. So halving and shorter steps take turns, each for as long as it pays.
    pub(super) fn sharpen_disturbed(
        mut self,
        problem: &Problem,
        hint: &SplitHint,
        gap: f64,
    ) -> Option<Vec<Self>> {
        let left = gap / core::mem::replace(&mut self.gap, gap);
        let variables = if self.is_point(problem) {
            0
        } else {
            problem.variables.len()
        };
        self.stalls = if left < IMPROVED { 0 } else { self.stalls + 1 };
        if self.stalls > 1 + variables.min(STALLS) || self.accuracy <= FINEST {
            return None;
        }
        self.was_halved ^= left > PAYS[usize::from(self.was_halved)];
        self.was_halved |= self.refinements == 1 || hint.strain >= STRAINED;
        let variable = culprit(hint);
        let halves = self
            .was_halved
            .then(|| self.clone().halve(problem, variable))
            .flatten();
        halves.or_else(|| {
            self.was_halved = false;
            self.accuracy *= FINER;
            Some(vec![self])
        })
    }

    /// As [`rescue`](Self::rescue). Finer passes are dear, and it is the width that spoils one.
    pub(super) fn rescue_disturbed(self, problem: &Problem, hint: &SplitHint) -> Option<Vec<Self>> {
        (self.failures <= DISTURBED_FAILURES)
            .then(|| self.halve(problem, culprit(hint).or(hint.variable())))?
    }
}

/// The variable to halve, if one stands out.
fn culprit(hint: &SplitHint) -> Option<usize> {
    let strained = hint.variable().filter(|_| hint.strain >= STRAINED);
    strained.or(hint.most_crossed())
}
