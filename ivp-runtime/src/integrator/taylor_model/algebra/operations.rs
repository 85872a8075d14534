//! The arithmetic of Taylor models, as an [`Algebra`].

use super::functions::Univariate;
use crate::arithmetic::interval::rounding::UNIT;
use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::series::{Algebra, Row};
use crate::arithmetic::upward::{TINY, add_scaled, roundings, sum_abs, up};
use crate::integrator::taylor_model::polynomial::basis::{Basis, MAX_DEGREE};
use crate::integrator::taylor_model::polynomial::on_cube::Polynomial;
use crate::integrator::taylor_model::polynomial::product::{BATCH, Factors, Multiplier};
use alloc::vec::Vec;
use core::ops::Range;

/// A function on the cube that is everywhere within `radius` of a polynomial in a [`TaylorModels`].
/// It is undefined if the radius is not finite.
#[derive(Clone, Copy, Debug)]
pub struct TaylorModel {
    pub start: usize,
    pub degree: usize,
    pub radius: f64,
    /// At least the sum of the coefficients' sizes, and so of the polynomial's size.
    pub norm: f64,
    /// Roughly, the part of the radius that a higher degree would remove.
    pub cut: f64,
}

/// A model that is ready to be multiplied.
#[derive(Clone, Copy, Debug)]
pub struct Measured {
    pub model: TaylorModel,
    /// The sum of the coefficients' sizes in each degree, rounded to nearest.
    pub norms: [f64; MAX_DEGREE + 1],
}

/// A [`Measured`] model's place in a [`TaylorModels`].
pub type Handle = usize;

/// Taylor coefficients in time that are Taylor models. Nothing is freed until the table is cleared.
pub struct TaylorModels<'a> {
    pub basis: &'a Basis,
    pub order: usize,
    /// The degree at which products are cut off.
    pub cap: usize,
    pub time: f64,
    /// Takes the place of `time` where that differs from solution to solution.
    pub clock: Option<TaylorModel>,
    pub scale: f64,
    parameters: Vec<Polynomial>,
    numbers: Vec<f64>,
    measured: Vec<Measured>,
    /// Row `r` at order `k` is entry `k·width + r`.
    rows: Vec<Handle>,
    width: usize,
    /// The reciprocal of each row at order 0, once it is known.
    reciprocals: Vec<Option<Handle>>,
    terms: Vec<(f64, Handle, Handle)>,
    multiplier: Multiplier,
}

impl<'a> TaylorModels<'a> {
    pub fn new(basis: &'a Basis, rows: usize, orders: usize, parameters: Vec<Polynomial>) -> Self {
        Self {
            basis,
            order: 0,
            cap: 0,
            time: 0.0,
            clock: None,
            scale: 1.0,
            parameters,
            numbers: Vec::with_capacity(1024),
            measured: Vec::with_capacity(8 * rows),
            rows: alloc::vec![0; rows * orders],
            width: rows,
            reciprocals: alloc::vec![None; rows],
            terms: Vec::new(),
            multiplier: Multiplier::default(),
        }
    }

    /// Forgets every model.
    pub fn clear(&mut self) {
        self.multiplier.work += 3 * self.numbers.len();
        self.numbers.clear();
        self.measured.clear();
        self.reciprocals.fill(None);
        self.order = 0;
    }

    /// Roughly, the multiplications since the last call.
    pub fn take_work(&mut self) -> usize {
        core::mem::take(&mut self.multiplier.work)
    }

    pub fn coefficients(&self, model: TaylorModel) -> &[f64] {
        &self.numbers[model.start..][..self.basis.len(model.degree)]
    }

    pub fn get(&self, handle: Handle) -> &Measured {
        &self.measured[handle]
    }

    pub fn handle(&self, row: Row, order: usize) -> Handle {
        self.rows[order * self.width + row]
    }

    pub fn set(&mut self, row: Row, order: usize, handle: Handle) {
        self.rows[order * self.width + row] = handle;
    }

    /// Takes in a polynomial, which stands for a function within `radius` of it.
    pub fn insert(&mut self, coefficients: &[f64], radius: f64) -> TaylorModel {
        let start = self.numbers.len();
        self.numbers.extend_from_slice(coefficients);
        let degree = self.basis.degree_of(coefficients.len());
        TaylorModel {
            start,
            degree,
            radius,
            norm: up(sum_abs(coefficients)),
            cut: 0.0,
        }
    }

    /// Any function with these values.
    pub fn constant(&mut self, values: Interval) -> TaylorModel {
        let (mid, radius) = values.mid_rad();
        self.insert(&[mid], radius)
    }

    /// Readies a model, and moves its top degrees into the radius as far as `spare` allows.
    pub fn measure(&mut self, mut model: TaylorModel, spare: f64) -> Handle {
        let mut norms = [0.0; MAX_DEGREE + 1];
        let coefficients = self.coefficients(model);
        for (degree, norm) in norms[..=model.degree].iter_mut().enumerate() {
            *norm = sum_abs(&coefficients[self.basis.block(degree)]);
        }
        let mut dropped = 0.0;
        while model.degree > 0 && dropped + norms[model.degree] <= spare {
            dropped += core::mem::take(&mut norms[model.degree]);
            model.degree -= 1;
        }
        model.radius = up(model.radius + dropped);
        model.norm = up(norms[..=model.degree].iter().sum());
        self.measured.push(Measured { model, norms });
        self.measured.len() - 1
    }

    /// The same polynomial, with no radius.
    pub fn forget_radius(&mut self, handle: Handle) {
        let model = &mut self.measured[handle].model;
        (model.radius, model.cut) = (0.0, 0.0);
    }

    /// `a + sign·b`, where the sign is 1 or -1.
    pub fn combine(&mut self, a: TaylorModel, sign: f64, b: TaylorModel) -> TaylorModel {
        let (start, degree) = (self.numbers.len(), a.degree.max(b.degree));
        self.numbers
            .extend_from_within(a.start..a.start + self.basis.len(a.degree));
        self.numbers.resize(start + self.basis.len(degree), 0.0);
        let (old, new) = self.numbers.split_at_mut(start);
        add_scaled(new, sign, &old[b.start..][..self.basis.len(b.degree)]);
        // Each coefficient is rounded once.
        let norm = up(sum_abs(new));
        TaylorModel {
            start,
            degree,
            radius: up(a.radius + b.radius + UNIT * norm),
            norm,
            cut: a.cut + b.cut,
        }
    }

    /// `a` times any number within `doubt` of `factor`.
    pub fn times(&mut self, factor: f64, doubt: f64, a: TaylorModel) -> TaylorModel {
        let start = self.numbers.len();
        self.numbers
            .extend_from_within(a.start..a.start + self.basis.len(a.degree));
        self.numbers[start..].iter_mut().for_each(|c| *c *= factor);
        let size = factor.abs();
        let norm = up(size * a.norm);
        let radius = up(size * a.radius + doubt * (a.norm + a.radius) + UNIT * norm);
        TaylorModel {
            start,
            degree: a.degree,
            radius,
            norm,
            cut: size * a.cut,
        }
    }

    /// `scale·rate/(order + 1)`.
    pub fn integral(&mut self, rate: TaylorModel) -> TaylorModel {
        // The quotient is rounded once, and may underflow.
        let factor = self.scale / (self.order + 1) as f64;
        self.times(factor, UNIT * factor.abs() + f64::MIN_POSITIVE, rate)
    }

    /// The sum of `weight·a·b` over `terms`, cut off at degree `cap`. A weight lies in `(0, 1]`,
    /// and may have been rounded once.
    pub fn products(
        &mut self,
        terms: impl IntoIterator<Item = (f64, Handle, Handle)>,
        cap: usize,
    ) -> TaylorModel {
        self.terms.clear();
        self.terms.extend(terms);
        let (mut degree, mut carried, mut dropped, mut cut) = (0, 0.0, 0.0, 0.0);
        let (mut constant, mut varying, mut weighted) = (0.0, 0.0, 0.0);
        for &(weight, a, b) in &self.terms {
            let (
                Measured {
                    model: a,
                    norms: a_norms,
                },
                Measured {
                    model: b,
                    norms: b_norms,
                },
            ) = (&self.measured[a], &self.measured[b]);
            degree = degree.max(a.degree + b.degree);
            carried += weight * (a.radius * (b.norm + b.radius) + a.norm * b.radius);
            cut += weight * (a.cut * b.norm + a.norm * b.cut);
            // `beyond` is the size of the terms of b that take a term of degree d past the cap.
            let mut beyond: f64 = b_norms[..=b.degree].iter().skip(cap + 1).sum();
            for (d, a_norm) in a_norms[..=a.degree].iter().enumerate() {
                dropped += weight * (a_norm * beyond);
                beyond += cap.checked_sub(d).map_or(0.0, |d| b_norms[d]);
            }
            let rest = |m: &TaylorModel, norms: &[f64]| norms[1..=m.degree].iter().sum::<f64>();
            constant += weight * (a_norms[0] * b_norms[0]);
            varying += weight * (rest(a, a_norms) * b.norm + a_norms[0] * rest(b, b_norms));
            weighted += if weight == 1.0 { 0.0 } else { b.norm };
        }
        let degree = degree.min(cap);
        // A term is rounded with its weight, as a product, and in one sum for each other term of
        // its monomial. That has at most 2^degree divisors, and the constant has just one.
        let count = self.terms.len();
        let divisors = self.basis.len(degree).min(1 << degree);
        let rounding = roundings(count + 3) * constant + roundings(count * divisors + 3) * varying;
        // A weighted coefficient may underflow before it is multiplied.
        let underflow = if weighted > 1.0 { TINY * weighted } else { 0.0 };
        let start = self.multiply(degree);
        let radius = up(carried + dropped + rounding + underflow);
        TaylorModel {
            start,
            degree,
            radius,
            norm: up(constant + varying + rounding + underflow),
            cut: cut + dropped,
        }
    }

    /// Forms the polynomial part of [`products`](Self::products), and says where it starts.
    fn multiply(&mut self, degree: usize) -> usize {
        let (basis, start) = (self.basis, self.numbers.len());
        self.numbers.resize(start + basis.len(degree), 0.0);
        let (old, result) = self.numbers.split_at_mut(start);
        let coefficients = |handle: Handle| {
            let model = &self.measured[handle].model;
            &old[model.start..][..basis.len(model.degree.min(degree))]
        };
        let mut batch: [Factors; BATCH] = [(0.0, &[], &[]); BATCH];
        let mut filled = 0;
        for &(weight, a, b) in &self.terms {
            match (coefficients(a), coefficients(b)) {
                (&[a], b) => add_scaled(result, weight * a, b),
                (a, &[b]) if weight == 1.0 => add_scaled(result, b, a),
                (a, b) => {
                    batch[filled] = (weight, a, b);
                    filled += 1;
                }
            }
            if filled == BATCH {
                self.multiplier.add_products(basis, degree, &batch, result);
                filled = 0;
            }
        }
        if filled > 0 {
            self.multiplier
                .add_products(basis, degree, &batch[..filled], result);
        }
        start
    }

    /// The sum of `weight(j)·a[j]·b[k - j]` over `terms`.
    fn convolve(
        &mut self,
        a: Row,
        b: Row,
        terms: Range<usize>,
        weight: impl Fn(usize) -> f64,
    ) -> TaylorModel {
        let (rows, width, k) = (core::mem::take(&mut self.rows), self.width, self.order);
        let sum = self.products(
            terms.map(|j| (weight(j), rows[j * width + a], rows[(k - j) * width + b])),
            self.cap,
        );
        self.rows = rows;
        sum
    }
}

impl Algebra for TaylorModels<'_> {
    type Value = TaylorModel;

    fn order(&self) -> usize {
        self.order
    }

    fn load(&mut self, row: Row) -> TaylorModel {
        self.measured[self.handle(row, self.order)].model
    }

    fn store(&mut self, row: Row, value: TaylorModel) {
        let handle = self.measure(value, 0.0);
        self.set(row, self.order, handle);
    }

    fn integrate(&mut self, state: Row, rate: TaylorModel) {
        let next = self.integral(rate);
        let handle = self.measure(next, 0.0);
        self.set(state, self.order + 1, handle);
    }

    fn zero(&mut self) -> TaylorModel {
        self.insert(&[0.0], 0.0)
    }

    fn literal(&mut self, constant: Constant) -> TaylorModel {
        self.insert(&[constant.nearest], constant.error.abs())
    }

    fn parameter(&mut self, index: usize) -> TaylorModel {
        let parameter = core::mem::take(&mut self.parameters[index]);
        let model = self.insert(&parameter.coefficients, parameter.error);
        self.parameters[index] = parameter;
        model
    }

    /// The tape has settled every such question.
    fn whole_parameter(&self, _index: usize) -> Option<i32> {
        None
    }

    fn time(&mut self) -> TaylorModel {
        if let (Some(clock), 0) = (self.clock, self.order) {
            return clock;
        }
        let value = [self.time, self.scale].get(self.order).copied();
        self.insert(&[value.unwrap_or(0.0)], 0.0)
    }

    fn add(&mut self, a: TaylorModel, b: TaylorModel) -> TaylorModel {
        self.combine(a, 1.0, b)
    }

    fn sub(&mut self, a: TaylorModel, b: TaylorModel) -> TaylorModel {
        self.combine(a, -1.0, b)
    }

    fn neg(&mut self, a: TaylorModel) -> TaylorModel {
        TaylorModel {
            start: self.times(-1.0, 0.0, a).start,
            ..a
        }
    }

    fn scale(&mut self, factor: Constant, a: TaylorModel) -> TaylorModel {
        self.times(factor.nearest, factor.error.abs(), a)
    }

    fn dot(&mut self, a: Row, b: Row, terms: Range<usize>) -> TaylorModel {
        self.convolve(a, b, terms, |_| 1.0)
    }

    fn weighted_dot(&mut self, a: Row, b: Row) -> TaylorModel {
        let k = self.order;
        self.convolve(a, b, 1..k + 1, |j| j as f64 / k as f64)
    }

    fn square_at(&mut self, a: Row, j: usize) -> TaylorModel {
        let a = self.handle(a, j);
        self.products([(1.0, a, a)], self.cap)
    }

    fn divide(&mut self, numerator: TaylorModel, divisor: Row, _quotient: Row) -> TaylorModel {
        let reciprocal = self.reciprocals[divisor].unwrap_or_else(|| {
            let reciprocal = self.compose(Univariate::Reciprocal, self.handle(divisor, 0));
            self.measure(reciprocal, 0.0)
        });
        self.reciprocals[divisor] = Some(reciprocal);
        let numerator = self.measure(numerator, 0.0);
        self.products([(1.0, numerator, reciprocal)], self.cap)
    }

    fn evaluate(&mut self, function: Function, argument: Row, _derivative: Row) -> TaylorModel {
        self.compose(Univariate::Of(function), self.handle(argument, 0))
    }
}
