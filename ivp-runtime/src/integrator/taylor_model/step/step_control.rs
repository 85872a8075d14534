//! How much error each state may take on in a step. This only chooses, and claims nothing.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::UNIT;
use crate::arithmetic::upward::TINY;
use crate::integrator::taylor_model::problem::MAX_ORDER;
use crate::integrator::taylor_model::segment::Segment;
use crate::integrator::taylor_model::zonotope::Zonotope;
use alloc::{vec, vec::Vec};

/// Sizes under this are underflow.
const NOTHING: f64 = 1e6 * TINY;
/// The first step is the radius of convergence over this, found in at most so many rounds.
const FIRST_STEP: f64 = 3.0;
const FIRST_ROUNDS: usize = 6;
/// The share of a state's value that counts as its size in that estimate.
const VALUE_SHARE: f64 = 1e-3;
/// No state counts as thinner, relative to its motion, than this share of the thickest.
const THINNEST: f64 = 0.1;
/// Step `k` may add `ERROR_SHARE/(k + EARLY_STEPS)` of the error so far, which keeps its growth slow.
const ERROR_SHARE: f64 = 0.1;
const EARLY_STEPS: f64 = 10.0;
/// The share of the largest scale that a dormant state borrows.
const BORROWED: f64 = 1e-4;
/// A spread under this share of a state's size, or of its greatest spread, sets no scale.
const NEGLIGIBLE: f64 = 0.01;
/// Where parameters cancel, as in `k - s*k`, a set is nothing but errors of this share of them.
const CANCELLATION: f64 = 1e4 * UNIT;
/// The degree in time is this much more than the decimal digits wanted, and at least the second.
const EXTRA_ORDERS: f64 = 2.2;
const LEAST_ORDER: usize = 4;

/// The sizes that errors are measured against.
#[derive(Clone)]
pub struct ErrorControl {
    /// The share of a state's spread that one step may add to its error.
    pub share: f64,
    /// An error under this is the rounding of the parameters, and spoils nothing.
    rounding: f64,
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
    let radius = |x: Interval| 0.5 * x.sup() - 0.5 * x.inf();
    (
        radius(now) + s * (radius(first) + s * radius(second)),
        s * (first.mag() + s * second.mag()),
    )
}

impl ErrorControl {
    pub fn new(n: usize, share: f64, parameters: &[Interval]) -> Self {
        let zeros = vec![0.0; n];
        Self {
            share,
            rounding: CANCELLATION * parameters.iter().fold(0.0_f64, |a, b| a.max(b.mag())),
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
                .all(|term| term.norm < NOTHING);
        }
        let mut s = 1.0;
        for _ in 0..FIRST_ROUNDS {
            let mut reach = FIRST_STEP;
            for state in (0..self.dormant.len()).filter(|&state| !self.dormant[state]) {
                let (radius, motion) = radius_and_motion(segment, state, s);
                let size = radius + motion + VALUE_SHARE * segment.terms(state)[0].norm + NOTHING;
                let ratio = |k: usize| size / segment.terms(state)[k].norm;
                reach = reach
                    .min(libm::cbrt(ratio(3)))
                    .min(libm::sqrt(libm::sqrt(ratio(4))));
            }
            if reach > 2.0 * s {
                break;
            }
            s = reach / FIRST_STEP;
        }
        s
    }

    /// Sets the allowances for a step up to `s`, for a set with this `error` so far.
    pub fn update(&mut self, segment: &Segment, s: f64, error: &Zonotope) {
        let sizes = |state| {
            let (radius, motion) = radius_and_motion(segment, state, s);
            (radius + error.input_radii()[state], motion)
        };
        let thickness = (0..self.spreads.len())
            .map(sizes)
            .map(|(radius, motion)| (radius - 8.0 * TINY) / (radius + motion));
        self.thickness = thickness.fold(0.0, f64::max);
        for state in 0..self.spreads.len() {
            let (radius, motion) = sizes(state);
            self.spreads[state] = radius.max(THINNEST * self.thickness * motion);
            let rounding = UNIT * (segment.terms(state)[0].norm + motion) + NOTHING;
            self.allowances[state] = (self.share * self.spreads[state])
                .max(rounding)
                .max(ERROR_SHARE * error.excess(state) / (self.steps + EARLY_STEPS));
        }
        for sizes in [&mut self.spreads, &mut self.allowances] {
            let floor = BORROWED * sizes.iter().fold(0.0_f64, |a, &b| a.max(b));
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
            *peak = peak.max(*spread).max(NEGLIGIBLE * full.mag());
        }
    }

    /// The degree in time that suits the allowances.
    pub fn order(&self) -> usize {
        let digits = -libm::log10((self.share * self.thickness).max(UNIT));
        ((digits + EXTRA_ORDERS) as usize).clamp(LEAST_ORDER, MAX_ORDER)
    }

    /// A state's spread, or a small part of its greatest size if that is more.
    pub fn scale(&self, state: usize) -> f64 {
        self.spreads[state].max(NEGLIGIBLE * self.peaks[state]) + 1e-200
    }

    /// Whether some state's error has outgrown the set itself. A state that is only rounding noise is
    /// measured against the others, but not one that is `strained` by the limit on the degree.
    pub fn is_spoilt(&self, error: &Zonotope, strained: Option<usize>) -> bool {
        let least = NEGLIGIBLE * self.peaks.iter().fold(0.0_f64, |a, &b| a.max(b));
        self.peaks.iter().enumerate().any(|(state, &peak)| {
            let error = error.excess(state);
            error > peak.max(1e-200)
                && (error > least.max(self.rounding) || strained == Some(state))
        })
    }
}
