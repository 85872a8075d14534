//! The stored steps of a flowpipe, and ranges over them.

use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::taylor_model::cell::Cell;
use crate::integrator::taylor_model::output::{Outputs, Reading, Step};
use crate::integrator::taylor_model::{Basis, Polynomial, Segment, Sense};
use alloc::{vec, vec::Vec};

/// The cells that one step may be divided into for an output's accuracy, and to show that it is
/// defined.
const MOST_CELLS: usize = 512;
const MOST_UNDEFINED: usize = 8192;
/// A cell is not divided for less than this share of the error that dividing cannot remove.
const ERROR_SHARE: f64 = 0.02;
/// Nor once so many halvings in a row have each left more than this share of its loss.
const STALLS: u32 = 3;
const IMPROVED: f64 = 0.85;

/// The runs that a step may go on from. More makes fewer runs, and takes longer to search.
const OPEN_RUNS: usize = 8;

/// The steps of every piece.
#[derive(Clone)]
pub struct PieceSegments {
    pub span: [f64; 2],
    pub basis: Basis,
    pub pieces: Vec<FollowedPiece>,
}

/// The steps of one piece, in order, and the parameters on its cube.
#[derive(Clone)]
pub struct FollowedPiece {
    pub parameters: Vec<Polynomial>,
    pub segments: Vec<Segment>,
}

impl FollowedPiece {
    /// The same steps, in runs that each go on in time without a gap. Branches take turns in a hybrid pass.
    pub fn in_order(self) -> Vec<Self> {
        let mut runs: Vec<Self> = Vec::new();
        for segment in self.segments {
            let follows = |run: &&mut Self| {
                run.segments
                    .last()
                    .is_some_and(|last| last.end == segment.start)
            };
            match runs.iter_mut().rev().take(OPEN_RUNS).find(follows) {
                Some(run) => run.segments.push(segment),
                None => runs.push(Self {
                    parameters: self.parameters.clone(),
                    segments: vec![segment],
                }),
            }
        }
        runs
    }
}

impl PieceSegments {
    pub fn times(&self) -> Interval {
        Interval::exact(self.span[0]).convex_hull(Interval::exact(self.span[1]))
    }

    /// The edge between two of `count` equal parts of the span, from its earlier end.
    pub fn edge(&self, index: usize, count: usize) -> f64 {
        let (times, share) = (self.times(), index as f64 / count as f64);
        if index == count {
            times.sup()
        } else {
            (times.inf() + share * (times.sup() - times.inf())).min(times.sup())
        }
    }

    /// Holds a state over some `times` of the span, to within `share` of its width.
    pub fn range(&self, state: usize, times: Interval, share: f64) -> Interval {
        let forward = self.span[0] < self.span[1];
        let is_past = |segment: &Segment| {
            if forward {
                segment.end < times.inf()
            } else {
                segment.end > times.sup()
            }
        };
        let mut parts: Vec<(&Segment, Interval)> = Vec::new();
        for FollowedPiece { segments, .. } in &self.pieces {
            let later = segments[segments.partition_point(is_past)..].iter();
            let later = later.take_while(|segment| !segment.times().disjoint(times));
            parts.extend(later.filter_map(|segment| Some((segment, segment.within(times)?))));
        }
        let rough = |&(segment, times): &(&Segment, Interval)| {
            if times == segment.times() {
                return segment.full[state];
            }
            let at = |time| segment.at(state, time).range(&self.basis);
            at(times.inf()).convex_hull(at(times.sup()))
        };
        let slack = share
            * parts
                .iter()
                .map(rough)
                .reduce(Interval::convex_hull)
                .map_or(0.0, Interval::wid);
        let [below, above] = Sense::BOTH.map(|sense| {
            let crude = |segment: &Segment| sense.outer(segment.full[state]);
            parts.sort_by(|a, b| crude(b.0).total_cmp(&crude(a.0)));
            parts
                .iter()
                .fold(f64::NEG_INFINITY, |outer, &(segment, times)| {
                    if crude(segment) <= outer {
                        return outer;
                    }
                    let (peak, _) = segment.peak(&self.basis, state, sense, times, slack, outer);
                    outer.max(peak.outer.min(crude(segment)))
                })
        });
        Interval::between(-below, above)
    }

    /// The pipe of some states or outputs over some `times`, whose rows they are. Steps are divided
    /// until each output is within `share` of its width, or dividing no longer helps.
    pub fn of(
        &self,
        outputs: &Outputs,
        quantities: &[usize],
        times: Interval,
        share: f64,
    ) -> Result<Self, Error> {
        let mut pieces = Vec::new();
        for FollowedPiece {
            parameters,
            segments,
        } in &self.pieces
        {
            for segment in segments {
                let Some(times) = segment.within(times) else {
                    continue;
                };
                let step = Step {
                    basis: &self.basis,
                    segment,
                    parameters,
                };
                let mut open = vec![(Cell::new(&self.basis, times), f64::INFINITY, 0)];
                let (mut widths, mut cells) = (vec![0.0_f64; quantities.len()], 0);
                while let Some((cell, before, stalls)) = open.pop() {
                    cells += 1;
                    let readings: Vec<Reading> = quantities
                        .iter()
                        .map(|&quantity| outputs.read(quantity, step, &cell))
                        .collect();
                    if readings.iter().any(|reading| reading.segment.is_empty) {
                        continue;
                    }
                    if let Some(row) = readings
                        .iter()
                        .position(|reading| !reading.segment.full[0].is_defined())
                    {
                        let halves = cell
                            .halves(&[])
                            .filter(|_| cell.is_coarse() && cells < MOST_UNDEFINED);
                        let halves =
                            halves.ok_or_else(|| outputs.fault(quantities[row], step, &cell))?;
                        open.extend(halves.map(|half| (half, f64::INFINITY, 0)));
                        continue;
                    }
                    let losses = readings.iter().zip(&mut widths).map(|(reading, width)| {
                        let (full, error) = (reading.segment.full[0], reading.segment.errors[0]);
                        *width = width.max(full.wid() - 2.0 * reading.loss);
                        let allowed = (share * *width).max(ERROR_SHARE * (error - reading.loss));
                        (reading.loss / (allowed + f64::MIN_POSITIVE), reading)
                    });
                    let worst = losses
                        .max_by(|a, b| a.0.total_cmp(&b.0))
                        .filter(|worst| worst.0 > 1.0);
                    if let Some((_, Reading { loss, spreads, .. })) = worst
                        && let stalls @ ..STALLS = if *loss < IMPROVED * before {
                            0
                        } else {
                            stalls + 1
                        }
                        && cells < MOST_CELLS
                        && let Some(halves) = cell.halves(spreads)
                    {
                        open.extend(halves.map(|half| (half, *loss, stalls)));
                        continue;
                    }
                    let segments = vec![Segment::stacked(
                        &self.basis,
                        readings.iter().map(|reading| &reading.segment),
                    )];
                    pieces.push(FollowedPiece {
                        parameters: Vec::new(),
                        segments,
                    });
                }
            }
        }
        Ok(Self {
            span: self.span,
            basis: self.basis.clone(),
            pieces,
        })
    }
}
