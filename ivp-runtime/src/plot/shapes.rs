//! What each kind of answer looks like.

use super::outline::outlines;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::{Cover, Flowpipe, Scaffold};
use alloc::{vec, vec::Vec};

/// The parts that a flowpipe's span is cut into for a time plot.
const SLICES: usize = 400;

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

fn rectangle(role: Role, x: Interval, y: Interval) -> Shape {
    Shape {
        role,
        corners: vec![
            [x.inf(), y.inf()],
            [x.sup(), y.inf()],
            [x.sup(), y.sup()],
            [x.inf(), y.sup()],
        ],
    }
}

fn shadow<const N: usize>(role: Role, sides: IntervalBox<N>, [x, y]: [usize; 2]) -> Shape {
    rectangle(role, sides[x], sides[y])
}

/// Seals [`Drawable`](super::Drawable).
pub trait Shapes {
    fn names(&self) -> &'static [&'static str];
    fn time_name(&self) -> &'static str;
    fn over_time(&self, state: usize) -> Vec<Shape>;
    fn projected(&self, states: [usize; 2]) -> Vec<Shape>;
}

impl<const N: usize> Shapes for Flowpipe<N> {
    fn time_name(&self) -> &'static str {
        self.time_name
    }

    fn names(&self) -> &'static [&'static str] {
        self.start.names.unwrap_or_default()
    }

    fn over_time(&self, state: usize) -> Vec<Shape> {
        let (segments, [t0, t1]) = (&self.segments, self.segments.span.map(Interval::exact));
        let mut shapes = vec![rectangle(Role::Start, t0, self.start[state])];
        if t0 != t1 {
            let edge = |index| segments.edge(index, SLICES);
            let slice = |index| {
                segments.range(state, Interval::between(edge(index), edge(index + 1)), 0.01)
            };
            let slices: Vec<Interval> = (0..SLICES).map(slice).collect();
            // A corner covers both of the slices that meet at it.
            let at = |index: usize| {
                slices[index.saturating_sub(1)].convex_hull(slices[index.min(SLICES - 1)])
            };
            let below = (0..=SLICES).map(|index| [edge(index), at(index).inf()]);
            let above = (0..=SLICES)
                .rev()
                .map(|index| [edge(index), at(index).sup()]);
            shapes.push(Shape {
                role: Role::Region,
                corners: below.chain(above).collect(),
            });
            shapes.push(rectangle(Role::End, t1, segments.range(state, t1, 0.01)));
        }
        shapes
    }

    fn projected(&self, states: [usize; 2]) -> Vec<Shape> {
        let mut shapes = outlines(&self.segments, states);
        shapes.push(shadow(Role::Start, self.start, states));
        shapes
    }
}

impl<const N: usize> Shapes for Cover<N> {
    fn time_name(&self) -> &'static str {
        self.time_name
    }

    fn names(&self) -> &'static [&'static str] {
        self.patches()[0].end().names.unwrap_or_default()
    }

    fn over_time(&self, state: usize) -> Vec<Shape> {
        let [t0, t1] = self.span.map(Interval::exact);
        let both = |patch: &crate::Patch<N>| {
            [
                rectangle(Role::Start, t0, patch.initial()[state]),
                rectangle(Role::End, t1, patch.end()[state]),
            ]
        };
        self.iter().flat_map(both).collect()
    }

    fn projected(&self, states: [usize; 2]) -> Vec<Shape> {
        self.iter()
            .map(|patch| shadow(Role::Tile, patch.end(), states))
            .collect()
    }
}

impl<const N: usize> Shapes for Scaffold<N> {
    fn time_name(&self) -> &'static str {
        Scaffold::time_name(self)
    }

    fn names(&self) -> &'static [&'static str] {
        self.end().names.unwrap_or_default()
    }

    fn over_time(&self, state: usize) -> Vec<Shape> {
        let steps = self.stages().flat_map(|stage| stage.mini_steps());
        let tiles = steps.map(|step| {
            rectangle(
                Role::Tile,
                step.t0().convex_hull(step.t1()),
                step.full()[state],
            )
        });
        let [t0, t1] = [
            self.stages().next().map_or(self.time(), |stage| stage.t0()),
            self.time(),
        ]
        .map(Interval::exact);
        tiles
            .chain([
                rectangle(Role::Start, t0, self.initial()[state]),
                rectangle(Role::End, t1, self.end()[state]),
            ])
            .collect()
    }

    fn projected(&self, states: [usize; 2]) -> Vec<Shape> {
        let steps = self.stages().flat_map(|stage| stage.mini_steps());
        let tiles = steps.map(|step| shadow(Role::Tile, step.full(), states));
        tiles
            .chain([
                shadow(Role::Start, self.initial(), states),
                shadow(Role::End, self.end(), states),
            ])
            .collect()
    }
}
