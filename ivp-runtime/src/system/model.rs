//! A system with its parameters read out, and its evaluation on single numbers.

use super::generated::{Captures, Guard};
use super::{Buffer, Generated};
use crate::arithmetic::check_float_mode;
use crate::arithmetic::interval::{Constant, Interval};
use crate::arithmetic::series::{Coefficients, Dual, MAX_ORDER, Number, Row, Table};
use crate::error::{Error, Hazard, TIME};

/// All that the engine needs of a system: its code, which is in the type, and its parameters.
pub struct Model<S: Generated<N>, const N: usize> {
    /// The range of each parameter, disturbances included.
    pub parameters: S::PerParameter<Interval>,
    /// Whether each is a disturbance.
    pub varies: S::PerParameter<bool>,
}

impl<S: Generated<N>, const N: usize> Clone for Model<S, N> {
    fn clone(&self) -> Self {
        Self {
            parameters: self.parameters.clone(),
            varies: self.varies.clone(),
        }
    }
}

impl<S: Generated<N>, const N: usize> Model<S, N> {
    /// Reads the parameters, and checks that they are finite.
    pub fn new(system: &S) -> Result<Self, Error> {
        let model = Self::unchecked(system);
        model.check()?;
        Ok(model)
    }

    pub fn unchecked(system: &S) -> Self {
        let mut parameters = S::PerParameter::filled(Interval::ZERO);
        let mut varies = S::PerParameter::filled(false);
        system
            .captures()
            .write(parameters.as_mut(), varies.as_mut());
        Self { parameters, varies }
    }

    /// The system with these parameters, none of which varies.
    #[cfg(feature = "alloc")]
    pub fn with(parameters: &[Interval]) -> Self {
        let mut model = Self {
            parameters: Buffer::filled(Interval::ZERO),
            varies: Buffer::filled(false),
        };
        model.parameters.as_mut().copy_from_slice(parameters);
        model
    }

    /// Checks the parameters and the floating-point mode.
    pub fn check(&self) -> Result<(), Error> {
        check_float_mode()?;
        match self
            .parameters
            .as_ref()
            .iter()
            .zip(S::PARAMETERS)
            .find(|(p, _)| !p.is_defined())
        {
            Some((_, name)) => Err(Error::InvalidParameter { name }),
            None if const { !S::HYBRID.jumps.is_empty() } => self.check_jumps(),
            None => Ok(()),
        }
    }

    /// The model and the start that `sides` stand for: the states' sides and then, if they differ
    /// from this model's, the parameters'.
    #[cfg(feature = "alloc")]
    pub fn narrowed(&self, sides: &[Interval]) -> (Self, [Interval; N]) {
        let mut model = self.clone();
        for (parameter, side) in model.parameters.as_mut().iter_mut().zip(&sides[N..]) {
            *parameter = *side;
        }
        (model, core::array::from_fn(|i| sides[i]))
    }

    /// The index and the range of each disturbance that has some width.
    pub fn disturbances(&self) -> impl Iterator<Item = (usize, Interval)> {
        let all = self.parameters.as_ref().iter().copied().enumerate();
        all.filter(|&(index, range)| {
            S::MAY_VARY && self.varies.as_ref()[index] && !range.is_singleton()
        })
    }

    /// The system with each disturbance held at the middle of its range.
    pub fn nominal(&self) -> Self {
        let mut nominal = self.clone();
        for (index, range) in self.disturbances() {
            nominal.parameters.as_mut()[index] = Interval::exact(range.mid());
        }
        nominal
    }

    /// The parameters as numbers of another kind.
    pub fn parameters_as<T: Number>(&self) -> S::PerParameter<T> {
        let mut numbers = S::PerParameter::filled(T::from_interval(Interval::ZERO));
        for (number, &parameter) in numbers.as_mut().iter_mut().zip(self.parameters.as_ref()) {
            *number = T::from_interval(parameter);
        }
        numbers
    }

    /// Fills `rows` with the series through `state` at `time`, in the time `s = (t - time)/scale`:
    /// the states up to `order`, which is at most [`MAX_ORDER`], and the other rows one less.
    pub fn expand<T: Number>(
        &self,
        rows: &mut [Coefficients<T>],
        time: T,
        state: impl Iterator<Item = T>,
        scale: f64,
        order: usize,
    ) {
        for (row, value) in rows.iter_mut().zip(state) {
            row[0] = value;
        }
        let parameters = self.parameters_as::<T>();
        let mut table = Table {
            rows,
            parameters: parameters.as_ref(),
            time,
            scale,
            order: 0,
        };
        S::prepare(&mut table);
        for k in 0..order.min(MAX_ORDER) {
            table.order = k;
            S::advance(&mut table);
        }
    }

    /// Room for [`expand`](Self::expand).
    pub fn rows<T: Number>() -> S::PerRow<Coefficients<T>> {
        Buffer::filled([T::from_interval(Interval::ZERO); MAX_ORDER + 1])
    }

    /// Expands once along each state, and hands `column` its index and the states' series.
    pub fn expand_partials<T: Number>(
        &self,
        time: T,
        state: &[T],
        scale: f64,
        order: usize,
        mut column: impl FnMut(usize, &[Coefficients<Dual<T>>]),
    ) {
        let mut rows = Self::rows::<Dual<T>>();
        for along in 0..N {
            let seeded = state.iter().enumerate().map(|(i, &value)| Dual {
                value,
                slope: T::from_constant(Constant::exact(if i == along { 1.0 } else { 0.0 })),
            });
            self.expand(rows.as_mut(), Dual::fixed(time), seeded, scale, order);
            column(along, &rows.as_ref()[..N]);
        }
    }

    /// Names the part of the field that is not smooth somewhere over `time` and `state`, if any.
    #[cold]
    #[inline(never)]
    pub fn diagnose(&self, time: Interval, state: &[Interval], reached: f64) -> Option<Error> {
        if S::GUARDS.is_empty() {
            return None;
        }
        let mut rows = Self::rows();
        self.expand(rows.as_mut(), time, state.iter().copied(), 1.0, 1);
        let rows = rows.as_ref();
        if rows[..N].iter().all(|row| row[1].is_defined()) {
            return None;
        }
        domain_error(S::GUARDS, |row| rows[row][0], reached)
            .map(|error| error.with_time_name(S::TIME))
    }

    /// The rows of an output on any kind of number. Its value is in row `N`.
    pub fn output<T: Number>(
        output: usize,
        time: T,
        state: &[T],
        parameters: &[T],
    ) -> S::PerOutputRow<[T; 1]> {
        let mut rows = S::PerOutputRow::filled([time]);
        rows.as_mut()
            .iter_mut()
            .zip(state)
            .for_each(|(row, &x)| *row = [x]);
        S::output(
            output,
            &mut Table {
                rows: rows.as_mut(),
                parameters,
                time,
                scale: 1.0,
                order: 0,
            },
        );
        rows
    }

    /// As [`diagnose`](Self::diagnose), for an output.
    #[cold]
    pub fn diagnose_output(
        &self,
        output: usize,
        time: Interval,
        state: &[Interval],
        reached: f64,
    ) -> Option<Error> {
        let rows = Self::output(output, time, state, self.parameters.as_ref());
        let rows = rows.as_ref();
        let error = domain_error(Self::expression(output).guards, |row| rows[row][0], reached)?;
        (!rows[N][0].is_defined()).then(|| error.with_time_name(S::TIME))
    }
}

/// The first of the `guards` that the `values` of their rows break.
fn domain_error(guards: &[Guard], values: impl Fn(Row) -> Interval, time: f64) -> Option<Error> {
    let broken = guards.iter().find(|guard| {
        let value = values(guard.row);
        match guard.hazard {
            Hazard::NotPositive => value.inf() <= 0.0,
            Hazard::Zero => value.contains(0.0),
            Hazard::OutsideUnit => value.mag() >= 1.0,
            Hazard::Switch => false,
            Hazard::Pole => value.is_defined() && !value.tan().is_defined(),
        }
    })?;
    Some(Error::Domain {
        expression: broken.expression,
        hazard: broken.hazard,
        time,
        time_name: TIME,
    })
}
