//! Pieces of the start box and the parameters, and how one is refined.

use crate::interval::Interval;
use crate::polynomial::{Advice, Flow, is_wide};
use alloc::{vec, vec::Vec};

/// The accuracy of a first pass.
const ROUGH: f64 = 1e-4;

/// An accuracy below which rounding is all that is left.
const FINEST: f64 = 1e-16;

/// The most halvings of one variable.
const DEPTH: u8 = 44;

/// A box of start points and parameters, with what its ancestors have taught.
#[derive(Clone, Debug)]
pub struct Piece {
    /// The states' sides, and then the parameters'.
    pub sides: Vec<Interval>,
    pub accuracy: f64,
    /// Its share of the whole box.
    pub share: f64,
    /// How often each variable has been halved.
    halvings: Vec<u8>,
    /// How many of its nearest ancestors did not reach the end.
    pub failures: u32,
    /// How many of its ancestors did, but not accurately enough.
    pub refinements: u32,
    /// How many were halved although rounding seemed to be the trouble.
    doubts: u32,
}

impl Piece {
    pub fn whole(flow: &Flow) -> Self {
        let halvings = vec![0; flow.variables.len()];
        Self {
            sides: flow.sides.clone(),
            accuracy: ROUGH,
            share: 1.0,
            halvings,
            failures: 0,
            refinements: 0,
            doubts: 0,
        }
    }

    /// The point of this piece that a point of the cube stands for.
    pub fn point(&self, flow: &Flow, point: &[f64]) -> Self {
        Self {
            sides: flow.point(&self.sides, point),
            share: 0.0,
            ..Self::whole(flow)
        }
    }

    pub fn is_point(&self, flow: &Flow) -> bool {
        flow.variables
            .iter()
            .all(|&side| self.sides[side].is_singleton())
    }

    /// What to try after a pass whose error was `excess` times too large, if anything can help.
    pub fn sharpen(mut self, flow: &Flow, advice: Advice, excess: f64) -> Option<Vec<Self>> {
        self.failures = 0;
        self.refinements += 1;
        let finer = (self.accuracy * (0.2 / excess).clamp(1e-4, 0.2)).max(FINEST);
        if excess > 0.5 && advice.strain < 3.0 {
            if self.accuracy > FINEST && !self.is_point(flow) {
                return Some(vec![Self {
                    accuracy: finer,
                    ..self
                }]);
            }
            self.doubts += 1;
        } else {
            // The halves must be asked for what this piece was already denied.
            self.accuracy = (finer * advice.strain.max(1.0)).min(self.accuracy);
        }
        if self.doubts > 2 {
            None
        } else {
            self.halve(flow, advice)
        }
    }

    /// What to try after a pass that did not reach the end, if anything can help.
    pub fn rescue(mut self, flow: &Flow, advice: Advice, set_out: bool) -> Option<Vec<Self>> {
        self.failures += 1;
        if set_out && advice.strain < 3.0 && self.accuracy > FINEST && !self.is_point(flow) {
            self.accuracy = (self.accuracy * 0.01).max(FINEST);
            // Where a finer pass did not help, the width may be the trouble.
            if self.failures % 2 == 1 {
                return Some(vec![self]);
            }
        }
        self.halve(flow, advice)
    }

    fn halve(mut self, flow: &Flow, advice: Advice) -> Option<Vec<Self>> {
        let can = |&variable: &usize| {
            self.halvings[variable] < DEPTH && is_wide(self.sides[flow.variables[variable]])
        };
        let widest = || {
            (0..self.halvings.len())
                .filter(can)
                .min_by_key(|&variable| self.halvings[variable])
        };
        let variable = advice.variable.filter(can).or_else(widest)?;
        let side = flow.variables[variable];
        self.halvings[variable] += 1;
        self.share *= 0.5;
        let mut halves = vec![self.clone(), self];
        [halves[0].sides[side], halves[1].sides[side]] = bisect(halves[0].sides[side]);
        Some(halves)
    }
}

/// The lower and the upper half.
pub fn bisect(side: Interval) -> [Interval; 2] {
    [
        Interval::between(side.inf(), side.mid()),
        Interval::between(side.mid(), side.sup()),
    ]
}
