//! Convex polygons that follow a flowpipe through the plane of two states.

use super::polygon::{Role, Shape};
use crate::arithmetic::interval::Interval;
use crate::integrator::taylor_model::{Basis, Polynomial, Segment, Sense};
use crate::solve::flowpipe::segments::PieceSegments;
use alloc::{vec, vec::Vec};

/// The share of the picture's size by which a polygon may be too large for a curve's sake.
const GRAIN: f64 = 1.0 / 400.0;

/// The most halvings of a piece, and of a step.
const DEPTH: u32 = 5;

/// The share of the grain by which rounding may put a thin polygon outside its step's box.
const ROUNDING: f64 = 0.01;

type Point = [f64; 2];

/// The plane of a picture.
pub struct Plane<'a> {
    basis: &'a Basis,
    states: [usize; 2],
    /// The length along each axis that hardly shows.
    grain: Point,
    pub shapes: Vec<Shape>,
}

fn segments(pipe: &PieceSegments) -> impl Iterator<Item = &Segment> {
    let all = pipe.pieces.iter().flat_map(|piece| &piece.segments);
    all.filter(|segment| !segment.is_empty)
}

impl<'a> Plane<'a> {
    /// An empty plane, on the scale of a pipe.
    pub fn new(pipe: &'a PieceSegments, states: [usize; 2]) -> Self {
        let grain = |state: usize| {
            let ranges = segments(pipe).map(|segment| segment.full[state]);
            let extent = ranges.reduce(Interval::convex_hull);
            GRAIN * extent.map_or(0.0, Interval::wid) + f64::MIN_POSITIVE
        };
        Self {
            basis: &pipe.basis,
            states,
            grain: states.map(grain),
            shapes: Vec::new(),
        }
    }

    /// Draws a pipe over some `times`.
    pub fn draw(&mut self, role: Role, pipe: &PieceSegments, times: Interval) {
        for segment in segments(pipe) {
            let Some(times) = segment.within(times) else {
                continue;
            };
            let first = self.shapes.len();
            self.sweep(role, segment, [times.inf(), times.sup()], DEPTH);
            // A step's polynomial runs on past a guard, but its box stops there.
            for mut shape in self.shapes.split_off(first) {
                for (axis, state) in self.states.into_iter().enumerate() {
                    let full = segment.full[state].inflate(ROUNDING * self.grain[axis]);
                    shape.clip(axis, full);
                }
                self.shapes
                    .extend((!shape.corners.is_empty()).then_some(shape));
            }
        }
    }

    /// Draws a step between two times, halving those until paths are nearly straight.
    fn sweep(&mut self, role: Role, segment: &Segment, [from, to]: [f64; 2], depth: u32) {
        let bulge = |state| {
            Sense::BOTH
                .map(|sense| segment.bulge(state, sense, from, to))
                .into_iter()
                .fold(0.0, f64::max)
        };
        let margin = if from == to {
            [0.0; 2]
        } else {
            self.states.map(bulge)
        };
        if depth > 0 && (margin[0] > 0.5 * self.grain[0] || margin[1] > 0.5 * self.grain[1]) {
            let middle = 0.5 * from + 0.5 * to;
            self.sweep(role, segment, [from, middle], depth - 1);
            return self.sweep(role, segment, [middle, to], depth - 1);
        }
        let sets = [from, to].map(|time| self.states.map(|state| segment.at(state, time)));
        self.join(role, sets, margin, DEPTH);
    }

    /// Draws the convex hull of two sets, halving their variables until the sets are nearly flat.
    fn join(&mut self, role: Role, sets: [[Polynomial; 2]; 2], margin: Point, depth: u32) {
        let (basis, m) = (self.basis, self.basis.variables());
        let curved = |set: &Polynomial| {
            let mut rest = set.clone();
            rest.coefficients
                .iter_mut()
                .skip(1)
                .take(m)
                .for_each(|linear| *linear = 0.0);
            rest.range(basis)
        };
        let rests = sets.each_ref().map(|set| set.each_ref().map(curved));
        let is_bent = |time: usize, axis: usize| {
            rests[time][axis].rad() - sets[time][axis].error > 2.0 * self.grain[axis]
        };
        if let Some((time, axis)) = [(0, 0), (0, 1), (1, 0), (1, 1)]
            .into_iter()
            .find(|&(time, axis)| depth > 0 && is_bent(time, axis))
        {
            let slopes = sets[time][axis].slopes(basis, 2);
            if let Some(variable) = (0..m).max_by(|&a, &b| slopes[a].total_cmp(&slopes[b])) {
                for centre in [-0.5, 0.5] {
                    let mut half = sets.clone();
                    half.as_flattened_mut()
                        .iter_mut()
                        .for_each(|set| set.restrict(basis, variable, centre, 0.5));
                    self.join(role, half, margin, depth - 1);
                }
                return;
            }
        }
        let mut corners = Vec::new();
        for ([x, y], rest) in sets.iter().zip(rests) {
            let linear = (0..m).map(|variable| [x.linear(variable), y.linear(variable)]);
            let sides = [
                [rest[0].rad() + margin[0], 0.0],
                [0.0, rest[1].rad() + margin[1]],
            ];
            corners.extend(linear.chain(sides).fold(
                vec![rest.map(Interval::mid)],
                |corners, [dx, dy]| {
                    self.convex_hull(
                        corners
                            .iter()
                            .flat_map(|[x, y]| [[x - dx, y - dy], [x + dx, y + dy]])
                            .collect(),
                    )
                },
            ));
        }
        self.shapes.push(Shape {
            role,
            corners: self.convex_hull(corners),
        });
    }

    /// The corners of the convex hull, by the monotone chain.
    fn convex_hull(&self, mut points: Vec<Point>) -> Vec<Point> {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let side = |a: Point, b: Point, axis: usize| (b[axis] - a[axis]) / self.grain[axis];
        let mut hull = Vec::new();
        for _ in 0..2 {
            let mut chain: Vec<Point> = Vec::new();
            for &c in &points {
                while let [.., a, b] = chain[..]
                    && side(a, b, 0) * side(a, c, 1) <= side(a, b, 1) * side(a, c, 0)
                {
                    chain.pop();
                }
                chain.push(c);
            }
            chain.pop();
            hull.extend(chain);
            points.reverse();
        }
        hull
    }
}
