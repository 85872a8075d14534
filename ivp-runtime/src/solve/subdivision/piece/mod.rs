//! Pieces of the start box and the parameters, and how one is refined.

mod disturbed;

use super::checkpoint::{Checkpoint, Trail};
use crate::arithmetic::interval::Interval;
use crate::integrator::diagnosis::DEPTH;
use crate::integrator::taylor_model::{Problem, SplitHint};
use alloc::{vec, vec::Vec};

/// The accuracy of a first pass.
const ROUGH: f64 = 1e-5;

/// The share of a tolerance that one step of a first pass may take up.
const TOLERANCE_SHARE: f64 = 5e-4;
/// A finer first pass would be dear, and wasted where the box must be halved.
const FINEST_FIRST: f64 = 1e-8;

/// An accuracy below which rounding is all that is left.
const FINEST: f64 = 1e-16;

/// The strain from which a finer accuracy is of no use.
const STRAINED: f64 = 3.0;

/// A refinement has helped if it leaves at most this share of the gap.
const IMPROVED: f64 = 0.85;

/// After this many refinements that did not help, with nothing left but rounding, a piece gives up.
const STALLS: usize = 4;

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

/// The blur that the parts of a piece may inherit, as a share of what is allowed, and of the blur that
/// ended a pass. More lets them start later, and leaves them less to gain.
const INHERITED: f64 = 0.003;
const INHERITED_AFTER_FAILURE: f64 = 0.001;

/// A box of start points and parameters, with what its ancestors have taught.
#[derive(Clone)]
pub struct Piece {
    /// The states' sides, and then the parameters'.
    pub sides: Vec<Interval>,
    pub accuracy: f64,
    /// Its share of the whole box.
    pub share: f64,
    /// Whether it is a single point of another piece.
    pub is_probe: bool,
    /// How often each variable has been halved.
    halvings: Vec<u8>,
    /// How many of its nearest ancestors did not reach the end.
    pub failures: u32,
    /// How many of its ancestors did, but not accurately enough.
    pub refinements: u32,
    /// The gap that its parent left.
    gap: f64,
    /// How many of its nearest ancestors were no better than their parents.
    stalls: usize,
    /// The same, whatever the cause.
    plateau: usize,
    /// Under disturbances, whether it was halved last, or else given shorter steps.
    was_halved: bool,
    /// Where its next pass goes on from, unless that is the start time.
    pub(super) start: Option<Checkpoint>,
    /// What its last pass left for the next to go on from.
    pub(super) trail: Trail,
}

impl Piece {
    pub fn whole(problem: &Problem) -> Self {
        let halvings = vec![0; problem.variables.len()];
        Self {
            sides: problem.sides.clone(),
            accuracy: ROUGH,
            share: 1.0,
            is_probe: false,
            halvings,
            failures: 0,
            refinements: 0,
            gap: f64::INFINITY,
            stalls: 0,
            plateau: 0,
            was_halved: false,
            start: None,
            trail: Trail::default(),
        }
    }

    /// Makes its accuracy fine enough for a pass to stand a chance of meeting `tol`, if its set keeps
    /// its size.
    pub fn aim_at(&mut self, problem: &Problem, tol: f64) {
        let states = self.sides[..problem.n].iter();
        let radius = states.fold(0.0_f64, |radius, side| radius.max(side.rad()));
        // The quotient comes first, as the product can underflow and make it 0/0.
        self.accuracy = (TOLERANCE_SHARE * (tol / radius)).clamp(FINEST_FIRST, self.accuracy);
    }

    /// The point of this piece that a point of the cube stands for.
    pub fn point(&self, problem: &Problem, point: &[f64]) -> Self {
        Self {
            sides: problem.point(&self.sides, point),
            share: 0.0,
            is_probe: true,
            ..Self::whole(problem)
        }
    }

    /// The time at which its next pass starts, if that is not the start time.
    pub fn resumes_at(&self) -> Option<f64> {
        self.start.as_ref().map(|start| start.time)
    }

    /// The point in the middle.
    pub fn centre(&self, problem: &Problem) -> Self {
        self.point(problem, &vec![0.0; problem.variables.len()])
    }

    pub fn is_point(&self, problem: &Problem) -> bool {
        problem
            .variables
            .iter()
            .all(|&side| self.sides[side].is_singleton())
    }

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
        let trail = core::mem::take(&mut self.trail);
        // A gap that is due to the degree, or to the search for a range, shrinks with the piece in the
        // end, however many variables must be halved first.
        let is_rounding = blur > 0.5 && hint.strain < STRAINED;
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
        self.halve(problem, variable)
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
        let trail = core::mem::take(&mut self.trail);
        if set_out && hint.strain < STRAINED && self.accuracy > FINEST && !self.is_point(problem) {
            self.accuracy = (self.accuracy * FINER_AFTER_FAILURE).max(FINEST);
            // Where a finer pass did not help, the width may be the trouble.
            if self.failures % 2 == 1 {
                return Some(vec![self]);
            }
        } else {
            self.start = trail.last_within(INHERITED_AFTER_FAILURE);
        }
        self.halve(problem, hint.variable())
    }

    fn halve(mut self, problem: &Problem, variable: Option<usize>) -> Option<Vec<Self>> {
        let can = |&variable: &usize| {
            self.halvings[variable] < DEPTH && self.sides[problem.variables[variable]].is_wide()
        };
        let widest = || {
            (0..self.halvings.len())
                .filter(can)
                .min_by_key(|&variable| self.halvings[variable])
        };
        let variable = variable.filter(can).or_else(widest)?;
        let side = problem.variables[variable];
        self.halvings[variable] += 1;
        self.share *= 0.5;
        let start = self.start.take();
        let starts = start.map(|start| start.halves(problem, variable, self.sides[side]));
        let mut halves = vec![self.clone(), self];
        for (half, start) in halves.iter_mut().zip(starts.into_iter().flatten()) {
            half.start = Some(start);
        }
        [halves[0].sides[side], halves[1].sides[side]] = halves[0].sides[side].halves();
        Some(halves)
    }
}
