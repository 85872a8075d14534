//! A system with disturbances, with its type erased.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::disturbance::{Disturber, Inclusion, InclusionControl};
use crate::integrator::doubleton::step::{Accuracy, DEFAULT_ORDER, DoubletonIntegrator};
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
        let mut run = DoubletonIntegrator::new(&start, times[0], Accuracy::TICK, Path::suiting(N));
        let (mut states, callback) = (start.to_vec(), meter.callback.take());
        let outcome = times[1..]
            .iter()
            .enumerate()
            .try_for_each(|(index, &time)| {
                parameters(index, model.parameters.as_mut());
                run.advance::<DEFAULT_ORDER>(&model, time, meter, None)?;
                states.extend(run.set.hull());
                Ok(())
            });
        meter.callback = callback;
        outcome.map(|()| states)
    }

    fn is_curved(&self) -> bool {
        S::CONVOLVES && !S::IS_HYBRID
    }

    fn linearise(&self, time: f64, sides: &[f64], field: &mut [f64], jacobian: &mut [f64]) {
        S::linearise(time, &sides[..N], &sides[N..], field, jacobian);
    }
}
