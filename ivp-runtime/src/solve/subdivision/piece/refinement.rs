//! What to try after a pass that fell short: more accuracy, smaller pieces or both, and from what time.

use super::{Cut, Piece};
use crate::integrator::taylor_model::{Problem, SplitHint};
use crate::solve::subdivision::checkpoint::Trail;
use alloc::{vec, vec::Vec};

/// An accuracy below which rounding is all that is left.
pub(super) const FINEST: f64 = 1e-16;

/// The strain from which a finer accuracy is of no use.
pub(super) const STRAINED: f64 = 3.0;

/// A refinement has helped if it leaves at most this share of the gap.
pub(super) const IMPROVED: f64 = 0.85;

/// After this many refinements that did not help, with nothing left but rounding, a piece gives up.
pub(super) const STALLS: usize = 4;

/// A gap that this many refinements in a row leave, with so many more for each variable, is put down to a jump
/// of a hybrid system. More finds rarer outcomes, and delays the error.
const PLATEAU: [usize; 2] = [10, 2];
/// A finer pass aims its error at this share of what is allowed, and its accuracy changes by a
/// factor in this range.
const AIM: f64 = 0.1;
const FINER: [f64; 2] = [1e-4, 0.1];

/// The least such factor for a piece that is halved as well, which makes errors grow more slowly.
const FINER_HALVED: f64 = 0.1;

/// The factor by which the accuracy changes after a failure.
const FINER_AFTER_FAILURE: f64 = 0.01;

/// A gap is put down to an error that is over this share of what is allowed.
const BLAMED: f64 = 0.5;
/// After a failure, only halving helps if the limit on the degree has caused this share of the error.
const FORCED: f64 = 0.05;
/// Halves aim to lose this share as much to their accuracy as their parent lost to that limit.
const BALANCE: f64 = 0.5;
/// The error that the parts of a piece may inherit, as a share of what is allowed, and of the error that
/// ended a pass. More lets them start later, and leaves them less to gain.
const INHERITED: f64 = 0.6;
const INHERITED_AFTER_FAILURE: f64 = 0.15;
/// Once wrapping has made an error grow by this logarithm, all later passes guard against it.
const WRAPPING: f64 = 1.0;

impl Piece {
    /// What to try after a pass that left too wide a `gap`, if anything can help. The pass's own
    /// error was `blur` times what is allowed.
    pub fn sharpen(
        mut self,
        problem: &Problem,
        hint: &SplitHint,
        gap: f64,
        blur: f64,
    ) -> Option<Vec<Self>> {
        self.failures = 0;
        self.refinements += 1;
        if problem.disturbed.is_some() {
            return self.sharpen_disturbed(problem, hint, gap);
        }
        let improved = gap < IMPROVED * core::mem::replace(&mut self.gap, gap);
        self.plateau = if improved { 0 } else { self.plateau + 1 };
        if problem.branching.is_some()
            && self.plateau > PLATEAU[0] + PLATEAU[1] * problem.variables.len()
        {
            return None;
        }
        let mut trail = self.take_trail();
        let thread = trail.thread.take().filter(|_| improved && blur > BLAMED);
        // A gap that is due to the degree, or to the search for a range, shrinks with the piece in the
        // end, however many variables must be halved first.
        let is_strained = trail.ledger.map_or(hint.strain >= STRAINED, |ledger| {
            ledger.forced * blur > BLAMED
        });
        let is_rounding = blur > BLAMED && !is_strained;
        self.stalls = if improved || !is_rounding {
            0
        } else {
            self.stalls + 1
        };
        if self.stalls > STALLS && self.accuracy == FINEST || self.is_point(problem) {
            return None;
        }
        let finer = (self.accuracy * (AIM / blur).clamp(FINER[0], FINER[1])).max(FINEST);
        if is_rounding && self.accuracy > FINEST {
            self.accuracy = finer;
            if improved {
                return Some(vec![self]);
            }
        } else if let Some(ledger) = trail.ledger {
            self.balance(ledger.forced, (AIM / blur).max(FINER[0]));
        } else {
            // The halves must be asked for what this piece was already denied.
            let wanted = finer * hint.strain.max(1.0);
            self.accuracy = wanted.clamp(FINER_HALVED * self.accuracy, self.accuracy);
        }
        // A hint that has not helped is not followed again.
        let variable = hint.variable().filter(|_| improved);
        // Nor is a checkpoint, whose error may be what kept the last pass from doing better. A piece
        // that needs more accuracy needs it from the start.
        self.start = trail
            .last_within(INHERITED / blur.max(1.0))
            .filter(|_| improved && !is_rounding);
        self.divide(problem, thread, variable)
    }

    /// What to try after a pass that did not reach the end, if anything can help.
    pub fn rescue(
        mut self,
        problem: &Problem,
        hint: &SplitHint,
        set_out: bool,
    ) -> Option<Vec<Self>> {
        self.failures += 1;
        if problem.disturbed.is_some() {
            return self.rescue_disturbed(problem, hint);
        }
        let mut trail = self.take_trail();
        let thread = trail.thread.take();
        let is_strained = trail
            .ledger
            .map_or(hint.strain >= STRAINED, |ledger| ledger.forced > FORCED);
        if set_out && !is_strained && self.accuracy > FINEST && !self.is_point(problem) {
            self.accuracy = (self.accuracy * FINER_AFTER_FAILURE).max(FINEST);
            // Where a finer pass did not help, the width may be the trouble.
            if self.failures % 2 == 1 {
                return Some(vec![self]);
            }
        } else if let Some(ledger) = trail.ledger {
            self.balance(ledger.forced, FINER_AFTER_FAILURE);
            self.start = trail.last_within(INHERITED_AFTER_FAILURE);
            if self.cut == Cut::Quarters && ledger.forced > FORCED {
                return self.quarter(problem, hint, ledger.forced);
            }
        }
        self.divide(problem, thread, hint.variable())
    }

    /// Halves the halves too, where it can. Their error would have been this share `forced`.
    fn quarter(self, problem: &Problem, hint: &SplitHint, forced: f64) -> Option<Vec<Self>> {
        let again = |mut half: Self| {
            half.balance(forced, FINER_AFTER_FAILURE);
            (half.clone().halve(problem, hint.second_variable())).unwrap_or(vec![half])
        };
        Some(
            self.halve(problem, hint.variable())?
                .into_iter()
                .flat_map(again)
                .collect(),
        )
    }

    /// Takes what the last pass left, and learns from it.
    fn take_trail(&mut self) -> Trail {
        let trail = core::mem::take(&mut self.trail);
        self.is_wrapping |= trail
            .ledger
            .is_some_and(|ledger| ledger.wrapping > WRAPPING);
        trail
    }

    /// Makes the accuracy suit the halves of a piece whose error was this share `forced`. It falls by no more
    /// than the factor `least`.
    fn balance(&mut self, forced: f64, least: f64) {
        let factor = BALANCE * forced / (1.0 - forced);
        self.accuracy = (self.accuracy * factor.max(least).min(1.0)).max(FINEST);
    }
}
