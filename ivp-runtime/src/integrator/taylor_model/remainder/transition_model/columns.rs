//! Polynomials with a coefficient for each column of a matrix, and their products with plain ones.
//!
//! The columns lie in the lanes of a [`Quad`]. If there are more than four, each group of four has all of
//! its monomials in a row. Sizes are summed over the columns, so they bound a combination with weights
//! in `[-1, 1]`.

use crate::integrator::taylor_model::polynomial::basis::Basis;
use crate::integrator::taylor_model::polynomial::quads::{Quad, each, total};
use core::cell::Cell;

/// The degree of `Q` in the variables. A higher one costs more than it saves.
pub const DEGREE: usize = 2;

/// The sum of the coefficients' sizes in each degree, rounded to nearest.
pub type Norms = [f64; DEGREE + 1];

/// A weight, a plain polynomial and one group of columns, to be multiplied.
pub type Factors<'a> = (f64, &'a [f64], &'a [Quad]);

/// The sum of the sizes, rounded to nearest.
#[inline(always)]
pub fn size(quads: &[Quad]) -> f64 {
    total((quads.iter()).fold([0.0; 4], |sum, quad| each(|i| sum[i] + quad[i].abs())))
}

/// Multiplies on a basis.
pub struct Multiplication<'a> {
    pub basis: &'a Basis,
    /// Roughly, the multiplications so far.
    pub work: Cell<usize>,
}

impl<'a> Multiplication<'a> {
    pub fn new(basis: &'a Basis) -> Self {
        Self {
            basis,
            work: Cell::new(0),
        }
    }

    pub fn spend(&self, work: usize) {
        self.work.set(self.work.get() + work);
    }

    /// Sets `sums` to the terms up to degree `cap` of a sum of products.
    ///
    /// A term is rounded with its weight, as a product, and in at most one sum for each other term of its
    /// monomial. That has at most four from each product.
    #[inline(always)]
    pub fn multiply<'f>(
        &self,
        cap: usize,
        products: impl Iterator<Item = Factors<'f>>,
        sums: &mut [Quad],
    ) {
        let (len, m) = (sums.len(), self.basis.variables());
        let times = |factor: f64, quad: Quad| each(|lane| factor * quad[lane]);
        let add = |sum: &mut Quad, term: Quad| *sum = each(|lane| sum[lane] + term[lane]);
        sums.fill([0.0; 4]);
        for (weight, plain, columns) in products {
            let (plain, columns) = (&plain[..plain.len().min(len)], &columns[..len]);
            let (own, first) = (weight * plain[0], times(weight, columns[0]));
            sums.iter_mut()
                .zip(columns)
                .for_each(|(sum, &quad)| add(sum, times(own, quad)));
            (sums[1..].iter_mut().zip(&plain[1..]))
                .for_each(|(sum, &factor)| add(sum, times(factor, first)));
            self.spend(2 * (len + plain.len()));
            if cap < 2 || plain.len() == 1 {
                continue;
            }
            // The monomials of degree 2 are each variable times itself and then times each later one.
            let mut rest = &mut sums[1 + m..];
            for low in 1..=m {
                let (factor, quad, row);
                (factor, quad, (row, rest)) = (
                    weight * plain[low],
                    times(weight, columns[low]),
                    rest.split_at_mut(1 + m - low),
                );
                add(&mut row[0], times(factor, columns[low]));
                for ((sum, &other), &columns) in row[1..]
                    .iter_mut()
                    .zip(&plain[low + 1..])
                    .zip(&columns[low + 1..])
                {
                    add(sum, times(factor, columns));
                    add(sum, times(other, quad));
                }
            }
            self.spend(2 * m * m);
        }
    }

    /// The sizes up to `degree` in `columns`, whose groups are `stride` apart.
    #[inline(always)]
    pub fn norms(&self, columns: &[Quad], stride: usize, degree: usize) -> Norms {
        let mut norms = Norms::default();
        for start in (0..columns.len()).step_by(stride) {
            for own in 0..=degree {
                norms[own] += size(&columns[start..][self.basis.block(own)]);
            }
        }
        norms
    }
}
