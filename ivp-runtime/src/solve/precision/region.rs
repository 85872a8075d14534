//! Boxes whose sides may be finer than doubles.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::long::{Long, Magnitude};
use alloc::vec::Vec;

/// Any sum of two doubles is exact in so many bits.
pub const EXACT_BITS: u32 = 2200;

/// A box of starts: the states, and then the parameters that have some width.
#[derive(Clone, Debug)]
pub struct StartRegion {
    pub centre: Vec<Long>,
    /// Half of each side's width.
    pub halves: Vec<Long>,
}

impl StartRegion {
    pub fn new(sides: impl Iterator<Item = Interval>) -> Self {
        let split = |side: Interval| {
            let [inf, sup] = [side.inf(), side.sup()].map(|end| Long::from_f64(end, EXACT_BITS));
            ((&sup + &inf).shifted(-1), (&sup - &inf).shifted(-1))
        };
        let (centre, halves) = sides.map(split).unzip();
        Self { centre, halves }
    }

    pub fn radii(&self) -> Vec<Magnitude> {
        self.halves.iter().map(Long::magnitude).collect()
    }

    /// The sides that have some width.
    pub fn wide_sides(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.halves.len()).filter(|&side| !self.halves[side].is_zero())
    }

    pub fn is_point(&self) -> bool {
        self.wide_sides().next().is_none()
    }

    /// Holds each side.
    pub fn balls(&self) -> Vec<Long> {
        let ball = |(centre, half): (&Long, &Long)| centre.clone().widened(half.magnitude());
        self.centre.iter().zip(&self.halves).map(ball).collect()
    }

    /// Keeps the share `2^-halvings` of a side, at its upper or its lower end.
    pub fn keep_end(&mut self, side: usize, upper: bool, halvings: i64) {
        let half = self.halves[side].clone().shifted(-halvings);
        let (centre, shift) = (&self.centre[side], &self.halves[side] - &half);
        self.centre[side] = if upper {
            centre + &shift
        } else {
            centre - &shift
        };
        self.halves[side] = half;
    }
}
