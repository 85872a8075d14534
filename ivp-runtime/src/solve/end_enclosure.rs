//! The End-Enclosure problem.

use super::Ivp;
use crate::control::Meter;
use crate::error::Error;
use crate::method::Strategy;
use crate::ode::Ode;
use crate::scaffold::{EndEnclosure, Scaffold};
use crate::step::Effort;

impl<'a, S: Ode<N>, const N: usize> Ivp<'a, S, N> {
    /// Solves the End-Enclosure problem: shrinks the start box about its centre, if it must, until
    /// every solution from it ends in a box whose sides are all under `eps`.
    ///
    /// ```
    /// use ivp_runtime::{IntervalBox, Ivp, ode};
    ///
    /// let growth = ode! { dx/dt = x };
    /// let answer = Ivp::new(&growth, IntervalBox::around([1.0], 0.5)?, 1.0).end_enclosure(0.1)?;
    /// assert!(answer.initial().contains([1.0]));
    /// assert!(answer.end().contains([std::f64::consts::E]) && answer.end().max_wid() < 0.1);
    /// # Ok::<(), ivp_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InvalidArgument`] or [`Error::InvalidParameter`] for bad input, such as an `eps`
    ///   that is not positive and finite.
    /// - [`Error::BlowUp`] or [`Error::Domain`] if the solution from the centre does not reach the end.
    /// - [`Error::Unreachable`] or [`Error::TooWide`] if rounding, or the width of the parameters,
    ///   keeps even the centre's enclosure too wide.
    /// - [`Error::Exhausted`] or [`Error::Cancelled`].
    pub fn end_enclosure(&self, eps: f64) -> Result<EndEnclosure<N>, Error> {
        match self.method.strategy {
            Strategy::Paper => Ok(self.scaffold(eps)?.answer()),
            Strategy::Predict => {
                let (model, mut meter) = self.begin()?;
                let effort = Effort::staged(self.method.order);
                EndEnclosure::predicted(
                    model,
                    self.start,
                    [self.t0, self.t1],
                    eps,
                    effort,
                    self.path,
                    &mut meter,
                )
            }
        }
    }

    /// Does the work of [`end_enclosure`](Self::end_enclosure) and keeps it, so that it can be read,
    /// refined and extended.
    ///
    /// # Errors
    ///
    /// As for [`end_enclosure`](Self::end_enclosure). To keep the work done before an error, start
    /// from [`empty_scaffold`](Self::empty_scaffold).
    pub fn scaffold(&self, eps: f64) -> Result<Scaffold<N>, Error> {
        let (mut scaffold, mut meter) = self.begin_scaffold(eps)?;
        scaffold.build(self.t1, &mut meter)?;
        Ok(scaffold)
    }

    /// A scaffold with no stages yet, at the start time and with the whole start box.
    /// [`Scaffold::extend`] then does the work, and an error there leaves the stages made so far.
    ///
    /// ```
    /// use ivp_runtime::{Budget, Error, IntervalBox, Ivp, Method, ode};
    ///
    /// let spring = ode! { dx/dt = v; dv/dt = -x };
    /// let problem = Ivp::new(&spring, IntervalBox::point([1.0, 0.0])?, 100.0).method(Method::paper());
    /// let mut scaffold = problem.budget(Budget::default().steps(5)).empty_scaffold(1e-6)?;
    /// assert!(matches!(scaffold.extend(100.0), Err(Error::Exhausted { .. })));
    /// assert!(scaffold.time() > 0.0);
    ///
    /// scaffold.set_budget(Budget::default());
    /// scaffold.extend(100.0)?;
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] or [`Error::InvalidParameter`] for bad input.
    pub fn empty_scaffold(&self, eps: f64) -> Result<Scaffold<N>, Error> {
        Ok(self.begin_scaffold(eps)?.0)
    }

    fn begin_scaffold(&self, eps: f64) -> Result<(Scaffold<N>, Meter<'a>), Error> {
        let (model, meter) = self.begin()?;
        Ok((
            Scaffold::new(
                model,
                self.start,
                self.t0,
                eps,
                self.method,
                self.budget,
                self.path,
            )?,
            meter,
        ))
    }
}
