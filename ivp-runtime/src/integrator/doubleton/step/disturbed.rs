//! A doubleton under disturbances. It is a type of its own, so that other systems carry no code for it.

use super::solver::StepSolver;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Lanes;
use crate::error::Error;
use crate::integrator::Integrator;
use crate::integrator::budget::Meter;
use crate::integrator::disturbance::{Deviation, Disturbable, Disturber};
use crate::integrator::doubleton::set::inputs::Reducer;

/// A solver of the nominal system, and what adds the disturbances to its steps.
pub struct Disturbed<'a, 'b, L: Lanes, const N: usize, const ORDER: usize> {
    pub nominal: &'a mut StepSolver<'b, L, N, ORDER>,
    /// It is lent out during a step.
    pub disturber: Option<&'a mut dyn Disturber>,
    pub reducer: Reducer<N>,
}

impl<L: Lanes, const N: usize, const ORDER: usize> Integrator for Disturbed<'_, '_, L, N, ORDER> {
    fn time(&self) -> f64 {
        self.nominal.time()
    }

    fn step(&mut self, target: f64, meter: &mut Meter<'_>) -> Result<(), Error> {
        let disturber = self.disturber.take().ok_or(Error::internal(self.time()))?;
        let outcome = disturber.step(self, target, meter);
        self.disturber = Some(disturber);
        outcome
    }

    fn end(&self, state: usize) -> Interval {
        self.nominal.end(state)
    }

    fn full(&self, state: usize) -> Interval {
        self.nominal.full(state)
    }
}

impl<L: Lanes, const N: usize, const ORDER: usize> Disturbable for Disturbed<'_, '_, L, N, ORDER> {
    fn nominal_step(&mut self, target: f64, meter: &mut Meter<'_>) -> Result<(), Error> {
        self.nominal.step(target, meter)
    }

    fn disturb(&mut self, deviation: &Deviation<'_>) {
        let StepSolver { set, full, .. } = self.nominal;
        set.disturb(deviation, self.reducer);
        for (i, side) in full.iter_mut().flatten().enumerate() {
            *side = deviation.widened(i, *side).convex_hull(set.mid_rad.side(i));
        }
    }
}
