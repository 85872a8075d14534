//! A periodic orbit that is too weakly isolated for doubles, as near a bifurcation.

use super::crossing::LongSurface;
use super::orbit_equations::{Equations, Guess};
use super::passes::{patience, with_patience};
use super::problem::LongProblem;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::long::Long;
use crate::error::{CrossingFailure, Error};
use crate::integrator::Integrator;
use crate::integrator::budget::Meter;
use crate::integrator::crossing::Surface;
use crate::integrator::crossing::count::bracket;
use crate::integrator::multiprecision::LongIntegrator;
use crate::system::{Generated, Model};
use alloc::vec::Vec;
use core::array::from_fn;

/// An orbit that has not been back by this share of a period has no shorter one.
const HALFWAY: f64 = 0.55;

/// A point of a proved orbit, its least period, and its stability.
pub type LongOrbit<Point> = (Point, Interval, Option<bool>);

/// Goes on with a proof after its `failure` in doubles, which is the error if this fails too.
#[cold]
#[inline(never)]
pub fn long_orbit<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    guess: &Guess<'_>,
    failure: Error,
    meter: &mut Meter<'_>,
) -> Result<LongOrbit<[Interval; N]>, Error> {
    // The width of a parameter, even of one double, swamps what doubles could not resolve.
    if !model.parameters.as_ref().iter().all(|p| p.is_singleton()) {
        return Err(failure);
    }
    let problem = LongProblem::after(failure, model, [0.0, guess.period])?;
    let count: ReturnCounter<'_> = &|run, start, sign, (nth, until), meter| {
        let (quantity, level) = (guess.section, guess.point[guess.section]);
        let surface = Surface {
            model,
            quantity,
            level,
            sign,
        };
        bracket(run, &from_fn(|i| start[i]), (&surface, nth), until, meter).map(|found| found.times)
    };
    match with_patience(failure, patience(meter.steps), meter, |meter| {
        least_orbit(&problem, guess, count, meter)
    }) {
        Ok(Some((point, period, is_stable))) => Ok((from_fn(|i| point[i]), period, is_stable)),
        Err(error) if error.is_final() => Err(error),
        _ => Err(failure),
    }
}

/// Counts a set from a start box up to the `nth` crossing in the direction of a sign, before some time.
type ReturnCounter<'a> = &'a dyn Fn(
    &mut LongIntegrator<'_>,
    &[Interval],
    f64,
    (usize, f64),
    &mut Meter<'_>,
) -> Result<Interval, Error>;

fn least_orbit(
    problem: &LongProblem<'_>,
    guess: &Guess<'_>,
    count: ReturnCounter<'_>,
    meter: &mut Meter<'_>,
) -> Result<Option<LongOrbit<Vec<Interval>>>, Error> {
    let (n, level) = (problem.n, guess.point[guess.section]);
    let surface = LongSurface::new(problem, guess.section, None, level);
    let mut period = guess.period;
    // Each round is paid for, and shortens the period.
    'period: loop {
        let mut equations = Equations::new(&problem.program, guess, period);
        let Some(proof) = equations.orbit(meter)? else {
            return Ok(None);
        };
        let (balls, mut region) = (proof.region.balls(), proof.region);
        let sides: Vec<_> = balls.iter().map(Long::to_interval).collect();
        region.centre.truncate(n);
        region.halves.truncate(n);
        let (region, until) = (surface.start(region), HALFWAY * sides[n].sup());
        for nth in 1.. {
            let mut run = LongIntegrator::new(
                &surface.flow,
                &region.centre,
                &region.radii(),
                0.0,
                equations.bits(),
            );
            match count(&mut run, &sides, proof.direction, (nth, until), meter) {
                Ok(times) => surface.arrive(&mut run, times, meter)?,
                Err(Error::CrossingNotProved {
                    cause: CrossingFailure::Missed | CrossingFailure::NotReached { .. },
                    ..
                }) => break,
                Err(error) => return Err(error),
            }
            let is_apart = |i: usize| {
                i != guess.section && (&run.set.state(i) - &balls[i]).recip().is_defined()
            };
            // The curve seems to go round several times, so one turn is proved instead.
            if !(0..n).any(is_apart) {
                period = run.time();
                continue 'period;
            }
        }
        return Ok(Some((sides[..n].to_vec(), sides[n], proof.is_stable)));
    }
}
