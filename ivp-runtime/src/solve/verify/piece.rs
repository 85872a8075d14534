//! Holds one piece of the start box against the claims.

use super::Verifier;
use super::check::{Lead, StepCheck};
use super::claim::Claim;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::CONTINUE;
use crate::integrator::taylor_model::output::Step;
use crate::integrator::taylor_model::remainder::gradient::narrow;
use crate::solve::subdivision::PieceRun;
use crate::solve::worst_case::{Witness, WorstCase};
use alloc::{vec, vec::Vec};
use core::ops::ControlFlow;

/// A pass with a lead stops once an error is this share of the set, unless its piece has been refined
/// this often. Going on might show a counterexample sooner.
const BLURRED: f64 = 0.1;
const EARLY_STOPS: u32 = 3;
/// The rounds of the search for signals that break a claim.
const SIGNAL_ROUNDS: usize = 24;

pub enum Finding {
    Safe,
    Open(Lead),
    Broken(Witness),
    /// An output is not smooth where a claim reads it.
    Undefined(Error),
}

impl Verifier<'_> {
    /// Follows a piece, and holds each step against the claims.
    pub(super) fn examine(&self, run: &mut PieceRun) -> Result<Finding, Error> {
        let (problem, piece, n) = (self.problem, run.piece, self.problem.n);
        let (sides, parameters) = (
            &problem.with_ranges(&piece.sides),
            &run.pass.parameters(&piece.sides),
        );
        let (mut worst, mut finding): (Option<(Lead, &Claim)>, _) = (None, None);
        // Under disturbances the worst lead is the furthest, as its signals have yet to be found.
        let odds = |lead: &Lead| {
            if problem.disturbed.is_some() {
                lead.beyond
            } else {
                lead.beyond / lead.error
            }
        };
        let followed = run.follow(|pass, meter, settled| {
            let step = Step {
                basis: pass.basis,
                segment: &pass.segment,
                parameters,
            };
            let check = StepCheck {
                problem,
                outputs: self.outputs,
                step,
                sides,
                mode: &pass.mode,
            };
            for claim in self.claims.iter().filter(|claim| !self.is_at_start(claim)) {
                let lead = match check.check(claim, meter) {
                    Ok(Some(lead)) => lead,
                    Ok(None) => continue,
                    // Only a single solution's enclosure is as good as the solution.
                    Err(cause @ Error::Domain { .. })
                        if piece.refinements > 0 || piece.is_point(problem) =>
                    {
                        finding = Some(Finding::Undefined(cause));
                        return Ok(ControlFlow::Break(()));
                    }
                    Err(error) if error.is_final() => return Err(error),
                    Err(_) => Lead {
                        point: vec![0.0; pass.basis.variables()],
                        time: pass.time,
                        beyond: -1.0,
                        error: 1.0,
                        is_certain: false,
                    },
                };
                *settled = false;
                if pass.basis.variables() == 0 && problem.disturbed.is_none() {
                    let witness = pass.segment.witness(lead.time);
                    let time = witness.unwrap_or(lead.time);
                    let at = |state| {
                        let values = pass.segment.exactly_at(state, time).range(pass.basis);
                        narrow(values, pass.segment.full[state])
                    };
                    let state: Vec<Interval> = (0..n).map(at).collect();
                    if witness.is_some()
                        && state.iter().all(|side| side.is_defined())
                        && claim.is_broken(time, &mut self.values(time, &state, &sides[n..]))
                    {
                        finding = Some(Finding::Broken(Witness {
                            origin: sides.clone(),
                            signals: Vec::new(),
                            time,
                            state,
                        }));
                        return Ok(ControlFlow::Break(()));
                    }
                } else if lead.is_certain {
                    worst = Some((lead, claim));
                    return Ok(ControlFlow::Break(()));
                }
                if worst
                    .as_ref()
                    .is_none_or(|(worst, _)| odds(&lead) > odds(worst))
                {
                    worst = Some((lead, claim));
                }
            }
            // The piece is to be refined anyway, and what follows would say little of where.
            let is_blurred = || (0..n).any(|state| pass.blur(state) > BLURRED);
            let may_stop = pass.basis.variables() > 0 && problem.disturbed.is_none();
            if may_stop && worst.is_some() && is_blurred() && piece.refinements < EARLY_STOPS {
                return Ok(ControlFlow::Break(()));
            }
            CONTINUE
        });
        // A pass that was spoilt later on may still have a lead.
        if let Some((lead, claim)) = &worst
            && !followed.is_err_and(|error| error.is_final())
            && let Some(witness) = self.signals(claim, lead, run)?
        {
            return Ok(Finding::Broken(witness));
        }
        followed?;
        Ok(finding
            .or(worst.map(|(lead, _)| Finding::Open(lead)))
            .unwrap_or(Finding::Safe))
    }

    /// Looks for signals that break a claim where a lead suggests, if there are disturbances.
    fn signals(
        &self,
        claim: &Claim,
        lead: &Lead,
        run: &mut PieceRun,
    ) -> Result<Option<Witness>, Error> {
        let (problem, time, n) = (self.problem, lead.time, self.problem.n);
        let Some(system) = problem.disturbed.as_deref() else {
            return Ok(None);
        };
        let before = run
            .pass
            .grid
            .iter()
            .take_while(|&&node| (node - time) * (problem.t1 - problem.t0).signum() < 0.0);
        let grid: Vec<f64> = before.copied().chain([time]).collect();
        let goal = &|state: &[Interval], parameters: &[Interval]| {
            let excess = claim.excess(time, &mut self.values(time, state, parameters));
            excess.map_or(Interval::UNDEFINED, |(excess, _)| excess)
        };
        let search = WorstCase {
            problem,
            system,
            piece: run.piece,
            grid: &grid,
            goal,
        };
        let found = search.search(
            &lead.point,
            SIGNAL_ROUNDS,
            f64::MIN_POSITIVE,
            &mut run.meter,
        )?;
        let breaks = |witness: &Witness| {
            claim.is_broken(
                time,
                &mut self.values(time, &witness.state, &witness.origin[n..]),
            )
        };
        Ok(found.map(|(witness, _)| witness).filter(breaks))
    }
}
