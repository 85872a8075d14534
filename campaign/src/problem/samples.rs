//! Solutions from a problem's region, under signals from its disturbances' ranges.

use super::{PIECES, Point, Problem, holds, uniform};
use crate::reference::{Accuracy, Change, Fate, Long, Origin, Solution, Track};
use fastrand::Rng;
use ivp_runtime::Interval;
use std::{ops::Deref, rc::Rc};

/// The most changes of a random signal.
const MOST_CHANGES: usize = 24;
/// The rough runs of a search for solutions that end.
const SEARCHED: usize = 96;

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

fn inside(rng: &mut Rng, side: Interval) -> f64 {
    uniform(rng, side.inf(), side.sup()).clamp(side.inf(), side.sup())
}

fn end(side: Interval, upper: bool) -> f64 {
    if upper { side.sup() } else { side.inf() }
}

impl Problem<'_> {
    pub fn origin(&self, point: &[f64]) -> Origin {
        self.model.origin(point, self.span)
    }

    pub fn rough(&self, origin: &Origin) -> Track {
        Track::new(&self.model, origin, Accuracy::ROUGH)
    }

    pub(super) fn piece_start(&self, piece: usize) -> f64 {
        self.time(piece as f64 / PIECES as f64)
    }

    /// Under constant signals.
    pub fn solve(&self, point: &[f64]) -> Rc<Sample> {
        self.solve_under(point.to_vec(), Vec::new())
    }

    /// The `changes` of different signals may come in any order.
    pub fn solve_under(&self, mut point: Point, mut changes: Vec<Change>) -> Rc<Sample> {
        let [t0, t1] = self.span;
        changes.sort_by(|a, b| match t0 < t1 {
            true => a.time.total_cmp(&b.time),
            false => b.time.total_cmp(&a.time),
        });
        for first in changes.extract_if(.., |change| change.time == t0) {
            point[self.states() + first.coefficient] = first.value;
        }
        let same = |known: &&Rc<Sample>| known.point == point && known.origin.signal == changes;
        if let Some(known) = self.known.borrow().iter().find(same) {
            return Rc::clone(known);
        }
        let origin = Origin {
            signal: changes,
            ..self.origin(&point)
        };
        let solution = Solution::new(&self.model, origin);
        let sample = Rc::new(Sample { point, solution });
        self.known.borrow_mut().push(Rc::clone(&sample));
        sample
    }

    /// The solutions that push one state's end furthest, to first order: from two corners of `region`,
    /// and under bang-bang signals.
    pub fn extremes(&self, region: &[Interval], state: usize) -> [Rc<Sample>; 2] {
        [false, true].map(|up| {
            let sides = region.iter().zip(&self.rising[state]);
            let corner = sides.map(|(&side, &rises)| end(side, rises == up));
            let signals = self
                .system
                .disturbances()
                .zip(&self.rising_with_signal[state]);
            let changes = signals.flat_map(|(coefficient, rising)| {
                let switches = (0..PIECES).filter(|&k| k == 0 || rising[k] != rising[k - 1]);
                switches.map(move |piece| Change {
                    time: self.piece_start(piece),
                    coefficient,
                    value: end(region[self.states() + coefficient], rising[piece] == up),
                })
            });
            self.solve_under(corner.collect(), changes.collect())
        })
    }

    /// Signals that change at random times: to an end of their range if `bang`, or else to any value.
    fn random_signals(&self, rng: &mut Rng, bang: bool) -> Vec<Change> {
        let mut changes = Vec::new();
        for coefficient in self.system.disturbances() {
            let range = self.parameters()[coefficient];
            changes.extend((0..rng.usize(1..=MOST_CHANGES)).map(|_| Change {
                time: self.time(rng.f64()),
                coefficient,
                value: if bang {
                    end(range, rng.bool())
                } else {
                    inside(rng, range)
                },
            }));
        }
        changes
    }

    fn any_corner(&self, rng: &mut Rng) -> Point {
        self.region
            .iter()
            .map(|&side| end(side, rng.bool()))
            .collect()
    }

    fn any_point(&self, rng: &mut Rng) -> Point {
        self.region.iter().map(|&side| inside(rng, side)).collect()
    }

    /// Solutions from the whole region: each state's extreme corners, another corner, a point of an
    /// edge, an inner point and the centre.
    pub fn survey(&self, rng: &mut Rng) -> Samples {
        for state in 0..self.states() {
            self.extremes(&self.region, state);
        }
        let mut corner = self.any_corner(rng);
        self.solve(&corner);
        let wide: Vec<_> = (0..corner.len())
            .filter(|&i| !self.region[i].is_singleton())
            .collect();
        if let Some(along) = rng.choice(wide) {
            corner[along] = inside(rng, self.region[along]);
            self.solve_under(corner, self.random_signals(rng, true));
        }
        self.solve_under(self.any_point(rng), self.random_signals(rng, false));
        self.within(&self.region)
    }

    /// Rough runs from many more corners and inner points. They are made when first asked for.
    pub fn search(&self) -> &[Track] {
        self.searched.get_or_init(|| {
            let rng = &mut Rng::with_seed(0);
            let point = |k: usize| match k % 3 {
                0 => self.any_point(rng),
                _ => self.any_corner(rng),
            };
            let points = (0..SEARCHED).map(point);
            points
                .map(|point| self.rough(&self.origin(&point)))
                .collect()
        })
    }

    /// The solutions computed so far that come from `region`.
    pub fn within(&self, region: &[Interval]) -> Samples {
        let known = self.known.borrow();
        let inner = known.iter().filter(|sample| holds(region, &sample.point));
        inner.cloned().collect()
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
