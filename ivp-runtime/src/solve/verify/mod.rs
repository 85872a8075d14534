//! Proving or refuting a safety property.

mod check;
mod claim;
mod property;
mod single_pass;
mod tangency;
mod verdict;

pub use property::Property;
pub use verdict::{Counterexample, Doubt, Verdict};

use super::Ivp;
use super::subdivision::{Piece, PieceOutcome, PieceRun, Subdivision};
use super::worst_case::{Witness, WorstCase};
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::CONTINUE;
use crate::integrator::budget::Meter;
use crate::integrator::diagnosis::samples;
use crate::integrator::taylor_model::Problem;
use crate::integrator::taylor_model::output::{Outputs, Step};
use crate::integrator::taylor_model::remainder::gradient::narrow;
use crate::system::Ode;
use crate::system::language::is_listed;
use alloc::{vec, vec::Vec};
use check::{Lead, StepCheck};
use claim::Claim;
use core::{array, ops::ControlFlow};

/// A point is followed by itself if its polynomial is short of the bound by at most this share of
/// its error.
const LIKELY: f64 = 0.25;
/// A finer pass aims at half the distance from the bound, and cuts the error by a factor in this range.
const SHARPER: [f64; 2] = [2.0, 50.0];
/// A pass with a lead stops once an error is this share of the set, unless its piece has been refined
/// this often. Going on might show a counterexample sooner.
const BLURRED: f64 = 0.1;
const EARLY_STOPS: u32 = 3;
/// The rounds of the search for signals that break a claim.
const SIGNAL_ROUNDS: usize = 24;
/// The batches that go on looking for a counterexample once a proof is out of reach.
const LAST_BATCHES: u32 = 12;
const HYBRID_LAST_BATCHES: u32 = 4;

impl<S: Ode<N>, const N: usize> Ivp<'_, S, N> {
    /// Proves that every solution has `property`, or finds one that is proved not to.
    ///
    /// ```
    /// use ivp_runtime::{IntervalBox, Ivp, Property, ode};
    ///
    /// // The greatest speed is √1.01 = 1.00499.
    /// let spring = ode! { dx/dt = v; dv/dt = -x };
    /// let ivp = Ivp::new(&spring, IntervalBox::new([(0.9, 1.0), (-0.1, 0.1)])?, 7.0);
    /// assert!(ivp.verify(&Property::below("v", 1.006))?.is_proved());
    /// let verdict = ivp.verify(&Property::below("v", 1.004))?;
    /// assert!(verdict.counterexample().is_some_and(|c| c.state()[1].inf() >= 1.004));
    /// # Ok::<(), ivp_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// An invalid argument or parameter, or a cancelled call. Any other failure, such as a blow-up
    /// or a spent budget, gives [`Verdict::Undecided`].
    pub fn verify(&self, property: &Property) -> Result<Verdict<N>, Error> {
        self.ask(|model, meter| {
            let claims = property.claims(S::NAMES, N, [self.t0, self.t1])?;
            let (mut problem, mut limits) = (self.erased(&model), Vec::new());
            claims.iter().for_each(|claim| claim.limits(&mut limits));
            problem.keeps_ties = limits.iter().any(|limit| limit.quantity >= N);
            let outputs = &Outputs::new(&model, self.method.order);
            let verifier = Verifier {
                problem: &problem,
                outputs,
                claims: &claims,
            };
            let single_pass =
                &|meter: &mut Meter<'_>| verifier.single_pass(&model, self.path, meter);
            Ok(match verifier.verify(*meter, single_pass)? {
                Answer::Proved => Verdict::Proved,
                Answer::Undecided(doubt) => {
                    Verdict::Undecided(doubt.of_system(S::TIME, problem.disturbed.is_some()))
                }
                Answer::Violated(witness) => {
                    Verdict::Violated(self.counterexample(witness, model.varies.as_ref()))
                }
            })
        })
    }

    fn counterexample(&self, witness: Witness, varies: &[bool]) -> Counterexample<N> {
        let Witness {
            origin,
            signals,
            time,
            state: sides,
        } = witness;
        let (mut state, mut parameters, mut disturbances) = (self.start, Vec::new(), Vec::new());
        state.sides.copy_from_slice(&sides);
        for index in
            (0..S::PARAMETERS.len()).filter(|&index| is_listed(S::PARAMETERS, &origin[N..], index))
        {
            let (name, value) = (S::PARAMETERS[index], origin[N + index].mid());
            if varies[index] {
                let signal = signals.iter().find(|(side, _)| *side == N + index);
                disturbances.push((
                    name,
                    signal.map_or(vec![(self.t0, value)], |(_, pieces)| pieces.clone()),
                ));
            } else {
                parameters.push((name, value));
            }
        }
        let start = array::from_fn(|i| origin[i].mid());
        Counterexample {
            start,
            parameters,
            disturbances,
            time,
            time_name: S::TIME,
            state,
        }
    }
}

enum Answer {
    Proved,
    Violated(Witness),
    Undecided(Doubt),
}

enum Finding {
    Safe,
    Open(Lead),
    Broken(Witness),
    /// An output is not smooth where a claim reads it.
    Undefined(Error),
}

struct Verifier<'a> {
    problem: &'a Problem,
    outputs: &'a Outputs,
    claims: &'a [Claim],
}

impl Verifier<'_> {
    fn verify(
        &self,
        mut meter: Meter,
        single_pass: &dyn Fn(&mut Meter<'_>) -> Result<Option<Answer>, Error>,
    ) -> Result<Answer, Error> {
        let problem = self.problem;
        let failed = |cause: Error| Doubt::new(Some(cause), cause.time().unwrap_or(problem.t0));
        // What concerns the start time alone is settled here, with no rounding.
        let mut doubt = None;
        for claim in self.claims.iter().filter(|_| !problem.jumps_at_start()) {
            match self.at_start(claim, &mut meter) {
                Ok(Answer::Proved) => {}
                Ok(Answer::Undecided(open)) => doubt = doubt.or(Some(open)),
                Ok(violated) => return Ok(violated),
                Err(error) => doubt = doubt.or(Some(failed(error))),
            }
        }
        if problem.t0 == problem.t1 && !problem.jumps_at_start() {
            return Ok(doubt.map_or(Answer::Proved, Answer::Undecided));
        }
        if problem.variables.is_empty()
            && problem.disturbed.is_none()
            && doubt.is_none()
            && problem.t0 != problem.t1
        {
            match single_pass(&mut meter) {
                Ok(None) => {}
                Ok(Some(answer)) => return meter.report(1.0, problem.t1).map(|()| answer),
                Err(error @ (Error::Cancelled { .. } | Error::FloatingPointMode)) => {
                    return Err(error);
                }
                Err(error) => return Ok(Answer::Undecided(failed(error))),
            }
        }
        let mut search = Subdivision::new(problem, meter);
        // A piece leaves the search by being safe, by being replaced, or by setting `doubt`.
        let mut batches = LAST_BATCHES;
        doubt = doubt.or(problem.check_start().err().map(failed));
        while !search.is_done() && batches > 0 {
            batches -= u32::from(doubt.is_some());
            let outcomes = match search.batch(&|run| self.examine(run)) {
                Ok(outcomes) => outcomes,
                Err(error @ (Error::Cancelled { .. } | Error::FloatingPointMode)) => {
                    return Err(error);
                }
                Err(error) => return Ok(Answer::Undecided(doubt.unwrap_or(failed(error)))),
            };
            let mut likeliest: Option<(f64, Piece)> = None;
            for PieceOutcome {
                piece,
                hint,
                result,
            } in outcomes
            {
                match result {
                    Ok(Finding::Safe) => {}
                    Ok(Finding::Broken(witness)) => {
                        return search.finish().map(|()| Answer::Violated(witness));
                    }
                    Ok(Finding::Undefined(cause)) => doubt = doubt.or(Some(failed(cause))),
                    Ok(Finding::Open(Lead {
                        point,
                        time,
                        beyond,
                        error,
                        ..
                    })) => {
                        let odds = beyond / error;
                        let can_probe = !piece.is_point(problem) && problem.disturbed.is_none();
                        if can_probe && odds > likeliest.as_ref().map_or(-LIKELY, |best| best.0) {
                            likeliest = Some((odds, piece.point(problem, &point)));
                        }
                        let blur = (2.0 / odds.abs()).clamp(SHARPER[0], SHARPER[1]);
                        match piece.sharpen(problem, &hint, error, blur) {
                            Some(parts) => search.add(parts),
                            None => doubt = doubt.or(Some(Doubt::new(None, time))),
                        }
                    }
                    Err(failure) => {
                        doubt = doubt.or(search.rescue(piece, &hint, failure).err().map(failed))
                    }
                }
            }
            // A disturbed pass is dear, and has looked for its counterexamples already. A hybrid one is dear
            // where it fails.
            let most = if problem.disturbed.is_some() {
                1
            } else {
                HYBRID_LAST_BATCHES
            };
            if doubt.is_some() && (problem.disturbed.is_some() || problem.branching.is_some()) {
                batches = batches.min(most);
            }
            search.add(likeliest.map(|(_, point)| point));
        }
        search.finish()?;
        Ok(doubt.map_or(Answer::Proved, Answer::Undecided))
    }

    /// Holds a quantity on a box, or is undefined.
    fn values(
        &self,
        time: f64,
        state: &[Interval],
        parameters: &[Interval],
    ) -> impl FnMut(usize) -> Interval {
        move |quantity| {
            let range =
                self.outputs
                    .on_boxes
                    .range(quantity, Interval::exact(time), state, parameters);
            range.unwrap_or(Interval::UNDEFINED)
        }
    }

    /// Whether the passes leave a claim to [`at_start`](Self::at_start).
    fn is_at_start(&self, claim: &Claim) -> bool {
        let Problem { t0, t1, .. } = *self.problem;
        !self.problem.jumps_at_start() && (t0 == t1 || claim.times() == Some(Interval::exact(t0)))
    }

    /// Looks for a point of the start box that breaks a claim at once. If the claim says no more, the
    /// box is halved until it is decided.
    fn at_start(&self, claim: &Claim, meter: &mut Meter<'_>) -> Result<Answer, Error> {
        let (&Problem { n, t0: time, .. }, mut limits) = (self.problem, Vec::new());
        if !claim.times().is_some_and(|times| times.contains(time)) {
            return Ok(Answer::Proved);
        }
        claim.limits(&mut limits);
        let reads = |side: usize| {
            limits
                .iter()
                .any(|limit| limit.quantity == side || limit.quantity >= n)
        };
        let mut open = vec![(self.problem.with_ranges(&self.problem.sides), 0)];
        while let Some((sides, turn)) = open.pop() {
            let mut values = self.values(time, &sides[..n], &sides[n..]);
            let keeps = &mut |limit: &claim::Limit| {
                let outer = limit.bound.sense.outer(values(limit.quantity));
                Ok::<_, Error>(!limit.times.contains(time) || limit.bound.allows(outer))
            };
            if claim.holds(keeps)? {
                continue;
            }
            let wide: Vec<usize> = (0..sides.len())
                .filter(|&side| reads(side) && !sides[side].is_singleton())
                .collect();
            for place in samples(wide.len()) {
                let mut origin: Vec<Interval> = sides.iter().map(|side| side.at(0.0)).collect();
                wide.iter()
                    .enumerate()
                    .for_each(|(rank, &side)| origin[side] = sides[side].at(place(rank)));
                if claim.is_broken(time, &mut self.values(time, &origin[..n], &origin[n..])) {
                    return Ok(Answer::Violated(Witness {
                        state: origin[..n].to_vec(),
                        origin,
                        signals: Vec::new(),
                        time,
                    }));
                }
            }
            if !self.is_at_start(claim) {
                break;
            }
            meter.spend(1 + limits.len() as u64, time)?;
            let in_turn = wide.iter().cycle().skip(turn).take(wide.len());
            let Some(&side) = { in_turn }.find(|&&side| sides[side].is_wide()) else {
                for limit in &limits {
                    let _defined = self.outputs.on_boxes.range(
                        limit.quantity,
                        Interval::exact(time),
                        &sides[..n],
                        &sides[n..],
                    )?;
                }
                return Ok(Answer::Undecided(Doubt::new(None, time)));
            };
            open.extend(sides[side].halves().map(|half| {
                let mut part = sides.clone();
                part[side] = half;
                (part, turn + 1)
            }));
        }
        Ok(Answer::Proved)
    }

    /// Follows a piece, and holds each step against the claims.
    fn examine(&self, run: &mut PieceRun) -> Result<Finding, Error> {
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
