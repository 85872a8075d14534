//! Sums of products of Taylor models, and what their truncation loses.

use super::operations::{DEGREES, Handle, TaylorModel, TaylorModels};
use crate::arithmetic::series::Row;
use crate::arithmetic::upward::{TINY, roundings, up};
use crate::integrator::taylor_model::polynomial::basis::MAX_DEGREE;
use crate::integrator::taylor_model::polynomial::product::Product;
use crate::integrator::taylor_model::polynomial::quads::{each, on_vectors, total};
use core::ops::Range;

impl TaylorModels<'_> {
    /// The sum of `weight·a·b` over `terms`, cut off at degree `cap`. A weight lies in `(0, 1]`,
    /// and may have been rounded once.
    pub fn products(
        &mut self,
        terms: impl IntoIterator<Item = (f64, Handle, Handle)>,
        cap: usize,
    ) -> TaylorModel {
        on_vectors(
            #[inline(always)]
            || self.sum_terms(terms, cap),
        )
    }

    #[inline(always)]
    fn sum_terms(
        &mut self,
        terms: impl IntoIterator<Item = (f64, Handle, Handle)>,
        cap: usize,
    ) -> TaylorModel {
        let (mut degree, mut carried, mut dropped, mut cut) = (0, 0.0, [0.0; 4], 0.0);
        let (mut constant, mut varying, mut weighted) = (0.0, 0.0, 0.0);
        self.products.clear();
        for (weight, left, right) in terms {
            let (left, right) = (&self.measured[left], &self.measured[right]);
            let (a, b) = (&left.model, &right.model);
            self.products.push(Product {
                weight,
                starts: [a.start, b.start],
                degrees: [a.degree, b.degree],
            });
            degree = degree.max(a.degree + b.degree);
            carried += weight * (a.radius * (b.norm + b.radius) + a.norm * b.radius);
            cut += weight * (a.cut * b.norm + a.norm * b.cut);
            // Entry d is the size of the terms of b that take a term of degree d past the cap.
            let beyond = &right.tails[DEGREES - 1 - cap.min(MAX_DEGREE)..][..DEGREES];
            for (norms, beyond) in left
                .norms
                .as_chunks::<4>()
                .0
                .iter()
                .zip(beyond.as_chunks::<4>().0)
            {
                dropped = each(|i| dropped[i] + weight * (norms[i] * beyond[i]));
            }
            let (a_rest, b_rest) = (left.tails[DEGREES - 1], right.tails[DEGREES - 1]);
            constant += weight * (left.norms[0] * right.norms[0]);
            varying += weight * (a_rest * b.norm + left.norms[0] * b_rest);
            weighted += if weight == 1.0 { 0.0 } else { b.norm };
        }
        let dropped = total(dropped);
        let degree = degree.min(cap);
        // A term is rounded with its weight, as a product, and in one sum for each other term of
        // its monomial. That has at most 2^degree divisors, and the constant has just one.
        let count = self.products.len();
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
    #[inline(always)]
    fn multiply(&mut self, degree: usize) -> usize {
        let (basis, start) = (self.basis, self.used);
        self.allocate(degree);
        let (old, result) = self.numbers.split_at_mut(start);
        self.multiplier
            .sum((basis, degree), (&self.products, old), result);
        start
    }

    /// The sum of `weight(j)·a[j]·b[k - j]` over `terms`.
    pub(super) fn convolve(
        &mut self,
        a: Row,
        b: Row,
        terms: Range<usize>,
        weight: impl Fn(usize) -> f64,
    ) -> TaylorModel {
        let (rows, width, k) = (core::mem::take(&mut self.rows), self.width, self.order);
        let sum = self.products(
            terms.map(
                #[inline(always)]
                |j| (weight(j), rows[j * width + a], rows[(k - j) * width + b]),
            ),
            self.cap,
        );
        self.rows = rows;
        sum
    }
}
