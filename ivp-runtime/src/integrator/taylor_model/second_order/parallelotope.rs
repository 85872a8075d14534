//! Encloses zonotopes in a parallelotope along their main directions.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::{add_scaled, roundings, up};
use crate::integrator::taylor_model::remainder::matrices::for_size;
use alloc::{vec, vec::Vec};

/// A generator whose squared length is under this, where the set's box is a unit cube, is rounding.
const NO_LENGTH: f64 = 1e-24;
/// Generators whose squared cosine to the longest is over this share in choosing an axis.
const ALIGNED: f64 = 0.5;

/// All sums of the axes, each times a number in `[-1, 1]`, and of a point of a tiny box.
pub struct Parallelotope {
    /// At most as many vectors as they have entries, one after another.
    pub axes: Vec<f64>,
    /// The radii of the box.
    pub leftover: Vec<f64>,
    /// For each generator that it was made of, its multiple of each axis, in `n` places.
    multiples: Vec<f64>,
    split: usize,
}

impl Parallelotope {
    /// Holds the convex hull of two zonotopes in `n` dimensions, whose generators lie before and after
    /// `split`. That uses up the generators.
    pub fn around(n: usize, generators: &mut [f64], split: usize) -> Self {
        for_size(
            n,
            #[inline(always)]
            |n| Self::around_for(n, generators, split),
        )
    }

    #[inline(always)]
    fn around_for(n: usize, generators: &mut [f64], split: usize) -> Self {
        let mut room = vec![0.0; 4 * n];
        let (handled, rest) = room.split_at_mut(n);
        let (weights, rest) = rest.split_at_mut(n);
        let (pivot, axis) = rest.split_at_mut(n);
        add_sizes(handled, generators);
        (0..n).for_each(|i| weights[i] = 1.0 / up(handled[i]));
        let inner = |a: &[f64], b: &[f64]| -> f64 {
            (0..n)
                .map(|i| (a[i] * weights[i]) * (b[i] * weights[i]))
                .sum()
        };
        let mut axes = Vec::with_capacity(n * n);
        let mut multiples = vec![0.0; generators.len()];
        for index in 0..n {
            let mut longest = NO_LENGTH;
            for generator in generators.chunks_exact(n) {
                let length = inner(generator, generator);
                if length > longest {
                    longest = length;
                    pivot.copy_from_slice(generator);
                }
            }
            if longest == NO_LENGTH {
                break;
            }
            axis.fill(0.0);
            for generator in generators.chunks_exact(n) {
                let along = inner(generator, pivot);
                if along * along > ALIGNED * longest * inner(generator, generator) {
                    add_scaled(axis, 1_f64.copysign(along), generator);
                }
            }
            // Whatever the axis and the multiple are, a generator is that multiple of the axis plus
            // what the subtraction leaves, but for rounding.
            let (inverse, mut extents) = (1.0 / inner(axis, axis), [0.0; 2]);
            let (first, second) = generators.split_at_mut(split);
            let mut places = multiples.chunks_exact_mut(n);
            for (part, extent) in [first, second].into_iter().zip(&mut extents) {
                for (generator, place) in part.chunks_exact_mut(n).zip(&mut places) {
                    place[index] = inner(generator, axis) * inverse;
                    add_scaled(generator, -place[index], axis);
                    *extent += place[index].abs();
                }
            }
            let share = 1.0 / up(extents[0].max(extents[1]));
            (multiples.chunks_exact_mut(n)).for_each(|place| place[index] *= share);
            for (x, handled) in axis.iter().zip(&mut *handled) {
                axes.push(up(extents[0].max(extents[1])) * x);
                *handled += (extents[0] + extents[1]) * x.abs();
            }
        }
        // No partial result exceeds `handled`. Each is rounded once an axis, and each multiple of an
        // axis twice more. An extent that is NaN stays in it.
        let mut leftover = vec![0.0; n];
        add_sizes(&mut leftover, generators);
        for (left, handled) in leftover.iter_mut().zip(&*handled) {
            *left = up(*left + roundings(n + 2) * handled);
        }
        Self {
            axes,
            leftover,
            multiples,
            split,
        }
    }

    /// The middle and radius of a range for the product of the coordinates along two different axes, over
    /// the set that was enclosed. A round set does not reach the corners.
    pub fn product(&self, p: usize, q: usize) -> (f64, f64) {
        let n = self.leftover.len();
        let (first, second) = self.multiples.split_at(self.split);
        let mut reach = [0.0_f64; 2];
        for part in [first, second] {
            let mut sums = [0.0; 2];
            for place in part.chunks_exact(n) {
                sums[0] += (place[p] - place[q]).abs();
                sums[1] += (place[p] + place[q]).abs();
            }
            reach = [0, 1].map(|end| reach[end].max(sums[end]));
        }
        // 4ab = (a + b)² - (a - b)². The multiples, whose sizes add up to 1, were rounded twice.
        let [below, above] = reach.map(|x| up(0.25 * (x + roundings(4)) * (x + roundings(4))));
        Interval::between(-below, above).mid_rad()
    }
}

/// Adds the sizes of the entries of `vectors`, which are each as long as `sums`.
#[inline(always)]
pub fn add_sizes(sums: &mut [f64], vectors: &[f64]) {
    for vector in vectors.chunks_exact(sums.len()) {
        for (sum, x) in sums.iter_mut().zip(vector) {
            *sum += x.abs();
        }
    }
}

/// Appends the generators of the box with these `radii`.
pub fn push_box(generators: &mut Vec<f64>, radii: &[f64]) {
    let (n, start) = (radii.len(), generators.len());
    generators.resize(start + n * n, 0.0);
    for (i, &radius) in radii.iter().enumerate() {
        generators[start + i * n + i] = radius;
    }
}
