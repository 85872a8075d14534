//! How much error each state may take on in a step. This only chooses, and claims nothing.

use crate::arithmetic::interval::rounding::UNIT;
use crate::arithmetic::upward::TINY;
use crate::integrator::taylor_model::problem::MAX_ORDER;
use crate::integrator::taylor_model::segment::Segment;
use alloc::{vec, vec::Vec};

/// The sizes that errors are measured against.
pub struct ErrorControl {
    /// The share of a state's spread that one step may add to its error.
    share: f64,
    /// Roughly, the set's radius in each state. One that is far thinner than the others counts as
    /// wider than it is.
    pub spreads: Vec<f64>,
    /// The greatest spread so far in each state, and at least a hundredth of its size.
    pub peaks: Vec<f64>,
    pub allowances: Vec<f64>,
    /// States that began at zero and at rest, and so borrow a scale from the others.
    dormant: Vec<bool>,
    /// The greatest ratio of a state's radius to its radius and motion.
    thickness: f64,
    steps: f64,
}

/// A state's radius, and how far it moves up to `s`.
fn radius_and_motion(segment: &Segment, state: usize, s: f64) -> (f64, f64) {
    let terms = segment.terms(state);
    let [now, first, second] = [0, 1, 2].map(|k| terms[k].range);
    let radius = |x: crate::Interval| 0.5 * x.sup() - 0.5 * x.inf();
    (
        radius(now) + s * (radius(first) + s * radius(second)),
        s * (first.mag() + s * second.mag()),
    )
}

impl ErrorControl {
    pub fn new(n: usize, share: f64) -> Self {
        let zeros = vec![0.0; n];
        Self {
            share,
            spreads: zeros.clone(),
            peaks: zeros.clone(),
            allowances: zeros,
            dormant: vec![false; n],
            thickness: 0.0,
            steps: 0.0,
        }
    }

    /// Takes a rough first look, and gives the share of it that makes a fair first step.
    pub fn survey(&mut self, segment: &Segment) -> f64 {
        for (state, dormant) in self.dormant.iter_mut().enumerate() {
            *dormant = segment.terms(state)[..3]
                .iter()
                .all(|term| term.norm < 1e6 * TINY);
        }
        // Aim at a third of the radius of convergence.
        let mut s = 1.0;
        for _ in 0..6 {
            let mut reach = 3.0_f64;
            for state in (0..self.dormant.len()).filter(|&state| !self.dormant[state]) {
                let (radius, motion) = radius_and_motion(segment, state, s);
                let size = radius + motion + 1e-3 * segment.terms(state)[0].norm + 1e6 * TINY;
                let ratio = |k: usize| size / segment.terms(state)[k].norm;
                reach = reach
                    .min(libm::cbrt(ratio(3)))
                    .min(libm::sqrt(libm::sqrt(ratio(4))));
            }
            if reach > 2.0 * s {
                break;
            }
            s = reach / 3.0;
        }
        s
    }

    /// Sets the allowances for a step up to `s`, for a set with these `errors` so far.
    pub fn update(&mut self, segment: &Segment, s: f64, errors: &[f64]) {
        let sizes = |state| radius_and_motion(segment, state, s);
        let thickness = (0..errors.len())
            .map(sizes)
            .map(|(radius, motion)| (radius - 8.0 * TINY) / (radius + motion));
        self.thickness = thickness.fold(0.0, f64::max);
        for (state, error) in errors.iter().enumerate() {
            let (radius, motion) = sizes(state);
            self.spreads[state] = radius.max(0.1 * self.thickness * motion);
            let rounding = UNIT * (segment.terms(state)[0].norm + motion) + 1e6 * TINY;
            // A share of the error so far that falls with the steps keeps its growth slow.
            self.allowances[state] = (self.share * self.spreads[state])
                .max(rounding)
                .max(0.1 * error / (self.steps + 10.0));
        }
        for sizes in [&mut self.spreads, &mut self.allowances] {
            let floor = 1e-4 * sizes.iter().fold(0.0_f64, |a, &b| a.max(b));
            let dormant = sizes
                .iter_mut()
                .zip(&self.dormant)
                .filter(|(_, dormant)| **dormant);
            dormant.for_each(|(size, _)| *size = size.max(floor));
        }
    }

    /// Notes an accepted step.
    pub fn accept(&mut self, segment: &Segment) {
        self.steps += 1.0;
        for ((peak, spread), full) in self.peaks.iter_mut().zip(&self.spreads).zip(&segment.full) {
            *peak = peak.max(*spread).max(0.01 * full.mag());
        }
    }

    /// The degree in time that suits the allowances.
    pub fn order(&self) -> usize {
        let digits = -libm::log10((self.share * self.thickness).max(UNIT));
        ((digits + 2.2) as usize).clamp(4, MAX_ORDER)
    }

    /// Whether some state's error has outgrown the set itself.
    pub fn is_spoilt(&self, errors: &[f64]) -> bool {
        let least = 0.01 * self.peaks.iter().fold(0.0_f64, |a, &b| a.max(b));
        errors
            .iter()
            .zip(&self.peaks)
            .any(|(&error, &peak)| error > peak.max(least).max(1e-200))
    }
}
