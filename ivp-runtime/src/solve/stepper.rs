//! Advances a set call by call, without allocating.

use super::ivp::check_span;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::check_float_mode;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::Dual;
use crate::arithmetic::series::MAX_ORDER;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::budget::{Budget, Meter};
use crate::integrator::diagnosis::diagnose_set;
use crate::integrator::doubleton::set::functional::LinearForm;
use crate::integrator::doubleton::step::{Accuracy, DEFAULT_ORDER, DoubletonIntegrator};
use crate::integrator::{CONTINUE, Integrator};
use crate::system::find_name;
use crate::system::{Model, Ode};
use core::fmt;

/// Carries a set of states through time, one call after another.
///
/// The set keeps its shape between calls, so many short calls are about as tight as one long one.
/// No call panics, and none allocates for up to 8 states and 256 nonlinear terms. After an error the stepper holds the last
/// state that it proved.
///
/// `ORDER` is the highest Taylor order. The stack that a call needs is in proportion to it.
///
/// ```
/// use ivp_runtime::{Interval, IntervalBox, Stepper, ode};
///
/// let push = 0.0;
/// let cart = ode! { dx/dt = v; dv/dt = push - 0.1*v };
/// let mut stepper = Stepper::new(&cart, IntervalBox::around([0.0, 1.0], 0.01)?);
///
/// stepper.set_parameter("push", Interval::point(-2.0)?)?;
/// let tick = stepper.advance_to(1.0)?;
/// assert!(tick.full()[0].sup() < 0.3);
/// assert!(tick.end()[1].sup() < 0.0);
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
#[must_use]
pub struct Stepper<S: Ode<N>, const N: usize, const ORDER: usize = DEFAULT_ORDER> {
    model: Model<S, N>,
    run: DoubletonIntegrator<S, N>,
    /// A box around the set, which a measurement may have cut closer than the set's own.
    state: IntervalBox<N>,
    /// Whether one has.
    cut: bool,
    budget: Budget,
}

/// What one call of [`Stepper::advance_to`] proved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Advance<const N: usize> {
    end: IntervalBox<N>,
    full: IntervalBox<N>,
}

impl<const N: usize> Advance<N> {
    /// Holds every solution at the end of the call.
    #[must_use]
    pub fn end(&self) -> IntervalBox<N> {
        self.end
    }

    /// Holds every solution at every time that the call covered.
    #[must_use]
    pub fn full(&self) -> IntervalBox<N> {
        self.full
    }
}

/// Whether a measurement can be reconciled with a [`Stepper`]'s set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use = "an inconsistent measurement means that the model or the sensor is wrong"]
pub enum Measurement {
    /// It may be. The set now holds the states that agree with it.
    Consistent,
    /// No state of the set agrees with it, provably. The set is as it was.
    Inconsistent,
}

impl<S: Ode<N>, const N: usize> Stepper<S, N> {
    /// A stepper at time 0, with the parameters that `system` has now.
    pub fn new(system: &S, start: IntervalBox<N>) -> Self {
        Self {
            model: Model::unchecked(system),
            run: DoubletonIntegrator::new(&start.sides, 0.0, Accuracy::TICK, Path::suiting(N)),
            state: start.named(const { &S::STATES }),
            cut: false,
            budget: Budget::default(),
        }
    }
}

impl<S: Ode<N>, const N: usize, const ORDER: usize> Stepper<S, N, ORDER> {
    /// Sets the clock to `t0`.
    pub fn starting_at(mut self, t0: f64) -> Self {
        self.run.time = t0;
        self
    }

    /// Limits the steps that each call may try, and so its time.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Sets the highest Taylor order, from 4 to 32, and so the stack that a call needs.
    pub fn max_order<const MOST: usize>(self) -> Stepper<S, N, MOST> {
        const {
            assert!(
                4 <= MOST && MOST <= MAX_ORDER,
                "the highest order must be from 4 to 32"
            )
        };
        Stepper {
            model: self.model,
            run: self.run,
            state: self.state,
            cut: self.cut,
            budget: self.budget,
        }
    }

    /// Narrows the instruction sets in use, so that tests and benchmarks can reach each path.
    #[doc(hidden)]
    pub fn __on_path(mut self, path: Path) -> Self {
        self.run.path = path;
        self
    }

    /// The time that the set belongs to.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.run.time
    }

    /// A box around the set.
    #[must_use]
    pub fn state(&self) -> IntervalBox<N> {
        self.state
    }

    /// Moves the set to time `t`, forward or backward.
    ///
    /// # Errors
    ///
    /// The solutions leave the field's domain, they or their enclosure blow up, the budget runs out,
    /// or a time or a parameter is not finite. The stepper then stands at the time in the error, and
    /// can go on from there.
    pub fn advance_to(&mut self, t: f64) -> Result<Advance<N>, Error> {
        check_span(self.run.time, t)?;
        self.model.check()?;
        let (t0, start, was_cut) = (self.run.time, self.state, self.cut);
        let meter = &mut Meter::new(self.budget, None);
        let mut outcome = self.advance(t, meter);
        if was_cut && matches!(outcome, Err(Error::TooWide { .. })) {
            // The set may reach where the measured box does not.
            self.restart(t0, start);
            outcome = self.advance(t, meter);
        }
        outcome.map_err(|error| {
            let (set, time) = (&self.run.set, self.run.time);
            diagnose_set::<S, N, ORDER>(
                error,
                &self.model,
                set,
                &self.state.sides,
                [time, t],
                meter,
            )
            .with_time(time)
            .with_time_name(S::TIME)
        })
    }

    /// Moves the set and its box as far toward `t` as can be proved.
    fn advance(&mut self, t: f64, meter: &mut Meter<'_>) -> Result<Advance<N>, Error> {
        let (t0, start) = (self.run.time, self.state);
        let mut advance = Advance {
            end: start,
            full: start,
        };
        let mut observe = |step: &dyn Integrator, _: &mut Meter<'_>| {
            for i in 0..N {
                advance.end.sides[i] = step.end(i);
                advance.full.sides[i] = advance.full[i].convex_hull(step.full(i));
            }
            CONTINUE
        };
        let outcome = self
            .run
            .advance::<ORDER>(&self.model, t, meter, Some(&mut observe));
        if self.cut && self.run.time != t0 {
            self.carry_cut(t0, &start, &mut advance);
        }
        self.state = advance.end;
        outcome.map(|()| advance)
    }

    /// Narrows an advance from `start` at `t0`, a box that was closer than the set. Each solution from
    /// it has moved by the time taken, times a mean of the field over the full box.
    #[inline(never)]
    fn carry_cut(&mut self, t0: f64, start: &IntervalBox<N>, advance: &mut Advance<N>) {
        let (t0, t1) = (Interval::exact(t0), Interval::exact(self.run.time));
        let mut rate = start.sides;
        S::linearise(
            t0.convex_hull(t1),
            &advance.full.sides,
            self.model.parameters.as_ref(),
            &mut rate,
            &mut [],
        );
        self.cut = false;
        for i in 0..N {
            let moved = start[i] + (t1 - t0) * rate[i];
            // They miss each other only if a measurement was inconsistent in a way that went unseen.
            let Some(end) = moved
                .intersection(advance.end[i])
                .filter(|end| end.is_defined())
            else {
                continue;
            };
            self.cut |= end != advance.end[i];
            advance.end.sides[i] = end;
            let full = start[i].convex_hull(moved).intersection(advance.full[i]);
            advance.full.sides[i] = full.unwrap_or(advance.full[i]);
        }
    }

    /// Gives one parameter a new value from now on. An interval is a new unknown constant, while the
    /// other parameters stay the constants that they were. For a disturbance it is the new range.
    ///
    /// # Errors
    ///
    /// The system has no parameter of that name, or the value is undefined.
    pub fn set_parameter(&mut self, name: &str, value: Interval) -> Result<(), Error> {
        let found = S::PARAMETERS
            .iter()
            .enumerate()
            .find(|(_, known)| **known == name);
        let (index, name) = found.ok_or(Error::unknown_name(
            "the system has no parameter of that name",
            S::PARAMETERS,
        ))?;
        if !value.is_defined() {
            return Err(Error::InvalidParameter { name });
        }
        check_float_mode()?;
        self.run.set.release(index..index + 1);
        self.model.parameters.as_mut()[index] = value;
        Ok(())
    }

    /// Takes every parameter from `system` from now on. Each interval is a new unknown constant, even
    /// if it equals the old one.
    pub fn set_system(&mut self, system: &S) {
        self.run.set.release(0..S::PARAMETERS.len());
        self.model = Model::unchecked(system);
    }

    /// Narrows the set to its part within a measured box. In a wrong floating-point mode, which the
    /// next advance reports, it leaves the set alone.
    pub fn intersect(&mut self, measured: IntervalBox<N>) -> Measurement {
        if check_float_mode().is_err() {
            return Measurement::Consistent;
        }
        let Some((set, state)) = self
            .state
            .intersection(&measured)
            .and_then(|bounds| self.run.set.within(bounds.sides))
        else {
            return Measurement::Inconsistent;
        };
        (self.run.set, self.state.sides, self.cut) = (set, state, true);
        Measurement::Consistent
    }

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

    /// Replaces the set by a box at time `t`.
    pub fn restart(&mut self, t: f64, start: IntervalBox<N>) {
        self.run = DoubletonIntegrator::new(&start.sides, t, Accuracy::TICK, self.run.path);
        (self.state.sides, self.cut) = (start.sides, false);
    }
}

impl<S: Ode<N>, const N: usize, const ORDER: usize> Clone for Stepper<S, N, ORDER> {
    fn clone(&self) -> Self {
        Self {
            model: self.model.clone(),
            run: self.run.clone(),
            ..*self
        }
    }
}

impl<S: Ode<N>, const N: usize, const ORDER: usize> fmt::Debug for Stepper<S, N, ORDER> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stepper")
            .field("time", &self.time())
            .field("state", &self.state)
            .finish_non_exhaustive()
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
