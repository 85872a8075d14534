//! A switching function along the solutions of one mode.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{Dual, Number, Table};
use crate::system::generated::{ExpressionId, Signs};
use crate::system::{Buffer, Generated, Model};

/// A switching function times a sign. The solutions of a mode keep it from below zero.
pub struct Height<'a, S: Generated<N>, const N: usize> {
    pub model: &'a Model<S, N>,
    pub expression: ExpressionId,
    /// 1 or -1.
    pub side: f64,
    /// 1 if time runs forward, and else -1. Rates are by the time that elapses. A forecast multiplies it
    /// by its unit of time.
    pub direction: f64,
}

/// The sign of each [`Height`] that bounds a class of signs.
pub fn sides(class: Signs) -> impl Iterator<Item = f64> + Clone {
    let all = [(1.0, Signs::NEGATIVE), (-1.0, Signs::POSITIVE)].into_iter();
    all.filter(move |&(_, beyond)| class != Signs::NONE && !class.meets(beyond))
        .map(|(side, _)| side)
}

/// What two enclosures share, or `None` if nothing. An undefined second one says nothing.
pub fn narrowed(known: Interval, new: Interval) -> Option<Interval> {
    if new.is_defined() {
        known.intersection(new)
    } else {
        Some(known)
    }
}

impl<S: Generated<N>, const N: usize> Height<'_, S, N> {
    /// Whether it changes along solutions.
    pub fn moves(&self) -> bool {
        let reads = Model::<S, N>::expression(self.expression);
        reads.uses_time
            || reads.states.iter().any(|&state| !S::HYBRID.held[state])
            || self.model.is_disturbed(self.expression)
    }

    pub fn value(&self, times: Interval, state: &[Interval; N]) -> Interval {
        self.model.value(self.expression, times, state) * self.side
    }

    /// Its first Taylor coefficients.
    pub fn series<T: Number, const LEN: usize>(
        &self,
        time: T,
        state: &[T; N],
        parameters: &[T],
    ) -> [T; LEN] {
        let mut field = S::PerRow::filled([time; LEN]);
        for (row, &x) in field.as_mut().iter_mut().zip(state) {
            row[0] = x;
        }
        let mut table = Table {
            rows: field.as_mut(),
            parameters,
            time,
            scale: self.direction,
            order: 0,
        };
        let reads = Model::<S, N>::expression(self.expression).states;
        for order in (0..LEN - 1).filter(|_| !reads.is_empty()) {
            table.order = order;
            if order == 0 {
                S::prepare(&mut table);
            }
            S::advance(&mut table);
        }
        let mut own = S::PerOutputRow::filled([time; LEN]);
        own.as_mut()[..N].copy_from_slice(&table.rows[..N]);
        table.rows = own.as_mut();
        for order in 0..LEN {
            table.order = order;
            S::output(self.expression, &mut table);
        }
        table.rows[N].map(|term| {
            if self.side > 0.0 {
                term
            } else {
                term.negated()
            }
        })
    }

    /// Holds its value, its rate and half its second derivative on a box. A derivative is undefined if a
    /// disturbance or an open choice can make the one before it jump.
    pub fn jet(&self, times: Interval, state: &[Interval; N]) -> [Interval; 3] {
        if self.model.disturbances().next().is_none() {
            return self.series(times, state, self.model.parameters.as_ref());
        }
        let mut parameters = self.model.parameters_as::<Dual<Interval>>();
        for (index, _) in self.model.disturbances() {
            parameters.as_mut()[index].slope = Interval::symmetric(1.0);
        }
        let terms: [_; 3] = self.series(
            Dual::fixed(times),
            &state.map(Dual::fixed),
            parameters.as_ref(),
        );
        let mut jet = terms.map(|term| term.value);
        let choices = Model::<S, N>::expression(self.expression).choices;
        if terms[1].slope != Interval::ZERO || self.model.open(choices).next().is_some() {
            jet[2] = Interval::UNDEFINED;
        }
        if self.model.is_disturbed(self.expression) {
            jet[1..].fill(Interval::UNDEFINED);
        }
        jet
    }

    /// Holds its rate on a box, at points that move with some `velocity`.
    pub fn rate_along(
        &self,
        times: Interval,
        state: &[Interval; N],
        velocity: &[Interval; N],
    ) -> Interval {
        if self.model.is_disturbed(self.expression) {
            return Interval::UNDEFINED;
        }
        let moving = |value, slope| Dual { value, slope };
        let state: [_; N] = core::array::from_fn(|i| moving(state[i], velocity[i]));
        let (time, parameters) = (
            moving(times, Interval::exact(self.direction)),
            self.model.parameters_as(),
        );
        let rows = Model::<S, N>::output(self.expression, time, &state, parameters.as_ref());
        rows.as_ref()[N][0].slope * self.side
    }

    /// Narrows a box to its part where the Taylor coefficient `LEN - 1` is among `allowed`, by one round of
    /// Newton's method along each side. It is `None` if there is no such part.
    pub fn contract<const LEN: usize>(
        &self,
        times: Interval,
        state: &mut [Interval; N],
        allowed: Interval,
    ) -> Option<()> {
        let (reads, parameters) = (
            Model::<S, N>::expression(self.expression).states,
            self.model.parameters.as_ref(),
        );
        let values = self.series::<_, LEN>(times, state, parameters)[LEN - 1];
        if !values.is_defined() || values.subset(allowed) {
            return Some(());
        }
        let allowed = values.intersection(allowed)?;
        let fixed = self.model.parameters_as::<Dual<Interval>>();
        for i in (0..N).filter(|i| LEN > 1 || reads.contains(i)) {
            let mut seeded = state.map(Dual::fixed);
            seeded[i].slope = Interval::ONE;
            let slope =
                self.series::<_, LEN>(Dual::fixed(times), &seeded, fixed.as_ref())[LEN - 1].slope;
            if slope.contains(0.0) {
                continue;
            }
            // A second round, from the first one's answer, finds a bound such as `x >= 22` exactly.
            for _ in 0..2 {
                let (mut section, near) = (*state, nearest(state[i], allowed, slope, values));
                section[i] = Interval::exact(near);
                let there = self.series::<_, LEN>(times, &section, parameters)[LEN - 1];
                state[i] = narrowed(state[i], (allowed - there) / slope + near)?;
            }
        }
        Some(())
    }
}

/// The end of `side` at which `allowed` cuts the `values` of a function with this `slope`.
fn nearest(side: Interval, allowed: Interval, slope: Interval, values: Interval) -> f64 {
    if (allowed.inf() > values.inf()) == (slope.inf() > 0.0) {
        side.inf()
    } else {
        side.sup()
    }
}

/// The numbers from zero up.
pub const NOT_NEGATIVE: Interval = Interval::between(0.0, f64::MAX);
