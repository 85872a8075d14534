//! Whether the multipliers of an orbit lie inside the unit circle.

use crate::arithmetic::interval::Interval;
use alloc::vec::Vec;

/// The most squarings. Each halves the distance from the unit circle that can be told, and doubles
/// the relative width, so more would decide nothing.
const SQUARINGS: usize = 50;

/// `Some(true)` if all eigenvalues of all matrices with these `size·size` entries are inside the unit
/// circle, and `Some(false)` if each has one outside it.
///
/// With `ρ` the largest modulus of an eigenvalue of `M`, `|trace(Mᵏ)|/size ≤ ρᵏ ≤ ‖Mᵏ‖`. Both bounds
/// close in on `ρ` as `k` grows, and neither needs eigenvectors, which may be ill-conditioned.
pub fn is_contracting(mut power: Vec<Interval>, size: usize) -> Option<bool> {
    let sum =
        |terms: &mut dyn Iterator<Item = Interval>| terms.fold(Interval::ZERO, |sum, x| sum + x);
    for _ in 0..SQUARINGS {
        let entry = |i: usize, j: usize| power[i * size + j];
        if (0..size).all(|i| sum(&mut (0..size).map(|j| entry(i, j).abs())).sup() < 1.0) {
            return Some(true);
        }
        if sum(&mut (0..size).map(|i| entry(i, i))).mig() > size as f64 {
            return Some(false);
        }
        let square = |place: usize| {
            sum(&mut (0..size).map(|k| entry(place / size, k) * entry(k, place % size)))
        };
        power = (0..size * size).map(square).collect();
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(entries: [f64; 4], radius: f64) -> Option<bool> {
        is_contracting(
            entries.map(|x| Interval::from_mid_rad(x, radius)).to_vec(),
            2,
        )
    }

    #[test]
    fn the_largest_multiplier_decides() {
        let turn = |size: f64| [0.6 * size, -0.8 * size, 0.8 * size, 0.6 * size];
        assert_eq!(verdict(turn(0.999), 1e-12), Some(true));
        assert_eq!(verdict(turn(1.001), 1e-12), Some(false));
        assert_eq!(verdict(turn(1.0), 1e-12), None);
        // A long transient, a trace of zero, and a trace above 1 from two stable multipliers.
        assert_eq!(verdict([0.9, 1e3, 0.0, 0.9], 1e-15), Some(true));
        assert_eq!(verdict([1.1, 0.0, 0.0, -1.1], 1e-12), Some(false));
        assert_eq!(verdict([0.99, 0.0, 0.0, 0.5], 0.02), None);
    }
}
