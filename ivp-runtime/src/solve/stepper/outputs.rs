//! A stepper's queries and measurements by name, which serve states and outputs alike.

use super::{Advance, Measurement, Stepper};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::Dual;
use crate::arithmetic::{IntervalBox, check_float_mode};
use crate::error::Error;
use crate::integrator::doubleton::set::functional::LinearForm;
use crate::system::{Ode, find_name};

impl<S: Ode<N>, const N: usize, const ORDER: usize> Stepper<S, N, ORDER> {
    /// Narrows the set to its part in which the named state or output lies in `measured`. States that
    /// are strongly correlated with it narrow too.
    ///
    /// # Errors
    ///
    /// There is no such name, the interval is undefined, or the output is not smooth on the set.
    pub fn intersect_state(
        &mut self,
        state: &str,
        measured: Interval,
    ) -> Result<Measurement, Error> {
        let (quantity, mut sides) = (Self::find(state)?, self.state.sides);
        let Some(output) = Self::output(quantity) else {
            sides[quantity] = measured;
            return Ok(self.intersect(sides.try_into()?));
        };
        let measured = Interval::new(measured.inf(), measured.sup())?;
        let (range, form) = self.output_range(output)?;
        let Some(bound) = range.intersection(measured) else {
            return Ok(Measurement::Inconsistent);
        };
        let Some(form) = form.filter(|_| bound != range) else {
            return Ok(Measurement::Consistent);
        };
        let mut set = self.run.set.clone();
        let part = IntervalBox::try_from(set.narrow(&form, range, bound)).unwrap_or(self.state);
        let Some(state) = self.state.intersection(&part) else {
            return Ok(Measurement::Inconsistent);
        };
        (self.run.set, self.state, self.cut) = (set, state, true);
        Ok(Measurement::Consistent)
    }

    /// Holds the named state or output now. An output is evaluated on the set itself, which can be far
    /// tighter than on the box around it.
    ///
    /// # Errors
    ///
    /// There is no such name, or the output is not smooth on the set.
    pub fn range_of(&self, name: &str) -> Result<Interval, Error> {
        let quantity = Self::find(name)?;
        match Self::output(quantity) {
            Some(output) => Ok(self.output_range(output)?.0),
            None => Ok(self.state[quantity]),
        }
    }

    /// Does as [`advance_to`](Self::advance_to), and also bounds each of the named states or outputs
    /// throughout the call. An output's bound is tight only over a short tick.
    ///
    /// ```
    /// use ivp_runtime::{IntervalBox, Stepper, ode};
    ///
    /// let cars = ode! { dx/dt = 20; dy/dt = 19; pub let gap = y - x };
    /// let mut stepper = Stepper::new(&cars, IntervalBox::point([0.0, 5.0])?);
    /// let (_, [gap]) = stepper.advance_watching(1.0, ["gap"])?;
    /// assert!(3.99 < gap.inf() && gap.sup() < 5.01);
    /// # Ok::<(), ivp_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`advance_to`](Self::advance_to) and [`range_of`](Self::range_of).
    pub fn advance_watching<const COUNT: usize>(
        &mut self,
        t: f64,
        names: [&str; COUNT],
    ) -> Result<(Advance<N>, [Interval; COUNT]), Error> {
        let (t0, mut ranges) = (Interval::exact(self.time()), [Interval::ZERO; COUNT]);
        for (range, name) in ranges.iter_mut().zip(names) {
            *range = self.range_of(name)?;
        }
        let advance = self.advance_to(t)?;
        let (times, full) = (t0.convex_hull(Interval::exact(t)), &advance.full.sides);
        for (range, name) in ranges.iter_mut().zip(names) {
            let quantity = Self::find(name)?;
            let Some(output) = Self::output(quantity) else {
                *range = full[quantity];
                continue;
            };
            let Dual { value, slope } = self.model.output_rate(output, times, full, t)?;
            // The value is reached from either end at a mean of the rate.
            let change = (t - t0).convex_hull(Interval::ZERO) * slope;
            let bounds = [*range + change, self.range_of(name)? - change];
            *range = bounds.into_iter().fold(value, narrowed);
        }
        Ok((advance, ranges))
    }

    fn find(name: &str) -> Result<usize, Error> {
        check_float_mode()?;
        find_name(S::NAMES, name)
    }

    /// The index of a quantity among the outputs. A system that has none carries no code for them.
    #[inline(always)]
    fn output(quantity: usize) -> Option<usize> {
        quantity.checked_sub(N).filter(|_| !S::OUTPUTS.is_empty())
    }

    /// Holds an output, and gives its mean value form if that is defined.
    fn output_range(&self, output: usize) -> Result<(Interval, Option<LinearForm<S, N>>), Error> {
        self.model.check()?;
        let time = self.time();
        let plain = self
            .model
            .output_range(output, Interval::exact(time), &self.state.sides, time);
        let form = LinearForm::output(output, &self.model, time, &self.run.set);
        let tied = form
            .as_ref()
            .map(|form| self.run.set.clone().parts().range(&form.borrowed()));
        Ok((tied.into_iter().fold(plain?, narrowed), form))
    }
}

/// What two enclosures share, or just the first if the second is undefined. They miss each other only
/// if a measurement was inconsistent in a way that went unseen.
fn narrowed(values: Interval, other: Interval) -> Interval {
    values
        .intersection(other)
        .filter(|both| both.is_defined())
        .unwrap_or(values)
}
