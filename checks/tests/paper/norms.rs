//! The bounds on μ₂ and on the 2-norm.

use crate::systems::{exactly, long};
use dashu_float::FBig;
use ivp_runtime::Interval;
use ivp_runtime::paper::{log_norm, two_norm};
use std::array::from_fn;

/// Whether every eigenvalue of the symmetric matrix is under `bound`, by elimination in 400 bits.
fn exceeds_spectrum(bound: FBig, n: usize, entry: impl Fn(usize, usize) -> FBig) -> bool {
    let gap = |i, j| {
        if i == j {
            &bound - entry(i, j)
        } else {
            -entry(i, j)
        }
    };
    let mut rows: Vec<Vec<FBig>> = (0..n)
        .map(|i| (0..n).map(|j| gap(i, j)).collect())
        .collect();
    while let Some(last) = rows.pop() {
        let at = rows.len();
        if last[at] <= long(0.0) {
            return false;
        }
        for row in &mut rows {
            let factor = &row[at] / &last[at];
            row.iter_mut()
                .zip(&last)
                .for_each(|(entry, above)| *entry -= &factor * above);
        }
    }
    true
}

/// Whether `bound` is above the logNorm of `a`, give or take 2^-300 of `size`.
fn above_log_norm<const N: usize>(bound: f64, a: &[[f64; N]; N], size: f64) -> bool {
    let bound = long(bound) + (long(size) >> 300);
    exceeds_spectrum(bound, N, |i, j| (long(a[i][j]) + long(a[j][i])) >> 1)
}

fn above_two_norm<const N: usize>(bound: f64, a: &[[f64; N]; N], size: f64) -> bool {
    let gram =
        |i: usize, j: usize| (0..N).fold(long(0.0), |sum, k| sum + long(a[i][k]) * long(a[j][k]));
    exceeds_spectrum((long(bound) + (long(size) >> 300)).sqr(), N, gram)
}

fn check<const N: usize>(random: &mut fastrand::Rng) {
    let size = [1.0, 1e-250, 1e250, 37.0][random.usize(..4)];
    let a: [[f64; N]; N] = from_fn(|_| from_fn(|_| size * (2.0 * random.f64() - 1.0)));
    let thin = a.map(|row| row.map(exactly));
    let (mu, norm) = (log_norm(&thin).unwrap(), two_norm(&thin).unwrap());
    assert!(
        above_log_norm(mu, &a, size) && !above_log_norm(mu - 1e-10 * size, &a, size),
        "{a:?}"
    );
    assert!(
        above_two_norm(norm, &a, size) && !above_two_norm(norm - 1e-10 * size, &a, size),
        "{a:?}"
    );

    let radius = 0.1 * size * random.f64();
    let wide = a.map(|row| row.map(|x| Interval::around(x, radius).unwrap()));
    let (wide_mu, wide_norm) = (log_norm(&wide).unwrap(), two_norm(&wide).unwrap());
    assert!(wide_mu <= mu + 1.001 * N as f64 * radius);
    for _ in 0..8 {
        // The extremes are at the vertices whose signs are the products of those of one vector.
        let (left, right): ([bool; N], [bool; N]) =
            (from_fn(|_| random.bool()), from_fn(|_| random.bool()));
        let vertex = |right: [bool; N]| {
            from_fn(|i| {
                from_fn(|j| {
                    if left[i] == right[j] {
                        wide[i][j].sup()
                    } else {
                        wide[i][j].inf()
                    }
                })
            })
        };
        assert!(above_log_norm::<N>(wide_mu, &vertex(left), size));
        assert!(above_two_norm::<N>(wide_norm, &vertex(right), size));
    }
}

#[test]
fn the_bounds_hold_and_are_tight() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..25 {
        check::<1>(&mut random);
        check::<2>(&mut random);
        check::<3>(&mut random);
        check::<5>(&mut random);
    }
}

#[test]
fn a_large_matrix_gets_its_known_spectrum() {
    // The second difference on n points has the top eigenvalue 2·cos(π/(n + 1)) - 2. Gershgorin says 0.
    let matrix: [[Interval; 60]; 60] =
        from_fn(|i| from_fn(|j| [-2, 1, 0][i.abs_diff(j).min(2)].into()));
    let excess = log_norm(&matrix).unwrap() - (2.0 * (std::f64::consts::PI / 61.0).cos() - 2.0);
    assert!((0.0..1e-11).contains(&excess), "{excess}");
    assert!((0.0..1e-13).contains(&log_norm(&[[Interval::ZERO; 4]; 4]).unwrap()));
}

#[test]
fn a_bad_matrix_is_refused() {
    for bad in [Interval::ZERO.recip(), exactly(f64::MAX)] {
        assert!(log_norm(&[[bad; 2]; 2]).is_err() && log_norm(&[[bad; 4]; 4]).is_err());
        assert!(two_norm(&[[bad; 2]; 2]).is_err() && two_norm(&[[bad; 4]; 4]).is_err());
    }
    assert!(log_norm::<0>(&[]).is_err() && two_norm::<0>(&[]).is_err());
}

#[test]
fn entries_whose_squares_underflow_do_not_spoil_the_bounds() {
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..500 {
        // Up to rounding, the matrix is a single 1 off the diagonal.
        let sizes = [0.0, 0.0, 1e-162, 1e-320];
        let mut a: [[f64; 5]; 5] =
            from_fn(|_| from_fn(|_| sizes[random.usize(..4)] * f64::from(random.i8(-2..=2))));
        a[4][random.usize(..4)] = 1.0;
        let a = a.map(|row| row.map(exactly));
        assert!((log_norm(&a).unwrap() - 0.5).abs() < 1e-12, "{a:?}");
        assert!((two_norm(&a).unwrap() - 1.0).abs() < 1e-12, "{a:?}");
    }
}
