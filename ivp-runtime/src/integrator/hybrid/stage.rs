//! All branches from one meeting to the next, for an observer that takes steps in the order of time.

use super::branch::Branch;
use super::seam::Geometry;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::Integrator;
use crate::integrator::budget::Meter;
use crate::system::Generated;
use core::array::from_fn;

/// The box around two.
pub fn joined<const N: usize>(a: [Interval; N], b: [Interval; N]) -> [Interval; N] {
    from_fn(|i| a[i].convex_hull(b[i]))
}

/// A stage that is under way.
pub struct Stages<const N: usize> {
    /// When the branches last met.
    pub time: f64,
    /// Holds the solutions since.
    full: Option<[Interval; N]>,
}

/// A stage that is over. It looks like one step.
pub struct Stage<const N: usize> {
    time: f64,
    pub end: [Interval; N],
    full: [Interval; N],
    /// Whether any time has passed.
    pub has_length: bool,
}

impl<const N: usize> Stages<N> {
    pub fn new(time: f64) -> Self {
        Self { time, full: None }
    }

    /// Takes in the box of a step.
    pub fn note(&mut self, step: [Interval; N]) {
        self.full = Some(self.full.map_or(step, |full| joined(full, step)));
    }

    /// Ends the stage, as the branches have met.
    pub fn close<S: Generated<N>, G: Geometry<S, N>>(
        &mut self,
        geometry: &G,
        branches: &[Option<Branch<S, G::Set, N>>],
    ) -> Result<Stage<N>, Error> {
        let all = || branches.iter().flatten();
        let time = all().next().map_or(self.time, |branch| branch.time);
        let end = all()
            .filter_map(|branch| branch.bounds(geometry))
            .reduce(joined);
        let end = end.ok_or(Error::internal(time))?;
        let has_length = core::mem::replace(&mut self.time, time) != time;
        let full = self.full.take().map_or(end, |full| joined(full, end));
        Ok(Stage {
            time,
            end,
            full,
            has_length,
        })
    }
}

impl<const N: usize> Integrator for Stage<N> {
    fn time(&self) -> f64 {
        self.time
    }

    fn step(&mut self, _: f64, _: &mut Meter<'_>) -> Result<(), Error> {
        Err(Error::internal(self.time))
    }

    fn end(&self, state: usize) -> Interval {
        self.end[state]
    }

    fn full(&self, state: usize) -> Interval {
        self.full[state]
    }
}
