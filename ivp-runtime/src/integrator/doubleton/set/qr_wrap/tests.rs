use super::wrap;
use crate::arithmetic::interval::testing::{rational, scattered};
use crate::arithmetic::simd::{Job, Lanes, Path, Portable};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::vec::Vec;

/// The largest coordinate, in the basis `outer`, of a point of the sum of `blocks`.
fn reach<const N: usize>(outer: &[[f64; N]], blocks: &[[f64; N]]) -> BigRational {
    let row = |i: usize| {
        outer[i]
            .iter()
            .chain(blocks.iter().skip(i).step_by(N).flatten())
            .map(|&x| rational(x))
            .collect()
    };
    let mut rows: Vec<Vec<BigRational>> = (0..N).map(row).collect();
    for j in 0..N {
        let pivot = (j..N)
            .find(|&i| !rows[i][j].is_zero())
            .expect("the basis is invertible");
        rows.swap(j, pivot);
        let unit: Vec<_> = rows[j].iter().map(|x| x / &rows[j][j]).collect();
        for row in &mut rows {
            let factor = row[j].clone();
            row.iter_mut()
                .zip(&unit)
                .for_each(|(x, u)| *x -= &factor * u);
        }
        rows[j] = unit;
    }
    rows.iter()
        .map(|row| row[N..].iter().map(Signed::abs).sum())
        .max()
        .expect("N is not zero")
}

struct Wraps<const N: usize>;

impl<const N: usize> Job for Wraps<N> {
    type Output = ();
    const WIDE: bool = false;

    fn run<L: Lanes>(self, lanes: L) {
        let mut rng = Rng::with_seed(N as u64);
        let mut skewed = 0;
        for round in 0..60 {
            // Rows of very different scales, and columns that are nearly or exactly parallel.
            let spread = [1, 8, 330][round % 3];
            let scales: [f64; N] = core::array::from_fn(|_| scattered(&mut rng, -spread..spread));
            let along: [f64; N] = core::array::from_fn(|_| scattered(&mut rng, -1..1));
            let thickness = [1.0, 1e-3, 1e-17, 0.0][round % 4];
            let entry = |i: usize, rng: &mut Rng| {
                scales[i] * (along[i] + thickness * scattered(rng, -2..0))
            };
            let blocks: Vec<[f64; N]> = (0..2 * N)
                .map(|i| core::array::from_fn(|_| entry(i % N, &mut rng)))
                .collect();

            let mut wrapped = blocks.clone();
            let volume = wrap(lanes, &mut wrapped, &mut std::vec![[0.0; N]; 3 * N]);
            let reach = reach(&wrapped, &blocks);
            assert!(
                reach <= BigRational::one() && reach > rational(0.999),
                "{blocks:?} became {wrapped:?}"
            );
            skewed += usize::from(volume < 0.01);
        }
        assert!(N == 1 || skewed >= 30, "thin sets were boxed upright");
    }
}

#[test]
fn wrapping_holds_the_whole_sum_and_touches_it() {
    for path in Path::ALL {
        path.run(Wraps::<1>);
        path.run(Wraps::<2>);
        path.run(Wraps::<4>);
    }
}

#[test]
fn a_sum_that_is_nearly_upright_stays_upright() {
    let mut blocks = [[1e-3, 1e-3], [1e-3, -1e-3], [1.0, 0.0], [0.0, 1.0]];
    assert_eq!(wrap(Portable, &mut blocks, &mut [[0.0; 2]; 6]), 1.0);
    assert_eq!([blocks[0][1], blocks[1][0]], [0.0; 2]);
}

#[test]
fn wrapping_allows_for_underflow() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..12 {
        // The columns are parallel, so the result is as thin as it can be.
        let along = [(); 2].map(|()| scattered(&mut rng, -1010..-1000));
        let blocks = along.map(|x| [x, 0.5 * x]);
        let mut wrapped = blocks;
        wrap(Portable, &mut wrapped, &mut [[0.0; 2]; 6]);
        assert!(
            reach(&wrapped, &blocks) <= BigRational::one(),
            "{blocks:?} became {wrapped:?}"
        );
    }
}
