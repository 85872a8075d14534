//! Sets the hidden parameters that choose among a system's branches, from the signs of its switching
//! functions.

use super::generated::{
    Choice, ChoiceKind, Condition, ConditionId, ExpressionId, Output, Signs, Switch, Trigger,
};
use super::{Buffer, Generated, Model};
use crate::arithmetic::interval::Interval;
use crate::error::{Error, Hazard};

/// The longest chain of conditions that is evaluated by plain recursion.
const SHALLOW: usize = 16;

impl Signs {
    pub(crate) const FALSE: Self = Self::NEGATIVE;
    pub(crate) const TRUE: Self = Self::POSITIVE;

    /// The signs of the members, of which an undefined interval has none.
    pub(crate) fn of(values: Interval) -> Self {
        let present = [values.inf() < 0.0, values.contains(0.0), values.sup() > 0.0];
        Self((0..3).map(|bit| u8::from(present[bit]) << bit).sum())
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn covers(self, other: Self) -> bool {
        self.or(other) == self
    }

    pub(crate) fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The truth values of a condition that may hold, and may fail.
    fn truth(may_hold: bool, may_fail: bool) -> Self {
        Self(u8::from(may_hold) * Self::TRUE.0 + u8::from(may_fail) * Self::FALSE.0)
    }
}

impl Switch {
    /// Whether only `abs`, `min` and `max` read it.
    pub(crate) fn is_kink(&self) -> bool {
        self.like_zero.covers(Signs::NEGATIVE.or(Signs::POSITIVE))
    }

    /// The signs that no condition tells from this one.
    pub(crate) fn class(&self, sign: Signs) -> Signs {
        match sign {
            Signs::ZERO if self.is_kink() => sign.or(Signs::POSITIVE),
            Signs::ZERO => sign.or(self.like_zero),
            _ if self.like_zero.covers(sign) => sign.or(Signs::ZERO),
            _ => sign,
        }
    }

    /// The fewest classes that cover some signs.
    pub(crate) fn classes(&self, possible: Signs) -> impl Iterator<Item = Signs> + Clone {
        let mut covered = Signs::NONE;
        [Signs::POSITIVE, Signs::NEGATIVE, Signs::ZERO]
            .into_iter()
            .filter_map(move |sign| {
                let is_new = possible.covers(sign) && !covered.covers(sign);
                is_new.then(|| {
                    covered = covered.or(self.class(sign));
                    self.class(sign)
                })
            })
    }
}

/// Gives the signs that a switching function may have, under a model whose choices within it are made.
pub type SignSource<'a, S, E, const N: usize> =
    &'a mut dyn FnMut(&Model<S, N>, ConditionId, &Switch) -> Result<Signs, E>;

/// Evaluates conditions on demand, so that no switching function is read where it is not needed.
pub struct Resolver<'a, S: Generated<N>, E, const N: usize> {
    model: &'a mut Model<S, N>,
    source: SignSource<'a, S, E, N>,
    /// The signs or truth values of each condition that has been needed.
    pub known: S::PerCondition<Signs>,
}

impl<'a, S: Generated<N>, E, const N: usize> Resolver<'a, S, E, N> {
    pub fn new(model: &'a mut Model<S, N>, source: SignSource<'a, S, E, N>) -> Self {
        let known = Buffer::filled(Signs::NONE);
        Self {
            model,
            source,
            known,
        }
    }

    pub fn evaluate(&mut self, id: ConditionId) -> Result<Signs, E> {
        let known = self.known.as_ref()[id];
        if known != Signs::NONE {
            return Ok(known);
        }
        let value = match &S::HYBRID.conditions[id] {
            Condition::Always => Signs::TRUE,
            Condition::Switch(switch) => {
                self.choose(Model::<S, N>::expression(switch.expression).choices)?;
                (self.source)(self.model, id, switch)?
            }
            &Condition::Sign(switch, wanted) => {
                let signs = self.evaluate(switch)?;
                Signs::truth(signs.meets(wanted), !wanted.covers(signs))
            }
            &Condition::Kink(switch) => {
                let signs = self.evaluate(switch)?;
                let may_fail = signs.meets(Signs::NEGATIVE);
                Signs::truth(signs.meets(Signs::POSITIVE) || !may_fail, may_fail)
            }
            &Condition::Not(a) => {
                let a = self.evaluate(a)?;
                Signs::truth(a.meets(Signs::FALSE), a.meets(Signs::TRUE))
            }
            &Condition::And(a, b) => self.join([a, b], Signs::FALSE)?,
            &Condition::Or(a, b) => self.join([a, b], Signs::TRUE)?,
        };
        self.known.as_mut()[id] = value;
        Ok(value)
    }

    /// A condition, its first part, the first part of that, and so on, for as long as they are not known.
    fn chain(&self, id: ConditionId) -> impl Iterator<Item = ConditionId> {
        let parts = core::iter::successors(Some(id), |&id| match S::HYBRID.conditions[id] {
            Condition::Not(a) | Condition::And(a, _) | Condition::Or(a, _) => Some(a),
            _ => None,
        });
        parts.take_while(|&id| self.known.as_ref()[id] == Signs::NONE)
    }

    /// Two conditions, either of which settles the whole by having the `decisive` value.
    fn join(&mut self, [a, b]: [ConditionId; 2], decisive: Signs) -> Result<Signs, E> {
        // A long chain is taken half by half, so that the stack stays shallow.
        let mut length = self.chain(a).count();
        while length > SHALLOW {
            length /= 2;
            let middle = self.chain(a).nth(length).unwrap_or(a);
            self.evaluate(middle)?;
        }
        let first = self.evaluate(a)?;
        if first == decisive {
            return Ok(first);
        }
        let second = self.evaluate(b)?;
        Ok(if second == decisive {
            second
        } else {
            first.or(second)
        })
    }

    /// Makes the choices that are needed. One that could go either way is left *open*, as a disturbance.
    pub fn choose(&mut self, choices: &[Choice]) -> Result<(), E> {
        for choice in choices {
            if self.evaluate(choice.needed)? == Signs::FALSE {
                continue;
            }
            let value = match self.evaluate(choice.condition)? {
                Signs::FALSE => -Interval::ONE,
                truth if truth == Signs::TRUE || choice.kind == ChoiceKind::Gate => Interval::ONE,
                _ => Interval::symmetric(1.0),
            };
            self.model.parameters.as_mut()[choice.parameter] = value;
            self.model.varies.as_mut()[choice.parameter] = !value.is_singleton();
        }
        Ok(())
    }
}

impl<S: Generated<N>, const N: usize> Model<S, N> {
    /// The hidden parameter of a hybrid system that a Taylor model adds to the time.
    #[cfg(feature = "alloc")]
    pub const SKEW: usize = S::PARAMETERS.len();

    /// An output, or a hidden expression.
    pub fn expression(id: ExpressionId) -> &'static Output {
        let hidden = id.checked_sub(S::OUTPUTS.len());
        hidden.map_or_else(|| &S::OUTPUTS[id], |index| &S::HYBRID.expressions[index])
    }

    /// Each switching function.
    pub fn switches() -> impl Iterator<Item = (ConditionId, &'static Switch)> + Clone {
        let conditions = S::HYBRID.conditions.iter().enumerate();
        conditions.filter_map(|(id, condition)| match condition {
            Condition::Switch(switch) => Some((id, switch)),
            _ => None,
        })
    }

    /// Whether a jump may happen at the start time, so that the start box is not the state then.
    #[cfg(feature = "alloc")]
    pub fn may_jump_at_start() -> bool {
        let mut jumps = S::HYBRID.jumps.iter();
        jumps.any(|jump| !matches!(jump.trigger, Trigger::When(_)))
    }

    /// Holds an expression on a box, with the choices as they are.
    pub fn value(&self, id: ExpressionId, times: Interval, state: &[Interval]) -> Interval {
        Self::output(id, times, state, self.parameters.as_ref()).as_ref()[N][0]
    }

    /// Why an expression is undefined on a box, near `time`.
    #[cold]
    pub fn fault(&self, id: ExpressionId, times: Interval, state: &[Interval], time: f64) -> Error {
        let cause = self.diagnose_output(id, times, state, time);
        cause.unwrap_or(Error::blow_up(time).with_time_name(S::TIME))
    }

    /// The model with some `choices` made as far as a box decides them.
    #[inline]
    pub fn chosen(
        &self,
        choices: &[Choice],
        times: Interval,
        state: &[Interval],
    ) -> Result<Self, Error> {
        let mut model = self.clone();
        if const { !S::HYBRID.conditions.is_empty() } {
            let source = &mut |model: &Self, _, switch: &Switch| match Signs::of(model.value(
                switch.expression,
                times,
                state,
            )) {
                Signs::NONE => Err(model.fault(switch.expression, times, state, times.mid())),
                signs => Ok(signs),
            };
            Resolver::new(&mut model, source).choose(choices)?;
        }
        Ok(model)
    }

    /// The first of some `choices` that is open.
    pub fn open<'a>(&self, choices: &'a [Choice]) -> impl Iterator<Item = &'a Choice> {
        (choices.iter()).filter(|choice| self.varies.as_ref()[choice.parameter])
    }

    /// Refuses a field that has no derivative, as one of its choices is open.
    pub fn check_smooth(&self, time: f64) -> Result<(), Error> {
        let Some(choice) = self.open(S::HYBRID.field).next() else {
            return Ok(());
        };
        let mut id = choice.condition;
        let expression = loop {
            id = match S::HYBRID.conditions[id] {
                Condition::Always => break "",
                Condition::Switch(switch) => break switch.text,
                Condition::Sign(a, _) | Condition::Kink(a) | Condition::Not(a) => a,
                Condition::And(a, _) | Condition::Or(a, _) => a,
            };
        };
        Err(Error::Domain {
            expression,
            hazard: Hazard::Switch,
            time,
            time_name: S::TIME,
        })
    }

    /// Refuses to run backward through jumps.
    pub fn check_direction([t0, t1]: [f64; 2]) -> Result<(), Error> {
        if t1 < t0 && !S::HYBRID.jumps.is_empty() {
            return Err(Error::invalid(
                "a system with jumps (`when`, `every` or `initially`) cannot run backward in time, as a \
                 jump need not be reversible",
            ));
        }
        Ok(())
    }

    /// Checks what the periods and the conditions of jumps read.
    pub(super) fn check_jumps(&self) -> Result<(), Error> {
        for (_, switch) in Self::switches().filter(|(_, switch)| switch.triggers) {
            if self.is_disturbed(switch.expression) {
                return Err(Error::invalid(
                    "the condition of a `when`, or the period of an `every`, may not read a \
                     `Disturbance`, which could turn it true infinitely often; use an `Interval`",
                ));
            }
            if let Some(timer) = switch.timer.filter(|timer| timer.count.is_some()) {
                let [above, below] = self.timer_parts(&timer);
                if !(above / below).is_defined() || (above / below).inf() <= 0.0 {
                    return Err(Error::invalid("the period of an `every` must be positive"));
                }
            }
        }
        Ok(())
    }

    /// A timer's numerator and denominator.
    pub fn timer_parts(&self, timer: &super::generated::Timer) -> [Interval; 2] {
        [timer.numerator, timer.denominator]
            .map(|part| self.value(part, Interval::ZERO, &[Interval::ZERO; N]))
    }

    /// Whether an expression reads a disturbance itself, and so need not be continuous in time.
    pub fn is_disturbed(&self, id: ExpressionId) -> bool {
        let reads = |(index, _)| Self::expression(id).parameters.contains(&index);
        S::DISTURBED && self.disturbances().any(reads)
    }
}
