//! Events that all solutions of a branch have at once: the start, a tick, a new parameter, a blur.

use super::affine::Affine;
use super::branch::{Branch, Guard, History, Mode};
use super::cascade::{Decisions, Stop};
use super::clock::Tick;
use super::event::Event;
use super::height::narrowed;
use super::run::Run;
use super::seam::{Approach, Carrier, Geometry};
use super::spawn::Route;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::system::generated::{ConditionId, Signs, Trigger};
use crate::system::{Generated, Model};

/// Doubles count the multiples of a period exactly up to here.
const MOST_TICKS: f64 = 4e15;

impl<S: Generated<N>, const N: usize> Event<S, N> {
    /// Sets each stale `every` to its next multiple. One at this very time is due if this is the start.
    pub fn recount(&mut self, is_start: bool, decisions: &mut Decisions) -> Result<(), Stop> {
        let time = self.origin.time;
        for (id, switch) in Model::<S, N>::switches() {
            let Some((timer, index)) = switch.timer.and_then(|timer| Some((timer, timer.count?)))
            else {
                continue;
            };
            if self.mode.signs.as_ref()[id] != Signs::NONE && !self.is_stale.as_ref()[id] {
                continue;
            }
            let model = &mut self.mode.model;
            let [above, below] = model.timer_parts(&timer);
            let counts = below * time / above;
            let (mut count, last) = (libm::ceil(counts.inf()), libm::ceil(counts.sup()));
            if !counts.subset(Interval::symmetric(MOST_TICKS)) {
                return Err(Stop::Fault(Error::COARSE_CLOCK));
            }
            let mut sign_at = |count: f64| {
                model.parameters.as_mut()[index] = Interval::exact(count);
                Tick::of(model, switch).map(|tick| tick.sign_at(time))
            };
            while sign_at(count) == Some(Signs::POSITIVE) {
                count += 1.0;
            }
            let is_now = sign_at(count).map_or(time == 0.0, |sign| sign == Signs::ZERO);
            if sign_at(count).is_none() {
                if last - count >= f64::from(u8::MAX) {
                    return Err(Stop::Fault(Error::too_wide(time)));
                }
                count += decisions.pick((last - count) as usize + 1)? as f64;
            }
            sign_at(count + f64::from(u8::from(is_now)));
            if is_now && is_start {
                self.due.as_mut()[id] = 0;
            }
        }
        Ok(())
    }

    /// Lets each other guard be crossed at the same instant as the `first`, if
    /// it may be. One after the other need not give what both at once do.
    pub fn coincide<G: Geometry<S, N>>(
        &mut self,
        before: &Mode<S, N>,
        first: &Guard<'_, S, N>,
        (geometry, set): (&G, &mut G::Set),
        decisions: &mut Decisions,
    ) -> Result<(), Stop> {
        let (direction, own) = (self.origin.direction, Tick::of(&before.model, first.switch));
        for (guard, tick) in before
            .ticks(direction)
            .filter(|(guard, _)| guard.id != first.id)
        {
            let Some(own) = own.filter(|own| own.window(direction) == tick.window(direction))
            else {
                continue;
            };
            if own.coincides(&tick) || decisions.pick(2)? == 1 {
                self.cross(guard.id, guard.switch, guard.height.side);
            }
        }
        let others = before
            .watched(direction)
            .filter(|guard| guard.id != first.id);
        for guard in others.filter(|guard| !guard.switch.is_kink() && !first.switch.is_kink()) {
            let both_trigger = guard.switch.triggers && first.switch.triggers;
            if !both_trigger && before.signs.as_ref()[guard.id].meets(Signs::ZERO) {
                continue;
            }
            let mut face = self.bounds;
            let touches = guard
                .height
                .contract::<1>(self.times, &mut face, Interval::ZERO);
            let rises = || guard.height.jet(self.times, &face)[1].inf() > 0.0;
            if touches.is_some()
                && !self.is_zero.as_ref()[guard.id]
                && !rises()
                && (both_trigger || !self.is_followed_by(first.id, &guard, (geometry, set)))
                && decisions.pick(2)? == 1
            {
                self.bounds = face;
                self.cross(guard.id, guard.switch, guard.height.side);
            }
        }
        Ok(())
    }

    /// Whether a solution that is on a `second` guard as well surely crosses that right after this event,
    /// with nothing changed in between but the field.
    fn is_followed_by<G: Geometry<S, N>>(
        &self,
        first: ConditionId,
        second: &Guard<'_, S, N>,
        on: (&G, &mut G::Set),
    ) -> bool {
        let (mut alone, mut decisions) = (self.clone(), Decisions::new(self.origin.time));
        let is_settled = alone.settle(false, on, &mut decisions).is_ok() && decisions.is_certain();
        let is_kept =
            |id: ConditionId| alone.mode.signs.as_ref()[id] == self.mode.signs.as_ref()[id];
        let reads = Model::<S, N>::expression(second.switch.expression).states;
        let moves = |&index: &usize| {
            S::HYBRID.jumps[index]
                .assignments
                .iter()
                .any(|(state, _)| reads.contains(state))
        };
        let height = alone
            .mode
            .height(second.switch, second.height.side, self.origin.direction);
        is_settled
            && is_kept(first)
            && is_kept(second.id)
            && alone
                .recorded()
                .is_some_and(|jumps| !jumps.iter().any(moves))
            && height.jet(self.times, &alone.bounds)[1].sup() < 0.0
    }
}

impl<S: Generated<N>, C: Carrier<S, N>, const N: usize> Run<'_, '_, S, C, N> {
    /// Replaces a branch by those that an event at its very time leads to. Its solutions are in `bounds`,
    /// if those are given.
    fn replace(
        &mut self,
        mut branch: Branch<S, C::Set, N>,
        (bounds, has_jumps): (Option<&[Interval; N]>, bool),
        begin: impl Fn(
            &mut Event<S, N>,
            (&C::Geometry, &mut C::Set),
            &mut Decisions,
        ) -> Result<bool, Stop>,
    ) -> Result<(), Error> {
        if self.elapsed(self.shared_until, branch.time) > 0.0 {
            self.shared_until = branch.time;
        }
        let mut origin = branch.origin(self.carrier.geometry(), self.direction);
        for (side, &known) in origin.hull.iter_mut().zip(bounds.into_iter().flatten()) {
            *side = narrowed(known, *side).unwrap_or(known);
        }
        // A jump is no concern of the ghosts, nor of solutions that join later.
        if has_jumps {
            match branch.mode.clip(Interval::exact(branch.time), origin.hull) {
                Some(real) => origin.hull = real,
                None => return Ok(()),
            }
        }
        let route = Route {
            delay: Affine::constant(Interval::ZERO),
            approach: Some(Approach::Brief([0.0; N])),
            complete: branch.time,
            is_partial: branch.history.waits,
            is_slow: false,
            is_late: false,
            is_sure: false,
        };
        let event = Event::instant(&branch.mode, &origin);
        let spawned = self.spawn(&mut branch, (&event, &route), begin)?;
        spawned.map_err(|_| Error::blow_up(branch.time))
    }

    /// Makes the first branches, from a `set` around `bounds`. Unless this `is_start`, the solutions are
    /// already past the jumps of this instant.
    pub fn open(
        &mut self,
        (set, bounds): (C::Set, &[Interval; N]),
        model: &Model<S, N>,
        is_start: bool,
    ) -> Result<(), Error> {
        let time = self.span[0];
        let branch = Branch {
            set,
            time,
            mode: Mode::new(model),
            held: *bounds,
            entry: *bounds,
            complete: time,
            is_vacant: false,
            history: History::new(time),
        };
        self.replace(
            branch,
            (Some(bounds), false),
            |event, (geometry, set), decisions| {
                for (index, jump) in S::HYBRID.jumps.iter().enumerate() {
                    if is_start && matches!(jump.trigger, Trigger::Initially) {
                        event.jump(index, (geometry, set), decisions)?;
                    }
                }
                event.recount(is_start, decisions).map(|()| true)
            },
        )
    }

    /// Gives the branches the parameters of `model`. A condition that this turns true fires its `when`.
    pub fn update(&mut self, model: &Model<S, N>) -> Result<(), Error> {
        let (visible, new) = (..S::PARAMETERS.len(), model.parameters.as_ref());
        let is_old = |branch: &mut Branch<S, C::Set, N>| {
            branch.mode.model.parameters.as_ref()[visible] != new[visible]
        };
        while let Some(mut branch) = self
            .branches
            .iter_mut()
            .find_map(|place| place.take_if(is_old))
        {
            let old = branch.mode.model.parameters.clone();
            let is_known = old.as_ref().iter().all(|old| old.is_defined());
            let real = branch.bounds(self.carrier.geometry()).filter(|_| is_known);
            branch.mode.model.parameters.as_mut()[visible].copy_from_slice(&new[visible]);
            branch.mode.recedes.as_mut().fill(false);
            let has_changed = |&index: &usize| old.as_ref()[index] != new[index];
            self.replace(branch, (real.as_ref(), false), |event, _, decisions| {
                event.forget(|reads| reads.parameters.iter().any(has_changed));
                event.recount(false, decisions).map(|()| false)
            })?;
        }
        Ok(())
    }

    /// Takes a branch through the ticks that are due at its very time.
    pub fn tick(&mut self, branch: Branch<S, C::Set, N>) -> Result<(), Error> {
        let (mode, time) = (branch.mode.clone(), branch.time);
        let mut ticks = mode.ticks(self.direction);
        let due = ticks.find(|(_, tick)| self.elapsed(time, tick.window(self.direction)[1]) <= 0.0);
        let (guard, _) = due.ok_or(Error::internal(time))?;
        self.replace(branch, (None, true), |event, on, decisions| {
            event.cross(guard.id, guard.switch, guard.height.side);
            event.coincide(&mode, &guard, on, decisions).map(|()| false)
        })
    }

    /// Gives a switching function of a branch other signs, where no solution changes by that.
    pub fn reclassify(
        &mut self,
        branch: Branch<S, C::Set, N>,
        id: ConditionId,
        signs: Signs,
    ) -> Result<(), Error> {
        let is_early = !branch.is_complete(self.direction);
        self.replace(branch, (None, false), |event, _, decisions| {
            decisions.is_early = is_early;
            (
                event.mode.signs.as_mut()[id],
                event.mode.recedes.as_mut()[id],
            ) = (signs, false);
            Ok(false)
        })
    }
}
