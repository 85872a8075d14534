//! Mean value forms on a set, which keep a quantity's tie to the states, the parameters and the time of an
//! event.

use super::height::narrowed;
use super::seam::{Geometry, Linear};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::Dual;
use crate::system::generated::ExpressionId;
use crate::system::{Buffer, Generated, Model};

/// An expression is far from zero at this many of its widths, and its box then serves as well as the set.
const FAR: f64 = 2.0;

/// A quantity that lies in `constant + states·(x - centre) + parameters·p + delay·ε`. Here `x` is the
/// state at the start of a step, `p` is as in [`Linear`], and the event is `ε` later than the
/// middle of its window.
pub struct Affine<S: Generated<N>, const N: usize> {
    pub constant: Interval,
    pub states: S::PerState<Interval>,
    pub parameters: S::PerParameter<Interval>,
    pub delay: Interval,
}

impl<S: Generated<N>, const N: usize> Clone for Affine<S, N> {
    fn clone(&self) -> Self {
        Self {
            states: self.states.clone(),
            parameters: self.parameters.clone(),
            ..*self
        }
    }
}

/// The set at the start of a step, as the forms on it see it.
#[derive(Clone, Copy)]
pub struct Origin<const N: usize> {
    pub time: f64,
    /// 1 if time runs forward, and else -1.
    pub direction: f64,
    pub centre: [f64; N],
    /// Holds the states that matter.
    pub hull: [Interval; N],
}

impl<S: Generated<N>, const N: usize> Affine<S, N> {
    pub fn constant(constant: Interval) -> Self {
        Self {
            constant,
            states: Buffer::filled(Interval::ZERO),
            parameters: Buffer::filled(Interval::ZERO),
            delay: Interval::ZERO,
        }
    }

    /// A state at the start of the step.
    pub fn state(state: usize, origin: &Origin<N>) -> Self {
        let mut form = Self::constant(Interval::exact(origin.centre[state]));
        form.states.as_mut()[state] = Interval::ONE;
        form
    }

    /// An expression of states that lie in `bounds`, about a `point` of that box. Its `delay` is the slope
    /// along time, from `start` on. A disturbance in it has any value of its range.
    pub fn about(
        (model, expression): (&Model<S, N>, ExpressionId),
        (start, times): (Interval, Interval),
        point: &[f64; N],
        bounds: &[Interval; N],
    ) -> Self {
        let (reads, mut form) = (
            Model::<S, N>::expression(expression),
            Self::constant(Interval::ZERO),
        );
        let mut time = Dual::fixed(times.convex_hull(start));
        let (mut state, mut parameters) = (bounds.map(Dual::fixed), model.parameters_as());
        let slope = |time, state: &[Dual<Interval>], parameters: &[Dual<Interval>]| {
            let [result] = Model::<S, N>::output(expression, time, state, parameters).as_ref()[N];
            if result.value.is_defined() {
                result.slope
            } else {
                result.value
            }
        };
        for &i in reads.states {
            state[i].slope = Interval::ONE;
            form.states.as_mut()[i] = slope(time, &state, parameters.as_ref());
            state[i].slope = Interval::ZERO;
        }
        let mut middle = model.clone();
        for &index in reads.parameters {
            let (mid, rad) = model.parameters.as_ref()[index].mid_rad();
            if rad > 0.0 && !model.varies.as_ref()[index] {
                middle.parameters.as_mut()[index] = Interval::exact(mid);
                parameters.as_mut()[index].slope = Interval::exact(rad);
                form.parameters.as_mut()[index] = slope(time, &state, parameters.as_ref());
                parameters.as_mut()[index].slope = Interval::ZERO;
            }
        }
        if reads.uses_time && !time.value.is_singleton() {
            time.slope = Interval::ONE;
            form.delay = slope(time, &state, parameters.as_ref());
        }
        let point = point.map(Interval::exact);
        form.constant = middle.value(expression, start, &point);
        form
    }

    /// An expression at the start of the step.
    pub fn at_start(model: &Model<S, N>, expression: ExpressionId, origin: &Origin<N>) -> Self {
        let when = (Interval::exact(origin.time), Interval::exact(origin.time));
        Self::about((model, expression), when, &origin.centre, &origin.around())
    }

    /// Adds a multiple of another form.
    pub fn add(&mut self, factor: Interval, other: &Self) {
        if factor == Interval::ZERO {
            return;
        }
        let add = |sums: &mut [Interval], terms: &[Interval]| {
            for (sum, &term) in sums
                .iter_mut()
                .zip(terms)
                .filter(|(_, term)| **term != Interval::ZERO)
            {
                *sum += factor * term;
            }
        };
        add(self.states.as_mut(), other.states.as_ref());
        add(
            self.parameters.as_mut(),
            &other.parameters.as_ref()[..S::PARAMETERS.len()],
        );
        (self.constant, self.delay) = (
            self.constant + factor * other.constant,
            self.delay + factor * other.delay,
        );
    }

    /// Adds a multiple of another form less a `point`.
    pub fn add_about(&mut self, factor: Interval, other: &Self, point: Interval) {
        let constant = self.constant;
        self.add(factor, other);
        if factor != Interval::ZERO {
            self.constant = constant + factor * (other.constant - point);
        }
    }

    /// A linear function, a factor for the delay, and what is left for any of these `offsets` of it.
    pub fn split(&self, origin: &Origin<N>, offsets: Interval) -> (Linear<S, N>, f64, Interval) {
        let mut linear = Linear::<S, N> {
            states: Buffer::filled(0.0),
            parameters: Buffer::filled(0.0),
        };
        let mut rest = self.constant;
        let mut middle = |slope: Interval, symbol: Interval| {
            if !slope.is_singleton() {
                rest += (slope - slope.mid()) * symbol;
            }
            slope.mid()
        };
        for (i, &slope) in self.states.as_ref().iter().enumerate() {
            linear.states.as_mut()[i] = middle(slope, origin.hull[i] - origin.centre[i]);
        }
        for (index, &slope) in self.parameters.as_ref()[..S::PARAMETERS.len()]
            .iter()
            .enumerate()
        {
            linear.parameters.as_mut()[index] = middle(slope, Interval::symmetric(1.0));
        }
        let delay = middle(self.delay, offsets);
        (linear, delay, rest)
    }

    /// Holds its values on a set.
    pub fn range<G: Geometry<S, N>>(
        &self,
        (geometry, set): (&G, &mut G::Set),
        origin: &Origin<N>,
        offsets: Interval,
    ) -> Interval {
        let (linear, delay, rest) = self.split(origin, offsets);
        if !rest.is_defined() {
            return rest;
        }
        geometry.range(set, &linear) + rest + offsets * delay
    }
}

impl<const N: usize> Origin<N> {
    /// A box that holds the states and the centre.
    pub fn around(&self) -> [Interval; N] {
        core::array::from_fn(|i| self.hull[i].convex_hull(Interval::exact(self.centre[i])))
    }

    /// Holds an expression on the set, which is closer than on the box if it reads several things and is
    /// near zero.
    pub fn range<S: Generated<N>, G: Geometry<S, N>>(
        &self,
        on: (&G, &mut G::Set),
        model: &Model<S, N>,
        expression: ExpressionId,
    ) -> Interval {
        let plain = model.value(expression, Interval::exact(self.time), &self.hull);
        let reads = Model::<S, N>::expression(expression);
        let is_wide = |&&index: &&usize| model.parameters.as_ref()[index].is_wide();
        let is_far = plain.mig() > FAR * plain.wid();
        if is_far || reads.states.len() + reads.parameters.iter().filter(is_wide).count() < 2 {
            return plain;
        }
        let tied = Affine::at_start(model, expression, self).range(on, self, Interval::ZERO);
        narrowed(plain, tied).unwrap_or(plain)
    }
}
