//! Where a run passes a level, and how clearly it passes or avoids it.

use super::roots::{first_root, recentre, rescaled, value_and_slope};
use super::track::Step;
use super::{Long, Model, Track};
use systems::tree::Relation;

/// The points of each step at which the clearance is measured.
const NODES: u32 = 32;

/// The flow's arrival at a level.
#[derive(Clone, Copy, Debug)]
pub struct Passage {
    pub time: Long,
    /// With increasing time.
    pub rising: bool,
}

impl Track {
    /// Each step of some length, its end, and the series of a quantity less a level.
    fn gaps(&self, quantity: usize, level: f64) -> impl Iterator<Item = (&Step, Long, Vec<Long>)> {
        let ends = self.steps.iter().skip(1).map(|step| step.time);
        let steps = self.steps.iter().zip(ends.chain([self.reached]));
        let steps = steps.filter(|(step, end)| step.time != *end);
        steps.map(move |(step, end)| {
            let mut series = self.series(step, quantity).to_vec();
            series[0] = series[0] - level.into();
            (step, end, series)
        })
    }

    /// The passages of a state or an output through a level, up to the first graze, and whether there
    /// is none. Neither a start on the level nor a jump counts.
    pub fn passages(&self, model: &Model, quantity: usize, level: f64) -> (Vec<Passage>, bool) {
        let mut passages = Vec::new();
        for (step, end, mut series) in self.gaps(quantity, level) {
            let mut time = step.time;
            let mut on_level = self.accuracy.is_zero(series[0], model.units[quantity]);
            while time != end {
                let offset = match first_root(&series, end - time, on_level) {
                    Ok(Some(offset)) => offset,
                    Ok(None) => break,
                    Err(_) => return (passages, false),
                };
                (time, on_level) = (time + offset, true);
                // A section that is also a guard is met at the very end of a step.
                if self.accuracy.is_zero(end - time, model.time_unit) {
                    time = end;
                } else if self.is_before(end, time) {
                    break;
                }
                recentre(&mut series, offset);
                let rising = !series[1].is_negative();
                passages.push(Passage { time, rising });
            }
        }
        (passages, true)
    }

    /// In units, about the least of: a quantity's speed at a level, and its distance from it where it
    /// turns, at the start, at the end, and at each event that is not on that level.
    pub fn clearance(&self, model: &Model, quantity: usize, level: f64) -> f64 {
        let unit = model.units[quantity];
        let distance = |gap: Long| gap.abs().approximate() / unit;
        let ends = [self.steps[0].time, self.reached];
        let ends = ends.map(|time| distance(self.value(quantity, time) - level.into()));
        let (mut least, mut last) = (ends[0].min(ends[1]), Long::ZERO);
        for (step, end, series) in self.gaps(quantity, level) {
            let terms = rescaled(&series, end - step.time);
            for gap in [last, terms[0]] {
                if step.eventful && !self.accuracy.is_zero(gap, unit) {
                    least = least.min(distance(gap));
                }
            }
            last = terms.iter().fold(Long::ZERO, |sum, &c| sum + c);
            let length = (end - step.time).abs().approximate() / model.time_unit;
            let terms: Vec<_> = terms.iter().map(|c| c.approximate() / unit).collect();
            let node = |k: u32| value_and_slope(&terms, f64::from(k) / f64::from(NODES));
            for [(a, before), (b, after)] in (0..NODES).map(|k| [node(k), node(k + 1)]) {
                let drift = before.abs().max(after.abs()) / f64::from(NODES);
                let gap = (a.abs().min(b.abs()) - drift).max(0.0);
                let speed = before.abs().min(after.abs()) / length;
                least = least.min(if before * after > 0.0 {
                    gap.max(speed)
                } else {
                    gap
                });
            }
        }
        least
    }

    /// The least clearance of any guard.
    pub fn guard_clearance(&self, model: &Model) -> f64 {
        let comparisons = model
            .system
            .comparisons
            .iter()
            .zip(model.system.quantities()..);
        comparisons
            .filter(|(comparison, _)| comparison.relation != Relation::Equal)
            .map(|(_, row)| self.clearance(model, row, 0.0))
            .fold(f64::INFINITY, f64::min)
    }
}
