//! The monomials of a few variables, and where their products fall.

use alloc::{vec, vec::Vec};
use core::{iter, ops::Range};

/// The highest degree of any basis.
pub const MAX_DEGREE: usize = 10;

/// A monomial other than 1, as an earlier one times its last variable.
#[derive(Clone, Copy, Debug)]
struct Link {
    parent: u32,
    variable: u32,
}

/// All monomials up to some degree, lowest degree first: 1, then each variable, and so on. A
/// polynomial of lower degree is thus a shorter slice of coefficients.
#[derive(Clone, Debug)]
pub struct Basis {
    variables: usize,
    degree: usize,
    /// How many monomials have at most each degree.
    lengths: [usize; MAX_DEGREE + 1],
    links: Vec<Link>,
    even: Vec<bool>,
    /// Each monomial below the top degree, times each variable.
    raised: Vec<u32>,
    /// Each monomial of up to half the top degree, times each one that keeps it in the basis.
    products: Vec<u32>,
    product_starts: Vec<usize>,
}

/// The number of monomials in `variables` variables of at most `degree`, roughly.
pub fn count(variables: usize, degree: usize) -> f64 {
    (1..=degree)
        .map(|d| (variables + d) as f64 / d as f64)
        .product()
}

impl Basis {
    pub fn new(variables: usize, degree: usize) -> Self {
        let degree = if variables == 0 { 0 } else { degree };
        let mut basis = Self {
            variables,
            degree,
            lengths: [1; MAX_DEGREE + 1],
            links: vec![Link {
                parent: 0,
                variable: 0,
            }],
            even: vec![true],
            raised: Vec::new(),
            products: Vec::new(),
            product_starts: Vec::new(),
        };
        (1..=degree).for_each(|d| basis.add_degree(d));
        for low in 0..basis.len(degree / 2) {
            let start = basis.products.len();
            basis.product_starts.push(start);
            basis.products.push(low as u32);
            for high in 1..basis.len(degree - basis.factors(low).count()) {
                let Link { parent, variable } = basis.links[high];
                let partial = basis.products[start + parent as usize] as usize;
                basis
                    .products
                    .push(basis.raised[partial * variables + variable as usize]);
            }
        }
        basis
    }

    fn add_degree(&mut self, degree: usize) {
        let (m, lower) = (self.variables, self.block(degree - 1));
        self.raised.resize(lower.end * m, 0);
        for monomial in lower.clone() {
            let last = self.links[monomial];
            for variable in last.variable..m as u32 {
                self.raised[monomial * m + variable as usize] = self.links.len() as u32;
                self.links.push(Link {
                    parent: monomial as u32,
                    variable,
                });
                self.even.push(
                    monomial > 0 && variable == last.variable && self.even[last.parent as usize],
                );
            }
        }
        // An earlier variable goes in before the last one.
        for monomial in lower {
            let last = self.links[monomial];
            for variable in 0..last.variable as usize {
                let inner = self.raise(last.parent as usize, variable);
                self.raised[monomial * m + variable] =
                    self.raised[inner * m + last.variable as usize];
            }
        }
        self.lengths[degree..].fill(self.links.len());
    }

    pub fn variables(&self) -> usize {
        self.variables
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The number of monomials of at most `degree`.
    #[inline]
    pub fn len(&self, degree: usize) -> usize {
        self.lengths[degree]
    }

    /// The degree of a polynomial of `len` coefficients.
    pub fn degree_of(&self, len: usize) -> usize {
        self.lengths
            .iter()
            .take_while(|&&length| length < len)
            .count()
    }

    /// The monomials of exactly `degree`.
    #[inline]
    pub fn block(&self, degree: usize) -> Range<usize> {
        degree.checked_sub(1).map_or(0, |lower| self.lengths[lower])..self.lengths[degree]
    }

    /// Whether the monomial is a square.
    #[inline]
    pub fn is_even(&self, monomial: usize) -> bool {
        self.even[monomial]
    }

    /// A monomial below the top degree, times a variable.
    #[inline]
    pub fn raise(&self, monomial: usize, variable: usize) -> usize {
        self.raised[monomial * self.variables + variable] as usize
    }

    /// The products of a monomial of up to half the top degree with each monomial in turn. Only
    /// those within the top degree may be read.
    #[inline]
    pub fn products(&self, monomial: usize) -> &[u32] {
        &self.products[self.product_starts[monomial]..]
    }

    /// The variables of a monomial, each as often as its exponent says.
    #[inline]
    pub fn factors(&self, mut monomial: usize) -> impl Iterator<Item = usize> {
        iter::from_fn(move || {
            let link = self.links[monomial];
            (core::mem::replace(&mut monomial, link.parent as usize) > 0)
                .then_some(link.variable as usize)
        })
    }

    /// The first `len` monomials at `point`, each with fewer roundings than its degree.
    pub fn values(&self, point: &[f64], len: usize) -> Vec<f64> {
        let mut values = vec![1.0; len];
        for (monomial, link) in self.links[..len].iter().enumerate().skip(1) {
            values[monomial] = values[link.parent as usize] * point[link.variable as usize];
        }
        values
    }
}
