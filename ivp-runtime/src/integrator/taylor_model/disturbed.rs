//! A system with disturbances, with its type erased.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::disturbance::{Disturber, Inclusion, InclusionControl};
use crate::integrator::doubleton::step::{Accuracy, DEFAULT_ORDER};
use crate::integrator::hybrid::doubleton::DoubletonRun;
use crate::system::{Generated, Model};
use alloc::{boxed::Box, vec::Vec};

/// `sides` are always the states' and then the parameters'.
pub trait DisturbedSystem: Send + Sync {
    /// The step under the disturbances, whose ranges are among `sides`.
    fn disturber(&self, sides: &[Interval], control: InclusionControl) -> Box<dyn Disturber>;

    /// Encloses one solution from `start` at the first of `times`, and gives its states at each of
    /// them. Between two, the parameters are those that `parameters` sets for the earlier.
    fn replay(
        &self,
        start: &[Interval],
        times: &[f64],
        parameters: &dyn Fn(usize, &mut [Interval]),
        meter: &mut Meter<'_>,
    ) -> Result<Vec<Interval>, Error>;

    /// Whether the field is smooth but not linear.
    fn is_curved(&self) -> bool;

    /// See [`Generated::linearise`]. This is in floating point, and proves nothing.
    fn linearise(&self, time: f64, sides: &[f64], field: &mut [f64], jacobian: &mut [f64]);
}

impl<S: Generated<N>, const N: usize> DisturbedSystem for Model<S, N> {
    fn disturber(&self, sides: &[Interval], control: InclusionControl) -> Box<dyn Disturber> {
        Box::new(Inclusion {
            model: self.narrowed(sides).0,
            control,
        })
    }

    fn replay(
        &self,
        start: &[Interval],
        times: &[f64],
        parameters: &dyn Fn(usize, &mut [Interval]),
        meter: &mut Meter<'_>,
    ) -> Result<Vec<Interval>, Error> {
        let (mut model, start) = self.narrowed(start);
        let mut run = DoubletonRun::new(&start, times[0], Accuracy::TICK, Path::suiting(N));
        let callback = meter.callback.take();
        // The jumps of the start time may have no step of the grid to happen in.
        if S::IS_HYBRID && times.len() == 1 {
            let outcome = run.advance::<DEFAULT_ORDER>(&model, times[0], meter, None);
            meter.callback = callback;
            return outcome.map(|()| run.hull().to_vec());
        }
        let mut states = start.to_vec();
        let outcome = times[1..]
            .iter()
            .enumerate()
            .try_for_each(|(index, &time)| {
                parameters(index, model.parameters.as_mut());
                run.advance::<DEFAULT_ORDER>(&model, time, meter, None)?;
                states.extend(run.hull());
                Ok(())
            });
        meter.callback = callback;
        outcome.map(|()| states)
    }

    fn is_curved(&self) -> bool {
        S::CONVOLVES && !S::IS_HYBRID
    }

    fn linearise(&self, time: f64, sides: &[f64], field: &mut [f64], jacobian: &mut [f64]) {
        if const { S::HYBRID.field.is_empty() } {
            return S::linearise(time, &sides[..N], &sides[N..], field, jacobian);
        }
        let (model, state) = self.narrowed(
            &sides
                .iter()
                .map(|&x| Interval::exact(x))
                .collect::<Vec<_>>(),
        );
        let model = model
            .chosen(S::HYBRID.field, Interval::exact(time), &state)
            .unwrap_or(model);
        S::linearise(
            time,
            &sides[..N],
            model.parameters_as().as_ref(),
            field,
            jacobian,
        );
    }
}
