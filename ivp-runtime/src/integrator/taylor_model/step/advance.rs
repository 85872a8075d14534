//! Tries a step of a Taylor model, shorter and shorter, until one is proved.

use super::integrator::TaylorModelIntegrator;
use crate::arithmetic::upward::{TINY, sum_abs, up};
use crate::integrator::taylor_model::remainder::gradient::narrow;
use crate::integrator::taylor_model::remainder::propagation::RemainderPropagation;
use crate::integrator::taylor_model::segment::ErrorProfile;

/// The step times the Jacobian's spectral radius that steps aim to stay under.
const STIFFNESS: f64 = 1.5;

/// Sets and errors stay below this, so that their sums are finite.
const HUGE: f64 = 1e306;

/// The most tries for one step.
const TRIES: usize = 48;
/// A step that was cut by more than this is expanded again, at its own scale.
const RESCALE: f64 = 0.05;
/// A step may be this much longer than wanted, to reach the target.
const STRETCH: f64 = 1.1;
/// The most by which a step outgrows the one before, and one that needed several tries.
const GROWTH: [f64; 2] = [3.0, 1.2];
/// The factor that shortens a step whose series overflow, whose defect does, and whose error does
/// not stay in the tube.
const OVERFLOW_CUT: f64 = 1e-3;
const DEFECT_CUT: f64 = 0.3;
const TUBE_CUT: f64 = 0.4;
/// The same for a first look that overflows.
const SURVEY_CUT: f64 = 1e-20;
/// Steps aim this far under the length that would just meet the allowance.
const SAFETY: f64 = 0.95;
/// A step is refused if its defect exceeds the allowance this many times, or its stiffness exceeds
/// `STIFFNESS` so. Less would waste more steps, and more would give wider sets.
const WORST_EXCESS: f64 = 8.0;
const WORST_STIFFNESS: f64 = 1.5;
/// The first radius of the tube, in defects, in errors so far or the last step's, and in allowances. A wider
/// tube fails less often, and loosens the Jacobian.
const TUBE_ERRORS: f64 = 3.0;
const TUBE_LAST: f64 = 1.5;
const TUBE_ALLOWANCES: f64 = 16.0;
/// How many tubes are tried, each this much wider than the error that left the last.
const TUBES: usize = 4;
const TUBE_GROWTH: f64 = 2.0;
/// The share of an allowance that dropping a polynomial's top degrees may cost.
pub(super) const TRIM: f64 = 0.25;
/// A function is to blame for a step's loss if its own, as a share of its range, is this many times that.
const FUNCTION_SHARE: f64 = 0.1;

/// The first radius of the tube under disturbances, in errors so far.
const SHORT_TUBE: f64 = 1.125;

/// The factor by which a step should change.
enum TrialOutcome {
    Accepted(f64),
    Rejected(f64),
}

impl TaylorModelIntegrator<'_> {
    /// Takes one step toward `t1`, unless none can be proved or the error outgrows the set.
    pub(super) fn advance(&mut self, t1: f64) -> Option<()> {
        if self.stride == 0.0 {
            self.survey()?;
        }
        let time = self.time;
        let (mut shrink, mut stale) = (1.0, true);
        for tries in 0..TRIES {
            let fresh = core::mem::take(&mut stale) || shrink < RESCALE;
            if fresh {
                self.stride *= shrink;
                shrink = 1.0;
            }
            let stride = self.stride * shrink;
            let slack = if tries == 0 { STRETCH } else { 1.0 };
            // Rounding is monotone, so a stride that seems to fall short does not pass the end.
            let end = if (t1 - time).abs() <= slack * stride.abs() {
                t1
            } else {
                time + stride
            };
            if end == time {
                break;
            }
            if fresh {
                self.stride = end - time;
                self.segment.reset(
                    time,
                    self.stride,
                    self.problem.order.unwrap_or(self.accuracy.order()),
                );
                if !self.expansion.expand(
                    &self.set,
                    Some(&self.accuracy.allowances),
                    &mut self.segment,
                ) {
                    // A model of a low degree may be too wide for a function's domain.
                    shrink = if self.expansion.raise_degree() {
                        1.0
                    } else if self.expansion.is_undefined() {
                        break;
                    } else {
                        OVERFLOW_CUT
                    };
                    stale = true;
                    continue;
                }
                self.along.load(&self.segment, &self.expansion.table);
            }
            match self.try_step(end) {
                TrialOutcome::Accepted(factor) => {
                    self.stride = (end - time)
                        * if tries == 0 {
                            factor
                        } else {
                            factor.min(GROWTH[1])
                        };
                    let strained = self.commit();
                    return (!self.accuracy.is_spoilt(&self.error, strained)).then_some(());
                }
                TrialOutcome::Rejected(factor) => shrink *= factor,
            }
        }
        None
    }

    /// Chooses the first step.
    fn survey(&mut self) -> Option<()> {
        let mut scale = self.problem.t1 - self.time;
        while self.time + scale != self.time {
            self.segment.reset(self.time, scale, 4);
            if self.expansion.expand(&self.set, None, &mut self.segment) {
                let s = self.accuracy.survey(&self.segment);
                self.accuracy.update(&self.segment, s, &self.error);
                self.stride = (s * scale)
                    .abs()
                    .max(4.0 * f64::EPSILON * self.time.abs() + TINY)
                    .copysign(scale);
                return Some(());
            }
            if !self.expansion.is_undefined() {
                scale *= SURVEY_CUT;
            } else if !self.expansion.raise_degree() {
                break;
            }
        }
        None
    }

    /// Tries to prove the segment up to `end`.
    fn try_step(&mut self, end: f64) -> TrialOutcome {
        let Self {
            segment,
            trial,
            accuracy,
            ..
        } = self;
        let (n, order) = (self.problem.n, segment.order);
        segment.end = end;
        segment.powers(end, &mut trial.powers);
        accuracy.update(segment, trial.powers[1].sup(), &self.error);
        for (state, sum) in trial.ends.iter_mut().enumerate() {
            segment.sum(state, &trial.powers, sum);
            let chord = segment.terms(state)[0]
                .range
                .convex_hull(sum.range(self.basis));
            trial.swept[state] = chord + segment.bow(state, &trial.powers);
        }
        self.along
            .tails(segment, &trial.powers, &trial.swept, &mut trial.defects);
        self.work +=
            40 * order * self.problem.tape.width() + 4 * order * order * self.problem.tape.rows;
        let is_finite =
            sum_abs(&trial.defects) < HUGE && trial.swept.iter().all(|side| side.mag() < HUGE);
        if !is_finite {
            return TrialOutcome::Rejected(DEFECT_CUT);
        }
        let mut excess = 1e-30_f64;
        for (state, defect) in trial.defects.iter_mut().enumerate() {
            let known = self.expansion.defect(state, &trial.powers);
            excess = excess.max(*defect / (accuracy.allowances[state] + 0.5 * known.cut));
            *defect = up(*defect + known.bound);
        }
        let factor = SAFETY * libm::pow(excess, -1.0 / (order + 1) as f64);
        if excess > WORST_EXCESS {
            return TrialOutcome::Rejected(factor.max(OVERFLOW_CUT));
        }

        // While the error stays in the tube, the field is smooth and `reach` bounds the error. If
        // that is strictly inside, no solution can be the first to leave, so all exist throughout.
        let terms = if order < 8 { 3 } else { 4 };
        trial
            .jacobian
            .resize(terms.min(order + 1) * n * n, [0.0; 2]);
        for (state, radius) in trial.radii.iter_mut().enumerate() {
            let (error, last) = (self.error.radii()[state], self.propagation.reach[state]);
            let likely = match self.problem.disturbed {
                // Steps are short and the error large, so every share of the tube's width counts.
                Some(_) => {
                    SHORT_TUBE * error
                        + TUBE_LAST * (last - error).max(0.0)
                        + TUBE_ERRORS * trial.defects[state]
                }
                None => {
                    (TUBE_LAST * error + TUBE_ERRORS * trial.defects[state]).max(TUBE_LAST * last)
                }
            };
            *radius = likely + TUBE_ALLOWANCES * accuracy.allowances[state];
        }
        for _ in 0..TUBES {
            self.work += (100 + 12 * n) * terms * self.problem.tape.width();
            if !self
                .along
                .jacobian(segment, &trial.powers, &trial.radii, &mut trial.jacobian)
            {
                break;
            }
            let stiffness = self.propagation.load(&trial.jacobian, &trial.radii) / STIFFNESS;
            if stiffness > WORST_STIFFNESS {
                self.propagation.reach.fill(0.0);
                return TrialOutcome::Rejected((1.0 / stiffness).max(OVERFLOW_CUT));
            }
            let bounded = self.propagation.carry(&self.error, &trial.defects);
            self.work += self.propagation.work();
            let RemainderPropagation { reach, carried, .. } = &self.propagation;
            let is_finite = sum_abs(reach) + sum_abs(carried.radii()) < HUGE;
            if bounded.is_none() || !is_finite {
                break;
            }
            if reach
                .iter()
                .zip(&trial.radii)
                .all(|(reach, radius)| reach < radius)
            {
                return TrialOutcome::Accepted(factor.min(1.0 / stiffness).min(GROWTH[0]));
            }
            for (state, radius) in trial.radii.iter_mut().enumerate() {
                let kept = if self.problem.disturbed.is_some() {
                    self.error.radii()[state]
                } else {
                    0.0
                };
                *radius = radius.max(TUBE_GROWTH * (reach[state] - kept) + SHORT_TUBE * kept);
            }
        }
        self.propagation.reach.fill(0.0);
        TrialOutcome::Rejected(TUBE_CUT)
    }

    /// Tells the segment the error at its end.
    pub(super) fn note_end(&mut self) {
        for state in 0..self.problem.n {
            let inputs = self.error.radii()[state] - self.excess(state);
            let profile = &mut self.segment.profiles[state];
            profile.end = self.error.radii()[state].min(profile.edges[1]);
            profile.inputs = if self.problem.disturbed.is_some() {
                inputs
            } else {
                0.0
            };
        }
    }

    /// Moves to the end of the step that was just proved, and gives the state that the limit on the
    /// degree cost most, if it cost any its allowance.
    fn commit(&mut self) -> Option<usize> {
        let Self {
            segment,
            trial,
            propagation,
            ..
        } = self;
        for (state, bow) in propagation.bow.iter().enumerate() {
            let edges = [&self.error, &propagation.carried].map(|set| up(set.radii()[state] + bow));
            let mut full = trial.swept[state].inflate(propagation.reach[state]);
            if self.problem.branching.is_some() {
                // Merged branches have large errors, which may shrink as fast as the polynomial moves.
                let last = trial.ends[state].range(self.basis).inflate(edges[1]);
                let chord = segment.terms(state)[0]
                    .range
                    .inflate(edges[0])
                    .convex_hull(last);
                full = narrow(full, chord + segment.bow(state, &trial.powers));
            }
            segment.close(
                ErrorProfile {
                    edges,
                    ..ErrorProfile::default()
                },
                full,
            );
        }
        self.accuracy.accept(segment);
        let mut worst = (0.0, 0);
        for (state, end) in trial.ends.iter_mut().enumerate() {
            let allowance = self.accuracy.allowances[state];
            let strain = self.expansion.defect(state, &trial.powers).cut / allowance;
            if strain > worst.0 {
                worst = (strain, state);
            }
            end.trim(self.basis, TRIM * allowance);
            propagation.fresh[state] =
                up(propagation.fresh[state] + core::mem::take(&mut end.error));
        }
        core::mem::swap(&mut self.set, &mut trial.ends);
        core::mem::swap(&mut self.error, &mut propagation.carried);
        self.error.add_box(&propagation.fresh);
        self.error.simplify();
        self.time = segment.end;
        self.note_end();
        (worst.0 > 1.0 && self.expansion.is_at_top()).then(|| {
            self.hint.strain = self.hint.strain.max(worst.0);
            let least =
                FUNCTION_SHARE * worst.0 * self.accuracy.allowances[worst.1] / self.spread(worst.1);
            if !self.expansion.accuse(&mut self.hint, least, worst.0) {
                self.hint.accuse(self.basis, &self.set[worst.1], worst.0);
            }
            worst.1
        })
    }
}
