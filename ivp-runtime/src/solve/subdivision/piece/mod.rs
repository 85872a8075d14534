//! Pieces of the start box and the parameters, and how one is divided.

mod disturbed;
mod refinement;
pub mod shear;

use super::checkpoint::{Checkpoint, Trail};
use crate::arithmetic::interval::Interval;
use crate::integrator::diagnosis::DEPTH;
use crate::integrator::taylor_model::Problem;
use alloc::{vec, vec::Vec};
use shear::{Shear, Thread};

/// The accuracy of a first pass.
const ROUGH: f64 = 1e-5;

/// The share of a tolerance that one step of a first pass may take up.
const TOLERANCE_SHARE: f64 = 5e-4;
/// A finer first pass would be dear, and wasted where the box must be halved.
const FINEST_FIRST: f64 = 1e-8;

/// How a question has its pieces divided.
#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    Halves,
    /// Across the thread, where there is one. The question must then tell ghosts from solutions, and an error
    /// may be a ghost's.
    Slanted,
    /// In four after a failure. That suits a question which needs every piece accurate, as the halves of one
    /// that has failed hardly ever are.
    Quarters,
}

/// A box of start points and parameters, with what its ancestors have taught.
#[derive(Clone)]
pub struct Piece {
    /// The states' sides, and then the parameters'.
    pub sides: Vec<Interval>,
    /// If there is one, the side of its state is that of a slanted coordinate.
    pub shear: Option<Shear>,
    pub(super) cut: Cut,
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
    /// Whether an ancestor's error grew much by wrapping.
    pub(super) is_wrapping: bool,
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
            shear: None,
            cut: Cut::Halves,
            share: 1.0,
            is_probe: false,
            halvings,
            failures: 0,
            refinements: 0,
            gap: f64::INFINITY,
            stalls: 0,
            plateau: 0,
            was_halved: false,
            is_wrapping: false,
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

    /// The point of this piece that a point of the cube stands for, or one near it that is no ghost.
    pub fn point(&self, problem: &Problem, point: &[f64]) -> Self {
        let mut sides = problem.point(&self.sides, point);
        if let Some(shear) = &self.shear {
            let value = shear.values(problem, &sides).mid();
            let value = value.max(shear.limits.inf()).min(shear.limits.sup());
            sides[problem.variables[shear.variable]] = Interval::exact(value);
        }
        Self {
            sides,
            share: 0.0,
            is_probe: true,
            ..Self::whole(problem)
        }
    }

    /// A box around its start points and parameters, ghosts included.
    pub fn bounds(&self, problem: &Problem) -> Vec<Interval> {
        let mut sides = self.sides.clone();
        if let Some(shear) = &self.shear {
            sides[problem.variables[shear.variable]] = shear.values(problem, &self.sides);
        }
        sides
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

    /// Halves it across the `thread` if there is one, and else along the `variable`. Halves with nothing but
    /// ghosts are left out.
    fn divide(
        mut self,
        problem: &Problem,
        thread: Option<Thread>,
        mut variable: Option<usize>,
    ) -> Option<Vec<Self>> {
        if let Some(thread) =
            thread.filter(|thread| variable.is_some_and(|variable| thread.includes(variable)))
            && let Some(shear) =
                Shear::along(&thread, problem, &mut self.sides, self.shear.as_ref())
        {
            (variable, self.start) = (Some(shear.variable), None);
            self.shear = Some(shear);
        }
        let mut halves = self.halve(problem, variable)?;
        halves.retain(|half| {
            (half.shear.as_ref())
                .is_none_or(|shear| !shear.values(problem, &half.sides).disjoint(shear.limits))
        });
        Some(halves)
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
