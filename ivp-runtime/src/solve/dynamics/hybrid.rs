//! Derivatives of the flow and of Poincaré maps, through switches and jumps.

use super::sensitivity::Sensitivity;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::{CrossingFailure, Error};
use crate::integrator::budget::Meter;
use crate::integrator::crossing::Surface;
use crate::integrator::crossing::count::not_proved;
use crate::integrator::diagnosis::diagnose;
use crate::integrator::doubleton::step::DEFAULT_ORDER;
use crate::integrator::hybrid::itinerary::{Departure, Itinerary, Landing, Tally};
use crate::solve::Ivp;
use crate::system::{Model, Ode};

/// A fault of the model is what stopped a run if it comes within this share of the run's length after
/// that. More would blame one that lies beyond the crossing.
const SOON: f64 = 0.01;

impl<S: Ode<N>, const N: usize> Ivp<'_, S, N> {
    fn departure(&self) -> Departure {
        Departure {
            span: [self.t0, self.t1],
            tally: None,
            is_start: true,
            is_one_sided: false,
            order: self.method.order,
            path: self.path,
        }
    }

    pub(super) fn hybrid_sensitivity(
        &self,
        model: &Model<S, N>,
        meter: &mut Meter<'_>,
    ) -> Result<Sensitivity<S, N>, Error> {
        let start = &self.start.sides;
        let flow = Itinerary::open(model, start, self.departure()).and_then(|mut itinerary| {
            itinerary.advance(self.t1, meter)?;
            meter.report(1.0, self.t1)?;
            Ok(Sensitivity {
                time: Interval::exact(self.t1),
                end: IntervalBox {
                    sides: itinerary.hull(),
                    ..self.start
                },
                derivative: itinerary.set.derivative(),
                differentiable: itinerary.exactness.is_smooth,
            })
        });
        flow.map_err(|error| self.explain(error, model, start, meter))
    }

    pub(super) fn hybrid_crossing_sensitivity(
        &self,
        (surface, nth): (&Surface<'_, S, N>, usize),
        meter: &mut Meter<'_>,
    ) -> Result<Sensitivity<S, N>, Error> {
        let start = &self.start.sides;
        let (landing, differentiable) = (self.land(start, (surface, nth), false, meter))
            .map_err(|error| self.explain(error, surface.model, start, meter))?;
        meter.report(1.0, landing.times.mid())?;
        Ok(Sensitivity {
            time: landing.times,
            end: IntervalBox {
                sides: landing.state,
                ..self.start
            },
            derivative: landing.derivative,
            differentiable,
        })
    }

    /// The `nth` crossing from a box, and the parameters by which it has derivatives. See
    /// [`Departure::is_one_sided`].
    pub(super) fn land(
        &self,
        start: &[Interval; N],
        (surface, nth): (&Surface<'_, S, N>, usize),
        is_one_sided: bool,
        meter: &mut Meter<'_>,
    ) -> Result<(Landing<S, N>, S::PerParameter<bool>), Error> {
        let departure = Departure {
            tally: Some(Tally::new(surface, nth)),
            is_one_sided,
            ..self.departure()
        };
        let mut itinerary = Itinerary::open(surface.model, start, departure)?;
        let landing = itinerary.advance(self.t1, meter)?;
        let crossings = itinerary.tally.map_or(0, |tally| tally.crossings);
        let missing = not_proved(CrossingFailure::NotReached { crossings }, self.t1);
        Ok((landing.ok_or(missing)?, itinerary.exactness.is_smooth))
    }

    /// Names the fault of a single solution from `start`, if that is what stopped a run.
    #[cold]
    pub(super) fn explain(
        &self,
        error: Error,
        model: &Model<S, N>,
        start: &[Interval; N],
        meter: &mut Meter<'_>,
    ) -> Error {
        let time = match error {
            Error::Domain { .. }
                if start
                    .iter()
                    .chain(model.parameters.as_ref())
                    .all(|x| !x.is_wide()) =>
            {
                return error;
            }
            // Only the overestimate may have left a domain.
            Error::TooWide { time, .. }
            | Error::Domain { time, .. }
            | Error::BlowUp { time, .. } => time,
            _ => return error,
        };
        let soon = time + SOON * (time - self.t0);
        let is_cut = (soon - self.t0).abs() < (self.t1 - self.t0).abs();
        let span = [self.t0, if is_cut { soon } else { self.t1 }];
        match diagnose::<S, N, DEFAULT_ORDER>(Error::too_wide(time), model, start, span, meter) {
            stop @ Error::Cancelled { .. } => stop,
            fault
                if fault
                    .fault_time()
                    .is_some_and(|at| (at - self.t0).abs() <= (soon - self.t0).abs()) =>
            {
                fault
            }
            _ => Error::too_wide(time),
        }
    }
}
