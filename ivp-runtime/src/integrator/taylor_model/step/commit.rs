//! Moves a Taylor model to the end of a step that has been proved.

use super::expansion::Defect;
use super::integrator::TaylorModelIntegrator;
use crate::arithmetic::upward::up;
use crate::integrator::taylor_model::remainder::gradient::narrow;
use crate::integrator::taylor_model::segment::ErrorProfile;

/// The share of an allowance that dropping a polynomial's top degrees may cost.
pub(super) const TRIM: f64 = 0.25;
/// A function is to blame for a step's loss if its own, as a share of its range, is this many times that.
const FUNCTION_SHARE: f64 = 0.1;

impl TaylorModelIntegrator<'_> {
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
    pub(super) fn commit(&mut self) -> Option<usize> {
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
            let defect = trial.truncations[state];
            let wanted = self.accuracy.wanted[state];
            let lost = if allowance > wanted {
                defect.forced
            } else {
                defect.cut
            };
            let strain = lost / wanted;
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
        if self.problem.is_plain() {
            self.accuracy.book(&self.error, |state| {
                let defect = Defect {
                    bound: trial.defects[state],
                    ..trial.truncations[state]
                };
                (defect, propagation.fresh[state], propagation.wrapped[state])
            });
        }
        self.error.simplify();
        self.time = segment.end;
        self.note_end();
        (worst.0 > 1.0 && self.expansion.is_at_top()).then(|| {
            self.hint.strain = self.hint.strain.max(worst.0);
            let least =
                FUNCTION_SHARE * worst.0 * self.accuracy.wanted[worst.1] / self.spread(worst.1);
            if !self.expansion.accuse(&mut self.hint, least, worst.0) {
                self.hint.accuse(self.basis, &self.set[worst.1], worst.0);
            }
            worst.1
        })
    }
}
