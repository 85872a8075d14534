//! The derivative of an event.
//!
//! A solution meets the guard `g = 0` at its own time `τ`. If its state at that fixed time changes by `v`
//! and the parameters by `d`, the implicit function theorem gives `dτ = -(g_x·v + g_p·d)/ġ`. With `R` the
//! jumps and `f⁻` the old field, the state after them changes by
//!
//! ```text
//! R_x·v + R_p·d + (R_x·f⁻ + R_t)·dτ,
//! ```
//!
//! and the new extension, at the fixed time `τ`, by `f⁺·dτ` less. Every factor is taken at the solution's
//! own event, so a box around those encloses it.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::Dual;
use crate::integrator::variational::Derivative;
use crate::integrator::variational::derivative::wanted_columns;
use crate::integrator::variational::slide::seeded;
use crate::system::generated::{ExpressionId, Jump};
use crate::system::{Buffer, Generated, Model};
use core::array::from_fn;

/// Holds the derivatives of one quantity.
pub struct Gradient<S: Generated<N>, const N: usize> {
    pub by_state: [Interval; N],
    pub by_parameter: S::PerParameter<Interval>,
}

impl<S: Generated<N>, const N: usize> Gradient<S, N> {
    /// From the entry in each of the columns that are `wanted`. The others are zero.
    pub fn new(wanted: &[bool], entry: impl Fn(usize) -> Interval) -> Self {
        let mut by_parameter = S::PerParameter::filled(Interval::ZERO);
        for column in wanted_columns::<N>(wanted).skip(N) {
            by_parameter.as_mut()[column - N] = entry(column);
        }
        Self {
            by_state: from_fn(entry),
            by_parameter,
        }
    }

    /// That of the time at which an `expression` that changes at this `rate` is zero, over a box.
    pub fn of_zero(
        (model, expression): (&Model<S, N>, ExpressionId),
        wanted: &[bool],
        (times, bounds): (Interval, &[Interval; N]),
        rate: Interval,
    ) -> Self {
        Self::new(wanted, |column| {
            let (state, parameters) = seeded(model, bounds, column);
            let time = Dual::fixed(times);
            let rows = Model::<S, N>::output(expression, time, &state, parameters.as_ref());
            -rows.as_ref()[N][0].slope / rate
        })
    }

    /// Column `N + p` is that of parameter `p`.
    pub fn entry(&self, column: usize) -> Interval {
        (column.checked_sub(N))
            .map_or_else(|| self.by_state[column], |p| self.by_parameter.as_ref()[p])
    }

    /// The chain rule, for a `map` that comes first.
    pub fn after(&self, map: &Derivative<S, N>, wanted: &[bool]) -> Self {
        Self::new(wanted, |column| {
            let (own, moves) = match column.checked_sub(N) {
                None => (Interval::ZERO, &map.by_state.as_ref()[column]),
                Some(p) => (self.entry(column), &map.by_parameter.as_ref()[p]),
            };
            (0..N).fold(own, |sum, i| sum + self.by_state[i] * moves[i])
        })
    }
}

/// The derivatives of the jumps of one instant, so far.
pub struct Saltation<S: Generated<N>, const N: usize> {
    wanted: S::PerParameter<bool>,
    /// `R_x` and `R_p`.
    fixed: Derivative<S, N>,
    /// `R_x·f⁻ + R_t`.
    drift: [Interval; N],
}

impl<S: Generated<N>, const N: usize> Saltation<S, N> {
    /// Before any jump, for solutions that arrive with this `velocity`.
    pub fn new(wanted: S::PerParameter<bool>, velocity: [Interval; N]) -> Self {
        Self {
            wanted,
            fixed: Derivative::identity(),
            drift: velocity,
        }
    }

    /// Notes that the guard fixes one `state`, as a function of the parameters with this `gradient`. That
    /// is the same as `v + f⁻·dτ` there, without the overestimate of a sum that cancels.
    pub fn pin(&mut self, state: usize, gradient: &Gradient<S, N>) {
        self.drift[state] = Interval::ZERO;
        for column in wanted_columns::<N>(self.wanted.as_ref()) {
            self.fixed.column_mut(column)[state] = match column < N {
                true => Interval::ZERO,
                false => gradient.entry(column),
            };
        }
    }

    /// Adds a jump from a box, whose choices the `model` has.
    pub fn jump(
        &mut self,
        jump: &Jump,
        model: &Model<S, N>,
        (times, bounds): (Interval, &[Interval; N]),
    ) {
        let carry = |tangent: &mut [Interval; N], time, parameters: &[Dual<Interval>]| {
            let state: [_; N] = from_fn(|i| Dual {
                value: bounds[i],
                slope: tangent[i],
            });
            for &(i, value) in jump.assignments {
                tangent[i] =
                    Model::<S, N>::output(value, time, &state, parameters).as_ref()[N][0].slope;
            }
        };
        for column in wanted_columns::<N>(self.wanted.as_ref()) {
            let (_, parameters) = seeded(model, bounds, column);
            carry(
                self.fixed.column_mut(column),
                Dual::fixed(times),
                parameters.as_ref(),
            );
        }
        let clock = Dual {
            value: times,
            slope: Interval::ONE,
        };
        carry(&mut self.drift, clock, model.parameters_as().as_ref());
    }

    /// The derivative of the event, whose time has the gradient `timing`, for states that go on with some
    /// `velocity`. With none, it is that of the state at the event itself.
    pub fn derivative(
        &self,
        timing: &Gradient<S, N>,
        velocity: &[Interval; N],
    ) -> Derivative<S, N> {
        let mut derivative = self.fixed.clone();
        for column in wanted_columns::<N>(self.wanted.as_ref()) {
            for (i, entry) in derivative.column_mut(column).iter_mut().enumerate() {
                *entry += (self.drift[i] - velocity[i]) * timing.entry(column);
            }
        }
        derivative
    }
}
