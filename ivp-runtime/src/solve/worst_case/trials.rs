//! Improves a choice by trial and error, as the adjoint knows nothing of jumps.

use super::{Witness, WorstCase};
use crate::error::Error;
use crate::integrator::budget::Meter;
use alloc::vec::Vec;
use core::ops::Range;

/// How often the time is halved for the stretches of a signal that are tried one by one.
const STRETCH_LEVELS: usize = 3;
/// The most switches of a signal that are then moved. Each costs a few solutions.
const MOVED_SWITCHES: usize = 4;

/// A choice that takes on each change that helps.
struct Trials<'a> {
    search: &'a WorstCase<'a>,
    choice: Vec<f64>,
    /// The goal of that choice, and the one at which to stop.
    reached: f64,
    enough: f64,
    best: Option<(Witness, f64)>,
}

impl WorstCase<'_> {
    /// Sends each side of the start, and each signal over ever shorter stretches, to either end of its
    /// range. Then it moves the signals' switches, as the best ones are at the jumps.
    pub(super) fn by_trials(
        &self,
        choice: Vec<f64>,
        best: Option<(Witness, f64)>,
        enough: f64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<(Witness, f64)>, Error> {
        let first = self.try_out(&choice, meter)?;
        let mut trials = Trials {
            search: self,
            choice,
            reached: first.map_or(f64::NEG_INFINITY, |found| found.1),
            enough,
            best,
        };
        let (signals, steps) = (0..self.problem.disturbances.len(), self.grid.len() - 1);
        for side in 0..self.problem.variables.len() {
            trials.flip(side..side + 1, meter)?;
        }
        for level in 0..=STRETCH_LEVELS {
            for part in 0..1 << level {
                let stretch = (part * steps) >> level..((part + 1) * steps) >> level;
                for signal in signals.clone() {
                    trials.flip(self.entries(signal, stretch.clone()), meter)?;
                }
            }
        }
        for signal in signals {
            trials.move_switches(signal, meter)?;
        }
        Ok(trials.best)
    }

    /// Where a choice has the value of a signal during a step.
    fn entry(&self, signal: usize, step: usize) -> usize {
        self.problem.variables.len() + step * self.problem.disturbances.len() + signal
    }

    fn entries(&self, signal: usize, steps: Range<usize>) -> impl Iterator<Item = usize> + Clone {
        steps.map(move |step| self.entry(signal, step))
    }
}

impl Trials<'_> {
    /// Gives some entries a value if that helps, and says whether it does.
    fn set(
        &mut self,
        entries: impl Iterator<Item = usize>,
        value: f64,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Error> {
        let mut tried = self.choice.clone();
        entries.for_each(|entry| tried[entry] = value);
        if tried != self.choice
            && let Some((witness, goal, _)) = self.search.try_out(&tried, meter)?
            && goal > self.reached
        {
            (self.choice, self.reached) = (tried, goal);
            if self.best.as_ref().is_none_or(|best| goal > best.1) {
                self.best = Some((witness, goal));
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn flip(
        &mut self,
        entries: impl Iterator<Item = usize> + Clone,
        meter: &mut Meter<'_>,
    ) -> Result<(), Error> {
        if self.reached < self.enough {
            self.set(entries.clone(), -1.0, meter)?;
            self.set(entries, 1.0, meter)?;
        }
        Ok(())
    }

    /// Moves each change of a signal's sign by bisection, within a stretch of where it is.
    fn move_switches(&mut self, signal: usize, meter: &mut Meter<'_>) -> Result<(), Error> {
        let (search, steps) = (self.search, self.search.grid.len() - 1);
        let around = |step: usize| [step - 1, step].map(|at| self.choice[search.entry(signal, at)]);
        let switches = (1..steps).map(|step| (step, around(step)));
        let switches = switches.filter(|(_, [before, after])| before * after < 0.0);
        for (mut step, [before, after]) in switches.take(MOVED_SWITCHES).collect::<Vec<_>>() {
            let mut stride = steps >> STRETCH_LEVELS;
            while stride > 1 && self.reached < self.enough {
                stride = stride.div_ceil(2);
                let (early, late) = (step.saturating_sub(stride), steps.min(step + stride));
                if self.set(search.entries(signal, step..late), before, meter)? {
                    step = late;
                } else if self.set(search.entries(signal, early..step), after, meter)? {
                    step = early;
                }
            }
        }
        Ok(())
    }
}
