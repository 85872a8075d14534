//! Takes the solutions of a branch onto a guard, and after their jumps back to one time.
//!
//! A solution that reaches the guard `δ` after the start of the step is then at `x + δ·F`, where `F` is a
//! mean of the field. The guard's height is zero there, which gives `δ` as a function on the set if the
//! crossing is transversal. The jumps act in mean value form, and the new field takes the result back by
//! `δ`. To first order that is the saltation matrix, and what is left goes with the square of the window.

use super::affine::{Affine, Origin};
use super::branch::{Branch, Mode};
use super::height::{Height, NOT_NEGATIVE, narrowed};
use super::seam::{AffineMap, Geometry};
use crate::arithmetic::interval::Interval;
use crate::integrator::variational::slide::{field, invariant_box};
use crate::system::generated::{ConditionId, Trigger};
use crate::system::{Buffer, Generated, Model};
use core::array::from_fn;

/// The parts of a window over which the change of the field is bounded. More suit stiffer fields.
const PARTS: u32 = 4;
/// The most jumps of one instant that a set is told of. Beyond that it follows them to first order.
const RECORDED: usize = 32;

/// Some solutions at an instant of their own, `δ` after the start of a step.
pub struct Event<S: Generated<N>, const N: usize> {
    pub origin: Origin<N>,
    /// Hold `δ`, and the instant.
    pub delays: Interval,
    pub times: Interval,
    /// Each state then, as a form and in a box.
    pub rows: [Affine<S, N>; N],
    pub bounds: [Interval; N],
    pub mode: Mode<S, N>,
    /// The switching functions whose sign must be found anew, and those that are known to be zero.
    pub is_stale: S::PerCondition<bool>,
    pub is_zero: S::PerCondition<bool>,
    /// For each trigger's condition, the first of its jumps that is still to happen.
    pub due: S::PerCondition<usize>,
    /// The switching function whose guard began it.
    pub crossed: Option<ConditionId>,
    /// The jumps so far, and how many there were.
    pub record: [usize; RECORDED],
    pub jumps: usize,
    /// Whether each was passive, and whether one was a `when`.
    pub is_passive: bool,
    pub has_fired: bool,
}

impl<S: Generated<N>, const N: usize> Clone for Event<S, N> {
    fn clone(&self) -> Self {
        Self {
            rows: self.rows.clone(),
            mode: self.mode.clone(),
            is_stale: self.is_stale.clone(),
            is_zero: self.is_zero.clone(),
            due: self.due.clone(),
            ..*self
        }
    }
}

impl<S: Generated<N>, const N: usize> Event<S, N> {
    /// All solutions of a branch at the start of the step.
    pub fn instant(mode: &Mode<S, N>, origin: &Origin<N>) -> Self {
        Self {
            origin: *origin,
            delays: Interval::ZERO,
            times: Interval::exact(origin.time),
            rows: from_fn(|i| Affine::state(i, origin)),
            bounds: origin.hull,
            mode: mode.clone(),
            is_stale: Buffer::filled(false),
            is_zero: Buffer::filled(false),
            due: Buffer::filled(usize::MAX),
            crossed: None,
            record: [0; RECORDED],
            jumps: 0,
            is_passive: true,
            has_fired: false,
        }
    }

    /// Those at any of some `times`, until which the set stays in `tube`. Also holds their velocity.
    pub fn during<G: Geometry<S, N>>(
        (geometry, branch): (&G, &mut Branch<S, G::Set, N>),
        origin: &Origin<N>,
        times: Interval,
        tube: &[Interval; N],
    ) -> (Self, [Interval; N]) {
        let mut event = Self::instant(&branch.mode, origin);
        (event.times, event.delays) = (times, Interval::between(0.0, times.wid()));
        let velocity = event.velocity((geometry, &mut branch.set), tube);
        for i in 0..N {
            let reached = origin.hull[i] + event.delays * velocity[i];
            event.bounds[i] = narrowed(tube[i], reached).unwrap_or(tube[i]);
            event.rows[i].delay = velocity[i];
        }
        (event, velocity)
    }

    /// Holds the field along the solutions, by elapsed time.
    ///
    /// Its values on a box are far too wide if it is stiff, or the set is thin. So they are also taken
    /// on the set at the start, and carried on by their own equation `u' = Df·u + ∂f/∂t`.
    fn velocity<G: Geometry<S, N>>(
        &self,
        (geometry, set): (&G, &mut G::Set),
        tube: &[Interval; N],
    ) -> [Interval; N] {
        let (model, origin) = (&self.mode.model, &self.origin);
        let plain = field(model, self.times, tube);
        if model.disturbances().next().is_some() {
            return plain.map(|rate| rate * origin.direction);
        }
        let centre = origin.centre.map(Interval::exact);
        let around: [_; N] = from_fn(|i| tube[i].convex_hull(centre[i]));
        let (mut room, mut rates) = (S::PerState::filled([plain; 2]), plain);
        let jacobian = &mut room.as_mut().as_flattened_mut().as_flattened_mut()[..N * (N + 1)];
        let parameters = model.parameters.as_ref();
        S::linearise(self.times, &around, parameters, &mut rates, jacobian);
        let row = |i: usize| &jacobian[i * (N + 1)..][..=N];

        let middle = field(model, Interval::exact(origin.time), &centre);
        let first: [_; N] = from_fn(|i| {
            let mut form = Affine::<S, N>::constant(middle[i]);
            form.states.as_mut().copy_from_slice(&row(i)[..N]);
            let tied = form.range((geometry, set), origin, Interval::ZERO);
            narrowed(plain[i], tied).unwrap_or(plain[i])
        });
        let part = self.delays / f64::from(PARTS) * origin.direction;
        let carried = (0..PARTS).try_fold(first, |start, _| {
            invariant_box(start, |u| {
                let terms = |i| row(i).iter().zip(u).filter(|(a, _)| **a != Interval::ZERO);
                from_fn(|i| start[i] + part * terms(i).fold(row(i)[N], |sum, (&a, &u)| sum + a * u))
            })
        });
        from_fn(|i| {
            let close = carried.and_then(|carried| narrowed(plain[i], carried[i]));
            close.unwrap_or(plain[i]) * origin.direction
        })
    }

    /// Keeps those that leave through a guard, whose `heights` at the start are given. It is `None` if
    /// there are none, and else gives the guard's rate on the way.
    pub fn land(
        &mut self,
        height: &Height<'_, S, N>,
        heights: Interval,
        velocity: &[Interval; N],
    ) -> Option<Interval> {
        let rate = height.rate_along(self.times, &self.bounds, velocity);
        if rate.sup() < 0.0 {
            self.delays = narrowed(self.delays, heights / -rate)?;
            let times = self.delays * self.origin.direction + self.origin.time;
            self.times = narrowed(self.times, times)?;
        }
        height.contract::<1>(self.times, &mut self.bounds, Interval::ZERO)?;
        self.bounds = self.mode.clip(self.times, self.bounds)?;
        if height.model.disturbances().next().is_none() {
            height.contract::<2>(self.times, &mut self.bounds, -NOT_NEGATIVE)?;
        }
        Some(rate)
    }

    /// The delay until a guard that falls at this `rate`, as a form on the set. The height at the start
    /// and the mean rate times the delay add up to zero.
    pub fn delay_until(&self, height: &Height<'_, S, N>, rate: Interval) -> Affine<S, N> {
        let mut sum = Affine::constant((rate - rate.mid()) * self.delays);
        let start = Affine::at_start(height.model, height.expression, &self.origin);
        sum.add(Interval::exact(height.side), &start);
        let mut delay = Affine::constant(Interval::ZERO);
        delay.add(Interval::exact(-rate.mid()).recip(), &sum);
        delay
    }

    /// Puts a form for the delay into each row. The form's own error moves all states together, along the
    /// segment that this gives.
    pub fn substitute(&mut self, delay: &Affine<S, N>) -> [f64; N] {
        let (linear, _, rest) = delay.split(&self.origin, self.delays);
        let (mut exact, (middle, doubt)) = (delay.clone(), rest.mid_rad());
        let slopes = (exact.states.as_mut().iter_mut()).chain(exact.parameters.as_mut());
        let middles = (linear.states.as_ref().iter()).chain(linear.parameters.as_ref());
        (slopes.zip(middles)).for_each(|(slope, &mid)| *slope = Interval::exact(mid));
        exact.constant = Interval::exact(middle);
        self.rows.each_mut().map(|row| {
            let rates = core::mem::replace(&mut row.delay, Interval::ZERO);
            let rate = Interval::exact(rates.mid());
            let (half, rounding) = (rate * doubt).mid_rad();
            row.constant = (row.constant + (rates - rate) * self.delays).inflate(rounding);
            row.add(rate, &exact);
            half
        })
    }

    /// Gives up a state's form if its box is the closer, as where a guard or a jump fixes the state.
    pub fn prune(&mut self, state: usize) {
        let (_, _, rest) = self.rows[state].split(&self.origin, self.delays);
        if !rest.is_defined() || self.bounds[state].wid() <= rest.wid() {
            self.rows[state] = Affine::constant(self.bounds[state]);
        }
    }

    /// The jumps, unless there were too many to record.
    pub fn recorded(&self) -> Option<&[usize]> {
        self.record.get(..self.jumps)
    }

    /// Notes a jump.
    pub fn note(&mut self, index: usize) {
        let jump = &S::HYBRID.jumps[index];
        if let Some(entry) = self.record.get_mut(self.jumps) {
            *entry = index;
        }
        self.jumps += 1;
        self.is_passive &= jump.is_passive;
        self.has_fired |= matches!(jump.trigger, Trigger::When(_));
    }

    /// Whether the solutions go on as they would have in the mode `before`, but for some held states.
    pub fn is_transparent(&self, before: &Model<S, N>) -> bool {
        let [old, new] = [before, &self.mode.model].map(|model| model.parameters.as_ref());
        let mut choices = S::HYBRID.field.iter();
        self.is_passive && choices.all(|choice| old[choice.parameter] == new[choice.parameter])
    }

    /// Moves the solutions back to the start of the step along their new field, and gives how far that
    /// may be. Before its instant a solution may have had any signal, so the nominal one serves.
    pub fn rewind(&mut self) -> Option<[f64; N]> {
        if self.delays == Interval::ZERO {
            return Some([0.0; N]);
        }
        let (model, origin) = (self.mode.model.nominal(), &self.origin);
        let times = self.times.convex_hull(Interval::exact(origin.time));
        let way = self.delays.convex_hull(Interval::ZERO) * origin.direction;
        let tube = invariant_box(self.bounds, |tube| {
            let rates = field(&model, times, tube);
            from_fn(|i| self.bounds[i] - way * rates[i])
        })?;
        let rates = field(&model, times, &tube);
        for i in 0..N {
            self.rows[i].delay -= rates[i] * origin.direction;
        }
        Some(rates.map(|rate| (way * rate).mag()))
    }

    /// The map from the old set to the new one, given the `delay` on it.
    pub fn into_map(mut self, delay: &Affine<S, N>) -> AffineMap<S, N> {
        let (segment, mut constants) = (self.substitute(delay), [Interval::ZERO; N]);
        let rows = from_fn(|i| {
            let (linear, _, rest) = self.rows[i].split(&self.origin, self.delays);
            constants[i] = rest;
            linear
        });
        AffineMap {
            constants,
            rows,
            segment,
        }
    }
}
