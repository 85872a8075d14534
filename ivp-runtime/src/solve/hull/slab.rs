//! The greatest value of a polynomial on the part of a sheared piece that has no ghosts.
//!
//! That part is a slab, where a linear function `x` lies within some limits. Let `h` be how far `x` is beyond
//! one of those. For any `λ ≥ 0`, the greatest value of `p - λ·h` on the whole cube bounds `p` on the slab. The
//! best `λ` leaves no gap if `p` is linear, and otherwise one that shrinks with the square of the piece.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::up;
use crate::integrator::taylor_model::{Basis, Extremum, Polynomial, Sense};
use alloc::vec::Vec;

/// The most multipliers that are tried.
const ROUNDS: usize = 6;
/// A witness on a limit is moved this share of the way to a point within, so that it is proved to be no ghost.
const INWARD: f64 = 1e-6;

/// The points of the cube at which `state` lies within `limits`.
pub struct Slab<'a> {
    pub basis: &'a Basis,
    pub state: Polynomial,
    pub limits: Interval,
}

impl Slab<'_> {
    fn holds(&self, point: &[f64]) -> bool {
        self.state.at(self.basis, point).subset(self.limits)
    }

    /// As [`Polynomial::peak`]. The inner bound is minus infinity if no point of the slab was found.
    pub fn peak(&self, values: &Polynomial, sense: Sense, slack: f64, enough: f64) -> Extremum {
        let mut best = values.peak(self.basis, sense, slack, enough);
        if self.holds(&best.point) {
            return best;
        }
        let is_above = self.state.at(self.basis, &best.point).mid() > self.limits.mid();
        let way = if is_above { Sense::Up } else { Sense::Down };
        let sample = |point: Vec<f64>| {
            let beyond =
                way.sign() * self.state.at(self.basis, &point).mid() - way.outer(self.limits);
            (sense.inner(values.at(self.basis, &point)), beyond, point)
        };
        let deepest = |variable| -way.sign() * self.state.linear(variable).signum();
        let mut outside = sample(best.point.clone());
        let mut inside = sample((0..self.basis.variables()).map(deepest).collect());
        best.inner = f64::NEG_INFINITY;
        for _ in 0..ROUNDS {
            // The multiplier under which the two best points so far tie.
            let multiplier = (outside.0 - inside.0) / (outside.1 - inside.1);
            let is_close = best.outer <= enough.max(best.inner + 2.0 * values.error + slack);
            if is_close || !(inside.1 < 0.0 && multiplier > 0.0 && multiplier.is_finite()) {
                break;
            }
            let lagrangian = self.lagrangian(values, sense.sign() * multiplier, way);
            let peak = lagrangian.peak(self.basis, sense, slack, enough);
            (best.outer, best.work) = (best.outer.min(peak.outer), best.work + peak.work);
            let found = sample(peak.point);
            if found.1 < 0.0 {
                inside = found;
            } else {
                outside = found;
            }
            let share = (1.0 - INWARD) * inside.1 / (inside.1 - outside.1);
            let between = |(a, b): (&f64, &f64)| (a + share * (b - a)).clamp(-1.0, 1.0);
            let edge = sample(inside.2.iter().zip(&outside.2).map(between).collect());
            for (value, _, point) in [&edge, &inside] {
                if *value > best.inner && self.holds(point) {
                    (best.inner, best.point) = (*value, point.clone());
                }
            }
        }
        best
    }

    /// `values - multiplier·h`, where `h` is how far the state is beyond its limit in this `way`.
    fn lagrangian(&self, values: &Polynomial, multiplier: f64, way: Sense) -> Polynomial {
        let mut sum = values.clone();
        let len = sum.coefficients.len().max(self.state.coefficients.len());
        sum.coefficients.resize(len, 0.0);
        let mut error = sum.error + multiplier.abs() * self.state.error;
        for (index, (own, &term)) in sum
            .coefficients
            .iter_mut()
            .zip(&self.state.coefficients)
            .enumerate()
        {
            let limit = if index == 0 {
                way.outer(self.limits)
            } else {
                0.0
            };
            let (mid, rad) =
                (*own - (Interval::exact(way.sign() * term) - limit) * multiplier).mid_rad();
            (*own, error) = (mid, error + rad);
        }
        sum.error = up(error);
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    #[test]
    fn the_bounds_hold_on_the_slab_and_meet_for_a_plane() {
        let (mut rng, basis) = (Rng::with_seed(16), &Basis::new(2, 3));
        for case in 0..60 {
            let mut draw = |len: usize, error: f64| Polynomial {
                coefficients: (0..len).map(|_| 2.0 * rng.f64() - 1.0).collect(),
                error,
            };
            let (values, state) = (
                draw(basis.len(1 + case % 3), 1e-4),
                draw(3, [0.0, 0.02][case % 2]),
            );
            let limits =
                Interval::exact(state.coefficients[0]).inflate(0.3 * state.range(basis).rad());
            let slab = Slab {
                basis,
                state,
                limits,
            };
            for sense in Sense::BOTH {
                let peak = slab.peak(&values, sense, 1e-6, f64::NEG_INFINITY);
                let grid =
                    (0..41 * 41).map(|i| [i / 41, i % 41].map(|j| f64::from(j) / 20.0 - 1.0));
                // A point may be in the slab if the state's enclosure meets the limits.
                for point in grid.filter(|point| !slab.state.at(basis, point).disjoint(limits)) {
                    assert!(sense.outer(values.at(basis, &point)) <= peak.outer + 1e-12);
                }
                if peak.inner.is_finite() {
                    assert!(slab.state.at(basis, &peak.point).subset(limits));
                    assert!(peak.inner <= sense.inner(values.at(basis, &peak.point)) + 1e-12);
                }
                assert!(
                    case % 6 != 0 || peak.outer - peak.inner < 3e-4,
                    "case {case}"
                );
            }
        }
    }

    #[test]
    fn the_lagrangian_pays_for_its_rounding() {
        use crate::arithmetic::interval::testing::rational;
        use num_traits::Signed;
        let line = |coefficients: [f64; 2]| Polynomial {
            coefficients: coefficients.to_vec(),
            error: 0.0,
        };
        let slab = Slab {
            basis: &Basis::new(1, 1),
            state: line([0.3, 0.9]),
            limits: Interval::between(0.0, 0.2),
        };
        let sum = slab.lagrangian(&line([0.1, 0.7]), 0.6, Sense::Up);
        let exact = rational(0.1) + rational(0.7)
            - rational(0.6) * (rational(0.3) + rational(0.9) - rational(0.2));
        let found = rational(sum.coefficients[0]) + rational(sum.coefficients[1]);
        assert!((exact - found).abs() <= rational(sum.error));
    }
}
