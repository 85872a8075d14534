//! The whole passes that the default method is made of.

use super::end_set::{EndSet, sweep};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::diagnosis::Diagnosis;
use crate::integrator::doubleton::step::{Accuracy, DEFAULT_ORDER};
use crate::integrator::hybrid::doubleton::DoubletonRun;
use crate::integrator::{CONTINUE, Integrator, Observed};
use crate::solve::precision::{LongProblem, Watch};
use crate::system::{Generated, Model};
use alloc::vec::Vec;
use core::array;

/// The steps of a pass: for each, its end time, its end box and its full box.
pub type Steps<const N: usize> = Vec<(f64, [Interval; N], [Interval; N])>;

/// Where a doubleton pass ended.
#[derive(Clone, Copy)]
pub struct PassEnd<const N: usize> {
    pub end: [Interval; N],
    /// The part of each side's width that is the linear image of the start box.
    pub linear: [f64; N],
    /// The same for the parameters.
    pub tied: [f64; N],
}

/// A system's two integrators. Each appends its steps to `steps`, if given.
pub trait Passes<const N: usize>: Send + Sync {
    /// Follows `start` as a doubleton or, given none, goes on from the end of the kept pass. It
    /// may give up once it is far wider than `eps`.
    fn doubleton(
        &mut self,
        start: Option<&[Interval; N]>,
        span: [f64; 2],
        eps: f64,
        doubleton_accuracy: Accuracy,
        meter: &mut Meter<'_>,
        steps: Option<&mut Steps<N>>,
    ) -> Result<PassEnd<N>, Error>;

    /// Follows `start` as a polynomial.
    fn polynomial(
        &self,
        start: &[Interval; N],
        span: [f64; 2],
        accuracy: f64,
        meter: &mut Meter<'_>,
        steps: Option<&mut Steps<N>>,
    ) -> Result<EndSet, Error>;

    /// Keeps the last doubleton pass, so that it can go on later.
    fn keep(&mut self);

    /// Finds the cause of a failed pass.
    fn diagnosis(&self) -> &dyn Diagnosis;

    /// The problem in long arithmetic, unless that cannot mend `failure`.
    fn long_problem(&self, failure: Error, span: [f64; 2]) -> Result<LongProblem<'_>, Error>;

    /// Whether a parameter has some width.
    fn uncertain(&self) -> bool;
}

pub struct Integrators<S: Generated<N>, const N: usize> {
    model: Model<S, N>,
    path: Path,
    last: Option<DoubletonRun<S, N>>,
    kept: Option<DoubletonRun<S, N>>,
}

impl<S: Generated<N>, const N: usize> Integrators<S, N> {
    pub fn new(model: Model<S, N>, path: Path) -> Self {
        Self {
            model,
            path,
            last: None,
            kept: None,
        }
    }
}

/// Appends a step, within the budget of memory.
fn record<const N: usize>(
    steps: &mut Steps<N>,
    set: &dyn Integrator,
    meter: &Meter<'_>,
) -> Observed {
    let step = (
        set.time(),
        array::from_fn(|i| set.end(i)),
        array::from_fn(|i| set.full(i)),
    );
    meter.hold((steps.len() + 1).saturating_mul(size_of_val(&step)), step.0)?;
    steps.push(step);
    CONTINUE
}

impl<S: Generated<N>, const N: usize> Passes<N> for Integrators<S, N> {
    fn doubleton(
        &mut self,
        start: Option<&[Interval; N]>,
        [t0, t1]: [f64; 2],
        eps: f64,
        doubleton_accuracy: Accuracy,
        meter: &mut Meter<'_>,
        steps: Option<&mut Steps<N>>,
    ) -> Result<PassEnd<N>, Error> {
        let fresh = start.map(|start| DoubletonRun::new(start, t0, doubleton_accuracy, self.path));
        let run = self.last.insert(
            fresh
                .or_else(|| self.kept.clone())
                .ok_or(Error::internal(t0))?,
        );
        let mut observer = steps.map(|steps| {
            move |set: &dyn Integrator, meter: &mut Meter<'_>| record(steps, set, meter)
        });
        let mut watch = Watch::new(
            run.all.time,
            eps,
            observer.as_mut().map(|observer| observer as _),
        );
        run.advance_with::<DEFAULT_ORDER, _>(&self.model, t1, meter, &mut watch)?;
        let [linear, tied] = run
            .all
            .set
            .linear_radii()
            .map(|radii| radii.map(|radius| 2.0 * radius));
        let end = start
            .filter(|_| t0 == t1 && !S::IS_HYBRID)
            .map_or_else(|| run.hull(), |start| *start);
        Ok(PassEnd { end, linear, tied })
    }

    fn polynomial(
        &self,
        start: &[Interval; N],
        span: [f64; 2],
        accuracy: f64,
        meter: &mut Meter<'_>,
        mut steps: Option<&mut Steps<N>>,
    ) -> Result<EndSet, Error> {
        sweep(
            &self.model,
            start,
            span,
            accuracy,
            meter,
            &mut |set, meter| {
                steps
                    .as_mut()
                    .map_or(CONTINUE, |steps| record(steps, set, meter))
            },
        )
    }

    fn diagnosis(&self) -> &dyn Diagnosis {
        &self.model
    }

    fn long_problem(&self, failure: Error, span: [f64; 2]) -> Result<LongProblem<'_>, Error> {
        LongProblem::after(failure, &self.model, span)
    }

    fn keep(&mut self) {
        self.kept = self.last.take();
    }

    fn uncertain(&self) -> bool {
        self.model
            .parameters
            .as_ref()
            .iter()
            .any(|parameter| !parameter.is_singleton())
    }
}
