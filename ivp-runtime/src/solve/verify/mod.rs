//! Proving or refuting a safety property.

mod property;
mod verdict;

pub use property::Property;
pub use verdict::{Counterexample, Doubt, Verdict};

use super::Ivp;
use super::subdivision::Piece;
use super::subdivision::{PieceOutcome, PieceRun, Subdivision};
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::CONTINUE;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::{Extremum, Polynomial, Problem, TaylorModelIntegrator};
use crate::system::Ode;
use crate::system::language::is_listed;
use alloc::vec::Vec;
use core::{array, ops::ControlFlow};
use property::Limit;

/// The batches that go on looking for a counterexample once a proof is out of reach.
const LAST_BATCHES: u32 = 12;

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
        self.ask_of_pieces(|problem, meter| {
            let limits = property.limits(const { &S::STATES }, [self.t0, self.t1])?;
            Ok(match verify(&problem, meter, &limits)? {
                Answer::Proved => Verdict::Proved,
                Answer::Undecided(doubt) => Verdict::Undecided(doubt.with_time_name(S::TIME)),
                Answer::Violated(Breach {
                    origin,
                    time,
                    state: sides,
                }) => {
                    let mut state = self.start;
                    state.sides.copy_from_slice(&sides);
                    let parameters = S::PARAMETERS
                        .iter()
                        .zip(&origin[N..])
                        .enumerate()
                        .filter(|&(index, _)| is_listed(S::PARAMETERS, &origin[N..], index))
                        .map(|(_, (&name, value))| (name, value.mid()))
                        .collect();
                    Verdict::Violated(Counterexample {
                        start: array::from_fn(|i| origin[i].mid()),
                        parameters,
                        time,
                        state,
                        time_name: S::TIME,
                    })
                }
            })
        })
    }
}

enum Answer {
    Proved,
    Violated(Breach),
    Undecided(Doubt),
}

/// Every solution from `origin`, which is a point but for rounding, is in `state` at `time`.
struct Breach {
    origin: Vec<Interval>,
    time: f64,
    state: Vec<Interval>,
}

/// Where a piece comes closest to breaking a limit that it is not proved to keep.
struct Lead {
    point: Vec<f64>,
    time: f64,
    /// How far the polynomial is beyond the bound there.
    beyond: f64,
    /// The error there.
    error: f64,
}

enum Finding {
    Safe,
    Open(Lead),
    Broken(Breach),
}

fn verify(problem: &Problem, meter: Meter, limits: &[Limit]) -> Result<Answer, Error> {
    if let Some(breach) = at_start(problem, limits) {
        return Ok(Answer::Violated(breach));
    }
    // What concerns the start time alone is now settled, with no rounding.
    let limits: Vec<Limit> = limits
        .iter()
        .filter(|limit| limit.times != Interval::exact(problem.t0))
        .copied()
        .collect();
    let failed = |cause: Error| Doubt::new(Some(cause), cause.time().unwrap_or(problem.t0));
    if problem.t0 == problem.t1 {
        return Ok(Answer::Proved);
    }
    let mut search = Subdivision::new(problem, meter);
    // A piece leaves the search by being safe, by being replaced, or by setting `doubt`.
    let (mut doubt, mut batches) = (problem.check_start().err().map(failed), LAST_BATCHES);
    while !search.is_done() && batches > 0 {
        batches -= u32::from(doubt.is_some());
        let outcomes = match search.batch(&|run| examine(run, &limits)) {
            Ok(outcomes) => outcomes,
            Err(error @ (Error::Cancelled { .. } | Error::FloatingPointMode)) => return Err(error),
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
                Ok(Finding::Broken(breach)) => {
                    return search.finish().map(|()| Answer::Violated(breach));
                }
                Ok(Finding::Open(Lead {
                    point,
                    time,
                    beyond,
                    error,
                })) => {
                    let odds = beyond / error;
                    if !piece.is_point(problem)
                        && odds > likeliest.as_ref().map_or(-0.25, |best| best.0)
                    {
                        likeliest = Some((odds, piece.point(problem, &point)));
                    }
                    match piece.sharpen(problem, &hint, error, (2.0 / odds.abs()).clamp(2.0, 50.0))
                    {
                        Some(parts) => search.add(parts),
                        None => doubt = doubt.or(Some(Doubt::new(None, time))),
                    }
                }
                Err(failure) => {
                    doubt = doubt.or(search.rescue(piece, &hint, failure).err().map(failed))
                }
            }
        }
        search.add(likeliest.map(|(_, point)| point));
    }
    search.finish()?;
    Ok(doubt.map_or(Answer::Proved, Answer::Undecided))
}

/// A point of the start box that breaks a limit at once.
fn at_start(problem: &Problem, limits: &[Limit]) -> Option<Breach> {
    let outer = |limit: &Limit| limit.sense.outer(problem.sides[limit.state]);
    let limit = limits
        .iter()
        .find(|limit| limit.times.contains(problem.t0) && limit.forbids(outer(limit)))?;
    let mut origin: Vec<Interval> = problem
        .sides
        .iter()
        .map(|side| Interval::exact(side.mid()))
        .collect();
    origin[limit.state] = Interval::exact(limit.sense.sign() * outer(limit));
    Some(Breach {
        state: origin[..problem.n].to_vec(),
        origin,
        time: problem.t0,
    })
}

/// Follows a piece, and holds each step against the limits.
fn examine(run: &mut PieceRun, limits: &[Limit]) -> Result<Finding, Error> {
    let mut lead: Option<Lead> = None;
    let (mut finding, origin) = (None, &run.piece.sides);
    run.follow(|pass, meter| {
        for limit in limits {
            let Some((peak, time)) = approach(pass, limit, meter)? else {
                continue;
            };
            let error = state_at(pass, limit.state, time).error;
            let found = Lead {
                beyond: peak.inner + error - limit.bound,
                point: peak.point,
                time,
                error,
            };
            if pass.basis.variables() == 0 {
                let state: Vec<Interval> = (0..pass.problem.n)
                    .map(|state| state_at(pass, state, time).range(pass.basis))
                    .collect();
                if limit.forbids((state[limit.state] * limit.sense.sign()).inf())
                    && state.iter().all(|side| side.is_defined())
                {
                    finding = Some(Finding::Broken(Breach {
                        origin: origin.clone(),
                        time,
                        state,
                    }));
                    return Ok(ControlFlow::Break(()));
                }
            } else if limit.forbids(peak.inner) {
                finding = Some(Finding::Open(found));
                return Ok(ControlFlow::Break(()));
            }
            if lead
                .as_ref()
                .is_none_or(|lead| found.beyond / error > lead.beyond / lead.error)
            {
                lead = Some(found);
            }
        }
        CONTINUE
    })?;
    Ok(finding.or(lead.map(Finding::Open)).unwrap_or(Finding::Safe))
}

/// A state at a time of the last step. At its end the error is known best.
fn state_at(pass: &TaylorModelIntegrator, state: usize, time: f64) -> Polynomial {
    if time == pass.time {
        pass.state(state)
    } else {
        pass.segment.at(state, time)
    }
}

/// The greatest value in the last step and its time, unless the step is proved to keep the limit.
fn approach(
    pass: &TaylorModelIntegrator,
    limit: &Limit,
    meter: &mut Meter<'_>,
) -> Result<Option<(Extremum, f64)>, Error> {
    let (segment, state, sense) = (&pass.segment, limit.state, limit.sense);
    let Some(times) = segment.times().intersection(limit.times) else {
        return Ok(None);
    };
    if limit.allows(sense.outer(segment.full[state])) {
        return Ok(None);
    }
    // Look roughly first, as most steps are far from the bound on one side or the other.
    let (finest, enough) = (segment.errors[state] / 4.0, limit.bound.next_down());
    let mut slack = segment.full[state].wid() / 256.0;
    loop {
        let (peak, time) = if times == Interval::exact(pass.time) {
            (
                pass.state(state).peak(pass.basis, sense, slack, enough),
                pass.time,
            )
        } else {
            segment.peak(pass.basis, state, sense, times, slack, enough)
        };
        meter.spend_work(peak.work, pass.time)?;
        if limit.allows(peak.outer) {
            return Ok(None);
        }
        if limit.forbids(peak.inner) || slack <= finest {
            return Ok(Some((peak, time)));
        }
        slack = (slack / 1024.0).max(finest);
    }
}
