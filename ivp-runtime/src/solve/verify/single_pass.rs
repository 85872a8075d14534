//! Deciding claims about one solution by a doubleton, which is far faster than a Taylor model.

use super::claim::{Claim, Limit};
use super::{Answer, Verifier};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::set::functional::LinearForm;
use crate::integrator::doubleton::step::{Accuracy, DEFAULT_ORDER};
use crate::integrator::hybrid::doubleton::DoubletonRun;
use crate::integrator::taylor_model::remainder::gradient::narrow;
use crate::integrator::{CONTINUE, Integrator};
use crate::solve::worst_case::Witness;
use crate::system::{Generated, Model};
use alloc::vec::Vec;
use core::{array::from_fn, ops::ControlFlow};

/// Whether these `values` keep a claim throughout some `times`.
fn keeps(claim: &Claim, times: Interval, mut values: impl FnMut(usize) -> Interval) -> bool {
    let keeps = &mut |limit: &Limit| {
        let is_silent = limit.times.intersection(times).is_none();
        Ok::<_, ()>(
            is_silent
                || limit
                    .bound
                    .allows(limit.bound.sense.outer(values(limit.quantity))),
        )
    };
    claim.holds(keeps) == Ok(true)
}

impl Verifier<'_> {
    /// The answer, if one pass gives it. It gives up at the first step whose box does not keep the
    /// claims, and leaves any failure but a spent budget or a cancellation for others to explain.
    pub(super) fn single_pass<S: Generated<N>, const N: usize>(
        &self,
        model: &Model<S, N>,
        path: Path,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Answer>, Error> {
        let (problem, parameters) = (self.problem, model.parameters.as_ref());
        let end = Interval::exact(problem.t1);
        let later = self.claims.iter().filter(|claim| !self.is_at_start(claim));
        let (at_end, during): (Vec<_>, Vec<_>) =
            later.partition(|claim| claim.times() == Some(end));
        let on_box = |quantity, times, state: &[Interval]| {
            let range = self
                .outputs
                .on_boxes
                .range(quantity, times, state, parameters);
            range.unwrap_or(Interval::UNDEFINED)
        };
        let (mut before, mut is_kept) = (problem.t0, true);
        let mut observe = |set: &dyn Integrator, _: &mut Meter<'_>| {
            let times = Interval::exact(before).convex_hull(Interval::exact(set.time()));
            let full: [Interval; N] = from_fn(|state| set.full(state));
            before = set.time();
            is_kept = (during.iter()).all(|claim| keeps(claim, times, |q| on_box(q, times, &full)));
            if is_kept {
                CONTINUE
            } else {
                Ok(ControlFlow::Break(()))
            }
        };
        let (start, accuracy) = (from_fn(|i| problem.sides[i]), Accuracy::pass(problem.order));
        let mut run = DoubletonRun::new(&start, problem.t0, accuracy, path);
        let observer = (!during.is_empty()).then_some(&mut observe as _);
        match run.advance::<DEFAULT_ORDER>(model, problem.t1, meter, observer) {
            Err(error) if error.is_final() => return Err(error),
            Ok(()) if is_kept => {}
            _ => return Ok(None),
        }
        let state = run.hull();
        let mut values = |quantity: usize| {
            let output = quantity.checked_sub(N).filter(|_| !S::OUTPUTS.is_empty());
            let form =
                output.and_then(|index| LinearForm::output(index, model, problem.t1, &run.all.set));
            let tied = form.map(|form| run.all.set.parts().range(&form.borrowed()));
            tied.into_iter().fold(on_box(quantity, end, &state), narrow)
        };
        if at_end
            .iter()
            .any(|claim| claim.is_broken(problem.t1, &mut values))
        {
            return Ok(Some(Answer::Violated(Witness {
                origin: problem.sides.clone(),
                signals: Vec::new(),
                time: problem.t1,
                state: state.to_vec(),
            })));
        }
        let is_proved = at_end.iter().all(|claim| keeps(claim, end, &mut values));
        Ok(is_proved.then_some(Answer::Proved))
    }
}
