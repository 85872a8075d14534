//! Draws a problem for a system, and studies it with the reference.

use crate::reference::{Fate, Long, Solution, Tape, Track};
use fastrand::Rng;
use ivp_runtime::Interval;
use std::{cell::RefCell, ops::Deref, rc::Rc};
use systems::tree::{Kind, System, TIME};

/// The start of each state, and then the value of each coefficient.
pub type Point = Vec<f64>;

/// A solution, and where it comes from.
pub struct Sample {
    pub point: Point,
    pub solution: Solution,
}

impl Deref for Sample {
    type Target = Solution;
    fn deref(&self) -> &Solution {
        &self.solution
    }
}

pub type Samples = Vec<Rc<Sample>>;

pub struct Problem<'a> {
    pub system: &'a System,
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
    known: RefCell<Samples>,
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

fn signed(rng: &mut Rng, x: f64) -> f64 {
    if rng.bool() { x } else { -x }
}

fn inside(rng: &mut Rng, side: Interval) -> f64 {
    uniform(rng, side.inf(), side.sup()).clamp(side.inf(), side.sup())
}

fn end(side: Interval, upper: bool) -> f64 {
    if upper { side.sup() } else { side.inf() }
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
        for coefficient in &system.coefficients {
            let unit = 10f64.powi(scales.of(&coefficient.dimension));
            let usual = f64::from(coefficient.hundredths) / 100.0;
            units.push(unit);
            centre.push(match coefficient.kind {
                Kind::Literal => 0.0,
                Kind::Integer => f64::from(rng.i32(-3..=6)),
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
        let mut problem = Self {
            system,
            units,
            time_unit,
            region: exactly(&centre),
            span: [t0, t0 + signed(rng, length) * time_unit],
            radius: 0.0,
            gain: 1.0,
            growth: 1.0,
            tame: false,
            rising: vec![vec![true; centre.len()]; n],
            known: RefCell::default(),
        };

        // A few problems keep their singularity, and must be refused. The others stop short of it.
        let mut pilot = problem.rough(&centre);
        if pilot.fate == Fate::Unknown || (pilot.fate == Fate::Singular && rng.u8(..6) > 0) {
            let share = uniform(rng, 0.3, 0.95);
            problem.span[1] = t0 + (pilot.reached.approximate() - t0) * share;
            pilot = problem.rough(&centre);
        }
        let in_units = |(size, unit): (&Long, &f64)| size.approximate() / unit;
        let sizes = pilot.sizes.iter().zip(&problem.units).map(in_units);
        problem.growth = sizes.fold(1.0, f64::max);
        if pilot.fate == Fate::Unknown || problem.span[1] == t0 {
            return None;
        }
        problem.widen(rng);
        if pilot.fate == Fate::Arrived {
            if pilot.steps() > 150 || problem.growth > 1e12 {
                return None;
            }
            problem.study(&centre, &pilot)?;
        }
        (problem.solve(&centre).fate == pilot.fate).then_some(problem)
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
            let may =
                i < n || parameters_too && self.system.coefficients[i - n].kind == Kind::Interval;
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

    /// Finds how the solution depends on its point, by finite differences.
    fn study(&mut self, centre: &[f64], pilot: &Track) -> Option<()> {
        const NUDGE: f64 = 1e-8;
        for j in 0..centre.len() {
            if j >= self.states() && self.region[j].is_singleton() {
                continue;
            }
            let mut point = centre.to_vec();
            point[j] += NUDGE * self.units[j];
            let nudged = Some(self.rough(&point)).filter(|run| run.fate == Fate::Arrived)?;
            for share in [0.25, 0.5, 0.75, 1.0] {
                let time = self.time(share).into();
                for (i, (a, b)) in nudged.at(time).into_iter().zip(pilot.at(time)).enumerate() {
                    let slope = (a - b).approximate() / self.units[i] / NUDGE;
                    self.gain = self.gain.max(slope.abs());
                    self.rising[i][j] = slope > 0.0;
                }
            }
        }
        self.tame = self.gain < 1e3 && self.growth < 1e2 && pilot.steps() < 100;
        Some(())
    }

    fn rough(&self, point: &[f64]) -> Track {
        let (start, parameters) = point.split_at(self.states());
        let start: Vec<_> = start.iter().copied().map(Long::from).collect();
        Track::rough(
            &Tape::new(self.system, parameters),
            &start,
            self.span,
            &self.units,
        )
    }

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

    pub fn solve(&self, point: &[f64]) -> Rc<Sample> {
        if let Some(known) = self
            .known
            .borrow()
            .iter()
            .find(|known| known.point == point)
        {
            return Rc::clone(known);
        }
        let (start, parameters) = point.split_at(self.states());
        let tape = Tape::new(self.system, parameters);
        let sample = Rc::new(Sample {
            point: point.to_vec(),
            solution: Solution::new(&tape, start, self.span, &self.units),
        });
        self.known.borrow_mut().push(Rc::clone(&sample));
        sample
    }

    /// The solutions from the two corners of `region` that push one state's end furthest, to first order.
    pub fn extremes(&self, region: &[Interval], state: usize) -> [Rc<Sample>; 2] {
        [false, true].map(|up| {
            let sides = region.iter().zip(&self.rising[state]);
            self.solve(
                &sides
                    .map(|(&side, &rises)| end(side, rises == up))
                    .collect::<Point>(),
            )
        })
    }

    /// Solutions from the whole region: each state's extreme corners, another corner, a point of an
    /// edge, an inner point and the centre.
    pub fn survey(&self, rng: &mut Rng) -> Samples {
        for state in 0..self.states() {
            self.extremes(&self.region, state);
        }
        let mut corner: Point = self
            .region
            .iter()
            .map(|&side| end(side, rng.bool()))
            .collect();
        self.solve(&corner);
        let wide: Vec<_> = (0..corner.len())
            .filter(|&i| !self.region[i].is_singleton())
            .collect();
        if let Some(along) = rng.choice(wide) {
            corner[along] = inside(rng, self.region[along]);
            self.solve(&corner);
        }
        self.solve(
            &self
                .region
                .iter()
                .map(|&side| inside(rng, side))
                .collect::<Point>(),
        );
        self.within(&self.region)
    }

    /// The solutions computed so far that come from `region`.
    pub fn within(&self, region: &[Interval]) -> Samples {
        let known = self.known.borrow();
        known
            .iter()
            .filter(|sample| holds(region, &sample.point))
            .cloned()
            .collect()
    }

    /// Counts the solutions computed, and those of them that are of no use.
    pub fn solutions(&self) -> (usize, usize) {
        let known = self.known.borrow();
        (
            known.len(),
            known.iter().filter(|s| s.fate == Fate::Unknown).count(),
        )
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

/// The least and the greatest value of each state over the samples at `time`, which all must reach.
pub fn ranges(samples: &[Rc<Sample>], time: f64) -> Vec<[Long; 2]> {
    let states = samples.iter().map(|sample| sample.fine.at(time.into()));
    let ranges = states.map(|state| state.into_iter().map(|x| [x, x]).collect::<Vec<_>>());
    let join = |(a, b): ([Long; 2], [Long; 2])| [a[0].min(b[0]), a[1].max(b[1])];
    ranges
        .reduce(|a, b| a.into_iter().zip(b).map(join).collect())
        .unwrap_or_default()
}

pub fn all_arrive(samples: &[Rc<Sample>]) -> bool {
    samples.iter().all(|sample| sample.fate == Fate::Arrived)
}
