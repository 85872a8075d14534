//! All that happens at one instant: signs are found, conditions turn true, jumps change the state, and so
//! on until the solutions leave along the field of some mode.
//!
//! Where it cannot be told which of several things happens, the instant is gone through once for each.

use super::affine::Affine;
use super::clock::Tick;
use super::event::Event;
use super::height::{Height, NOT_NEGATIVE, narrowed, sides};
use super::seam::Geometry;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::system::choices::Resolver;
use crate::system::generated::{
    Choice, ChoiceKind, Condition, ConditionId, ExpressionId, Signs, Switch, Trigger,
};
use crate::system::{Buffer, Generated, Model};

/// The most things that may be in doubt at one instant, and the most ways that it may go.
const DOUBTS: usize = 16;
const OUTCOMES: u32 = 256;
/// Jumps pile up if one instant has this many, beyond two for each that is written.
const PILE: usize = 64;

/// Why one way through an instant ends early.
pub enum Stop {
    /// No solution goes this way.
    Infeasible,
    Fault(Error),
}

/// Counts through all combinations of the answers to some questions, which may depend on earlier answers.
pub struct Decisions {
    /// The answer to each, and how many it has.
    answers: [[u8; 2]; DOUBTS],
    known: usize,
    asked: usize,
    rounds: u32,
    time: f64,
    /// Whether no step follows, which would find the solutions that are just on a guard.
    pub is_last: bool,
    /// Whether solutions are yet to join, so that the set does not show their signs.
    pub is_early: bool,
}

impl Decisions {
    pub fn new(time: f64) -> Self {
        Self {
            answers: [[0; 2]; DOUBTS],
            known: 0,
            asked: 0,
            rounds: 0,
            is_last: false,
            is_early: false,
            time,
        }
    }

    /// One of so many answers.
    pub fn pick(&mut self, count: usize) -> Result<usize, Stop> {
        if count < 2 {
            return Ok(0);
        }
        if self.asked == DOUBTS || self.rounds == OUTCOMES {
            return Err(Stop::Fault(Error::too_wide(self.time)));
        }
        if self.asked == self.known {
            (self.answers[self.known], self.known) = ([0, count as u8], self.known + 1);
        }
        self.asked += 1;
        Ok(self.answers[self.asked - 1][0].into())
    }

    /// Whether nothing has been in doubt.
    pub fn is_certain(&self) -> bool {
        self.asked == 0
    }

    /// A fault is the model's only if nothing on the way to it was in doubt.
    fn blame(&self, fault: Error) -> Error {
        if self.is_certain() {
            fault
        } else {
            fault.unconfirmed()
        }
    }

    /// Moves on to the next combination, if there is one.
    pub fn advance(&mut self) -> bool {
        let answers = &mut self.answers[..self.known];
        let Some(last) = answers
            .iter()
            .rposition(|[answer, count]| answer + 1 < *count)
        else {
            return false;
        };
        answers[last][0] += 1;
        (self.known, self.asked, self.rounds) = (last + 1, 0, self.rounds + 1);
        true
    }
}

/// The class of a switching function on some solutions. If there are several, this takes one and narrows
/// `bounds` to it. Also says whether the function is then zero.
fn classify<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    switch: &Switch,
    (times, bounds): (Interval, &mut [Interval; N]),
    decisions: &mut Decisions,
) -> Result<(Signs, bool), Stop> {
    let signs = |bounds: &[Interval; N]| match Tick::of(model, switch) {
        Some(tick) => match [times.inf(), times.sup()].map(|time| tick.sign_at(time)) {
            [first, last] if first == last => first,
            [first, last] => first.or(last).or(Signs::ZERO),
        },
        None => Signs::of(model.value(switch.expression, times, bounds)),
    };
    if decisions.is_early {
        let may_blur = switch.is_kink() || !(switch.triggers || switch.is_nested);
        return may_blur
            .then_some((Signs::ANY, false))
            .ok_or(Stop::Fault(Error::too_wide(decisions.time)));
    }
    let possible = signs(bounds);
    let count = switch.classes(possible).count();
    let may_blur = switch.is_kink() || model.is_disturbed(switch.expression) && !switch.is_nested;
    if count > 1 && may_blur {
        return Ok((Signs::ANY, false));
    }
    let Some(class) = switch.classes(possible).nth(decisions.pick(count)?) else {
        let fault = model.fault(switch.expression, times, bounds, times.mid());
        return Err(Stop::Fault(fault));
    };
    let touches = count == 1 && decisions.is_last && switch.triggers && possible.meets(Signs::ZERO);
    let is_on = possible == Signs::ZERO || touches && decisions.pick(2)? == 1;
    if count == 1 && (!is_on || possible == Signs::ZERO) {
        return Ok((class, is_on));
    }
    for side in sides(if is_on { Signs::ZERO } else { class }) {
        let height = Height {
            model,
            expression: switch.expression,
            side,
            direction: 1.0,
        };
        (height.contract::<1>(times, bounds, NOT_NEGATIVE)).ok_or(Stop::Infeasible)?;
    }
    Ok((
        class,
        is_on || class == Signs::ZERO || signs(bounds) == Signs::ZERO,
    ))
}

impl<S: Generated<N>, const N: usize> Event<S, N> {
    /// Has the solutions leave their class through the zeros of a function, from the given `side`.
    pub fn cross(&mut self, id: ConditionId, switch: &Switch, side: f64) {
        if let Some(count) = switch.timer.and_then(|timer| timer.count) {
            self.mode.model.parameters.as_mut()[count] += 1.0;
            self.due.as_mut()[id] = 0;
            return;
        }
        let class = &mut self.mode.signs.as_mut()[id];
        *class = switch.class(match (class.meets(Signs::ZERO), side > 0.0) {
            (false, _) if !switch.is_kink() => Signs::ZERO,
            (_, true) => Signs::NEGATIVE,
            (_, false) => Signs::POSITIVE,
        });
        self.is_zero.as_mut()[id] = true;
    }

    /// Has each switching function found anew that `reads` something that has changed.
    pub fn forget(&mut self, reads: impl Fn(&crate::system::generated::Output) -> bool) {
        for (id, switch) in Model::<S, N>::switches() {
            if reads(Model::<S, N>::expression(switch.expression)) {
                self.is_stale.as_mut()[id] = true;
            }
        }
    }

    /// Finds the signs that are needed and not known, and makes the field's choices. Unless it is
    /// `quiet`, each `when` whose condition has turned true is then due.
    fn resolve(&mut self, is_quiet: bool, decisions: &mut Decisions) -> Result<(), Stop> {
        let old = self.mode.clone();
        let model = &mut self.mode.model;
        for index in S::PARAMETERS.len()..model.varies.as_ref().len() {
            if core::mem::take(&mut model.varies.as_mut()[index]) {
                model.parameters.as_mut()[index] = -Interval::ONE;
            }
        }
        let source = &mut |model: &Model<S, N>, id: ConditionId, switch: &Switch| {
            if switch.timer.is_some_and(|timer| timer.count.is_some()) {
                return Ok(Signs::NEGATIVE);
            }
            let mut choices = Model::<S, N>::expression(switch.expression).choices.iter();
            let has_jumped = choices.any(|choice| {
                let [old, new] =
                    [&old.model, model].map(|m| m.parameters.as_ref()[choice.parameter]);
                choice.kind == ChoiceKind::If && old != new
            });
            // At a kink of its own a function keeps its value, but not its rate.
            let mut choices = Model::<S, N>::expression(switch.expression).choices.iter();
            let value =
                |model: &Model<S, N>, choice: &Choice| model.parameters.as_ref()[choice.parameter];
            if choices.any(|choice| value(&old.model, choice) != value(model, choice)) {
                self.mode.recedes.as_mut()[id] = false;
                self.crossed.take_if(|crossed| *crossed == id);
            }
            let known = old.signs.as_ref()[id];
            if known != Signs::NONE && !self.is_stale.as_ref()[id] && !has_jumped {
                return Ok(known);
            }
            let (class, is_zero) =
                classify(model, switch, (self.times, &mut self.bounds), decisions)?;
            (self.is_zero.as_mut()[id], self.mode.recedes.as_mut()[id]) = (is_zero, false);
            Ok(class)
        };
        let mut resolver = Resolver::new(model, source);
        resolver.choose(S::HYBRID.field)?;
        for jump in S::HYBRID.jumps {
            if let Trigger::When(id) | Trigger::Every(id) = jump.trigger {
                let is_when = matches!(jump.trigger, Trigger::When(_));
                let was_false = old.signs.as_ref()[id] == Signs::FALSE;
                if resolver.evaluate(id)? == Signs::TRUE && was_false && is_when && !is_quiet {
                    self.due.as_mut()[id] = 0;
                }
            }
        }
        self.mode.signs = resolver.known;
        self.is_stale.as_mut().fill(false);
        for (id, _) in Model::<S, N>::switches() {
            if self.mode.signs.as_ref()[id] == Signs::NONE {
                (self.is_zero.as_mut()[id], self.mode.recedes.as_mut()[id]) = (false, false);
            }
        }
        Ok(())
    }

    /// Whether an assignment is proved to leave its state as it is, so that all that is known of it holds.
    fn is_idle(&self, model: &Model<S, N>, (state, value): (usize, ExpressionId)) -> bool {
        let point = self.bounds.map(Interval::mid);
        let form = Affine::about(
            (model, value),
            (self.times, self.times),
            &point,
            &self.bounds,
        );
        let mut slopes = form.states.as_ref().iter().enumerate();
        form.constant == Interval::exact(point[state])
            && slopes.all(|(i, &slope)| slope == Interval::exact(f64::from(u8::from(i == state))))
            && form
                .parameters
                .as_ref()
                .iter()
                .all(|&slope| slope == Interval::ZERO)
    }

    /// Makes a jump.
    pub fn jump<G: Geometry<S, N>>(
        &mut self,
        index: usize,
        (geometry, set): (&G, &mut G::Set),
        decisions: &mut Decisions,
    ) -> Result<(), Stop> {
        let (jump, mut model) = (&S::HYBRID.jumps[index], self.mode.model.clone());
        let source = &mut |model: &Model<S, N>, id: ConditionId, switch: &Switch| {
            if self.is_zero.as_ref()[id] && !self.is_stale.as_ref()[id] {
                return Ok(Signs::ZERO);
            }
            Ok(classify(model, switch, (self.times, &mut self.bounds), decisions)?.0)
        };
        let mut resolver = Resolver::new(&mut model, source);
        for &(_, value) in jump.assignments {
            resolver.choose(Model::<S, N>::expression(value).choices)?;
        }

        let (before, mut has_changed) = (self.clone(), [false; N]);
        for &(state, value) in jump.assignments {
            let plain = model.value(value, self.times, &before.bounds);
            if !plain.is_defined() {
                return Err(Stop::Fault(model.fault(
                    value,
                    self.times,
                    &before.bounds,
                    self.origin.time,
                )));
            }
            if before.is_idle(&model, (state, value)) {
                continue;
            }
            has_changed[state] = true;
            self.rows[state] = before.form(&model, value);
            let tied = self.rows[state].range((geometry, set), &self.origin, self.offsets());
            self.bounds[state] = narrowed(plain, tied).ok_or(Stop::Infeasible)?;
            self.prune(state);
        }
        self.note(index);
        self.forget(|reads| reads.states.iter().any(|&state| has_changed[state]));
        for (id, _) in Model::<S, N>::switches().filter(|&(id, _)| self.is_stale.as_ref()[id]) {
            if self.crossed == Some(id) {
                self.crossed = None;
            }
        }
        for &id in jump.zeroes {
            if let Condition::Switch(switch) = &S::HYBRID.conditions[id] {
                self.mode.signs.as_mut()[id] = switch.class(Signs::ZERO);
                (self.is_stale.as_mut()[id], self.is_zero.as_mut()[id]) = (false, true);
            }
        }
        Ok(())
    }

    /// The first function that is zero, and that the field takes every solution across. Also notes which
    /// of the others recede.
    fn pushed_across(&mut self) -> Option<(ConditionId, &'static Switch, f64)> {
        let mut recedes = self.mode.recedes.clone();
        for guard in self.mode.guards(self.origin.direction) {
            if self.is_zero.as_ref()[guard.id] {
                let [_, rate, bend] = guard.height.jet(self.times, &self.bounds);
                if rate.sup() < 0.0 || rate.sup() <= 0.0 && bend.sup() < 0.0 {
                    return Some((guard.id, guard.switch, guard.height.side));
                }
                let is_one_sided = self.mode.signs.as_ref()[guard.id] != Signs::ZERO;
                recedes.as_mut()[guard.id] = is_one_sided && rate.inf() >= 0.0;
            }
        }
        self.mode.recedes = recedes;
        None
    }

    /// Goes on until nothing more happens at this instant. At the start time, which is `opening`, jumps
    /// fire no `when`.
    pub fn settle<G: Geometry<S, N>>(
        &mut self,
        is_opening: bool,
        on: (&G, &mut G::Set),
        decisions: &mut Decisions,
    ) -> Result<(), Stop> {
        self.settle_watched(is_opening, on, decisions, |_, _| Ok(()))
    }

    /// The same. Whenever the signs have been found, `watch` is shown them and the jump that is due.
    pub fn settle_watched<G: Geometry<S, N>>(
        &mut self,
        mut is_opening: bool,
        (geometry, set): (&G, &mut G::Set),
        decisions: &mut Decisions,
        mut watch: impl FnMut(&Self, Option<usize>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (time, mut last) = (self.origin.time, "");
        // Between two jumps the field takes a function through zero in at most two moves.
        let mut moves = S::PerCondition::filled(0_u8);
        while self.jumps <= PILE + 2 * S::HYBRID.jumps.len() {
            self.resolve(is_opening, decisions)?;
            let due = S::HYBRID
                .jumps
                .iter()
                .enumerate()
                .find_map(|(index, jump)| {
                    let (Trigger::When(id) | Trigger::Every(id)) = jump.trigger else {
                        return None;
                    };
                    (self.due.as_ref()[id] <= index).then_some((index, id))
                });
            watch(self, due.map(|(index, _)| index))?;
            if let Some((index, id)) = due {
                (self.due.as_mut()[id], last) = (index + 1, S::HYBRID.jumps[index].text);
                self.jump(index, (geometry, set), decisions)?;
                moves.as_mut().fill(0);
                continue;
            }
            is_opening = false;
            let Some((id, switch, side)) = self.pushed_across() else {
                return Ok(());
            };
            moves.as_mut()[id] += 1;
            if moves.as_ref()[id] > 2 {
                return Err(Stop::Fault(Error::sliding(switch.text, time)));
            }
            self.cross(id, switch, side);
        }
        Err(Stop::Fault(decisions.blame(Error::zeno(last, time))))
    }
}
