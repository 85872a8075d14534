//! Sums of truncated products of polynomials.

use super::basis::Basis;
use super::quads::{Quad, each, first, quads};
use crate::arithmetic::simd::{Job, Lanes, Path, lanes as lanes_of};
use alloc::vec::Vec;

/// A weight and two polynomials, by their first quads and their degrees.
#[derive(Clone, Copy)]
pub struct Product {
    pub weight: f64,
    pub starts: [usize; 2],
    pub degrees: [usize; 2],
}

/// A weight and two polynomials, to be multiplied.
type Factors<'a> = (f64, &'a [Quad], &'a [Quad]);

/// The most products that are formed side by side. More would not fit the registers.
const BATCH: usize = 5;

/// Room to multiply in.
#[derive(Default)]
pub struct Multiplier {
    packed: Vec<Quad>,
    /// The pairs of multiplications done so far.
    pub work: usize,
    pub path: Path,
}

impl Multiplier {
    /// Sets the start of `result` to the terms up to `degree` of a sum of products. It must have
    /// [`Basis::room`], all of which may be written to.
    ///
    /// Besides the weight's and the product's, a term passes through at most one rounding for each
    /// other term of its monomial, as adding a zero is exact.
    #[inline]
    pub fn sum(
        &mut self,
        (basis, degree): (&Basis, usize),
        (products, numbers): (&[Product], &[Quad]),
        result: &mut [Quad],
    ) {
        self.path.run(SumJob {
            multiplier: self,
            basis,
            degree,
            products,
            numbers,
            result,
        });
    }

    /// Adds the terms in which neither monomial is 1. Each pair of monomials is looked up once, for
    /// both of its orders and for all the products. What falls beyond `degree` lands beyond the result.
    #[inline(always)]
    fn side_by_side<L: Lanes, const COUNT: usize>(
        &mut self,
        lanes: L,
        (basis, degree): (&Basis, usize),
        factors: &[Factors; BATCH],
        result: &mut [Quad],
    ) {
        let (mut shorter, mut longer) = (0, 0);
        for (_, a, b) in &factors[..COUNT] {
            shorter = shorter.max(a.len().min(b.len()));
            longer = longer.max(a.len().max(b.len()));
        }
        longer = longer.min(quads(basis.len(degree - 1)));
        if self.packed.len() < 2 * COUNT * longer {
            self.packed.resize(2 * BATCH * longer, [0.0; 4]);
        }
        let pairs = self.packed.as_chunks_mut::<2>().0;
        let packed = &mut pairs.as_chunks_mut::<COUNT>().0[..longer];
        for (index, pairs) in packed.iter_mut().enumerate() {
            for (pair, &(weight, a, b)) in pairs.iter_mut().zip(factors) {
                let (a, b) = (
                    a.get(index).unwrap_or(&[0.0; 4]),
                    b.get(index).unwrap_or(&[0.0; 4]),
                );
                *pair = [each(|lane| weight * a[lane]), *b];
            }
        }

        let (sums, mut work) = (result.as_flattened_mut(), 0);
        for lower in 1..=degree / 2 {
            let (block, end) = (basis.block(lower), quads(basis.len(degree - lower)));
            for low in block.start..block.end.min(4 * shorter) {
                let (own, square) = spread(lanes, &packed[low / 4], low % 4);
                let (twice, places) = basis.products(low);
                sums[twice] += square;
                let highs = &packed[(low + 1) / 4..end.min(longer)];
                for (high, places) in highs.iter().zip(places) {
                    let terms = crossed(lanes, &own, high);
                    for lane in 0..4 {
                        sums[places[lane] as usize] += terms[lane];
                    }
                }
                work += highs.len();
            }
        }
        self.work += 4 * COUNT * work;
    }
}

/// One monomial's coefficients in all lanes, and the sum of their products.
#[inline(always)]
fn spread<L: Lanes, const COUNT: usize>(
    lanes: L,
    pairs: &[[Quad; 2]; COUNT],
    lane: usize,
) -> ([[L::Vector; 2]; COUNT], f64) {
    let (mut own, mut square) = ([[lanes.splat(0.0); 2]; COUNT], 0.0);
    for (own, [a, b]) in own.iter_mut().zip(pairs) {
        *own = [lanes.splat(a[lane]), lanes.splat(b[lane])];
        square += a[lane] * b[lane];
    }
    (own, square)
}

/// What one monomial makes with each of four others, in either order and over all the products.
#[inline(always)]
fn crossed<L: Lanes, const COUNT: usize>(
    lanes: L,
    own: &[[L::Vector; 2]; COUNT],
    others: &[[Quad; 2]; COUNT],
) -> Quad {
    let mut terms = [0.0; 4];
    for part in 0..4 / L::WIDTH {
        let start = part * L::WIDTH;
        let mut sums = [lanes.splat(0.0); 2];
        for index in 0..COUNT {
            for side in 0..2 {
                let other = &others[index][1 - side];
                let (own, other) = (own[index][side], lanes.gather(|lane| other[start + lane]));
                sums[side] = match index {
                    0 => lanes.mul(own, other),
                    _ => lanes.mul_add(own, other, sums[side]),
                };
            }
        }
        terms[start..][..L::WIDTH].copy_from_slice(lanes_of(&lanes.add(sums[0], sums[1])));
    }
    terms
}

/// Adds the terms of a product in which a monomial is 1, which leaves the other in its place.
#[inline(always)]
fn add_constant_parts((weight, a, b): Factors, result: &mut [Quad]) {
    let (a_constant, b_constant) = (weight * a[0][0], b[0][0]);
    for (sum, b) in result.iter_mut().zip(b) {
        *sum = each(|lane| sum[lane] + a_constant * b[lane]);
    }
    // The product of the two constants is in already.
    let mut keep = [0, !0, !0, !0];
    for (sum, a) in result.iter_mut().zip(a) {
        let a = each(|lane| f64::from_bits(a[lane].to_bits() & keep[lane]));
        *sum = each(|lane| sum[lane] + weight * a[lane] * b_constant);
        keep = [!0; 4];
    }
}

struct SumJob<'a> {
    multiplier: &'a mut Multiplier,
    basis: &'a Basis,
    degree: usize,
    products: &'a [Product],
    numbers: &'a [Quad],
    result: &'a mut [Quad],
}

impl Job for SumJob<'_> {
    type Output = ();
    const WIDE: bool = false;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        lanes.run(
            #[inline(always)]
            move || self.sum(lanes),
        );
    }
}

impl SumJob<'_> {
    #[inline(always)]
    fn sum<L: Lanes>(self, lanes: L) {
        let Self {
            multiplier,
            basis,
            degree,
            result,
            ..
        } = self;
        let (len, shape) = (basis.len(degree), (basis, degree));
        result[..quads(len)].fill([0.0; 4]);
        multiplier.work += len * self.products.len();
        let (mut products, mut batch) = (self.products.iter(), [(0.0, &[][..], &[][..]); BATCH]);
        while products.len() > 0 {
            let mut filled = 0;
            while filled < BATCH
                && let Some(&Product {
                    weight,
                    starts,
                    degrees,
                }) = products.next()
            {
                let a = &self.numbers[starts[0]..][..quads(basis.len(degrees[0]))];
                let b = &self.numbers[starts[1]..][..quads(basis.len(degrees[1]))];
                add_constant_parts((weight, a, b), &mut result[..quads(len)]);
                batch[filled] = (weight, a, b);
                filled += usize::from(degree > 1 && degrees[0] > 0 && degrees[1] > 0);
            }
            match filled {
                0 => {}
                1 => multiplier.side_by_side::<L, 1>(lanes, shape, &batch, result),
                2 => multiplier.side_by_side::<L, 2>(lanes, shape, &batch, result),
                3 => multiplier.side_by_side::<L, 3>(lanes, shape, &batch, result),
                4 => multiplier.side_by_side::<L, 4>(lanes, shape, &batch, result),
                _ => multiplier.side_by_side::<L, BATCH>(lanes, shape, &batch, result),
            }
        }
        let last = (len - 1) / 4;
        result[last] = first(result[last], len - 4 * last);
    }
}
