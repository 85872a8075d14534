//! The kernel against exact and long arithmetic. `INTERVAL_TEST_SCALE=100` runs a hundred times
//! as many random cases.

mod arithmetic;
mod estimates;
mod format;
mod functions;
#[cfg(with_inari)]
mod inari;
mod oracle;
mod sets;

use fastrand::Rng;

use super::Interval;

fn for_cases(count: usize, mut check: impl FnMut(&mut Rng)) {
    let scale = std::env::var("INTERVAL_TEST_SCALE").map_or(1, |text| text.parse().unwrap());
    let mut rng = Rng::with_seed(1788);
    (0..count * scale).for_each(|_| check(&mut rng));
}

#[track_caller]
fn assert_undefined(x: Interval) {
    assert!(x.inf.is_nan() && x.sup.is_nan(), "{} to {}", x.inf, x.sup);
}
