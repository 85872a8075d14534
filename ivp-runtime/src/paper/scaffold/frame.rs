//! The data of a scaffold, for any number of states.

use super::counts::Counts;
use super::mini::Mini;
use crate::arithmetic::interval::Interval;
use crate::paper::calculus::{Sides, TaylorField};
use crate::paper::radical::YSpace;
use crate::paper::steps::BoxAndBall;
use alloc::{boxed::Box, vec::Vec};

/// Every box of every stage holds every solution from `initial`, at all times: an error may come
/// between any two changes.
pub(crate) struct Frame {
    pub t0: f64,
    pub initial: Sides,
    /// The centre of the start box, which `initial` always holds.
    pub centre: Vec<f64>,
    pub stages: Vec<StageData>,
    /// The first stage whose start has narrowed since it was computed.
    pub stale: Option<usize>,
    /// The memory that the stages take.
    pub bytes: usize,
    pub counts: Counts,
}

pub(crate) struct StageData {
    pub mini: Mini,
    /// Made when EulerTube is first considered.
    pub euler: Option<Box<TubeSchedule>>,
}

/// The part of a stage's refinement substructure that serves EulerTube.
pub(crate) struct TubeSchedule {
    pub space: YSpace,
    /// The error that the next tube aims at.
    pub delta: f64,
    /// The mini-step size that calls for it.
    pub trigger: f64,
    /// Whether a tube has reached the end of the stage.
    pub has_run: bool,
}

impl TubeSchedule {
    /// Aims the next tube on `mini` at the error `delta`.
    pub fn aim(&mut self, field: TaylorField<'_>, mini: &Mini, delta: f64) {
        (self.delta, self.trigger) = (delta, mini.euler_trigger(field, &self.space, delta));
    }
}

impl Frame {
    pub fn new(t0: f64, start: &[Interval]) -> Self {
        let centre = start.iter().map(|side| side.mid()).collect();
        Self {
            t0,
            initial: start.to_vec(),
            centre,
            stages: Vec::new(),
            stale: None,
            bytes: 0,
            counts: Counts::default(),
        }
    }

    pub fn time(&self) -> f64 {
        self.stages.last().map_or(self.t0, |stage| stage.mini.t1)
    }

    pub fn end(&self) -> &[Interval] {
        self.stages
            .last()
            .map_or(&self.initial, |stage| stage.mini.last())
    }

    /// What is known at the start of the stage `index`, which may be one past the last.
    pub fn start_of(&self, index: usize) -> BoxAndBall {
        match index.checked_sub(1).map(|before| &self.stages[before].mini) {
            Some(mini) => BoxAndBall::new(mini.last().to_vec(), mini.ball.as_ref()),
            None => BoxAndBall::new(self.initial.clone(), None),
        }
    }

    /// The memory of a stage of one mini-step, with room for its ball and its transform.
    pub fn stage_bytes(&self) -> usize {
        size_of::<StageData>()
            + size_of::<TubeSchedule>()
            + (5 * self.initial.len() + 2) * size_of::<Interval>()
    }

    pub fn push(&mut self, mini: Mini) {
        self.bytes += self.stage_bytes();
        self.stages.push(StageData { mini, euler: None });
    }

    /// Shrinks the initial box about the centre by `factor`. Says whether it changed.
    pub fn shrink(&mut self, factor: f64) -> bool {
        let mut changed = false;
        for (side, &centre) in self.initial.iter_mut().zip(&self.centre) {
            changed |= !side.is_singleton();
            *side = shrunk(*side, centre, factor);
        }
        if changed {
            self.stale = Some(0);
        }
        changed
    }
}

/// `side` shrunk about `centre`, which it holds, by a `factor` below 1.
pub(crate) fn shrunk(side: Interval, centre: f64, factor: f64) -> Interval {
    // An end that rounding would hold in place goes to the centre.
    let moved = |end: f64| {
        let moved = centre + (factor * end - factor * centre);
        if centre.min(end) < moved && moved < centre.max(end) {
            moved
        } else {
            centre
        }
    };
    Interval::between(moved(side.inf()), moved(side.sup()))
}
