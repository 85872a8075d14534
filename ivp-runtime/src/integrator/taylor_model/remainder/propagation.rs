//! How far solutions stray from a step's polynomial.
//!
//! In the step's own time, the error obeys `e' = A(s)·e - δ(s)`, where `A` is a mean of the
//! Jacobian and `δ` is the defect. A matrix polynomial `M(s)` nearly solves `M' = A·M`, and carries
//! the old error. What it misses, `w = e - M·e(0)`, obeys `w' = A·w + (A·M - M')·e(0) - δ` from
//! `w(0) = 0`, and is bounded by a box.

use super::matrices::{add_image, add_product, for_size};
use crate::arithmetic::upward::{TINY, add_scaled, roundings, sag, up};
use crate::integrator::taylor_model::zonotope::Zonotope;
use alloc::{vec, vec::Vec};

/// The highest degree of `M`.
const MAX_DEGREE: usize = 20;

/// `M` ends at a term under this share of what the Jacobian's width costs, plus the second of the error.
const WIDTH_SHARE: f64 = 0.1;
const ERROR_SHARE: f64 = 1e-5;

/// A Jacobian is as good as constant if its change adds at most this share to the error in a step.
const STEADY: f64 = 1e-4;

/// The most terms of the series that bounds `w`.
const MAX_TERMS: usize = 400;

/// Room to bound the error in. Matrices are stored column by column.
#[derive(Default)]
pub struct RemainderPropagation {
    n: usize,
    /// The Jacobian's series, as midpoints and radii.
    mids: Vec<f64>,
    rads: Vec<f64>,
    /// Bounds the size of each entry of `A` throughout.
    sizes: Vec<f64>,
    /// The same, but with a bound above the diagonal's signed entries, and no less than zero.
    growth: Vec<f64>,
    /// The coefficients of `M`, and their sum.
    powers: Vec<f64>,
    matrix: Vec<f64>,
    /// For each coefficient of `M`, a bound on what it makes of the old error.
    images: Vec<f64>,
    shaped: Vec<f64>,
    vectors: Vec<f64>,
    /// Holds `M(1)·e(0)`.
    pub carried: Zonotope,
    /// Bounds what `carried` lacks of the error at the end.
    pub fresh: Vec<f64>,
    /// Bounds the error throughout.
    pub reach: Vec<f64>,
    /// A share `s` of the way, the error is within this of `(1 - s)·e(0) + s·c`, for a `c` in `carried`.
    pub bow: Vec<f64>,
    /// Roughly, the part of `fresh` that the Jacobian's width has caused.
    pub wrapped: Vec<f64>,
    /// Whether the error is so large that its shape is worth following within the step too.
    keeps_shape: bool,
}

fn zeroed(vector: &mut Vec<f64>, len: usize) {
    vector.clear();
    vector.resize(len, 0.0);
}

/// Splits `room` into zeroed vectors of length `n`.
#[inline(always)]
fn vectors<const COUNT: usize>(room: &mut Vec<f64>, n: usize) -> [&mut [f64]; COUNT] {
    zeroed(room, COUNT * n);
    let (mut parts, mut rest) = ([(); COUNT].map(|()| &mut [][..]), &mut room[..]);
    for part in &mut parts {
        (*part, rest) = rest.split_at_mut(n);
    }
    parts
}

/// Turns the mean `sum` of a forcing `g ≥ 0` that grows with time into a bound on the solution of
/// `u' = B·u + g` from zero, where `B ≥ 0` is `growth`. The other vectors are room.
#[inline(always)]
fn respond(
    growth: &[f64],
    sum: &mut [f64],
    [term, next, spare, part]: [&mut [f64]; 4],
) -> Option<()> {
    // As exp(B·(1 - s)) falls, Chebyshev's inequality lets g give way to its mean. Then u rises to
    // Σ B^k·g/(k + 1)!.
    let n = sum.len();
    sum.iter_mut().for_each(|x| *x = up(*x));
    term.copy_from_slice(sum);
    for k in 1..MAX_TERMS {
        next.fill(0.0);
        add_image(next, growth, term);
        (0..n).for_each(|i| term[i] = up(next[i] / (k + 1) as f64));
        add_scaled(sum, 1.0, term);
        // The later terms add up to some T ≤ B·(term + T)/(k + 2). Any `spare` that is at least
        // B·(term + spare)/(k + 2) bounds every partial sum of them, by induction.
        (0..n).for_each(|i| spare[i] = sum[i] / 64.0 + 4.0 * TINY);
        (0..n).for_each(|i| part[i] = term[i] + spare[i]);
        next.fill(0.0);
        add_image(next, growth, part);
        if (0..n).all(|i| up(next[i] / (k + 2) as f64) <= spare[i]) {
            add_scaled(sum, 1.0, spare);
            return Some(());
        }
    }
    None
}

impl RemainderPropagation {
    pub fn new(n: usize, keeps_shape: bool) -> Self {
        Self {
            n,
            keeps_shape,
            fresh: vec![0.0; n],
            reach: vec![0.0; n],
            bow: vec![0.0; n],
            wrapped: vec![0.0; n],
            ..Self::default()
        }
    }

    /// Takes the Jacobian's series. Gives an estimate of its spectral radius with all signs
    /// positive, from a few rounds of the power method on `start`. Bounds are poor much above 1.
    pub fn load(&mut self, series: &[[f64; 2]], start: &[f64]) -> f64 {
        for_size(
            self.n,
            #[inline(always)]
            |n| self.load_for(n, series, start),
        )
    }

    #[inline(always)]
    fn load_for(&mut self, n: usize, series: &[[f64; 2]], start: &[f64]) -> f64 {
        self.mids.clear();
        self.rads.clear();
        zeroed(&mut self.sizes, n * n);
        for matrix in series.chunks_exact(n * n) {
            for (size, &[mid, rad]) in self.sizes.iter_mut().zip(matrix) {
                self.mids.push(mid);
                self.rads.push(rad);
                *size += mid.abs() + rad;
            }
        }
        self.growth.clone_from(&self.sizes);
        for diagonal in (0..n * n).step_by(n + 1) {
            let rises: f64 = series[diagonal..]
                .iter()
                .step_by(n * n)
                .skip(1)
                .map(|[mid, rad]| (mid + rad).max(0.0))
                .sum();
            self.growth[diagonal] =
                (series[diagonal][0] + up(series[diagonal][1] + rises)).max(0.0);
        }
        let [a, b, c, d] = vectors(&mut self.vectors, n);
        add_image(a, &self.sizes, start);
        add_image(b, &self.sizes, a);
        add_image(c, &self.sizes, b);
        add_image(d, &self.sizes, c);
        let share = |part: &[f64]| {
            (0..n)
                .map(|i| part[i] / (start[i] + a[i] + b[i] + c[i] + d[i]))
                .sum::<f64>()
        };
        libm::sqrt(share(d) / (share(b) + TINY))
    }

    /// Whether the Jacobian last loaded is as good as constant, for an error with these `radii`.
    pub fn is_steady(&self, radii: &[f64]) -> bool {
        let n = self.n;
        let change = |row: usize| {
            let entry = |place: usize| self.sizes[place] - self.mids[place].abs();
            (0..n)
                .map(|column| entry(column * n + row) * radii[column])
                .sum::<f64>()
        };
        (0..n).all(|row| change(row) <= STEADY * radii[row])
    }

    /// Chooses `M`, and gives its degree.
    #[inline(always)]
    fn choose(&mut self, n: usize, old: &[f64]) -> usize {
        let square = n * n;
        let [allowed] = vectors(&mut self.vectors, n);
        zeroed(&mut self.powers, square);
        self.powers
            .iter_mut()
            .step_by(n + 1)
            .for_each(|one| *one = 1.0);
        self.images.clear();
        self.images.extend(old);
        add_image(allowed, &self.rads[..square], old);
        allowed
            .iter_mut()
            .zip(old)
            .for_each(|(allowed, old)| *allowed = WIDTH_SHARE * *allowed + ERROR_SHARE * old);
        let terms = self.mids.len() / square;
        for k in 1..=MAX_DEGREE {
            self.powers.resize((k + 1) * square, 0.0);
            let (known, next) = self.powers.split_at_mut(k * square);
            for (a, m) in self
                .mids
                .chunks_exact(square)
                .zip(known.chunks_exact(square).rev())
            {
                add_product(n, next, m, a);
            }
            next.iter_mut().for_each(|entry| *entry /= k as f64);
            self.images.resize((k + 1) * n, 0.0);
            let image = &mut self.images[k * n..][..n];
            add_image(image, next, old);
            image.iter_mut().for_each(|x| *x = up(*x));
            if k > terms
                && image
                    .iter()
                    .zip(&*allowed)
                    .all(|(x, allowed)| *x <= allowed + 2.0 * TINY)
            {
                return k;
            }
            add_scaled(allowed, ERROR_SHARE, image);
        }
        MAX_DEGREE
    }

    /// Carries the `old` error through the step, given a bound on the mean size of the defect that
    /// grows with time. The results hold for as long as the error stays in the Jacobian's tube.
    pub fn carry(&mut self, old: &Zonotope, defect: &[f64]) -> Option<()> {
        for_size(
            self.n,
            #[inline(always)]
            |n| self.carry_for(n, old, defect),
        )
    }

    #[inline(always)]
    fn carry_for(&mut self, n: usize, old: &Zonotope, defect: &[f64]) -> Option<()> {
        let (square, before) = (n * n, &old.radii()[..n]);
        let degree = self.choose(n, before);
        zeroed(&mut self.matrix, square);
        self.powers
            .chunks_exact(square)
            .for_each(|power| add_scaled(&mut self.matrix, 1.0, power));
        if self.keeps_shape {
            self.sharpen_images(old);
        }
        self.carried.map(&self.matrix, old);

        // |M(s)·e(0)| ≤ level + s·rise: its chord, and how far the higher terms sag from theirs.
        let [total, sags, level, rise, part, forcing, term, next, spare] =
            vectors(&mut self.vectors, n);
        for (k, image) in self.images.chunks_exact(n).enumerate() {
            add_scaled(total, 1.0, image);
            let image = if self.keeps_shape {
                &self.shaped[k * n..][..n]
            } else {
                image
            };
            add_scaled(sags, if k < 2 { 0.0 } else { sag(k) }, image);
        }
        // An entry of M may underflow.
        let underflow = TINY * (1.0 + before.iter().sum::<f64>());
        for i in 0..n {
            level[i] = before[i] + sags[i];
            // The rounding of the sum M(1), and of its product with the generators.
            self.fresh[i] = roundings(degree + n + 1) * total[i];
            rise[i] = (up(self.carried.radii()[i] + self.fresh[i]) - before[i]).max(0.0);
            part[i] = roundings(self.mids.len() / n + 2) * total[i];
            forcing[i] = defect[i] + underflow;
        }
        // The mean of |(A·M - M')·e(0)|: from the rounding of M's recurrence, from the width of A,
        // and from the orders that M lacks.
        add_image(forcing, &self.sizes, part);
        self.wrapped.fill(0.0);
        for (j, (mid, rad)) in self
            .mids
            .chunks_exact(square)
            .zip(self.rads.chunks_exact(square))
            .enumerate()
        {
            (0..n).for_each(|i| part[i] = up(level[i] / (j + 1) as f64 + rise[i] / (j + 2) as f64));
            add_image(&mut self.wrapped[..n], rad, part);
            part.fill(TINY);
            for (k, image) in self.images.chunks_exact(n).enumerate().skip(degree - j) {
                add_scaled(part, 1.0 / (k + j + 1) as f64, image);
            }
            add_image(forcing, mid, part);
        }

        add_scaled(forcing, 1.0, &self.wrapped);
        next.fill(0.0);
        add_image(next, &self.growth, &self.wrapped);
        add_scaled(&mut self.wrapped, 0.5, next);
        respond(&self.growth, forcing, [term, next, spare, part])?;
        for i in 0..n {
            let missed = forcing[i];
            self.bow[i] = up(self.fresh[i] + sags[i] + missed);
            self.fresh[i] = up(self.fresh[i] + missed);
            self.reach[i] = up(level[i] + rise[i] + missed);
        }
        Some(())
    }

    /// Turns `forcing`, the mean of a bound on `|g|` that grows with time, into a bound throughout the step on
    /// the solution of `w' = A·w + g` from zero.
    pub fn respond(&mut self, forcing: &mut [f64]) -> Option<()> {
        for_size(
            self.n,
            #[inline(always)]
            |n| {
                respond(
                    &self.growth,
                    &mut forcing[..n],
                    vectors(&mut self.vectors, n),
                )
            },
        )
    }

    /// Bounds in `shaped` what each coefficient of `M` makes of the old error, with what cancels in the first.
    /// The others follow from `k·M[k] = Σ A[j]·M[k - 1 - j]`, which holds but for rounding.
    #[inline(never)]
    fn sharpen_images(&mut self, old: &Zonotope) {
        let (n, square) = (self.n, self.n * self.n);
        let rounding = roundings(self.mids.len() / n + 2);
        self.carried.map(&self.powers[square..2 * square], old);
        self.shaped.clone_from(&self.images);
        let [sum, part] = vectors(&mut self.vectors, n);
        for k in 1..self.images.len() / n {
            sum.fill(0.0);
            for (j, a) in self.mids.chunks_exact(square).enumerate().take(k) {
                let at = (k - 1 - j) * n;
                (0..n).for_each(|i| {
                    part[i] = up(self.shaped[at + i] + rounding * self.images[at + i])
                });
                add_image(sum, a, part);
            }
            for i in 0..n {
                let first = self.carried.radii()[i] + rounding * self.images[n + i];
                // An entry of M may underflow.
                let lost = TINY * (1.0 + old.radii().iter().sum::<f64>());
                let bound = up(lost + if k == 1 { first } else { sum[i] / k as f64 });
                self.shaped[k * n + i] = self.shaped[k * n + i].min(bound);
            }
        }
    }

    /// Roughly, the multiplications in the last call.
    pub fn work(&self) -> usize {
        self.carried.work() + 8 * self.powers.len() * self.n.min(8)
    }
}
