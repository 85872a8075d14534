//! A step with a kink that the set lies across.
//!
//! A kink is a smooth part plus a multiple of `|g|`. Leaving its choice open lets that be anything from
//! `-|g|` to `|g|`. While `g` stays in a known range, the chord across that range is far closer: `|g|` is
//! `slope·g` plus an offset between zero and its value at the ends, which enters as a disturbance. The
//! range is guessed before the step, and checked after it.

use super::affine::Origin;
use super::branch::{Branch, Mode};
use super::height::narrowed;
use super::run::Run;
use super::seam::Carrier;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::variational::slide::field;
use crate::system::generated::{Choice, Condition, ConditionId};
use crate::system::{Buffer, Generated, Model};

/// A range is taken this share of its width wider than it seems to be. More fails less often, and adds more.
const MARGIN: f64 = 0.08;
/// The ranges that are tried before the choices are left open.
const TRIES: usize = 3;

/// A branch after a step, and a box that holds it on the way.
type Stepped<S, T, const N: usize> = (Branch<S, T, N>, [Interval; N]);

/// Each open choice of the field that can be relaxed, with its offset and its switching function.
fn kinks<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
) -> impl Iterator<Item = (&Choice, usize, ConditionId)> {
    model
        .open(S::HYBRID.field)
        .filter_map(|choice| match S::HYBRID.conditions[choice.condition] {
            Condition::Kink(switch) => Some((choice, choice.offset?, switch)),
            _ => None,
        })
}

/// The system with each kink replaced by its chords over the `ranges` of the switching functions.
pub fn relaxed<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    ranges: &[Interval],
) -> Model<S, N> {
    let mut relaxed = model.clone();
    for (choice, offset, id) in kinks(model).filter(|&(_, _, id)| ranges[id].is_wide()) {
        // Whatever the slope within [-1, 1], `|g| - slope·g` is convex and never negative.
        let range = ranges[id];
        let slope = (range.mid() / range.rad()).clamp(-1.0, 1.0);
        let ends = [range.inf(), range.sup()].map(|g| Interval::exact(g) * -slope + g.abs());
        let offsets = ends[0].convex_hull(ends[1]).convex_hull(Interval::ZERO);
        for (index, values) in [
            (choice.parameter, Interval::exact(slope)),
            (offset, offsets),
        ] {
            relaxed.parameters.as_mut()[index] = values;
            relaxed.varies.as_mut()[index] = !values.is_singleton();
        }
    }
    relaxed
}

/// Holds a quantity throughout a time of this `length`, given its two `ends` and its `rates`.
pub fn between([first, last]: [Interval; 2], rates: Interval, length: f64) -> Interval {
    if ![first, last, rates].iter().all(|x| x.is_defined()) {
        return Interval::UNDEFINED;
    }
    // It rises from the first end no faster than `up`, and falls to the last no faster than `down`.
    let peak = |first: f64, last: f64, rates: Interval| {
        let [up, down] = [rates.sup(), -rates.inf()].map(Interval::exact);
        match rates.inf() < 0.0 && rates.sup() > 0.0 {
            true => ((down * first + up * last + up * down * length) / (up + down)).sup(),
            false => first.max(last),
        }
    };
    Interval::between(
        -peak(-first.inf(), -last.inf(), -rates),
        peak(first.sup(), last.sup(), rates),
    )
}

impl<S: Generated<N>, C: Carrier<S, N>, const N: usize> Run<'_, '_, S, C, N> {
    /// Takes one step of a branch toward `target`.
    ///
    /// The solution whose offsets are the true ones, cut to their ranges, is in the step's set. If each
    /// function is in its range all along that solution, nothing is cut, and it is the true solution.
    pub fn attempt(
        &mut self,
        branch: &mut Branch<S, C::Set, N>,
        origin: &Origin<N>,
        target: f64,
    ) -> Result<Stepped<S, C::Set, N>, Error> {
        let (mode, times): (Mode<S, N>, _) = (branch.mode.clone(), [branch.time, target]);
        // Solutions that have yet to join may have been moved back along one side of the kink.
        let is_relaxable =
            branch.is_complete(self.direction) && kinks(&mode.model).next().is_some();
        let mut ranges = S::PerCondition::filled([Interval::UNDEFINED; 2]);
        for (id, switch) in mode.blurred().filter(|_| is_relaxable) {
            let first = origin.range(
                (self.carrier.geometry(), &mut branch.set),
                &mode.model,
                switch.expression,
            );
            let height = mode.height(switch, 1.0, self.direction);
            ranges.as_mut()[id] = [
                first,
                first + height.changes(origin, (target - branch.time).abs()),
            ];
        }
        let mut guesses = S::PerCondition::filled(Interval::UNDEFINED);
        for round in (0..=TRIES).filter(|&round| is_relaxable || round == TRIES) {
            for (guess, [_, range]) in guesses.as_mut().iter_mut().zip(ranges.as_ref()) {
                *guess = range.inflate(MARGIN * range.wid());
            }
            let model = if round < TRIES {
                relaxed(&mode.model, guesses.as_ref())
            } else {
                mode.model.clone()
            };
            let mut next = branch.clone();
            let mut outcome = self.carrier.step(&mut next.set, &model, times, self.meter);
            // It may be only the ghosts that cannot go on.
            if matches!(outcome, Err(Error::TooWide { .. }))
                && branch.is_complete(self.direction)
                && let Some(real) = branch
                    .bounds(self.carrier.geometry())
                    .filter(|real| *real != origin.hull)
            {
                next = branch.clone();
                if self.carrier.trim(&mut next.set, &real, true) {
                    outcome = self.carrier.step(&mut next.set, &model, times, self.meter);
                }
            }
            let (end, full) = outcome?;
            let during = Interval::exact(branch.time).convex_hull(Interval::exact(end));
            next.unpin(during, &full);
            let tube = next.pinned(full);
            next.time = end;
            if round == TRIES {
                return Ok((next, tube));
            }

            let velocity = field(&model, during, &tube).map(|rate| rate * self.direction);
            let (after, mut holds) = (next.origin(self.carrier.geometry(), self.direction), true);
            for (id, switch) in mode
                .blurred()
                .filter(|&(id, _)| guesses.as_ref()[id].is_wide())
            {
                let (height, [first, range]) = (
                    mode.height(switch, 1.0, self.direction),
                    &mut ranges.as_mut()[id],
                );
                let last = after.range(
                    (self.carrier.geometry(), &mut next.set),
                    &mode.model,
                    switch.expression,
                );
                let rates = height.rate_along(during, &tube, &velocity);
                let plain = height.value(during, &tube);
                *range =
                    narrowed(plain, between([*first, last], rates, during.wid())).unwrap_or(plain);
                holds &= range.subset(guesses.as_ref()[id]);
            }
            if holds {
                return Ok((next, tube));
            }
        }
        Err(Error::internal(branch.time))
    }
}
