//! Steps the doubletons of a run.

use super::{Places, Shapes, Standing};
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::set::Doubleton;
use crate::integrator::doubleton::step::DoubletonIntegrator;
use crate::integrator::doubleton::step::coupled::Observer;
use crate::integrator::hybrid::branch::Branch;
use crate::integrator::hybrid::seam::{Accepted, Carrier};
use crate::integrator::hybrid::stage::Stages;
use crate::integrator::{CONTINUE, Integrator, Observed};
use crate::system::{Generated, Model};
use core::array::from_fn;
use core::ops::ControlFlow;

/// Steps doubletons, and keeps the branches whenever they meet.
pub(super) struct Steps<'a, 'b, S: Generated<N>, const N: usize, const ORDER: usize> {
    /// The time that the call spans.
    pub whole: f64,
    pub observer: Observer<'b>,
    pub kept: &'a mut Places<S, N>,
    pub standing: &'a mut Standing<N>,
    pub stages: Stages<N>,
}

impl<S: Generated<N>, const N: usize, const ORDER: usize> Carrier<S, N>
    for Steps<'_, '_, S, N, ORDER>
{
    type Set = DoubletonIntegrator<S, N>;
    type Geometry = Shapes;

    fn geometry(&self) -> &Shapes {
        &Shapes
    }

    fn step(
        &mut self,
        set: &mut Self::Set,
        model: &Model<S, N>,
        [time, target]: [f64; 2],
        meter: &mut Meter<'_>,
    ) -> Result<(f64, [Interval; N]), Error> {
        let mut full = [Interval::UNDEFINED; N];
        let mut once = |step: &dyn Integrator, _: &mut Meter<'_>| {
            full = from_fn(|i| step.full(i));
            Ok(ControlFlow::Break(()))
        };
        set.time = time;
        let mut observer: Option<Observer<'_>> = Some(&mut once);
        set.advance_within::<ORDER, _>(model, (target, self.whole), meter, &mut observer)?;
        Ok((set.time, full))
    }

    fn trim(&self, set: &mut Self::Set, bounds: &[Interval; N], is_vital: bool) -> bool {
        let within = set.set.within(*bounds);
        let keep = |(part, sides)| {
            set.set = if is_vital {
                Doubleton::new(&sides)
            } else {
                part
            }
        };
        within.map(keep).is_some()
    }

    fn show(
        &mut self,
        _: &mut Self::Set,
        step: &Accepted<'_, S, N>,
        _: &mut Meter<'_>,
    ) -> Observed {
        self.stages.note(step.full);
        CONTINUE
    }

    fn rest(
        &mut self,
        branches: &mut [Option<Branch<S, Self::Set, N>>],
        meter: &mut Meter<'_>,
    ) -> Observed {
        let stage = self.stages.close(&Shapes, branches)?;
        // Without jumps the start box is exact, and closer than any set around it.
        let is_same = !stage.has_length && S::HYBRID.jumps.is_empty();
        let end = if is_same {
            self.standing.bounds
        } else {
            stage.end
        };
        self.kept.as_mut().clone_from_slice(branches);
        let sizes = self.standing.bounds.iter().map(|side| side.mag());
        self.standing.size = sizes.fold(self.standing.size, f64::max);
        (self.standing.bounds, self.standing.is_start) = (end, false);
        if stage.has_length {
            (self.observer)(&stage, meter)
        } else {
            CONTINUE
        }
    }
}
