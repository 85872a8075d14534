//! Encloses the second-order term `H(d + y/2, y)` in a zonotope.
//!
//! With `d` and `y` in zonotopes, the term is a sum of `H(p, q)` over pairs of their generators, each
//! times a product of two numbers in `[-1, 1]`. So it keeps its direction, and a square keeps its sign.

use super::parallelotope::{Parallelotope, add_sizes};
use crate::arithmetic::upward::{roundings, up};
use alloc::{vec, vec::Vec};

/// See [`Curvature`].
pub const PEAK: f64 = 2.0;

/// One nonzero coefficient of `H = H₀ + σ·H₁`: what an entry of `d + y/2` times one of `y` adds to a row.
#[derive(Clone, Copy)]
pub struct Entry {
    pub row: usize,
    pub offset: usize,
    pub direction: usize,
    pub values: [f64; 2],
}

/// The sets of `d` and `y`.
pub struct Offsets<'a> {
    /// The generators of `d`, each with an entry for every offset, and a box that they lack in the states.
    pub spread: &'a [f64],
    pub leftover: &'a [f64],
    /// The states' part of `y`. So many signals follow it.
    pub error: &'a Parallelotope,
    pub signals: usize,
    /// The number of offsets.
    pub width: usize,
}

/// The term is `centre`, plus each of the vectors times a signal, plus a point of a box. Generators of
/// `σ·H₁` count half, so a signal's size is at most `a + 2·b·|σ|` with `a + b = 1`. It thus stays within
/// [`PEAK`], and its mean size is at most 1 under any weight that is linear in time.
pub struct Curvature {
    pub centre: Vec<f64>,
    /// The vectors that come from the signals alone, which are no overestimate, and the others.
    pub genuine: Vec<f64>,
    pub excess: Vec<f64>,
    /// The radii of the box.
    pub leftover: Vec<f64>,
    /// Roughly, the radii of the excess that come from `y` alone, and then from each generator of `d`.
    pub sources: Vec<f64>,
}

impl Curvature {
    #[inline(always)]
    pub fn of(n: usize, hessian: &[Entry], offsets: &Offsets<'_>) -> Self {
        let (width, axes) = (offsets.width, offsets.error.axes.len() / n);
        let count = axes + offsets.signals;
        // The generators of y, and then those of d.
        let mut all = vec![0.0; count * width];
        for (p, axis) in offsets.error.axes.chunks_exact(n).enumerate() {
            all[p * width..][..n].copy_from_slice(axis);
        }
        (0..offsets.signals).for_each(|signal| all[(axes + signal) * width + n + signal] = 1.0);
        all.extend(offsets.spread);

        // H₀(p, q) and then H₁(p, q), for each of those and each q of y.
        let mut products = vec![0.0; all.len() / width * count * 2 * n];
        for (first, row) in (all.chunks_exact(width)).zip(products.chunks_exact_mut(count * 2 * n))
        {
            for entry in hessian.iter().filter(|entry| first[entry.offset] != 0.0) {
                let values = entry.values.map(|value| value * first[entry.offset]);
                for (second, product) in all.chunks_exact(width).zip(row.chunks_exact_mut(2 * n)) {
                    product[entry.row] += values[0] * second[entry.direction];
                    product[n + entry.row] += values[1] * second[entry.direction];
                }
            }
        }

        let (own, crossed) = products.split_at(count * count * 2 * n);
        let product = |p: usize, q: usize| &own[(p * count + q) * 2 * n..][..2 * n];
        let (mut centre, mut genuine) = (vec![0.0; n], Vec::new());
        let mut excess = Vec::with_capacity(products.len());
        for p in 0..count {
            for q in 0..=p {
                let mean = |i: usize| 0.5 * (product(p, q)[i] + product(q, p)[i]);
                if (0..2 * n).all(|i| mean(i) == 0.0) {
                    continue;
                }
                let (mid, rad) = if p == q {
                    // A square lies in [0, 1], and comes only once.
                    (0.25, 0.25)
                } else if p < axes {
                    offsets.error.product(p, q)
                } else {
                    (0.0, 1.0)
                };
                (0..n).for_each(|i| centre[i] += mid * mean(i));
                let generators = if q < axes { &mut excess } else { &mut genuine };
                generators.extend((0..n).map(|i| rad * mean(i)));
                generators.extend((n..2 * n).map(|i| 0.5 * (mid.abs() + rad) * mean(i)));
            }
        }
        let mut sources = vec![0.0; n + offsets.spread.len() / width * n];
        add_sizes(&mut sources[..n], &excess);
        for (row, sizes) in
            (crossed.chunks_exact(count * 2 * n)).zip(sources[n..].chunks_exact_mut(n))
        {
            let start = excess.len();
            for pair in (row.chunks_exact(2 * n)).filter(|pair| pair.iter().any(|&x| x != 0.0)) {
                excess.extend(&pair[..n]);
                excess.extend(pair[n..].iter().map(|x| 0.5 * x));
            }
            add_sizes(sizes, &excess[start..]);
        }
        let [genuine, excess] =
            [genuine, excess].map(|mut set| Parallelotope::around(n, &mut set, 0));
        let mut leftover: Vec<f64> = (0..n)
            .map(|i| PEAK * (genuine.leftover[i] + excess.leftover[i]))
            .collect();

        // Each argument is within `slack` of a point of the zonotopes, and within `sizes` of zero. The slack
        // has a share for the rounding above, and each `up` covers the underflow of a product there.
        let mut slack = vec![0.0; width];
        (0..n).for_each(|i| slack[i] = offsets.leftover[i] + offsets.error.leftover[i]);
        let mut sizes = slack.clone();
        add_sizes(&mut sizes, &all);
        let share = roundings(hessian.len() + count * count + 8);
        (0..width).for_each(|l| slack[l] = up(slack[l] + share * sizes[l]));
        for entry in hessian {
            let (l, j) = (entry.offset, entry.direction);
            let size = entry.values[0].abs() + entry.values[1].abs();
            leftover[entry.row] += up(size * slack[l]) * sizes[j] + up(size * sizes[l]) * slack[j];
        }
        leftover.iter_mut().for_each(|left| *left = up(*left));
        Self {
            centre,
            genuine: genuine.axes,
            excess: excess.axes,
            leftover,
            sources,
        }
    }
}
