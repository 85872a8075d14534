//! Chooses a section, and closes the curve through it by Newton's method. It proves nothing.

use super::super::SINGULAR;
use super::super::search::PERIODS;
use super::super::shooting::{LONGEST_CORRECTION, Leg, correction, inverse};
use super::super::simulation::NOT_FOUND;
use super::{ReturnMap, Tracer};
use crate::arithmetic::interval::Interval;
use crate::error::{Error, OrbitFailure};
use crate::integrator::hybrid::itinerary::{Departure, Itinerary, Landing};
use crate::integrator::variational::slide::field;
use crate::system::{Generated, Model};
use alloc::vec::Vec;
use core::array::from_fn;
use nalgebra::{DMatrix, DVector};

/// The samples of one period. More would find room between events that are closer together.
const SAMPLES: u32 = 32;
/// Each is this share of their spacing late, so that none falls on an event at a round time.
const LATE: f64 = 0.381_966_011_250_105;
/// The most sections that are tried on one curve.
const SECTIONS: usize = 3;
/// The most steps of Newton's method, and the most halvings of one.
const STEPS: usize = 24;
const HALVINGS: usize = 4;
/// A curve is closed if its gap is under the first share of the scales, or under the second and no
/// step makes it less.
const CLOSED: [f64; 2] = [1e-14, 1e-8];
/// A range under this share of a state's size is rounding.
const STILL: f64 = 1e-12;

/// A point of a solution.
#[derive(Clone, Copy)]
struct Sample<const N: usize> {
    point: [f64; N],
    is_discrete: [bool; N],
    /// It tells apart the stretches between events.
    route: u64,
}

/// Samples of a solution, over about one period.
pub struct Curve<const N: usize>(Vec<Sample<N>>);

impl<const N: usize> Curve<N> {
    /// Sections in the middle of the longest stretches between events, unless the curve is a point.
    pub fn sections<S: Generated<N>>(&self, model: &Model<S, N>) -> Option<Vec<ReturnMap<N>>> {
        let range = |i: usize| {
            let values = self.0.iter().map(|sample| Interval::exact(sample.point[i]));
            let range = values.reduce(Interval::convex_hull)?;
            (range.wid() > STILL * range.mag()).then_some(range.wid())
        };
        let ranges: [_; N] = from_fn(range);
        let largest = ranges.into_iter().flatten().reduce(f64::max)?;
        let scales = ranges.map(|range| range.unwrap_or(largest));

        // A held state that is a mode at first may be set from other states later.
        let is_discrete = self.0.last()?.is_discrete;
        let mut stretches = Vec::from_iter(self.0.chunk_by(|a, b| a.route == b.route));
        stretches.sort_by_key(|stretch| core::cmp::Reverse(stretch.len()));
        let through = |stretch: &&[Sample<N>]| {
            let sample = stretch[stretch.len() / 2];
            let state = sample.point.map(Interval::exact);
            let mode = model.chosen(S::HYBRID.field, Interval::ZERO, &state).ok()?;
            let velocity = field(&mode, Interval::ZERO, &state);
            let speed = |&i: &usize| velocity[i].mig() / scales[i];
            let moving = (0..N).filter(|i| speed(i) > 0.0);
            let section = moving.max_by(|a, b| speed(a).total_cmp(&speed(b)))?;
            Some(ReturnMap {
                point: sample.point,
                section,
                sign: 1_f64.copysign(velocity[section].mid()),
                turns: 1,
                is_free: from_fn(|i| i != section && !is_discrete[i]),
                scales,
            })
        };
        Some(
            stretches
                .iter()
                .filter_map(through)
                .take(SECTIONS)
                .collect(),
        )
    }
}

impl<const N: usize> ReturnMap<N> {
    /// How far a landing is from the point, along each unknown.
    pub fn gap<S: Generated<N>>(&self, landing: &Landing<S, N>) -> [Interval; N] {
        from_fn(|i| match self.is_free[i] {
            true => (landing.state[i] - self.point[i]) / self.scales[i],
            false => Interval::ZERO,
        })
    }

    /// An entry of the derivative of a landing by the unknowns. Other rows and columns are zero.
    pub fn slope<S: Generated<N>>(&self, landing: &Landing<S, N>, i: usize, j: usize) -> Interval {
        match self.is_free[i] && self.is_free[j] {
            true => landing.derivative.by_state.as_ref()[j][i] * self.scales[j] / self.scales[i],
            false => Interval::ZERO,
        }
    }
}

impl Tracer<'_, '_> {
    /// The solution from the guess, which may lie on a guard.
    pub fn first_curve<S: Generated<N>, const N: usize>(
        &mut self,
        model: &Model<S, N>,
        guess: Leg<N>,
    ) -> Result<Curve<N>, Error> {
        let departure = Departure {
            is_start: true,
            is_one_sided: true,
            ..self.departure(None)
        };
        self.sample(model, guess, departure)
    }

    /// The same for one `period` more.
    pub fn next_curve<S: Generated<N>, const N: usize>(
        &mut self,
        model: &Model<S, N>,
        curve: &Curve<N>,
        period: f64,
    ) -> Result<Curve<N>, Error> {
        let leg = Leg {
            start: curve.0.last().ok_or(NOT_FOUND)?.point,
            duration: period,
        };
        self.sample(model, leg, self.departure(None))
    }

    /// Samples a leg as far as it can be followed.
    fn sample<S: Generated<N>, const N: usize>(
        &mut self,
        model: &Model<S, N>,
        leg: Leg<N>,
        departure: Departure,
    ) -> Result<Curve<N>, Error> {
        let mut itinerary = Itinerary::open(model, &leg.start.map(Interval::exact), departure)?;
        let mut samples = Vec::new();
        for k in 0..SAMPLES {
            let time = (f64::from(k) + LATE) / f64::from(SAMPLES) * leg.duration;
            match itinerary.advance(time, self.meter) {
                Ok(_) => samples.push(Sample {
                    point: itinerary.hull().map(Interval::mid),
                    is_discrete: itinerary.exactness.is_discrete,
                    route: itinerary.route,
                }),
                Err(error) if error.is_final() => return Err(error),
                Err(_) if k > 1 => break,
                Err(_) => return Err(NOT_FOUND),
            }
        }
        Ok(Curve(samples))
    }

    /// Which return of the map's point is closest to it, of those with its modes at about the `period`.
    fn closest<S: Generated<N>, const N: usize>(
        &mut self,
        (model, map): (&Model<S, N>, &ReturnMap<N>),
        period: f64,
    ) -> Result<usize, Error> {
        let mut itinerary = self.open((model, map), &map.point.map(Interval::exact))?;
        let mut best = (f64::INFINITY, Err(NOT_FOUND));
        for turns in 1.. {
            let landing = match itinerary.advance(self.longest, self.meter) {
                Ok(Some(landing)) if !landing.is_on_guard => landing,
                Err(error) if error.is_final() => return Err(error),
                _ => break,
            };
            let has_modes =
                (0..N).all(|i| map.is_free[i] || landing.state[i].contains(map.point[i]));
            let distance = map
                .gap(&landing)
                .into_iter()
                .map(Interval::mag)
                .fold(0.0, f64::max);
            // A later return must be clearly closer, as it is harder to prove.
            if has_modes && landing.times.sup() >= PERIODS[0] * period && distance < 0.5 * best.0 {
                best = (distance, Ok(turns));
            }
        }
        best.1
    }

    /// The gap of a curve, its derivative, and its duration.
    fn linearise<S: Generated<N>, const N: usize>(
        &mut self,
        (model, map): (&Model<S, N>, &ReturnMap<N>),
    ) -> Result<(DVector<f64>, DMatrix<f64>, f64), Error> {
        let (landings, _) = self.returns((model, map), &map.point.map(Interval::exact))?;
        let landing = landings.last().ok_or(NOT_FOUND)?;
        let gap = DVector::from_iterator(N, map.gap(landing).map(Interval::mid));
        let slopes = DMatrix::from_fn(N, N, |i, j| map.slope(landing, i, j).mid());
        Ok((gap, slopes - DMatrix::identity(N, N), landing.times.mid()))
    }

    /// Moves the map's point until it comes back to itself after about the `period`.
    pub fn close<S: Generated<N>, const N: usize>(
        &mut self,
        (model, mut map): (&Model<S, N>, ReturnMap<N>),
        period: f64,
    ) -> Result<ReturnMap<N>, Error> {
        map.turns = self.closest((model, &map), period)?;
        let (mut gap, mut matrix, mut duration) = self.linearise((model, &map))?;
        'newton: for _ in 0..STEPS {
            if gap.norm() < CLOSED[0] {
                break;
            }
            let full = correction(&matrix, &gap, gap.norm_squared());
            let mut step = &full * (LONGEST_CORRECTION / full.amax()).min(1.0);
            let tries = if gap.norm() < CLOSED[1] { 1 } else { HALVINGS };
            for _ in 0..tries {
                let moved = |i: usize| {
                    if map.is_free[i] {
                        step[i] * map.scales[i]
                    } else {
                        0.0
                    }
                };
                let tried = ReturnMap {
                    point: from_fn(|i| map.point[i] + moved(i)),
                    ..map
                };
                if !tried.point.iter().all(|x| x.is_finite()) {
                    break;
                }
                match self.linearise((model, &tried)) {
                    Ok(better) if better.0.norm() < gap.norm() => {
                        (map, (gap, matrix, duration)) = (tried, better);
                        continue 'newton;
                    }
                    Err(error) if error.is_final() => return Err(error),
                    _ => step *= 0.5,
                }
            }
            break;
        }
        if !(gap.norm() < CLOSED[1] && duration >= PERIODS[0] * period) {
            return Err(NOT_FOUND);
        }
        match inverse(matrix).filter(|inverse| inverse.amax() < SINGULAR) {
            Some(_) => Ok(map),
            None => Err(Error::OrbitNotProved {
                cause: OrbitFailure::Family,
            }),
        }
    }
}
