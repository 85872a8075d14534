//! A periodic orbit of a hybrid system, as a fixed point of a return map.
//!
//! The section holds one state fixed, at a place between two events. The mode is a function of the state,
//! and no guard reads time, so a solution that is back at such a point repeats itself. The [`search`]
//! uses the same enclosures as the [`proof`], on single points.

mod proof;
mod search;

use super::proof::{INCONCLUSIVE, ProvedOrbit};
use super::search::{EQUILIBRIUM, PERIODS};
use super::shooting::Leg;
use super::simulation::NOT_FOUND;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::crossing::Surface;
use crate::integrator::hybrid::itinerary::{Departure, Itinerary, Landing, Tally};
use crate::solve::dynamics::sensitivity::at_midpoints;
use crate::system::{Generated, Model};
use alloc::vec::Vec;

/// The periods for which the guess is left to settle before each round of the search.
const SETTLING: [u32; 3] = [0, 2, 8];

/// Whether a guard or a jump reads time, as each `every` does.
pub fn reads_time<S: Generated<N>, const N: usize>() -> bool {
    S::HYBRID.expressions.iter().any(|reads| reads.uses_time)
}

/// The map from a section to one of its later crossings.
#[derive(Clone, Copy)]
struct ReturnMap<const N: usize> {
    /// A point of the section.
    point: [f64; N],
    /// The state that is fixed there, and the sign of its rate.
    section: usize,
    sign: f64,
    /// Which crossing is meant.
    turns: usize,
    /// The unknowns: all states but that one and the modes.
    is_free: [bool; N],
    /// How far each state ranges. Unknowns and equations are in these units.
    scales: [f64; N],
}

/// Follows solutions for up to the `longest` period.
struct Tracer<'a, 'b> {
    longest: f64,
    order: Option<usize>,
    path: Path,
    meter: &'a mut Meter<'b>,
}

/// The crossings of a return map, in their order, and the parameters by which they have derivatives.
type Returns<S, const N: usize> = (Vec<Landing<S, N>>, <S as Generated<N>>::PerParameter<bool>);

impl Tracer<'_, '_> {
    fn departure(&self, tally: Option<Tally>) -> Departure {
        Departure {
            span: [0.0, self.longest],
            tally,
            is_start: false,
            is_one_sided: false,
            order: self.order,
            path: self.path,
        }
    }

    /// Sets out from a box on the section.
    fn open<'m, S: Generated<N>, const N: usize>(
        &self,
        (model, map): (&'m Model<S, N>, &ReturnMap<N>),
        start: &[Interval; N],
    ) -> Result<Itinerary<'m, S, N>, Error> {
        let surface = Surface {
            model,
            quantity: map.section,
            level: map.point[map.section],
            sign: map.sign,
        };
        Itinerary::open(model, start, self.departure(Some(Tally::new(&surface, 1))))
    }

    /// The returns of a box. None is at an event, and the last has exactly the modes of the start.
    fn returns<S: Generated<N>, const N: usize>(
        &mut self,
        (model, map): (&Model<S, N>, &ReturnMap<N>),
        start: &[Interval; N],
    ) -> Result<Returns<S, N>, Error> {
        let (mut itinerary, mut landings) = (self.open((model, map), start)?, Vec::new());
        for _ in 0..map.turns {
            let landing = itinerary.advance(self.longest, self.meter)?;
            landings.push(
                landing
                    .filter(|landing| !landing.is_on_guard)
                    .ok_or(NOT_FOUND)?,
            );
        }
        let end = landings.last().ok_or(NOT_FOUND)?.state;
        let is_back = |i: usize| {
            map.is_free[i]
                || end[i] == start[i] && (i == map.section || itinerary.exactness.is_discrete[i])
        };
        match (0..N).all(is_back) {
            true => Ok((landings, itinerary.exactness.is_smooth)),
            false => Err(NOT_FOUND),
        }
    }
}

/// Finds an orbit near a guess, and proves it for each value of the parameters.
pub fn find<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    guess: Leg<N>,
    (order, path): (Option<usize>, Path),
    meter: &mut Meter<'_>,
) -> Result<ProvedOrbit<N>, Error> {
    let mut tracer = Tracer {
        longest: PERIODS[1] * guess.duration,
        order,
        path,
        meter,
    };
    let (middle, mut failure) = (at_midpoints(model), NOT_FOUND);
    let (mut curve, mut periods) = (tracer.first_curve(&middle, guess)?, 0);
    for settling in SETTLING {
        while periods < settling {
            curve = tracer
                .next_curve(&middle, &curve, guess.duration)
                .map_err(|error| if error.is_final() { error } else { failure })?;
            periods += 1;
        }
        let Some(maps) = curve.sections(&middle) else {
            return Err(EQUILIBRIUM);
        };
        for map in maps {
            let closed = tracer.close((&middle, map), guess.duration);
            match closed.and_then(|map| tracer.prove(model, map)) {
                Ok(orbit) => return Ok(orbit),
                Err(error) if error.is_final() => return Err(error),
                // Another section may do better, unless it is the width of the parameters that is in the way.
                Err(INCONCLUSIVE) if model.parameters.as_ref().iter().any(|p| p.is_wide()) => {
                    return Err(INCONCLUSIVE);
                }
                Err(error @ Error::OrbitNotProved { .. }) if error != NOT_FOUND => failure = error,
                Err(_) => {}
            }
        }
        if failure != NOT_FOUND {
            break;
        }
    }
    Err(failure)
}
