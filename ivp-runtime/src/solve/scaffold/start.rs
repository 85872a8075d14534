//! The calls that make a scaffold.

use super::Scaffold;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::solve::Ivp;
use crate::system::Ode;

impl<'a, S: Ode<N>, const N: usize> Ivp<'a, S, N> {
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
        self.check_shrinkable()?;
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
