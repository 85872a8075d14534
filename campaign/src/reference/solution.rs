//! Solutions with dense output, each computed twice to check that it has converged.

use super::{Long, Tape};
use std::ops::RangeInclusive;

/// A Taylor order, and the bits that each step keeps.
#[derive(Clone, Copy)]
struct Accuracy {
    order: usize,
    bits: f64,
}

const FINE: Accuracy = Accuracy {
    order: 28,
    bits: 104.0,
};
const COARSE: Accuracy = Accuracy {
    order: 21,
    bits: 80.0,
};
const ROUGH: Accuracy = Accuracy {
    order: 14,
    bits: 48.0,
};
/// The bits of each state's size in which the fine and the coarse run must agree.
const AGREEMENT: i32 = 66;
/// A step this many bits shorter than the span means a singularity.
const COLLAPSE: f64 = 30.0;
const MAX_STEPS: usize = 600;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Arrived,
    /// The solution blows up or leaves the domain, just after the time reached.
    Singular,
    /// The integrator gave up, or did not converge.
    Unknown,
}

struct Step {
    time: Long,
    /// The series of each state, one after another.
    series: Vec<Long>,
}

/// One run of the integrator.
pub struct Track {
    steps: Vec<Step>,
    length: usize,
    forward: bool,
    pub reached: Long,
    pub fate: Fate,
    /// The greatest size of each state at the start of a step, or at the end.
    pub sizes: Vec<Long>,
}

impl Track {
    /// A cheap run, good for choosing problems and samples.
    pub fn rough(tape: &Tape, start: &[Long], span: [f64; 2], units: &[f64]) -> Self {
        Self::new(tape, start, span, units, ROUGH)
    }

    fn new(tape: &Tape, start: &[Long], span: [f64; 2], units: &[f64], accuracy: Accuracy) -> Self {
        let ([t0, t1], Accuracy { order, bits }) = (span.map(Long::from), accuracy);
        let mut track = Self {
            steps: Vec::new(),
            length: order + 1,
            forward: t1 >= t0,
            reached: t0,
            fate: Fate::Unknown,
            sizes: start.iter().map(|x| x.abs()).collect(),
        };
        let mut state = start.to_vec();
        while track.steps.len() < MAX_STEPS {
            let Some(series) = tape.expand(track.reached, &state, order) else {
                break;
            };
            // The log of the step at which none of these terms exceeds `2^allowed`.
            let limit = |row: usize, orders: RangeInclusive<usize>, allowed: f64| {
                let limits = orders.map(|k| (allowed - series.row(row)[k].log2()) / k as f64);
                limits.fold(f64::INFINITY, f64::min)
            };
            let accurate = state.iter().zip(units).enumerate().map(|(i, (x, unit))| {
                limit(
                    i,
                    order - 3..=order,
                    x.log2().max(unit.log2() - 20.0) - bits,
                )
            });
            // A guard then changes by about half at most, so no step crosses the domain's edge.
            let safe = |row| limit(row, 1..=6, series.row(row)[0].log2()) - 1.6;
            let log_step = accurate.chain(tape.guards().map(safe)).fold(1e6, f64::min);

            let rows = (0..state.len()).flat_map(|i| series.row(i));
            track.steps.push(Step {
                time: track.reached,
                series: rows.copied().collect(),
            });
            let step = Long::exp2(log_step);
            if log_step < (t1 - t0).log2() - COLLAPSE {
                track.fate = Fate::Singular;
                break;
            } else if step >= (t1 - track.reached).abs() {
                (track.reached, track.fate) = (t1, Fate::Arrived);
            } else {
                track.reached = track.reached + if track.forward { step } else { -step };
            }
            state = track.at(track.reached);
            for (size, x) in track.sizes.iter_mut().zip(&state) {
                *size = x.abs().max(*size);
            }
            if track.fate == Fate::Arrived {
                break;
            }
        }
        track
    }

    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    /// The state at a time from the start to the time reached.
    pub fn at(&self, time: Long) -> Vec<Long> {
        let begun = |step: &Step| step.time == time || (step.time < time) == self.forward;
        let step = &self.steps[self.steps.partition_point(begun).max(1) - 1];
        let h = time - step.time;
        let sum = |series: &[Long]| series.iter().rev().fold(Long::ZERO, |sum, &c| sum * h + c);
        step.series.chunks(self.length).map(sum).collect()
    }

    /// How far `time` lies beyond the time reached.
    fn overshoot(&self, time: Long) -> Long {
        if self.forward {
            time - self.reached
        } else {
            self.reached - time
        }
    }
}

/// A solution from one point, by two runs of different order, steps and accuracy.
pub struct Solution {
    pub fine: Track,
    coarse: Track,
    pub fate: Fate,
    span: [f64; 2],
}

impl Solution {
    pub fn new(tape: &Tape, start: &[f64], span: [f64; 2], units: &[f64]) -> Self {
        let start: Vec<_> = start.iter().copied().map(Long::from).collect();
        Self::from_states(tape, [&start, &start], span, units)
    }

    /// Goes on from `span[0]`, where this one must be known, under another tape.
    pub fn switch(&self, tape: &Tape, span: [f64; 2], units: &[f64]) -> Self {
        let [fine, coarse] = [&self.fine, &self.coarse].map(|track| track.at(span[0].into()));
        Self::from_states(tape, [&fine, &coarse], span, units)
    }

    fn from_states(tape: &Tape, starts: [&[Long]; 2], span: [f64; 2], units: &[f64]) -> Self {
        let fine = Track::new(tape, starts[0], span, units, FINE);
        let coarse = Track::new(tape, starts[1], span, units, COARSE);
        let agree = match (fine.fate, coarse.fate) {
            (Fate::Arrived, Fate::Arrived) => {
                let ends = fine
                    .at(fine.reached)
                    .into_iter()
                    .zip(coarse.at(fine.reached));
                let mut ends = ends.zip(&fine.sizes);
                ends.all(|((a, b), size)| (a - b).abs() <= size.shift(-AGREEMENT))
            }
            (a, b) => a == b,
        };
        let fate = if agree { fine.fate } else { Fate::Unknown };
        Self {
            fine,
            coarse,
            fate,
            span,
        }
    }

    /// What is known at `time`: the solution has `Arrived` there, is `Singular` before it, or neither.
    pub fn fate_at(&self, time: Long) -> Fate {
        let margin = Long::from((self.span[1] - self.span[0]).abs()).shift(-16);
        match (self.fate, self.fine.overshoot(time)) {
            (Fate::Arrived, beyond) if beyond <= Long::ZERO => Fate::Arrived,
            (Fate::Singular, beyond) if beyond < -margin => Fate::Arrived,
            (Fate::Singular, beyond) if beyond > margin => Fate::Singular,
            _ => Fate::Unknown,
        }
    }

    /// An estimate of one state's error at `time`: the gap between the runs, and some rounding.
    pub fn error(&self, state: usize, time: Long) -> Long {
        let [fine, coarse] = [&self.fine, &self.coarse].map(|track| track.at(time)[state]);
        let size = match self.fate {
            Fate::Arrived => self.fine.sizes[state],
            _ => fine.abs(),
        };
        (fine - coarse).abs() + size.shift(-110)
    }
}
