//! The set that holds the error of a polynomial.

use crate::arithmetic::upward::{add_scaled, roundings, up};
use crate::integrator::disturbance::reduction::{Rank, Room, reduce};
use crate::integrator::taylor_model::remainder::matrices::for_size;
use alloc::{vec, vec::Vec};
use core::array::from_fn;

/// An entry under this is what underflow may have lost.
const LEAST: f64 = 1e-280;

/// All sums of some vectors, each times a number in `[-1, 1]`. A matrix maps it without wrapping.
#[derive(Clone, Debug, Default)]
pub struct Zonotope {
    /// One vector after another.
    pub generators: Vec<f64>,
    /// More of them, which disturbances have added. Those are no overestimate.
    pub inputs: Vec<f64>,
    /// How many of the inputs the last reduction kept.
    senior: usize,
    /// The radii of a box around the set, and roughly the inputs' part in those.
    radii: Vec<f64>,
    input_radii: Vec<f64>,
}

impl Zonotope {
    /// The box with these radii.
    pub fn new(radii: &[f64]) -> Self {
        let mut set = Self {
            radii: vec![0.0; radii.len()],
            input_radii: vec![0.0; radii.len()],
            ..Self::default()
        };
        set.add_box(radii);
        set
    }

    pub fn radii(&self) -> &[f64] {
        &self.radii
    }

    pub fn input_radii(&self) -> &[f64] {
        &self.input_radii
    }

    /// Roughly, the part of a radius that is overestimate.
    pub fn excess(&self, state: usize) -> f64 {
        self.radii[state] - self.input_radii[state]
    }

    /// Adds these generators, and reduces the inputs if there are then more than `most`.
    pub fn add_inputs(&mut self, generators: &[f64], most: usize) {
        self.inputs.extend_from_slice(generators);
        let leftover = reduced(self.radii.len(), &mut self.inputs, &mut self.senior, most);
        self.measure();
        self.add_box(&leftover);
    }

    /// Reduces the other generators in the same way, if there are more than `most`. That costs more
    /// than [`simplify`](Self::simplify), and loses far less.
    pub fn reduce_excess(&mut self, most: usize) {
        let leftover = reduced(self.radii.len(), &mut self.generators, &mut 0, most);
        self.measure();
        self.add_box(&leftover);
    }

    /// Roughly, the multiplications that mapping the set takes, with its share of simplifying.
    pub fn work(&self) -> usize {
        3 * (self.generators.len() + 4 * self.inputs.len()) * self.radii.len()
    }

    /// Becomes `matrix·from`, with the matrix given column by column. Each coordinate is a dot
    /// product of `n` terms, whose rounding is left to the caller.
    pub fn map(&mut self, matrix: &[f64], from: &Self) {
        let n = from.radii.len();
        map_all(n, matrix, &from.generators, &mut self.generators);
        map_all(n, matrix, &from.inputs, &mut self.inputs);
        self.senior = from.senior;
        self.radii.resize(n, 0.0);
        self.input_radii.resize(n, 0.0);
        self.measure();
    }

    /// Bounds `|weights·e|` over the set, and gives roughly the inputs' part in that.
    #[inline]
    pub fn image(&self, weights: &[f64]) -> [f64; 2] {
        let sum = |generators: &[f64]| match weights.len() {
            2 => sum_of_dots(generators, weights, 2),
            3 => sum_of_dots(generators, weights, 3),
            4 => sum_of_dots(generators, weights, 4),
            5 => sum_of_dots(generators, weights, 5),
            6 => sum_of_dots(generators, weights, 6),
            n => sum_of_dots(generators, weights, n),
        };
        let size: f64 = weights
            .iter()
            .zip(self.radii())
            .map(|(weight, radius)| weight.abs() * radius)
            .sum();
        let inputs = sum(&self.inputs);
        [
            up(sum(&self.generators) + inputs + roundings(weights.len()) * size),
            inputs,
        ]
    }

    /// Puts in one box the generators that are under this `share` of the radius in every state.
    pub fn box_small(&mut self, share: f64) {
        let (n, mut kept) = (self.radii.len(), 0);
        let mut small = vec![0.0; n];
        for start in (0..self.generators.len()).step_by(n) {
            let generator = &self.generators[start..start + n];
            if generator
                .iter()
                .zip(&self.radii)
                .all(|(x, radius)| x.abs() <= share * radius + LEAST)
            {
                small
                    .iter_mut()
                    .zip(generator)
                    .for_each(|(sum, x)| *sum += x.abs());
            } else {
                self.generators.copy_within(start..start + n, kept);
                kept += n;
            }
        }
        self.generators.truncate(kept);
        self.measure();
        self.add_box(&small.into_iter().map(up).collect::<Vec<_>>());
    }

    /// Makes the inputs generators like the others, as they are an overestimate too.
    pub fn count_inputs_as_excess(&mut self) {
        if !self.inputs.is_empty() {
            self.generators.append(&mut self.inputs);
            self.senior = 0;
            self.measure();
            self.simplify();
        }
    }

    /// Takes the radii from the generators anew.
    pub fn measure(&mut self) {
        match self.radii.len() {
            2 => self.measure_small::<2>(),
            3 => self.measure_small::<3>(),
            4 => self.measure_small::<4>(),
            5 => self.measure_small::<5>(),
            6 => self.measure_small::<6>(),
            7 => self.measure_small::<7>(),
            8 => self.measure_small::<8>(),
            _ => self.measure_any(),
        }
    }

    fn measure_small<const N: usize>(&mut self) {
        let sum = |vectors: &[f64]| {
            let add = |sum: [f64; N], vector: &[f64; N]| from_fn(|i| sum[i] + vector[i].abs());
            vectors.as_chunks().0.iter().fold([0.0; N], add)
        };
        let (own, inputs) = (sum(&self.generators), sum(&self.inputs));
        for i in 0..N {
            (self.input_radii[i], self.radii[i]) = (inputs[i], up(own[i] + inputs[i]));
        }
    }

    fn measure_any(&mut self) {
        let n = self.radii.len();
        let sum = |vectors: &[f64], i: usize| {
            vectors
                .iter()
                .skip(i)
                .step_by(n)
                .map(|x| x.abs())
                .sum::<f64>()
        };
        for i in 0..n {
            self.input_radii[i] = sum(&self.inputs, i);
            self.radii[i] = up(sum(&self.generators, i) + self.input_radii[i]);
        }
    }

    /// Adds the box with these radii to every point.
    pub fn add_box(&mut self, radii: &[f64]) {
        let (n, start) = (radii.len(), self.generators.len());
        self.generators.resize(start + n * n, 0.0);
        for (i, &radius) in radii.iter().enumerate() {
            self.generators[start + i * n + i] = radius;
            self.radii[i] = up(self.radii[i] + radius);
        }
    }

    /// Where there are too many generators, wraps the shorter ones in a parallelotope along
    /// their main directions. Lengths and angles are measured in the set's own radii.
    pub fn simplify(&mut self) {
        let n = self.radii.len();
        let limit = n * (4096 / (n * n)).clamp(4, 32);
        if self.generators.len() <= limit * n {
            return;
        }
        let weights: Vec<f64> = self.radii.iter().map(|radius| 1.0 / radius).collect();
        let inner = |a: &[f64], b: &[f64]| -> f64 {
            a.iter()
                .zip(b)
                .zip(&weights)
                .map(|((a, b), w)| (a * w) * (b * w))
                .sum()
        };
        let mut ranked: Vec<(f64, &[f64])> = self
            .generators
            .chunks_exact(n)
            .map(|g| (inner(g, g), g))
            .collect();
        ranked.select_nth_unstable_by(limit / 2, |a, b| b.0.total_cmp(&a.0));
        let gather = |part: &[(f64, &[f64])]| -> Vec<f64> {
            part.iter().flat_map(|(_, g)| *g).copied().collect()
        };
        let (mut kept, mut rest) = (gather(&ranked[..limit / 2]), gather(&ranked[limit / 2..]));

        // Gram-Schmidt with pivoting writes each generator as multiples of the axes plus a rest.
        // Whatever the axes are, that is exact but for the rounding of each subtraction.
        let mut handled = self.radii.clone();
        for _ in 0..n {
            let lengths = rest.chunks_exact(n).map(|g| (inner(g, g), g));
            let Some((length, axis)) = lengths
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|longest| longest.0 > 1e-24)
            else {
                break;
            };
            let (axis, mut extent) = (axis.to_vec(), 0.0);
            for generator in rest.chunks_exact_mut(n) {
                let along = inner(generator, &axis) / length;
                add_scaled(generator, -along, &axis);
                extent += along.abs();
            }
            for (x, handled) in axis.iter().zip(&mut handled) {
                kept.push(up(extent) * x);
                *handled += up(extent) * x.abs();
            }
        }
        // No partial result exceeds `handled`. Each is rounded once an axis, and each multiple of
        // an axis twice more.
        let left = |i: usize| rest.iter().skip(i).step_by(n).map(|x| x.abs()).sum::<f64>();
        let leftover: Vec<f64> = (0..n)
            .map(|i| up(left(i) + roundings(n + 2) * handled[i]))
            .collect();
        self.generators = kept;
        self.measure();
        self.add_box(&leftover);
    }
}

/// Reduces `generators` if there are more than `most`, and gives the radii of the box that they then lack.
fn reduced(n: usize, generators: &mut Vec<f64>, senior: &mut usize, most: usize) -> Vec<f64> {
    let count = generators.len() / n;
    if count <= most {
        return Vec::new();
    }
    let mut leftover = vec![0.0; n];
    let room = Room {
        ranks: &mut vec![Rank::default(); count],
        vectors: &mut vec![0.0; (count + n + 3) * n],
    };
    *senior = for_size(
        n,
        #[inline(always)]
        |n| {
            reduce(
                generators,
                *senior,
                most * 3 / 4 - n,
                &mut leftover[..n],
                room,
            )
        },
    );
    generators.truncate((*senior + n) * n);
    leftover
}

/// The sum of `|weights·g|` over vectors of length `n`, which as a constant lets the loops unroll.
#[inline(always)]
fn sum_of_dots(generators: &[f64], weights: &[f64], n: usize) -> f64 {
    let weights = &weights[..n];
    let dot = |generator: &[f64]| (0..n).map(|i| generator[i] * weights[i]).sum::<f64>();
    generators
        .chunks_exact(n)
        .map(|generator| dot(generator).abs())
        .sum()
}

fn map_all(n: usize, matrix: &[f64], generators: &[f64], images: &mut Vec<f64>) {
    images.clear();
    images.resize(generators.len(), 0.0);
    match n {
        2 => map_small::<2>(matrix, generators, images),
        3 => map_small::<3>(matrix, generators, images),
        4 => map_small::<4>(matrix, generators, images),
        5 => map_small::<5>(matrix, generators, images),
        6 => map_small::<6>(matrix, generators, images),
        7 => map_small::<7>(matrix, generators, images),
        8 => map_small::<8>(matrix, generators, images),
        _ => {
            for (image, generator) in images.chunks_exact_mut(n).zip(generators.chunks_exact(n)) {
                for (column, &x) in matrix
                    .chunks_exact(n)
                    .zip(generator)
                    .filter(|(_, x)| **x != 0.0)
                {
                    add_scaled(image, x, column);
                }
            }
        }
    }
}

fn map_small<const N: usize>(matrix: &[f64], generators: &[f64], images: &mut [f64]) {
    let columns = &matrix.as_chunks::<N>().0[..N];
    for (image, generator) in images
        .as_chunks_mut::<N>()
        .0
        .iter_mut()
        .zip(generators.as_chunks::<N>().0)
    {
        let mut sum = [0.0; N];
        for (column, &x) in columns.iter().zip(generator) {
            add_scaled(&mut sum, x, column);
        }
        *image = sum;
    }
}
