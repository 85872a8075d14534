//! The zeros of a state or an output less a level, and the side from which they are crossed.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{Dual, Number};
use crate::error::Error;
use crate::integrator::variational::slide::{field, seeded};
use crate::system::{Generated, Model};

/// The zeros of the *height* `sign·(quantity - level)`. A crossing takes it from below zero to above.
pub struct Surface<'a, S: Generated<N>, const N: usize> {
    pub model: &'a Model<S, N>,
    /// The quantity's place in [`Generated::NAMES`].
    pub quantity: usize,
    pub level: f64,
    /// 1 or -1.
    pub sign: f64,
}

impl<S: Generated<N>, const N: usize> Surface<'_, S, N> {
    /// The quantity's place among the outputs, unless it is a state.
    pub fn output(&self) -> Option<usize> {
        self.quantity.checked_sub(N)
    }

    fn evaluate<T: Number>(&self, time: T, state: impl Fn(usize) -> T, parameters: &[T]) -> T {
        let quantity = match self.output() {
            None => state(self.quantity),
            Some(output) => {
                let state: [T; N] = core::array::from_fn(state);
                Model::<S, N>::output(output, time, &state, parameters).as_ref()[N][0]
            }
        };
        let above = quantity.minus(T::from_interval(Interval::exact(self.level)));
        if self.sign > 0.0 {
            above
        } else {
            above.negated()
        }
    }

    /// Holds the height over some `times` and the box with these sides.
    pub fn height(&self, times: Interval, side: impl Fn(usize) -> Interval) -> Interval {
        self.evaluate(times, side, self.model.parameters.as_ref())
    }

    /// Holds the rate at which the height changes over a box, as its points move with some `velocity`.
    pub fn rate_along(
        &self,
        times: Interval,
        state: &[Interval; N],
        velocity: &[Interval; N],
    ) -> Interval {
        let time = Dual {
            value: times,
            slope: Interval::ONE,
        };
        let moving = |i: usize| Dual {
            value: state[i],
            slope: velocity[i],
        };
        self.evaluate(time, moving, self.model.parameters_as().as_ref())
            .slope
    }

    /// The same along the solutions.
    pub fn rate(&self, times: Interval, state: &[Interval; N]) -> Interval {
        self.rate_along(times, state, &field(self.model, times, state))
    }

    /// Holds the height's derivative by a state, or by parameter `column - N`, over a box.
    pub fn partial(&self, times: Interval, state: &[Interval; N], column: usize) -> Interval {
        let (state, parameters) = seeded(self.model, state, column);
        self.evaluate(Dual::fixed(times), |i| state[i], parameters.as_ref())
            .slope
    }

    /// Narrows a box of points that are on the surface.
    pub fn pin(&self, state: &mut [Interval; N]) {
        if let Some(side) = state.get_mut(self.quantity) {
            *side = Interval::exact(self.level);
        }
    }

    /// Names the part of the quantity that is not smooth somewhere on a box, if any.
    pub fn fault(&self, times: Interval, state: &[Interval; N], reached: f64) -> Option<Error> {
        self.model
            .diagnose_output(self.output()?, times, state, reached)
    }
}
