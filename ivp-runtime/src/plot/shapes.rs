//! What each kind of answer looks like.

use super::outline::Plane;
use super::polygon::{Role, Shape};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::solve::flowpipe::segments::PieceSegments;
use crate::system::BoxOutputs;
use crate::{Cover, Flowpipe, Scaffold};
use alloc::{borrow::Cow, vec, vec::Vec};

/// The parts that a flowpipe's span is cut into for a time plot.
const SLICES: usize = 400;

/// The share of its width by which a drawn range may be too wide.
const SLACK: f64 = 0.01;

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

/// Seals [`Drawable`](super::Drawable). A quantity is a state, or an output if it is beyond those.
pub trait Shapes {
    fn outputs(&self) -> BoxOutputs;
    fn over_time(&self, quantity: usize) -> Result<Vec<Shape>, Error>;
    fn projected(&self, quantities: [usize; 2]) -> Result<Vec<Shape>, Error>;
}

impl<const N: usize> Flowpipe<N> {
    /// A pipe that has these quantities over some `times`, and their rows in it.
    fn having<const COUNT: usize>(
        &self,
        quantities: [usize; COUNT],
        times: Interval,
    ) -> Result<(Cow<'_, PieceSegments>, [usize; COUNT]), Error> {
        if quantities.iter().all(|&quantity| quantity < N) {
            return Ok((Cow::Borrowed(&self.segments), quantities));
        }
        let pipe = self.segments.of(&self.outputs, &quantities, times, SLACK)?;
        Ok((Cow::Owned(pipe), core::array::from_fn(|row| row)))
    }
}

impl<const N: usize> Shapes for Flowpipe<N> {
    fn outputs(&self) -> BoxOutputs {
        self.outputs.on_boxes
    }

    fn over_time(&self, quantity: usize) -> Result<Vec<Shape>, Error> {
        let ((pipe, [row]), [t0, t1]) = (
            self.having([quantity], self.segments.times())?,
            self.segments.span.map(Interval::exact),
        );
        let mut shapes = vec![rectangle(Role::Start, t0, self.range(quantity, t0)?)];
        if t0 != t1 {
            let edge = |index| pipe.edge(index, SLICES);
            let slice =
                |index| pipe.range(row, Interval::between(edge(index), edge(index + 1)), SLACK);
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
            shapes.push(rectangle(Role::End, t1, self.range(quantity, t1)?));
        }
        Ok(shapes)
    }

    fn projected(&self, [x, y]: [usize; 2]) -> Result<Vec<Shape>, Error> {
        let (times, [t0, t1]) = (
            self.segments.times(),
            self.segments.span.map(Interval::exact),
        );
        if self.segments.pieces.is_empty() {
            return Ok(vec![rectangle(
                Role::Start,
                self.range(x, t0)?,
                self.range(y, t0)?,
            )]);
        }
        let (pipe, rows) = self.having([x, y], times)?;
        let mut plane = Plane::new(&pipe, rows);
        plane.draw(Role::Region, &pipe, times);
        // The start need not be a box after `initially`, nor in the plane of an output.
        for (role, time) in [(Role::Start, t0), (Role::End, t1)] {
            plane.draw(role, &self.having([x, y], time)?.0, time);
        }
        Ok(plane.shapes)
    }
}

/// A box of an answer that is made of boxes, with its times and its parameters.
struct Tile<'a, const N: usize>(Role, Interval, IntervalBox<N>, &'a [Interval]);

/// Draws tiles, with time along the first axis unless a quantity is given for it.
fn draw<'a, const N: usize>(
    outputs: BoxOutputs,
    tiles: impl Iterator<Item = Tile<'a, N>>,
    x: Option<usize>,
    y: usize,
) -> Result<Vec<Shape>, Error> {
    let draw = |Tile(role, times, state, parameters): Tile<'a, N>| {
        let range = |quantity| outputs.range(quantity, times, &state.sides, parameters);
        Ok(rectangle(role, x.map_or(Ok(times), range)?, range(y)?))
    };
    tiles.map(draw).collect()
}

impl<const N: usize> Shapes for Cover<N> {
    fn outputs(&self) -> BoxOutputs {
        self.outputs
    }

    fn over_time(&self, quantity: usize) -> Result<Vec<Shape>, Error> {
        let [t0, t1] = self.span.map(Interval::exact);
        let tiles = self.iter().flat_map(|patch| {
            [
                Tile(Role::Start, t0, patch.initial(), &patch.parameters),
                Tile(Role::End, t1, patch.end(), &patch.parameters),
            ]
        });
        draw(self.outputs, tiles, None, quantity)
    }

    fn projected(&self, [x, y]: [usize; 2]) -> Result<Vec<Shape>, Error> {
        let t1 = Interval::exact(self.span[1]);
        let tiles = self
            .iter()
            .map(|patch| Tile(Role::Tile, t1, patch.end(), &patch.parameters));
        draw(self.outputs, tiles, Some(x), y)
    }
}

impl<const N: usize> Scaffold<N> {
    fn tiles(&self) -> impl Iterator<Item = Tile<'_, N>> {
        let steps = self.stages().flat_map(|stage| stage.mini_steps());
        let t0 = self.stages().next().map_or(self.time(), |stage| stage.t0());
        let tile = |role, times, sides| Tile(role, times, sides, &self.parameters);
        let ends = [
            tile(Role::Start, Interval::exact(t0), self.initial()),
            tile(Role::End, Interval::exact(self.time()), self.end()),
        ];
        steps
            .map(move |step| tile(Role::Tile, step.t0().convex_hull(step.t1()), step.full()))
            .chain(ends)
    }
}

impl<const N: usize> Shapes for Scaffold<N> {
    fn outputs(&self) -> BoxOutputs {
        self.outputs
    }

    fn over_time(&self, quantity: usize) -> Result<Vec<Shape>, Error> {
        draw(self.outputs, self.tiles(), None, quantity)
    }

    fn projected(&self, [x, y]: [usize; 2]) -> Result<Vec<Shape>, Error> {
        draw(self.outputs, self.tiles(), Some(x), y)
    }
}
