//! Roughly, how wide the whole set is at each time. This only chooses.

use crate::integrator::taylor_model::{Problem, Segment};
use alloc::{vec, vec::Vec};

/// The equal parts of the span. More follow the width more closely, and cost time for each piece.
const PARTS: usize = 256;

/// The range of the solutions from the middles of the pieces so far, at the edges of those parts.
pub struct Extent<'a> {
    problem: &'a Problem,
    /// Edge by edge, the least and the greatest value of each state. It is empty at first.
    ranges: Vec<[f64; 2]>,
}

impl<'a> Extent<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            ranges: Vec::new(),
        }
    }

    /// How many parts lie before `time`.
    fn place(&self, time: f64) -> f64 {
        let Problem { t0, t1, .. } = *self.problem;
        (time - t0) / (t1 - t0) * PARTS as f64
    }

    /// Takes in the middle of a piece, less its error.
    pub fn add(&mut self, segments: &[Segment]) {
        let n = self.problem.n;
        if self.ranges.is_empty() {
            self.ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; (PARTS + 1) * n];
        }
        for segment in segments {
            let [first, last] = [segment.start, segment.end].map(|time| self.place(time));
            let reach = (segment.end - segment.start) / segment.scale;
            for edge in libm::ceil(first) as usize..=(last as usize).min(PARTS) {
                let s = reach * (edge as f64 - first) / (last - first);
                for (state, [lo, hi]) in self.ranges[edge * n..][..n].iter_mut().enumerate() {
                    let horner = |sum, k| sum * s + segment.coefficients(state, k)[0];
                    let middle = (0..=segment.order).rev().fold(0.0, horner);
                    let error = segment.errors[state];
                    (*lo, *hi) = (lo.min(middle + error), hi.max(middle - error));
                }
            }
        }
    }

    /// The lesser of a state's widths at the edges around `time`, or zero if nothing is known.
    pub fn width(&self, state: usize, time: f64) -> f64 {
        let before = (self.place(time) as usize).min(PARTS - 1);
        let width = |edge: usize| {
            let range = self.ranges.get(edge * self.problem.n + state);
            range.map_or(0.0, |[lo, hi]| (hi - lo).max(0.0))
        };
        width(before).min(width(before + 1))
    }
}
