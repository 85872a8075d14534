//! Draws a problem, and studies its centre with the reference.

use super::{CLEAR, PIECES, Point, Problem, between, decades, exactly, uniform};
use crate::reference::{Accuracy, Change, Fate, Long, Model, Origin, Track};
use fastrand::Rng;
use systems::tree::{Kind, System, TIME};

/// The step of a finite difference, in units.
const NUDGE: f64 = 1e-8;
/// One in so many problems of a hybrid system may have no event.
const UNEVENTFUL: u8 = 8;

fn signed(rng: &mut Rng, x: f64) -> f64 {
    if rng.bool() { x } else { -x }
}

impl<'a> Problem<'a> {
    /// A problem whose centre the reference can follow, to the end or to a singularity.
    pub fn draw(system: &'a System, rng: &mut Rng) -> Option<Self> {
        (0..50).find_map(|_| Self::attempt(system, rng))
    }

    fn attempt(system: &'a System, rng: &mut Rng) -> Option<Self> {
        let scales = system.scales.unwrap_or_else(|| system.draw_scales(rng));
        let n = system.states();
        let mut units: Vec<_> = (0..n).map(|i| scales.unit(i)).collect();
        let mut centre: Point = Vec::new();
        for unit in &units {
            let size = match rng.u8(..12) {
                0 => 0.0,
                1 => 1.0,
                2 => decades(rng, -12.0, -1.0),
                _ => uniform(rng, 0.1, 1.5),
            };
            centre.push(signed(rng, size) * unit);
        }
        for &mode in &system.modes {
            centre[mode] = f64::from(rng.bool());
        }
        for coefficient in &system.coefficients {
            let unit = 10f64.powi(scales.of(&coefficient.dimension));
            let usual = f64::from(coefficient.hundredths) / 100.0;
            units.push(unit);
            centre.push(match coefficient.kind {
                Kind::Literal => 0.0,
                Kind::Integer => f64::from(rng.i32(-3..=6)),
                Kind::Disturbance if rng.bool() => 0.0,
                _ if rng.u8(..4) == 0 => usual * unit,
                _ => usual * unit * uniform(rng, 0.7, 1.4),
            });
        }

        let time_unit = scales.unit(TIME);
        let t0 = match rng.u8(..8) {
            0..=2 => 0.0,
            3 if !system.uses_time => decades(rng, 1.0, 9.0),
            3 => decades(rng, 0.0, 2.5),
            _ => uniform(rng, 0.0, 2.0),
        };
        let length = match rng.u8(..12) {
            0 => decades(rng, -6.0, -1.0),
            1 | 2 => uniform(rng, 3.0, 12.0),
            _ => uniform(rng, 0.2, 2.5),
        };
        let t0 = signed(rng, t0) * time_unit;
        let length = match signed(rng, length) {
            length if system.jumps.is_empty() => length,
            forward => forward.abs(),
        };
        let (model, span) = (Model::new(system, &scales), [t0, t0 + length * time_unit]);
        let mut problem = Self {
            system,
            pilot: Track::new(&model, &model.origin(&centre, span), Accuracy::ROUGH),
            model,
            units,
            time_unit,
            region: exactly(&centre),
            span,
            radius: 0.0,
            gain: 1.0,
            growth: 1.0,
            tame: false,
            rising: vec![vec![true; centre.len()]; n],
            rising_with_signal: vec![Vec::new(); n],
            known: Default::default(),
            searched: Default::default(),
        };

        // A few problems keep their singularity, and must be refused. The others stop short of it.
        let pilot = &problem.pilot;
        if pilot.fate == Fate::Unknown || (pilot.fate.is_singular() && rng.u8(..6) > 0) {
            let share = uniform(rng, 0.3, 0.95);
            problem.span[1] = t0 + (pilot.reached.approximate() - t0) * share;
            problem.pilot = problem.rough(&problem.origin(&centre));
        }
        let (pilot, fate) = (&problem.pilot, problem.pilot.fate);
        let in_units = |(size, unit): (&Long, &f64)| size.approximate() / unit;
        let sizes = pilot.sizes.iter().zip(&problem.units[..n]).map(in_units);
        problem.growth = sizes.fold(1.0, f64::max);
        if fate == Fate::Unknown || problem.span[1] == t0 || pilot.steps() == 0 {
            return None;
        }
        if system.is_hybrid() && pilot.event_times().next().is_none() && rng.u8(..UNEVENTFUL) > 0 {
            return None;
        }
        problem.widen(rng);
        problem.agitate(rng);
        if fate == Fate::Arrived {
            if problem.pilot.steps() > 150 || problem.growth > 1e12 {
                return None;
            }
            problem.study(&centre)?;
        }
        (problem.solve(&centre).fate == fate).then_some(problem)
    }

    /// Makes a point, a narrow box or a wide one of the centre.
    fn widen(&mut self, rng: &mut Rng) {
        let radius = match rng.u8(..8) {
            0 | 1 => return,
            2..=4 => decades(rng, -15.5, -4.0),
            _ => decades(rng, -4.0, -0.7),
        };
        let (n, parameters_too) = (self.states(), rng.bool());
        for i in 0..self.region.len() {
            let may = match i.checked_sub(n) {
                None => !self.system.modes.contains(&i),
                Some(i) => parameters_too && self.system.coefficients[i].kind == Kind::Interval,
            };
            if may && rng.u8(..4) > 0 {
                let share = if rng.bool() {
                    1.0
                } else {
                    decades(rng, -3.0, 0.0)
                };
                let (centre, reach) = (self.region[i].inf(), radius * share * self.units[i]);
                self.region[i] = between(centre - reach, centre + reach);
                self.radius = self.radius.max(radius * share);
            }
        }
    }

    /// Gives each disturbance its range.
    fn agitate(&mut self, rng: &mut Rng) {
        for entry in self.system.disturbances().map(|i| self.system.states() + i) {
            let radius = match rng.u8(..8) {
                0 => 0.0,
                1 | 2 => decades(rng, -14.0, -4.0),
                _ => decades(rng, -4.0, -0.7),
            };
            let (centre, reach) = (self.region[entry].inf(), radius * self.units[entry]);
            self.region[entry] = between(centre - reach, centre + reach);
            self.radius = self.radius.max(radius);
        }
    }

    /// Finds how the solution depends on its point, by finite differences.
    fn study(&mut self, centre: &[f64]) -> Option<()> {
        let (n, origin) = (self.states(), self.origin(centre));
        for j in 0..centre.len() {
            if j < n || !self.region[j].is_singleton() {
                let slopes = self.slopes(&origin.nudged(j, (NUDGE * self.units[j]).into()))?;
                self.gain = slopes
                    .iter()
                    .flatten()
                    .fold(self.gain, |a, b| a.max(b.abs()));
                for (rising, slope) in self.rising.iter_mut().zip(&slopes) {
                    rising[j] = slope[3] > 0.0;
                }
            }
        }
        for coefficient in self.system.disturbances() {
            self.study_signal(centre, coefficient)?;
        }
        let clear = self.pilot.guard_clearance(&self.model) > CLEAR && self.calm_at(self.span[1]);
        self.tame = self.gain < 1e3 && self.growth < 1e2 && self.pilot.steps() < 100 && clear;
        Some(())
    }

    /// The same for each piece of one signal. Their effects add up, whatever their signs.
    fn study_signal(&mut self, centre: &[f64], coefficient: usize) -> Option<()> {
        let (n, mut origin) = (self.states(), self.origin(centre));
        let (usual, unit) = (centre[n + coefficient], self.units[n + coefficient]);
        let (mut rising, mut sums) = (vec![[true; PIECES]; n], vec![0.0; n]);
        for piece in 0..PIECES {
            let changes = [(piece, usual + NUDGE * unit), (piece + 1, usual)];
            origin.signal = Vec::from(changes.map(|(piece, value)| Change {
                time: self.piece_start(piece),
                coefficient,
                value,
            }));
            let states = rising.iter_mut().zip(&mut sums);
            for ((rising, sum), slope) in states.zip(self.slopes(&origin)?) {
                rising[piece] = slope[3] > 0.0;
                *sum += slope.into_iter().map(f64::abs).fold(0.0, f64::max);
            }
        }
        self.gain = sums.into_iter().fold(self.gain, f64::max);
        for (all, own) in self.rising_with_signal.iter_mut().zip(rising) {
            all.push(own);
        }
        Some(())
    }

    /// How far a nudge moves each state by the end of each quarter of the span, over its own size.
    fn slopes(&self, nudged: &Origin) -> Option<Vec<[f64; 4]>> {
        let nudged = Some(self.rough(nudged)).filter(|run| run.fate == Fate::Arrived)?;
        let times = [0.25, 0.5, 0.75, 1.0].map(|share| self.time(share).into());
        let slope = |i: usize, time| {
            let change = nudged.value(i, time) - self.pilot.value(i, time);
            change.approximate() / self.units[i] / NUDGE
        };
        Some(
            (0..self.states())
                .map(|i| times.map(|time| slope(i, time)))
                .collect(),
        )
    }
}
