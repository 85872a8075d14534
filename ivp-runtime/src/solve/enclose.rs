//! One fast pass over the whole start box.

use super::Ivp;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::step::{Accuracy, DEFAULT_ORDER, DoubletonIntegrator};
use crate::system::{Model, Ode};

impl<S: Ode<N>, const N: usize> Ivp<'_, S, N> {
    /// A box that holds the end of every solution from the start box, each of which is proved to exist.
    ///
    /// This is one fast pass, with no promise of width. It does not allocate for up to 8 states. Of
    /// the [`Method`](crate::Method), only a fixed order applies.
    ///
    /// # Errors
    ///
    /// The solutions leave the field's domain or blow up, the enclosure grows too wide to go on, the
    /// budget runs out, or an argument is invalid.
    pub fn enclose(&self) -> Result<IntervalBox<N>, Error> {
        let (model, mut meter) = self.begin()?;
        if self.t0 == self.t1 {
            return Ok(self.start);
        }
        let mut run = self.run_from(&self.start.sides);
        match run.advance::<DEFAULT_ORDER>(&model, self.t1, &mut meter, None) {
            Ok(()) => Ok(IntervalBox {
                sides: run.set.hull(),
                ..self.start
            }),
            Err(error) => Err(self.explain(error, model, &mut meter)),
        }
    }

    pub(crate) fn run_from(&self, start: &[Interval; N]) -> DoubletonIntegrator<S, N> {
        DoubletonIntegrator::new(start, self.t0, Accuracy::pass(self.method.order), self.path)
    }

    /// Looks behind an enclosure that grew too wide: the solution at its centre may blow up.
    #[cold]
    #[inline(never)]
    fn explain(&self, error: Error, mut model: Model<S, N>, meter: &mut Meter<'_>) -> Error {
        let thin = self
            .start
            .iter()
            .chain(model.parameters.as_ref())
            .all(|x| x.is_singleton());
        let (Error::TooWide { time, .. }, false) = (error, thin) else {
            return error;
        };
        for parameter in model.parameters.as_mut() {
            *parameter = Interval::exact(parameter.mid());
        }
        let mut centre = self.run_from(&self.start.mid().map(Interval::exact));
        match centre.advance::<DEFAULT_ORDER>(&model, self.t1, meter, None) {
            Err(Error::BlowUp { .. }) => Error::blow_up(time),
            Err(cancelled @ Error::Cancelled { .. }) => cancelled,
            _ => error,
        }
    }
}
