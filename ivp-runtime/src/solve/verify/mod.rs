//! Proving or refuting a safety property.

mod check;
mod claim;
mod piece;
mod property;
mod single_pass;
mod start;
mod tangency;
mod verdict;

pub use property::Property;
pub use verdict::{Counterexample, Doubt, Verdict};

use super::Ivp;
use super::subdivision::{Piece, PieceOutcome, Subdivision};
use super::worst_case::Witness;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::Problem;
use crate::integrator::taylor_model::output::Outputs;
use crate::system::Ode;
use crate::system::language::is_listed;
use alloc::{vec, vec::Vec};
use check::Lead;
use claim::Claim;
use core::array;
use piece::Finding;

/// A point is followed by itself if its polynomial is short of the bound by at most this share of
/// its error.
const LIKELY: f64 = 0.25;
/// A finer pass aims at half the distance from the bound, and cuts the error by a factor in this range.
const SHARPER: [f64; 2] = [2.0, 50.0];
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
}
