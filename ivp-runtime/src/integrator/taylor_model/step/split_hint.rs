//! Why a pass stopped or fell short, and what might do better. This only chooses.

use super::integrator::TaylorModelIntegrator;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use alloc::vec::Vec;

/// What would make a pass over a piece more accurate.
#[derive(Clone, Copy, Debug)]
pub struct SplitHint {
    /// By how much the limit on the degree made the pass miss its accuracy. Much above 1, only a
    /// smaller piece helps.
    pub strain: f64,
    /// The variable to halve, if one stands out.
    pub variable: Option<usize>,
}

impl TaylorModelIntegrator<'_> {
    /// Shares out `weight` among the variables, as they appear in a state's highest terms.
    pub fn accuse(&mut self, state: usize, weight: f64) {
        let degree = self.basis.degree_of(self.set[state].coefficients.len());
        if degree < 2 {
            return;
        }
        let slopes = self.set[state].slopes(self.basis, (degree - 1).max(2));
        let sum: f64 = slopes.iter().sum();
        self.blame
            .iter_mut()
            .zip(slopes)
            .for_each(|(blame, slope)| *blame += weight * (slope / sum));
    }

    pub fn hint(&mut self) -> SplitHint {
        if self.blame.iter().all(|&blame| blame == 0.0) {
            (0..self.problem.n).for_each(|state| self.accuse(state, self.blur(state)));
        }
        let blamed = self
            .blame
            .iter()
            .enumerate()
            .filter(|(_, blame)| **blame > 0.0);
        SplitHint {
            strain: self.strain,
            variable: blamed
                .max_by(|a, b| a.1.total_cmp(b.1))
                .map(|(variable, _)| variable),
        }
    }

    /// A state's error over its spread, or over a small part of its greatest size if that is more.
    pub fn blur(&self, state: usize) -> f64 {
        self.error.radii()[state]
            / (self.accuracy.spreads[state].max(0.01 * self.accuracy.peaks[state]) + 1e-200)
    }

    /// The corners of the cube where the most blurred states seem to be greatest and least.
    pub fn suspects(&self) -> Vec<Vec<f64>> {
        let mut states: Vec<usize> = (0..self.problem.n).collect();
        states.sort_by(|&a, &b| self.blur(b).total_cmp(&self.blur(a)));
        let mut corners: Vec<Vec<f64>> = Vec::new();
        for (state, sign) in states
            .into_iter()
            .take(2)
            .flat_map(|state| [(state, 1.0), (state, -1.0)])
        {
            let corner = (0..self.basis.variables())
                .map(|v| 1f64.copysign(sign * self.set[state].linear(v)))
                .collect();
            if !corners.contains(&corner) {
                corners.push(corner);
            }
        }
        corners
    }

    /// Names the reason why the pass cannot go on.
    #[cold]
    pub fn halt(&self) -> Error {
        let (problem, time) = (self.problem, self.time);
        let stuck = self.stride.abs() <= 1e-6 * (time - problem.t0).abs() || time == problem.t0;
        if 1e3 * f64::EPSILON * time.abs() > (problem.t1 - problem.t0).abs() && time == problem.t0 {
            return Error::COARSE_CLOCK;
        }
        let sides: Vec<Interval> = (0..problem.n)
            .map(|state| self.range(state).inflate(8.0 * self.error.radii()[state]))
            .collect();
        // Steps shrink on the way to a singularity, so look some way ahead for it.
        let ahead = Interval::between(0.0, if stuck { 256.0 } else { 2.0 }) * self.stride;
        let nearby = |state: usize| {
            let rate = self.segment.rate(state).filter(|rate| rate.is_defined());
            sides[state] + rate.unwrap_or(Interval::ZERO) * ahead
        };
        let nearby: Vec<Interval> = (0..problem.n).map(nearby).collect();
        let times = ahead.inflate(8.0 * f64::EPSILON * time.abs()) + time;
        let diagnose =
            |times, sides: &[Interval]| (problem.diagnose)(self.parameters, times, sides, time);
        let huge = sides
            .iter()
            .any(|side| !side.is_defined() || side.mag() > 1e150);
        let otherwise = if huge || stuck && self.basis.variables() == 0 {
            Error::blow_up(time)
        } else {
            Error::too_wide(time)
        };
        diagnose(Interval::exact(time), &sides)
            .or_else(|| diagnose(times, &nearby))
            .unwrap_or(otherwise)
    }
}
