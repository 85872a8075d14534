//! The hull of the end set, where rounding is in the way.

use super::faces::{ThinMap, assemble, thin_hull};
use super::narrowing::narrow;
use super::problem::{LongProblem, out_of_reach};
use super::region::StartRegion;
use super::watch::Watch;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::diagnosis::Diagnosis;
use crate::integrator::doubleton::step::{Accuracy, DEFAULT_ORDER, DoubletonIntegrator};
use crate::integrator::taylor_model::Problem;
use crate::solve::ivp::Ivp;
use crate::system::{Model, Ode};
use alloc::vec::Vec;

impl LongProblem<'_> {
    /// The hull at the end time, unless it is not found. `wide` gives the same problem for Taylor
    /// models, if they can hold its start.
    fn hull(
        &self,
        region: &StartRegion,
        tol: f64,
        wide: &dyn Fn() -> Option<Problem>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Vec<Interval>>, Error> {
        let mut bits = self.first_bits(region, tol);
        let image: ThinMap<'_> = &mut |region, meter| {
            self.end(region, tol, &mut bits, meter, &mut |run, meter| {
                self.plain(run, meter)
            })
        };
        match thin_hull(region, self.n, tol, image, meter) {
            Err(error) if Some(error) == self.failure && !region.is_point() => {}
            Ok(None) => {}
            outcome => return outcome,
        }
        // The box is too wide to be one thin set, but doubles can tell where each face comes from.
        let (Some(Error::Unreachable { .. }), Some(problem)) = (self.failure, wide()) else {
            return Ok(None);
        };
        assemble(self.n, tol, |face| {
            // A side that cannot affect this state is proved with the faces that it does affect.
            let mut sides = problem.sides.clone();
            let influences = self.program.influences(face.coordinate);
            for (side, _) in self
                .places()
                .zip(influences)
                .filter(|(_, matters)| !matters)
            {
                sides[side] = sides[side].at(0.0);
            }
            let Some(parts) = narrow(&problem, sides, face, meter)? else {
                return Ok(None);
            };
            let regions = parts
                .iter()
                .map(|part| self.places().map(|side| part[side]));
            let regions = regions.map(StartRegion::new).collect();
            face.bound(regions, None, image, meter)
        })
    }
}

impl<S: Ode<N>, const N: usize> Ivp<'_, S, N> {
    /// Whether the start and the parameters are exact, so that dividing them cannot help.
    pub(crate) fn has_one_solution(&self, model: &Model<S, N>) -> bool {
        let start = self.start.iter().filter(|_| self.decimal_start.is_none());
        !(S::DISTURBED || S::IS_HYBRID)
            && start
                .chain(model.parameters.as_ref())
                .all(|x| x.is_singleton())
    }

    /// The [`hull`](Self::hull) of one solution: a pass in doubles, and then more bits if need be.
    pub(crate) fn point_hull(
        &self,
        model: &Model<S, N>,
        tol: f64,
        meter: &mut Meter<'_>,
    ) -> Result<IntervalBox<N>, Error> {
        let (start, accuracy) = (&self.start.sides, Accuracy::pass(self.method.order));
        let mut run = DoubletonIntegrator::new(start, self.t0, accuracy, self.path);
        let mut watch = Watch::new(self.t0, tol, None);
        let outcome = run.advance_with::<DEFAULT_ORDER, _>(model, self.t1, meter, &mut watch);
        let failure = match outcome.map(|()| run.set.hull()) {
            Ok(sides) if sides.iter().all(|side| side.wid() <= tol) => {
                return Ok(IntervalBox {
                    sides,
                    ..self.start
                });
            }
            Ok(sides) => out_of_reach(&sides, tol)?,
            Err(error) => model.cause(error, start, [self.t0, self.t1], meter),
        };
        self.long_hull(model, tol, failure, meter)
    }

    /// Goes on with [`hull`](Self::hull) after a `failure` in doubles.
    #[cold]
    #[inline(never)]
    pub(crate) fn long_hull(
        &self,
        model: &Model<S, N>,
        tol: f64,
        failure: Error,
        meter: &mut Meter<'_>,
    ) -> Result<IntervalBox<N>, Error> {
        let problem = LongProblem::after(failure, model, [self.t0, self.t1])?;
        let wide = || self.decimal_start.is_none().then(|| self.erased(model));
        let sides = problem.hull(&self.start_region(&problem)?, tol, &wide, meter)?;
        let mut end = self.start;
        end.sides.copy_from_slice(&sides.ok_or(failure)?);
        Ok(end)
    }
}
