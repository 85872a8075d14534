//! Ends the steps of a pass under disturbances with their
//! [second-order](crate::integrator::taylor_model::second_order) error, and steers the pass for that.

use super::commit::TRIM;
use super::integrator::{
    DEVIATION_SHARE, LEAST_DEVIATION_SHARE, LEAST_INPUTS, MOST_INPUTS, TaylorModelIntegrator,
    spanning,
};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::UNIT;
use crate::arithmetic::upward::up;
use crate::integrator::disturbance::{Deviation, Disturber, InclusionControl};
use crate::integrator::taylor_model::second_order::{End, FirstOrder, SecondOrder};
use crate::integrator::taylor_model::step::gathering::Policy;
use crate::integrator::taylor_model::zonotope::Zonotope;
use crate::integrator::taylor_model::{Basis, Polynomial, Problem};
use alloc::{boxed::Box, vec::Vec};

/// What first order overestimates no longer adds up, so a step may have this many times as much.
const LOOSER: f64 = 10.0;
/// With more states than this a step is dear, so second order waits until boxes are set to add the share
/// that a step may overestimate to the whole set.
const ALWAYS: usize = 4;
/// Reducing loses more with each state, so up to this many, more generators are kept and steps are longer.
const ROOMIEST: usize = 4;
/// The generators kept for disturbances, for each squared state up to that many, and times the share that a
/// step may overestimate. More lose less when they are reduced, which takes much of a step's time.
const INPUTS: f64 = 0.625;
/// The same for the other generators, whatever the share, and the most numbers in them all.
const EXCESS: usize = 7;
const MOST_EXCESS: usize = 3500;
/// Second order is dropped for a step if its box exceeds first order's by this share of the deviation,
/// plus this share of the error so far, plus so many defects, which it bounds more crudely.
const WORSE: [f64; 2] = [0.02, 1e-3];
const DEFECTS: f64 = 8.0;
/// Curvature is bounded over all that the error sweeps in a step. So steps are cut until the share by
/// which one moves the error, times the share that curvature adds over the span, is under the first of
/// these, or until the former is under the second for each state but one. Less is tighter and slower. Both go with the root of
/// the share that a step may overestimate.
const SWEPT: f64 = 0.09;
const LEAST_MOTION: f64 = 0.46;
/// That cuts a step to no less than this share of the last.
const LEAST_CUT: f64 = 0.5;
/// Gathering starts once curvature is set to add this share to the set. Sooner costs more than it saves.
const BENT: f64 = 0.1;

/// What a pass keeps for second order.
pub struct SecondOrderPass<'a> {
    method: SecondOrder<'a>,
    /// The share by which a step may overestimate its deviation.
    share: f64,
    /// The set and its error at the end of the step, until the segment is complete.
    closer: Option<(Vec<Polynomial>, Zonotope)>,
    /// The steps that second order has ended, less the others. While that is positive, the pass takes
    /// looser steps.
    lead: i64,
    /// The kind of step that the pass is not taking.
    spare: Option<Box<dyn Disturber>>,
    is_wanted: bool,
    is_bent: bool,
}

impl<'a> SecondOrderPass<'a> {
    pub fn new(
        problem: &'a Problem,
        basis: &'a Basis,
        piece: &[Interval],
        accuracy: f64,
    ) -> Option<Box<Self>> {
        let system = problem.disturbed.as_ref()?;
        let nominal = spanning(problem, basis, piece).skip(problem.n);
        let method = SecondOrder::new(problem, basis, nominal).filter(|_| system.is_curved())?;
        let share = (LOOSER * DEVIATION_SHARE * libm::sqrt(accuracy)).max(LEAST_DEVIATION_SHARE);
        let control = InclusionControl::new(share, (problem.t1 - problem.t0).abs());
        Some(Box::new(Self {
            method,
            share,
            closer: None,
            lead: 0,
            spare: Some(system.disturber(&problem.with_ranges(piece), control)),
            is_wanted: problem.n <= ALWAYS,
            is_bent: false,
        }))
    }
}

impl TaylorModelIntegrator<'_> {
    /// Looks for a closer end to the nominal step just taken than adding the `deviation` gives. Returns
    /// how many inputs the latter should keep, which need no reducing if they are not carried on.
    pub(super) fn find_closer_end(&mut self, deviation: &Deviation<'_>) -> usize {
        let Some(mut pass) = self.second_order.take() else {
            return self.inputs;
        };
        pass.is_wanted = pass.is_wanted || self.boxed_share(deviation) > pass.share;
        if pass.is_wanted {
            pass.closer = self.closer_end(&mut pass, deviation);
        }
        let most = pass.closer.as_ref().map_or(self.inputs, |_| usize::MAX);
        self.second_order = Some(pass);
        most
    }

    /// Goes on from the closer end, if the step had one.
    pub(super) fn take_closer_end(&mut self) {
        let Some(pass) = self.second_order.as_mut().filter(|pass| pass.is_wanted) else {
            return;
        };
        let was_leading = pass.lead > 0;
        if let Some(closer) = pass.closer.take() {
            (self.set, self.error) = closer;
            pass.lead += 1;
        } else {
            pass.lead -= 1;
        }
        if was_leading != (pass.lead > 0) {
            core::mem::swap(&mut self.disturber, &mut pass.spare);
        }
        if let Some(gatherer) = &mut self.gatherer {
            gatherer.policy = match (pass.lead > 0, pass.is_bent) {
                (false, _) => Policy::Eager,
                (true, true) => Policy::Sparing,
                (true, false) => Policy::Never,
            };
        }
    }

    /// Roughly, the share of the set that first order's boxes would make up, if every step were like this.
    fn boxed_share(&self, deviation: &Deviation<'_>) -> f64 {
        let steps = (self.problem.t1 - self.problem.t0) / (self.segment.end - self.segment.start);
        let (mut boxed, mut size) = (0.0, 0.0);
        for (i, peak) in self.accuracy.peaks.iter().enumerate() {
            boxed += steps * (self.propagation.fresh[i] + deviation.errors[i]) / peak;
            size += (self.accuracy.spreads[i] + steps * deviation.reach[i]) / peak;
        }
        boxed / size
    }

    fn closer_end(
        &mut self,
        pass: &mut SecondOrderPass<'_>,
        deviation: &Deviation<'_>,
    ) -> Option<(Vec<Polynomial>, Zonotope)> {
        let n = self.problem.n;
        let end = pass.method.end(&FirstOrder {
            segment: &self.segment,
            powers: &self.trial.powers,
            defects: &self.trial.defects,
            // Committing the step has swapped the old error with the carried one.
            errors: [&self.propagation.carried, &self.error],
            bow: &self.propagation.bow,
            deviation,
        });
        self.work += pass.method.work;
        // A function that is far from its parabola over a disturbance's range is better off sliced.
        let end = end.filter(|end| {
            (0..n).all(|i| {
                let defect = self.trial.defects[i] + self.accuracy.allowances[i];
                let boxed = self.propagation.fresh[i] + deviation.errors[i] + DEFECTS * defect;
                let spare = WORSE[0] * deviation.reach[i] + WORSE[1] * self.error.radii()[i];
                end.boxed[i] <= boxed + spare
            })
        })?;
        self.steer(pass, &end, deviation);

        let (mut set, mut lost, mut error) = (self.set.clone(), end.boxed, end.error);
        for (state, polynomial) in set.iter_mut().enumerate() {
            self.segment.sum(state, &self.trial.powers, polynomial);
            polynomial.trim(self.basis, TRIM * self.accuracy.allowances[state]);
            polynomial.coefficients[0] += end.shift[state];
            let rounding = UNIT * polynomial.coefficients[0].abs();
            lost[state] = up(core::mem::take(&mut polynomial.error) + rounding);
        }
        error.add_box(&lost);
        let room = n.clamp(2, ROOMIEST);
        let inputs = ((INPUTS * (room * room) as f64 / pass.share) as usize).min(MOST_INPUTS);
        error.add_inputs(&end.inputs, inputs.max(LEAST_INPUTS * n));
        error.reduce_excess((EXCESS * room * n).min(MOST_EXCESS / n));
        Some((set, error))
    }

    /// Lets what curvature has cost this step choose the next one's length, whether to gather, and the
    /// variable to halve.
    fn steer(&mut self, pass: &mut SecondOrderPass<'_>, end: &End, deviation: &Deviation<'_>) {
        let (n, length) = (self.problem.n, self.segment.end - self.segment.start);
        let radius =
            |i: usize| self.accuracy.spreads[i] + self.error.radii()[i] + deviation.reach[i];
        let mut added = 0.0;
        for (source, sizes) in end.sources.chunks_exact(n).enumerate() {
            let share = (0..n).map(|i| sizes[i] / radius(i)).fold(0.0, f64::max);
            added += share;
            if let Some(sum) = source
                .checked_sub(1)
                .and_then(|v| self.hint.crossed.get_mut(v))
            {
                *sum += share;
            }
        }
        let whole = added * (self.problem.t1 - self.problem.t0) / length;
        let least = LEAST_MOTION * (n.clamp(2, ROOMIEST) - 1) as f64;
        let motion = libm::sqrt(pass.share) * (SWEPT / whole).max(least);
        let longest = length.abs() * (motion / end.motion).max(LEAST_CUT);
        self.stride = self.stride.abs().min(longest).copysign(length);

        // A state that is thin for a moment should not decide this.
        let scaled = |i: usize, size: f64| size / self.accuracy.peaks[i % n];
        let bend: f64 = (end.sources.iter().enumerate())
            .map(|(i, &size)| scaled(i, size))
            .sum();
        let size: f64 = (0..n).map(|i| scaled(i, radius(i))).sum();
        pass.is_bent |= bend * (self.problem.t1 - self.time) / length > BENT * size;
    }
}
