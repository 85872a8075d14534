//! One fast pass over the whole start box.

use super::Ivp;
use super::pass::pass;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::diagnosis::diagnose;
use crate::integrator::doubleton::step::{Accuracy, DEFAULT_ORDER};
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
        self.ask(|model, meter| {
            let sides = self.one_pass(&model, meter).map_err(|error| {
                let span = [self.t0, self.t1];
                diagnose::<S, N, DEFAULT_ORDER>(error, &model, &self.start.sides, span, meter)
            })?;
            Ok(IntervalBox {
                sides,
                ..self.start
            })
        })
    }

    /// The end of one doubleton pass, or an error that is not yet diagnosed.
    pub(super) fn one_pass(
        &self,
        model: &Model<S, N>,
        meter: &mut Meter<'_>,
    ) -> Result<[Interval; N], Error> {
        if self.t0 == self.t1 && !S::IS_HYBRID {
            return Ok(self.start.sides);
        }
        let accuracy = Accuracy::pass(self.method.order);
        let problem = (&self.start.sides, [self.t0, self.t1]);
        pass(model, problem, accuracy, self.path, meter)
    }
}
