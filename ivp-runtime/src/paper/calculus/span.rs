//! The times of a step.

use super::vector;
use crate::arithmetic::interval::Interval;

/// A span of time whose ends are exact reals, known by enclosures.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepSpan {
    /// Holds the start.
    pub from: Interval,
    /// Holds every time in the span.
    pub during: Interval,
    /// Holds the length.
    pub length: Interval,
    /// 1 forward, -1 backward.
    pub sign: f64,
}

impl StepSpan {
    pub fn between(t0: f64, t1: f64) -> Self {
        let (from, to) = (Interval::exact(t0), Interval::exact(t1));
        let sign = if t1 < t0 { -1.0 } else { 1.0 };
        Self {
            from,
            during: from.convex_hull(to),
            length: (to - from).abs(),
            sign,
        }
    }

    /// The time after `index` of `parts` equal parts.
    pub fn node(self, index: usize, parts: usize) -> Interval {
        let time =
            self.from + self.length * (Interval::exact(self.sign * index as f64) / parts as f64);
        // The sum may overflow at the last double.
        time.intersection(self.during)
            .filter(|time| time.is_defined())
            .unwrap_or(self.during)
    }

    /// One of `parts` equal parts.
    pub fn part(self, index: usize, parts: usize) -> Self {
        let from = self.node(index, parts);
        let during = from.convex_hull(self.node(index + 1, parts));
        Self {
            from,
            during,
            length: self.length / parts as f64,
            sign: self.sign,
        }
    }

    /// The span with only its start for a time.
    pub fn start(self) -> Self {
        let during = self.from;
        Self { during, ..self }
    }

    /// The start, for messages.
    pub fn time(self) -> f64 {
        self.from.mid()
    }

    /// A unit of time near the length. Series in that unit neither overflow nor underflow needlessly.
    pub fn unit(self) -> f64 {
        vector::binade(self.length.sup())
    }

    /// Every elapsed time in the span.
    pub fn elapsed(self) -> Interval {
        self.length.convex_hull(Interval::ZERO)
    }
}
