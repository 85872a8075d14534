//! Predicts the width at the end from the scale of the start box.

use super::passes::PassEnd;
use crate::arithmetic::linalg::estimate::{larger, smaller};

/// A model of each side's width, `fixed + linear·x + curved·x²`, where `x` is the scale of the start
/// box over `scale`.
#[derive(Clone, Copy, Debug)]
pub struct WidthModel<const N: usize> {
    scale: f64,
    /// What shrinking cannot remove: truncation, rounding and the parameters.
    fixed: [f64; N],
    linear: [f64; N],
    /// The overestimate, which comes from the curvature of the flow.
    curved: [f64; N],
}

impl<const N: usize> WidthModel<N> {
    /// Fits the model to a pass at `scale`, given the widths from the centre alone, or zeros.
    pub fn new(scale: f64, pass_end: &PassEnd<N>, floor: &[f64; N]) -> Self {
        let fixed: [f64; N] = core::array::from_fn(|i| larger(floor[i], pass_end.tied[i]));
        let curved = core::array::from_fn(|i| {
            larger(0.0, pass_end.end[i].wid() - pass_end.linear[i] - fixed[i])
        });
        Self {
            scale,
            fixed,
            linear: pass_end.linear,
            curved,
        }
    }

    /// The same model, for a start box that has been shrunk by `scale`.
    pub fn relative_to(self, scale: f64) -> Self {
        Self {
            scale: self.scale / scale,
            ..self
        }
    }

    /// The scale at which a doubleton should just fit in `eps`.
    pub fn fitting(&self, eps: f64) -> f64 {
        // Aim low by more than truncation adds, so that the next pass fits.
        0.97 * self.solve(eps, 1.0)
    }

    /// The scale at which the true set should.
    pub fn ideal(&self, eps: f64) -> f64 {
        self.solve(eps, 0.0)
    }

    fn solve(&self, eps: f64, curvature: f64) -> f64 {
        let mut least = f64::INFINITY;
        for i in 0..N {
            // The width must be strictly under `eps`.
            let room = 0.98 * larger(0.0, eps - self.fixed[i]);
            let half = 0.5 * self.linear[i] / room;
            least = smaller(
                least,
                1.0 / (half + libm::hypot(half, libm::sqrt(curvature * self.curved[i] / room))),
            );
            least = if room == 0.0 { 0.0 } else { least };
        }
        self.scale * least
    }
}
