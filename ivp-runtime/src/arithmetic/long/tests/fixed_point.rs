use super::super::{Accumulator, FixedSeries};
use super::*;
use alloc::vec::Vec;

/// A series that falls with gaps, and its exact coefficients.
fn random_series(rng: &mut Rng, len: usize) -> (FixedSeries, Vec<BigRational>) {
    let (mut series, top) = (FixedSeries::default(), rng.i64(-70..70));
    series.reset(top - rng.i64(60..250));
    let fall = rng.i64(0..20);
    let set = |k: usize| {
        let value = match rng.u8(..6) {
            0 => Long::ZERO,
            _ => random_long(rng, 300, top - fall * k as i64),
        };
        series.set(k, &value);
        let stored = series.coefficient(k, 1000);
        assert!(holds(
            &stored.clone().widened(series.unit()),
            &exact_mid(&value)
        ));
        exact_mid(&stored)
    };
    let coefficients = (0..len).map(set).collect();
    (series, coefficients)
}

#[test]
fn sums_and_convolutions_err_by_no_more_than_they_say() {
    let mut rng = Rng::with_seed(5);
    let mut sum = Accumulator::new();
    for round in 0..120 {
        let len = rng.usize(1..14);
        let [(a, x), (b, y)] = [(); 2].map(|()| random_series(&mut rng, len));
        let (b, y) = if round % 3 == 0 { (&a, &x) } else { (&b, &y) };
        let (mut target, from) = (FixedSeries::default(), rng.usize(..2));
        target.reset(rng.i64(-320..0));
        for k in 0..len {
            let whole = [1, -1, 7, -(1 << 15), rng.i64(2..1 << 15)][rng.usize(..5)];
            sum.begin(&target);
            let (exact, units) = if round % 4 == 0 {
                sum.add_multiple(whole, &a, k);
                sum.add_multiple(-1, b, k);
                sum.finish(1, &mut target, k);
                (
                    &x[k] * BigInt::from(whole) - &y[k],
                    Accumulator::error_in_units(0, 0),
                )
            } else {
                sum.add_products(&a, b, from, k);
                sum.finish(whole, &mut target, k);
                let exact: BigRational = (from..=k).map(|j| &x[j] * &y[k - j]).sum();
                (
                    exact / BigInt::from(whole),
                    Accumulator::error_in_units(a.len(), a.digits()),
                )
            };
            let got = target.coefficient(k, 1000).widened(target.unit() * units);
            assert!(holds(&got, &exact), "round {round}, order {k}");
        }
    }
}

#[test]
fn the_products_that_are_left_out_can_add_up() {
    // Every digit is as large as it can be, and every product falls just under the last column.
    let (mut factor, mut target, mut sum) = (
        FixedSeries::default(),
        FixedSeries::default(),
        Accumulator::new(),
    );
    factor.reset(-56);
    (0..40).for_each(|k| factor.set(k, &Long::from_f64(-0.5, 53)));
    target.reset(0);
    sum.begin(&target);
    sum.add_products(&factor, &factor, 0, 39);
    sum.finish(1, &mut target, 0);
    let units = Accumulator::error_in_units(factor.len(), factor.digits());
    assert!(target.len() == 0 && (10.0..13.0).contains(&units));
}

#[test]
fn sizes_and_totals_are_bounded_tightly() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..100 {
        let (series, exact) = random_series(&mut rng, 10);
        assert!(holds(&series.total(70), &exact.iter().sum()));
        for k in 0..10 {
            let (size, bound) = (exact[k].abs(), exact_magnitude(series.size(k)));
            assert!(size <= bound && bound <= size * BigInt::from(5));
        }
        for orders in [0..1, 1..10] {
            let norm: BigRational = exact[orders.clone()].iter().map(Signed::abs).sum();
            let bound = exact_magnitude(series.norm(orders));
            assert!(norm <= bound && bound <= &norm + &norm * scaled(1.into(), -30));
        }
    }
}
