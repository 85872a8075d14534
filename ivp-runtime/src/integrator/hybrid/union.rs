//! One parallelotope around two zonotopes.
//!
//! Gaussian elimination chooses axes, and writes each generator as multiples of them plus a rest.
//! Whatever the axes are, that is exact but for the rounding of each subtraction. Along each axis the
//! result spans just what the two do, so that merging again and again does not add up.

use super::seam::Visitor;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::{TINY, roundings, up};
use crate::system::{Buffer, Generated};
use core::array::from_fn;

/// A generator that has less than this squared length left, in the set's own radii, makes no axis.
const NEGLIGIBLE: f64 = 1e-24;

/// No state counts as thinner than this share of the union.
const THINNEST: f64 = 0.01;
/// A slanted box must save more squared volume than this power of what it juts out of the upright one.
/// Less keeps thin sets thin more often, and more keeps the states' ranges.
const OVERHANG: u32 = 16;

/// The sums of a point of `rest` and of each edge times a number in [-1, 1].
pub struct Parallelotope<S: Generated<N>, const N: usize> {
    pub edges: S::PerState<[f64; N]>,
    pub rest: [Interval; N],
    /// Whether the edges are the true extent of the solutions, more than an overestimate.
    #[cfg_attr(not(feature = "alloc"), expect(dead_code))]
    pub is_genuine: bool,
}

/// Shows the generators of a zonotope, and gives the box that is added to them.
pub type Generators<'a, const N: usize> = &'a dyn Fn(Visitor<'_, N>) -> [Interval; N];

/// Axes in echelon form. Unlike right angles, that does not depend on the states' units, so it stays as it is
/// from merge to merge. Lengths are in units of the thinner zonotope's radii, so that an axis is
/// measured by the state in which it stands out most.
struct Axes<S: Generated<N>, const N: usize> {
    weights: [f64; N],
    vectors: S::PerState<[f64; N]>,
    /// The state that each is measured by. Later ones have none of it.
    pivots: [usize; N],
    count: usize,
}

impl<S: Generated<N>, const N: usize> Axes<S, N> {
    fn inner(&self, a: &[f64; N], b: &[f64; N]) -> f64 {
        (0..N)
            .map(|i| (a[i] * self.weights[i]) * (b[i] * self.weights[i]))
            .sum()
    }

    /// The multiples of the axes in a vector, and what they leave of it.
    fn resolve(&self, vector: &[f64; N]) -> ([f64; N], [f64; N]) {
        let (mut multiples, mut rest) = ([0.0; N], *vector);
        for (k, axis) in self.vectors.as_ref()[..self.count].iter().enumerate() {
            multiples[k] = rest[self.pivots[k]] / axis[self.pivots[k]];
            (0..N).for_each(|i| rest[i] -= multiples[k] * axis[i]);
        }
        (multiples, rest)
    }

    /// Adds the longest of what the axes leave of some vectors, and says whether there was one.
    fn extend(&mut self, vectors: impl Fn(Visitor<'_, N>)) -> bool {
        let mut longest = (NEGLIGIBLE, [0.0; N]);
        vectors(&mut |vector| {
            if self.inner(vector, vector) <= longest.0 {
                return;
            }
            let (_, rest) = self.resolve(vector);
            let square = self.inner(&rest, &rest);
            if square > longest.0 {
                longest = (square, rest);
            }
        });
        let is_found = longest.0 > NEGLIGIBLE;
        if is_found {
            let size = |i: usize| (longest.1[i] * self.weights[i]).abs();
            let pivot = (0..N).fold(0, |most, i| if size(i) > size(most) { i } else { most });
            (self.pivots[self.count], self.vectors.as_mut()[self.count]) = (pivot, longest.1);
            self.count += 1;
        }
        is_found
    }

    /// Holds the multiples of the axes over a zonotope, and what they leave.
    fn spans(&self, zonotope: Generators<'_, N>) -> [[Interval; N]; 2] {
        let (mut along, mut left, mut sizes) = ([0.0; N], [0.0; N], [0.0; N]);
        let offset = zonotope(&mut |generator| {
            let (multiples, rest) = self.resolve(generator);
            for i in 0..N {
                along[i] += multiples[i].abs();
                left[i] += rest[i].abs();
                sizes[i] += generator[i].abs();
            }
        });
        let middle = offset.map(Interval::mid);
        let (multiples, rest) = self.resolve(&middle);
        let leftover = from_fn(|i| {
            let axes = self.vectors.as_ref()[..self.count].iter().enumerate();
            let parts = axes.map(|(k, axis)| (along[k] + multiples[k].abs()) * axis[i].abs());
            // No partial result exceeds `handled`, and each axis rounds a product and a difference.
            let handled = up(sizes[i] + middle[i].abs() + parts.sum::<f64>());
            (offset[i] - middle[i] + rest[i]).inflate(up(left[i] + roundings(2 * N) * handled))
        });
        let spans = from_fn(|k| Interval::exact(multiples[k]).inflate(up(along[k])));
        [spans, leftover]
    }
}

/// Holds both zonotopes. Two parts of a thin curve keep their slant, whatever that costs now.
pub fn union<S: Generated<N>, const N: usize>(
    zonotopes: [Generators<'_, N>; 2],
    is_curve: bool,
) -> Parallelotope<S, N> {
    let boxes: [[Interval; N]; 2] = zonotopes.map(|zonotope| {
        let mut radii = [0.0; N];
        let offset = zonotope(&mut |vector| (0..N).for_each(|i| radii[i] += vector[i].abs()));
        from_fn(|i| offset[i].inflate(up(radii[i])))
    });
    let upright: [Interval; N] = from_fn(|i| boxes[0][i].convex_hull(boxes[1][i]));
    let mut axes = Axes::<S, N> {
        weights: from_fn(|i| {
            1.0 / (boxes[0][i].rad().min(boxes[1][i].rad()) + THINNEST * upright[i].rad() + TINY)
        }),
        vectors: Buffer::filled([0.0; N]),
        pivots: [0; N],
        count: 0,
    };
    let gap = from_fn(|i| 0.5 * (boxes[1][i].mid() - boxes[0][i].mid()));
    // Each generator lengthens the chord as far as it points along the gap.
    let mut chord = gap;
    for zonotope in zonotopes {
        zonotope(&mut |generator| {
            let lengths = libm::sqrt(axes.inner(generator, generator) * axes.inner(&gap, &gap));
            let cosine = axes.inner(generator, &gap) / (lengths + TINY);
            (0..N).for_each(|i| chord[i] += 0.5 * cosine * cosine * cosine * generator[i]);
        });
    }
    let candidates = |visit: Visitor<'_, N>| {
        visit(&chord);
        for zonotope in zonotopes {
            zonotope(visit);
        }
    };
    while axes.count < N && axes.extend(candidates) {}

    let [first, second] = zonotopes.map(|zonotope| axes.spans(zonotope));
    let mut rest: [Interval; N] = from_fn(|i| first[1][i].convex_hull(second[1][i]));
    // The squared volume, where the upright box has 1.
    let mut volume = if axes.count == N { 1.0 } else { 0.0 };
    let mut edges = axes.vectors;
    for (k, edge) in edges.as_mut()[..axes.count].iter_mut().enumerate() {
        let (mid, rad) = first[0][k].convex_hull(second[0][k]).mid_rad();
        let side = rad * edge[axes.pivots[k]] / (upright[axes.pivots[k]].rad() + TINY);
        volume *= side * side;
        for i in 0..N {
            let (entry, rounding) = (Interval::exact(edge[i]) * rad).mid_rad();
            rest[i] = (rest[i] + Interval::exact(edge[i]) * mid).inflate(rounding);
            edge[i] = entry;
        }
    }
    for i in 0..N {
        let radius = edges
            .as_ref()
            .iter()
            .fold(rest[i].rad(), |sum, edge| sum + edge[i].abs());
        let overhang = (radius / (upright[i].rad() + TINY)).max(1.0);
        volume *= (0..OVERHANG).fold(1.0, |power, _| power * overhang);
    }
    if (is_curve || volume < 1.0) && rest.iter().all(|side| side.is_defined()) {
        return Parallelotope {
            edges,
            rest,
            is_genuine: is_curve,
        };
    }
    for (i, side) in upright.into_iter().enumerate() {
        let (mid, rad) = side.mid_rad();
        (edges.as_mut()[i], rest[i]) = (
            from_fn(|j| if j == i { rad } else { 0.0 }),
            Interval::exact(mid),
        );
    }
    Parallelotope {
        edges,
        rest,
        is_genuine: is_curve,
    }
}
