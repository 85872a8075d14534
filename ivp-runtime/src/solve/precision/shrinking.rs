//! The End-Enclosure problem, once doubles have failed even on the centre.

use super::passes::{Pass, optional};
use super::problem::{LongProblem, spacing};
use super::region::StartRegion;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::long::Magnitude;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::{CONTINUE, Integrator, integrate};
use alloc::vec::Vec;

/// The shares of the predicted scale that are tried, in turn.
const TRIALS: [f64; 2] = [0.95, 0.5];

/// Gives the start box, shrunk about its centre to a scale from 0 to 1.
pub type Shrunk<'a> = &'a dyn Fn(f64) -> Vec<Interval>;

/// For each step: its end time, a box at that time, and a box that holds throughout, all in a row.
pub type Trace = Vec<Interval>;

/// A scale of the start box, and where that part ends.
pub struct LongFit {
    pub scale: f64,
    pub end: Vec<Interval>,
    /// Empty unless it was asked for.
    pub trace: Trace,
}

impl LongProblem<'_> {
    /// The largest part of the start that ends under `eps`.
    pub fn largest_fit(
        &self,
        shrunk: Shrunk<'_>,
        eps: f64,
        recorded: bool,
        meter: &mut Meter<'_>,
    ) -> Result<LongFit, Error> {
        let mut bits = self.first_bits(&self.region(&shrunk(0.0)), eps);
        let fit = |scale, bits: &mut u32, meter: &mut Meter<'_>| {
            let (end, trace) =
                self.fit(&self.region(&shrunk(scale)), eps, recorded, bits, meter)?;
            Ok(LongFit { scale, end, trace })
        };
        let (centre, point) = (fit(0.0, &mut bits, meter)?, shrunk(0.0));
        if shrunk(1.0) == point {
            return Ok(LongFit {
                scale: 1.0,
                ..centre
            });
        }
        let predicted = optional(self.predict(shrunk, &centre.end, eps, bits, meter))?;
        for scale in TRIALS.map(|share| (share * predicted.unwrap_or(0.0)).min(1.0)) {
            if shrunk(scale) == point {
                break;
            }
            if let Some(better) = optional(fit(scale, &mut bits.clone(), meter))? {
                return Ok(better);
            }
        }
        Ok(centre)
    }

    /// The end of `region`, if that is under `eps`.
    fn fit(
        &self,
        region: &StartRegion,
        eps: f64,
        recorded: bool,
        bits: &mut u32,
        meter: &mut Meter<'_>,
    ) -> Result<(Vec<Interval>, Trace), Error> {
        let (mut trace, mut parting) = (Trace::new(), 0.0);
        let outcome = self.end(region, eps, bits, meter, &mut |run, meter| {
            trace.clear();
            let outcome = integrate(run, self.span[1], meter, |run, meter| {
                if recorded {
                    meter.hold(size_of_val(&trace[..]), run.time())?;
                    trace.push(Interval::exact(run.time()));
                    trace.extend((0..self.n).map(|i| run.end(i)));
                    trace.extend((0..self.n).map(|i| run.full(i)));
                }
                CONTINUE
            });
            let widths = (0..self.n).map(|i| 2.0 * run.set.spread.image(i).to_f64());
            parting = widths.fold(0.0, f64::max);
            outcome
        });
        let set = outcome.map_err(|error| match error {
            // The true solutions had parted by that much, and so the set was lost.
            Error::TooWide { .. } if parting > eps => Error::unreachable(eps, parting),
            other => other,
        })?;
        let end: Vec<_> = (0..self.n).map(|i| set.state(i).to_interval()).collect();
        match end.iter().map(|side| side.wid()).fold(0.0, f64::max) {
            width if width < eps => Ok((end, trace)),
            width => Err(Error::unreachable(eps, width)),
        }
    }

    /// The scale that should just fit, given where the centre ends. It follows the least box that
    /// doubles can tell from the centre, which a chaotic flow soon loses.
    fn predict(
        &self,
        shrunk: Shrunk<'_>,
        end: &[Interval],
        eps: f64,
        mut bits: u32,
        meter: &mut Meter<'_>,
    ) -> Result<f64, Error> {
        let (point, whole) = (shrunk(0.0), StartRegion::new(shrunk(1.0).into_iter()));
        let least = |side: usize| {
            let step = Magnitude::of(spacing(point[side]));
            step.exponent() - whole.halves[side].magnitude().exponent()
        };
        let places = whole.wide_sides().map(least).min().unwrap_or(0);
        let (places, mut probe) = (places.max(-i64::from(bits)), self.region(&point));
        for (half, whole) in probe.halves.iter_mut().zip(&whole.halves) {
            *half = whole.clone().shifted(places);
        }
        let pass: Pass<'_> = &mut |run, meter| self.plain(run, meter);
        let spread = self.end(&probe, eps, &mut bits, meter, pass)?.spread;
        let fitting = |state: usize| {
            let slopes = (0..whole.wide_sides().count()).map(|side| spread.slope(state, side));
            let radius: Magnitude = slopes.map(|slope| slope.magnitude()).sum();
            (eps - end[state].wid()) / radius.shifted(1 - places).to_f64()
        };
        Ok((0..self.n).map(fitting).fold(f64::INFINITY, f64::min))
    }
}
