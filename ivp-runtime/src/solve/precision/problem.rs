//! A problem that doubles could not solve, with the system's type erased.

use super::region::StartRegion;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::long::{Long, Magnitude};
use crate::error::{CrossingFailure, Error};
use crate::integrator::diagnosis::Diagnosis;
use crate::integrator::multiprecision::{MAX_BITS, Program};
use crate::system::tape::Tape;
use crate::system::{Generated, Model};
use alloc::vec::Vec;

pub struct LongProblem<'a> {
    /// The number of states.
    pub(super) n: usize,
    pub(super) span: [f64; 2],
    pub(super) parameters: &'a [Interval],
    pub(super) tape: Tape,
    pub(super) program: Program,
    pub(super) diagnosis: &'a dyn Diagnosis,
    /// The error that doubles gave, if they were tried.
    pub(super) failure: Option<Error>,
}

/// The distance between doubles at the members of `x` that are nearest to zero.
pub fn spacing(x: Interval) -> f64 {
    x.mig().next_up() - x.mig()
}

impl<'a> LongProblem<'a> {
    /// Takes over from a `failure` in doubles, or gives that back if more bits cannot mend it.
    #[cold]
    #[inline(never)]
    pub fn after<S: Generated<N>, const N: usize>(
        failure: Error,
        model: &'a Model<S, N>,
        span: [f64; 2],
    ) -> Result<Self, Error> {
        if S::DISTURBED || S::IS_HYBRID || !may_be_rounding(failure) {
            return Err(failure);
        }
        Ok(Self::new(model, span, Some(failure)))
    }

    /// The system must have no disturbance.
    pub(super) fn new<S: Generated<N>, const N: usize>(
        model: &'a Model<S, N>,
        span: [f64; 2],
        failure: Option<Error>,
    ) -> Self {
        let parameters = model.parameters.as_ref();
        let tape = Tape::record::<S, N>(parameters, 0);
        Self {
            n: N,
            span,
            parameters,
            program: Program::record(&tape, None, N, parameters).0,
            tape,
            diagnosis: model,
            failure,
        }
    }

    /// The region of these starting states, for all values of the parameters.
    pub fn region(&self, start: &[Interval]) -> StartRegion {
        let uncertain = self.parameters.iter().filter(|p| !p.is_singleton());
        StartRegion::new(start.iter().chain(uncertain).copied())
    }

    /// The same, but for the exact point `decimals` within `start`, if that is given.
    pub(super) fn exact_region(
        &self,
        start: &[Interval],
        decimals: Option<&[&str]>,
    ) -> Result<StartRegion, Error> {
        let mut region = self.region(start);
        for (state, text) in decimals.into_iter().flatten().enumerate() {
            region.centre[state] = Long::from_decimal(text, MAX_BITS)?;
            region.halves[state] = Long::ZERO;
        }
        Ok(region)
    }

    /// For each side of a region, its place among the states and then all parameters.
    pub(super) fn places(&self) -> impl Iterator<Item = usize> + '_ {
        let uncertain = (0..self.parameters.len()).filter(|&p| !self.parameters[p].is_singleton());
        (0..self.n).chain(uncertain.map(|p| self.n + p))
    }
}

/// The program, with a rate of zero for each state that is proved to keep its value from `region`
/// at `time`.
/// Errors then cannot push it off an unstable equilibrium.
pub fn with_states_at_rest(program: &Program, region: &StartRegion, time: f64) -> Program {
    // If their rates are exactly zero whatever the other states do nearby, then they are so for a
    // while along the solution that keeps them fixed, and being analytic they stay so.
    let nearby = |x: &Long| {
        let reach = x.magnitude().shifted(-60) + Magnitude::of(f64::MIN_POSITIVE);
        x.with_bits(128).widened(reach)
    };
    let (time, start) = (nearby(&Long::from_f64(time, 128)), region.balls());
    let mut resting: Vec<usize> = (0..start.len()).collect();
    loop {
        let mut states: Vec<_> = start.iter().map(nearby).collect();
        resting
            .iter()
            .for_each(|&i| states[i] = start[i].with_bits(128));
        let (values, count) = (program.evaluate(&time, &states), resting.len());
        resting.retain(|&i| values[program.rate(i)].is_zero());
        if resting.len() == count {
            break;
        }
    }
    let mut program = program.clone();
    for i in resting {
        program.set_derivative(program.states[i], Program::ZERO);
    }
    program
}

/// The error for an `end` in doubles that is wider than `asked`. It is `Ok` if more bits may mend
/// that, and `Err` if the doubles there are too far apart.
pub fn out_of_reach(end: &[Interval], asked: f64) -> Result<Error, Error> {
    let largest = |size: fn(Interval) -> f64| end.iter().map(|&x| size(x)).fold(0.0, f64::max);
    match largest(spacing) {
        least if least > asked => Err(Error::unreachable(asked, least)),
        _ => Ok(Error::unreachable(asked, largest(Interval::wid))),
    }
}

/// Whether rounding can cause an error. It can throw a solution off a separatrix, and so cause even a
/// blow-up.
fn may_be_rounding(error: Error) -> bool {
    matches!(
        error,
        Error::Unreachable { .. }
            | Error::BlowUp { .. }
            | Error::Domain { .. }
            | Error::OrbitNotProved { .. }
    ) || is_blurred(error)
}

/// Whether an error says that a set was too wide to step, or to tell a crossing.
pub fn is_blurred(error: Error) -> bool {
    match error {
        Error::CrossingNotProved { cause, .. } => {
            matches!(cause, CrossingFailure::Grazed | CrossingFailure::EndsAcross)
        }
        _ => matches!(error, Error::TooWide { .. }),
    }
}
