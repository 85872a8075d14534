//! What a picture is made of.

use crate::arithmetic::interval::Interval;
use alloc::vec::Vec;

/// What a shape stands for. Later roles are drawn on top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Part of a region that is drawn as one.
    Region,
    /// One of many boxes, each drawn with its edge.
    Tile,
    Start,
    End,
}

/// A polygon.
#[derive(Clone, Debug)]
pub struct Shape {
    pub role: Role,
    pub corners: Vec<[f64; 2]>,
}

impl Shape {
    /// Cuts a convex polygon down to its part within a `range` of one axis, which may be nothing.
    pub fn clip(&mut self, axis: usize, range: Interval) {
        for (edge, sign) in [(range.inf(), -1.0), (range.sup(), 1.0)] {
            let is_beyond = |corner: [f64; 2]| sign * corner[axis] > sign * edge;
            let corners = core::mem::take(&mut self.corners);
            for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                if !is_beyond(a) {
                    self.corners.push(a);
                }
                if is_beyond(a) != is_beyond(b) {
                    let share = (edge - a[axis]) / (b[axis] - a[axis]);
                    self.corners
                        .push([0, 1].map(|i| a[i] + share * (b[i] - a[i])));
                }
            }
        }
    }
}
