//! Functions of a step's time `σ` in `[-1, 1]` and of small offsets `δ`, to second order.
//!
//! A form is a polynomial in `1`, `σ`, `σ²`, each `δ` and each `σ·δ`, with a bound on the rest. Unlike a
//! full Taylor model, its cost is linear in the number of offsets.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::{TINY, add_scaled, roundings, up};
use crate::integrator::taylor_model::algebra::functions::Univariate;
use alloc::vec::Vec;

/// A form's place among [`Forms`].
pub type Form = usize;

/// The constant 1.
const ONE: Form = 0;

/// The most by which each kind of term can contribute, rounded to nearest.
#[derive(Clone, Copy)]
struct Sizes {
    /// `σ`, `σ²`, the offsets, and the offsets times `σ`.
    parts: [f64; 4],
    /// Those and the constant.
    norm: f64,
    /// Bounds the rest. It is not finite if the form is undefined.
    radius: f64,
}

/// Forms on one box of offsets. Nothing is freed until they are reset.
#[derive(Default)]
pub struct Forms {
    /// The radii of the box.
    radii: Vec<f64>,
    /// More than underflow takes from a form's coefficients and sizes.
    underflow: f64,
    numbers: Vec<f64>,
    sizes: Vec<Sizes>,
}

impl Forms {
    /// Starts over, for offsets within `radii`.
    pub fn reset(&mut self, radii: &[f64]) {
        self.radii.clear();
        self.radii.extend(radii);
        self.underflow = TINY * (1.0 + radii.iter().sum::<f64>());
        self.numbers.clear();
        self.sizes.clear();
        self.insert([1.0, 0.0, 0.0], None, 0.0);
    }

    fn width(&self) -> usize {
        3 + 2 * self.radii.len()
    }

    /// The coefficients of the powers of `σ`, of the offsets, and of the offsets times `σ`.
    pub fn terms(&self, form: Form) -> [&[f64]; 3] {
        split(&self.numbers[form * self.width()..][..self.width()])
    }

    pub fn radius(&self, form: Form) -> f64 {
        self.sizes[form].radius
    }

    /// Gives the older forms' coefficients, and zeros for a new one.
    #[inline(always)]
    fn open(&mut self) -> (&[f64], &mut [f64]) {
        let start = self.numbers.len();
        self.numbers.resize(start + self.width(), 0.0);
        let (old, new) = self.numbers.split_at_mut(start);
        (old, new)
    }

    #[inline(always)]
    fn close(&mut self, radius: f64) -> Form {
        let form = self.sizes.len();
        let [time, offsets, mixed] = self.terms(form);
        let mut parts = [time[1].abs(), time[2].abs(), 0.0, 0.0];
        for ((offset, mixed), radius) in offsets.iter().zip(mixed).zip(&self.radii) {
            parts[2] += offset.abs() * radius;
            parts[3] += mixed.abs() * radius;
        }
        let norm = time[0].abs() + parts.iter().sum::<f64>();
        self.sizes.push(Sizes {
            parts,
            norm,
            radius: if norm.is_finite() {
                up(radius + self.underflow)
            } else {
                f64::NAN
            },
        });
        form
    }

    /// A polynomial in `σ`, plus a multiple of one offset, give or take `radius`.
    pub fn insert(&mut self, time: [f64; 3], offset: Option<(usize, f64)>, radius: f64) -> Form {
        let new = self.open().1;
        new[..3].copy_from_slice(&time);
        if let Some((index, factor)) = offset {
            new[3 + index] = factor;
        }
        self.close(radius)
    }

    /// A sum of forms, each times a midpoint and radius.
    pub fn sum(&mut self, terms: &[((f64, f64), Form)]) -> Form {
        let (width, mut rest) = (self.width(), 0.0);
        for &((mid, rad), form) in terms {
            let Sizes { norm, radius, .. } = self.sizes[form];
            rest += (mid.abs() + rad) * radius
                + rad * norm
                + roundings(terms.len()) * (mid.abs() * norm);
        }
        let (old, new) = self.open();
        for &((mid, _), form) in terms {
            add_scaled(new, mid, &old[form * width..][..width]);
        }
        self.close(rest)
    }

    /// A sum of products.
    pub fn products(&mut self, pairs: &[[Form; 2]]) -> Form {
        let (width, mut rest) = (self.width(), 0.0);
        for pair in pairs {
            let [a, b] = pair.map(|form| self.sizes[form]);
            let ([time, square, offsets, mixed], other) = (a.parts, b.parts);
            // All products of two terms that vary are cut off, but for σ·σ and σ·δ.
            let cut = time * (other[1] + other[3])
                + offsets * (other[1] + other[2] + other[3])
                + (square + mixed) * other.iter().sum::<f64>();
            rest += cut
                + a.radius * (b.norm + b.radius)
                + a.norm * b.radius
                + roundings(4 * pairs.len()) * (a.norm * b.norm);
        }
        let (old, new) = self.open();
        let (time, rest_of_new) = new.split_at_mut(3);
        let (offsets, mixed) = rest_of_new.split_at_mut(width / 2 - 1);
        for pair in pairs {
            let [a, b] = pair.map(|form| split(&old[form * width..][..width]));
            let ([a0, a1, a2], [b0, b1, b2]) =
                ([a[0][0], a[0][1], a[0][2]], [b[0][0], b[0][1], b[0][2]]);
            time[0] += a0 * b0;
            time[1] += a0 * b1 + a1 * b0;
            time[2] += a0 * b2 + a1 * b1 + a2 * b0;
            for l in 0..offsets.len() {
                offsets[l] += a0 * b[1][l] + b0 * a[1][l];
                mixed[l] += (a0 * b[2][l] + b0 * a[2][l]) + (a1 * b[1][l] + b1 * a[1][l]);
            }
        }
        self.close(rest)
    }

    /// `curve(argument)` and `curve'(argument)`, which are undefined unless the curve is smooth over
    /// the argument's range.
    pub fn compose(&mut self, curve: Univariate, argument: Form) -> [Form; 2] {
        let (width, centre) = (self.width(), self.terms(argument)[0][0]);
        let Sizes { parts, radius, .. } = self.sizes[argument];
        let reach = up(parts.iter().sum::<f64>() + radius);
        if !reach.is_finite() {
            return [self.insert([0.0; 3], None, f64::NAN); 2];
        }
        let (old, new) = self.open();
        new[1..].copy_from_slice(&old[argument * width..][1..width]);
        let change = self.close(radius);
        let square = self.products(&[[change; 2]]);

        // Taylor's theorem to second order, with Lagrange's remainder.
        let (mut near, mut anywhere) = ([Interval::ZERO; 4], [Interval::ZERO; 5]);
        let centre = Interval::exact(centre);
        curve.expand(centre, Interval::ONE, &mut near);
        curve.expand(centre.inflate(reach), Interval::ONE, &mut anywhere);
        let change_range = Interval::symmetric(reach);
        let rest = |last: Interval| match anywhere[0].is_defined() {
            true => last * change_range * change_range * change_range,
            false => Interval::UNDEFINED,
        };
        [
            [near[0] + rest(anywhere[3]), near[1], near[2]],
            [
                near[1] + rest(anywhere[4] * 4.0),
                near[2] * 2.0,
                near[3] * 3.0,
            ],
        ]
        .map(|series| {
            let [a, b, c] = series.map(Interval::mid_rad);
            self.sum(&[(a, ONE), (b, change), (c, square)])
        })
    }
}

#[inline(always)]
fn split(numbers: &[f64]) -> [&[f64]; 3] {
    let (time, rest) = numbers.split_at(3);
    let (offsets, mixed) = rest.split_at(rest.len() / 2);
    [time, offsets, mixed]
}
