//! Sums of truncated products of polynomials.

use super::basis::Basis;
use alloc::vec::Vec;

/// A weight and two polynomials, to be multiplied.
pub type Factors<'a> = (f64, &'a [f64], &'a [f64]);

/// The most products that are formed side by side.
pub const BATCH: usize = 5;

/// Room to multiply in.
#[derive(Default)]
pub struct Multiplier {
    packed: Vec<f64>,
    sums: Vec<[f64; 2]>,
    /// The pairs of multiplications done so far.
    pub work: usize,
}

impl Multiplier {
    /// Adds the terms up to `degree` of at most [`BATCH`] products to `result`.
    pub fn add_products(
        &mut self,
        basis: &Basis,
        degree: usize,
        factors: &[Factors],
        result: &mut [f64],
    ) {
        self.sums.clear();
        self.sums.resize(result.len(), [0.0; 2]);
        match factors.len() {
            1 => self.side_by_side::<2>(basis, degree, factors),
            2 => self.side_by_side::<4>(basis, degree, factors),
            3 => self.side_by_side::<6>(basis, degree, factors),
            4 => self.side_by_side::<8>(basis, degree, factors),
            _ => self.side_by_side::<10>(basis, degree, factors),
        }
        for (coefficient, [one, other]) in result.iter_mut().zip(&self.sums) {
            *coefficient += one + other;
        }
    }

    /// Each pair of monomials is looked up once, for both of its orders and for all the products.
    fn side_by_side<const LANES: usize>(
        &mut self,
        basis: &Basis,
        degree: usize,
        factors: &[Factors],
    ) {
        let (mut shorter, mut longer) = (0, 0);
        for (_, a, b) in factors {
            shorter = shorter.max(a.len().min(b.len()));
            longer = longer.max(a.len().max(b.len()).min(basis.len(degree)));
        }
        self.packed.clear();
        self.packed.resize(longer * LANES, 0.0);
        let (packed, _) = self.packed.as_chunks_mut::<LANES>();
        for (&(weight, a, b), lane) in factors.iter().zip((0..LANES).step_by(2)) {
            packed
                .iter_mut()
                .zip(a)
                .for_each(|(lanes, a)| lanes[lane] = weight * a);
            packed
                .iter_mut()
                .zip(b)
                .for_each(|(lanes, b)| lanes[lane + 1] = *b);
        }
        let sums = &mut self.sums[..];
        for lower in 0..=(degree / 2).min(basis.degree_of(shorter)) {
            let end = basis.len(degree - lower).min(longer);
            for low in basis.block(lower) {
                let own = packed[low];
                let swapped: [f64; LANES] = core::array::from_fn(|lane| own[lane ^ 1]);
                let places = &basis.products(low)[low..end];
                sums[places[0] as usize][0] += paired(&swapped, &own)[0];
                for (high, &place) in packed[low + 1..end].iter().zip(&places[1..]) {
                    let ([one, other], sum) = (paired(&swapped, high), &mut sums[place as usize]);
                    *sum = [sum[0] + one, sum[1] + other];
                }
                self.work += places.len() * LANES / 2;
            }
        }
    }
}

/// The dot products of the even lanes and of the odd lanes.
#[inline(always)]
fn paired<const LANES: usize>(a: &[f64; LANES], b: &[f64; LANES]) -> [f64; 2] {
    let mut sum = [a[0] * b[0], a[1] * b[1]];
    for pair in 1..LANES / 2 {
        sum = [
            sum[0] + a[2 * pair] * b[2 * pair],
            sum[1] + a[2 * pair + 1] * b[2 * pair + 1],
        ];
    }
    sum
}
