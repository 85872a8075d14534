//! A problem for a system, and what the reference knows of it.

mod draw;
mod samples;

pub use samples::{Sample, Samples, all_arrive, ranges};

use crate::reference::{Model, Track};
use fastrand::Rng;
use ivp_runtime::Interval;
use std::cell::{OnceCell, RefCell};
use systems::tree::System;

/// The pieces of equal length that a bang-bang signal is made of.
const PIECES: usize = 8;
/// The least distance, in units, that keeps clear of a graze or a coincidence.
pub const CLEAR: f64 = 1e-2;

/// The start of each state, and then the value of each coefficient. That of a disturbance is its first.
pub type Point = Vec<f64>;

pub struct Problem<'a> {
    pub system: &'a System,
    pub model: Model<'a>,
    /// The size of each entry of a [`Point`].
    pub units: Vec<f64>,
    pub time_unit: f64,
    /// The box of points.
    pub region: Vec<Interval>,
    pub span: [f64; 2],
    /// The greatest radius of a side, in its unit.
    pub radius: f64,
    /// The greatest factor by which a change of start or parameter grows, in units. At least 1.
    pub gain: f64,
    /// The greatest size of a state, in its unit. At least 1.
    pub growth: f64,
    /// Whether the centre's solution is easy to follow, so that nothing excuses refusing it.
    pub tame: bool,
    /// For each state, whether its end rises with each entry of the point.
    rising: Vec<Vec<bool>>,
    /// For each state and disturbance, whether it rises with each piece of the signal.
    rising_with_signal: Vec<Vec<[bool; PIECES]>>,
    /// A rough run from the centre.
    pub pilot: Track,
    known: RefCell<Samples>,
    searched: OnceCell<Vec<Track>>,
}

pub fn between(lo: f64, hi: f64) -> Interval {
    Interval::new(lo, hi).expect("the campaign's intervals are valid")
}

pub fn exactly(point: &[f64]) -> Vec<Interval> {
    point.iter().map(|&x| between(x, x)).collect()
}

pub fn uniform(rng: &mut Rng, lo: f64, hi: f64) -> f64 {
    lo + (hi - lo) * rng.f64()
}

/// Ten to a power drawn evenly.
pub fn decades(rng: &mut Rng, lo: f64, hi: f64) -> f64 {
    10f64.powf(uniform(rng, lo, hi))
}

impl Problem<'_> {
    pub fn states(&self) -> usize {
        self.system.states()
    }

    pub fn start(&self) -> &[Interval] {
        &self.region[..self.states()]
    }

    pub fn parameters(&self) -> &[Interval] {
        &self.region[self.states()..]
    }

    /// The time at a share of the span, from 0 to 1.
    pub fn time(&self, share: f64) -> f64 {
        let [t0, t1] = self.span;
        let time = if share == 1.0 {
            t1
        } else {
            t0 + (t1 - t0) * share
        };
        time.clamp(t0.min(t1), t0.max(t1))
    }

    /// Whether the problem is tame, and its box so narrow that the flow is nearly linear over it.
    pub fn easy(&self) -> bool {
        self.tame && self.radius * self.gain < 1e-5
    }

    /// Whether the centre's solution meets no guard and makes no jump near this time.
    pub fn calm_at(&self, time: f64) -> bool {
        let mut events = self.pilot.event_times();
        events.all(|event| (event.approximate() - time).abs() > CLEAR * self.time_unit)
    }

    /// About the most that the disturbances move a state, in its unit.
    pub fn agitation(&self) -> f64 {
        let entries = self.system.disturbances().map(|i| self.states() + i);
        self.gain
            * entries
                .map(|i| self.region[i].wid() / self.units[i])
                .sum::<f64>()
    }

    /// The least region that a sample from `point` is in, whatever its signals are.
    pub fn around(&self, point: &[f64]) -> Vec<Interval> {
        let mut region = exactly(point);
        for entry in self.system.disturbances().map(|i| self.states() + i) {
            region[entry] = self.region[entry];
        }
        region
    }

    /// The width that rounding explains, in units.
    pub fn floor(&self) -> f64 {
        let clock = if self.system.uses_time {
            self.span[0].abs() / self.time_unit
        } else {
            0.0
        };
        1e-15 * self.gain * self.growth * (1.0 + clock)
    }

    /// The unit of the largest state, which is what a width asked of all states is relative to.
    pub fn largest_unit(&self) -> f64 {
        self.units[..self.states()]
            .iter()
            .copied()
            .fold(0.0, f64::max)
    }

    /// The greatest power of ten, up or down, among the units of the states and of time.
    pub fn scale(&self) -> u32 {
        let units = self.units[..self.states()].iter().chain([&self.time_unit]);
        units
            .map(|unit| unit.log10().abs().round() as u32)
            .max()
            .unwrap_or(0)
    }

    /// Whether the states' units differ.
    pub fn mixed(&self) -> bool {
        self.units[..self.states()]
            .iter()
            .any(|&unit| unit != self.units[0])
    }
}

pub fn holds(region: &[Interval], point: &[f64]) -> bool {
    region
        .iter()
        .zip(point)
        .all(|(side, &x)| side.inf() <= x && x <= side.sup())
}

pub fn subset(inner: &[Interval], outer: &[Interval]) -> bool {
    inner
        .iter()
        .zip(outer)
        .all(|(a, b)| b.inf() <= a.inf() && a.sup() <= b.sup())
}
