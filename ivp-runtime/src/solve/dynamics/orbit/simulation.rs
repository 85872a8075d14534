//! Taylor's method in plain floating point, for the search. It proves nothing.

use super::jet::Jet;
use crate::arithmetic::linalg::estimate::{exp2, larger, log2};
use crate::arithmetic::series::{Coefficients, Number};
use crate::error::{Error, OrbitFailure};
use crate::integrator::budget::Meter;
use crate::system::{Generated, Model};
use alloc::{vec, vec::Vec};
use core::ops::ControlFlow;

/// The failure of a search that has lost its way.
pub const NOT_FOUND: Error = Error::OrbitNotProved {
    cause: OrbitFailure::NotFound,
};

/// The order of a simulation, and the relative error of each step.
#[derive(Clone, Copy)]
pub struct Fidelity {
    order: usize,
    pub tolerance: f64,
    /// The gap under which a curve counts as closed.
    pub closed: f64,
}

impl Fidelity {
    pub const ROUGH: Self = Self {
        order: 10,
        tolerance: 1e-6,
        closed: 3e-3,
    };
    pub const FINE: Self = Self {
        order: 20,
        tolerance: 1e-15,
        closed: 1e-9,
    };
}

/// The most steps between two reports of progress.
const REPORT_STEPS: u64 = 256;
/// A state smaller than this share of the largest is not followed to its own relative accuracy.
const NEGLIGIBLE: f64 = 1e-20;

/// Follows single solutions, with the parameters at their midpoints.
pub struct Simulator<'a, 'b, S: Generated<N>, const N: usize> {
    pub model: &'a Model<S, N>,
    pub meter: &'a mut Meter<'b>,
    /// How far each state ranges. Errors and distances are measured in these.
    pub scales: [f64; N],
    /// The most steps of one run.
    pub patience: u64,
}

/// One step of a run.
pub struct SimulatedStep<'a, const N: usize, const M: usize> {
    /// The time since the start of the run, at the start and the end of the step.
    pub times: [f64; 2],
    pub end: &'a [Jet<M>; N],
    series: &'a [Coefficients<Jet<M>>],
    order: usize,
    /// In the time of the series.
    length: f64,
}

impl<const N: usize, const M: usize> SimulatedStep<'_, N, M> {
    /// The time and the state after this `share` of the step.
    pub fn at(&self, share: f64) -> (f64, [f64; N]) {
        let s = share * self.length;
        let value = |i: usize| {
            self.series[i][..=self.order]
                .iter()
                .rfold(0.0, |sum, c| sum * s + c.value)
        };
        (
            self.times[0] + share * (self.times[1] - self.times[0]),
            core::array::from_fn(value),
        )
    }
}

impl<S: Generated<N>, const N: usize> Simulator<'_, '_, S, N> {
    /// Follows `state` for a signed `duration`, or until `observe` stops it. The slopes should be
    /// by the start, in units of the scales. Gives the time that has passed, and the state then.
    pub fn run<const M: usize>(
        &mut self,
        mut state: [Jet<M>; N],
        duration: f64,
        Fidelity {
            order, tolerance, ..
        }: Fidelity,
        mut observe: impl FnMut(SimulatedStep<'_, N, M>) -> ControlFlow<()>,
    ) -> Result<(f64, [Jet<M>; N]), Error> {
        let mut rows: Vec<Coefficients<Jet<M>>> =
            vec![core::array::from_fn(|_| Jet::fixed(0.0)); S::ROWS];
        let (mut time, mut unit) = (0.0, duration);
        for _ in 0..self.patience {
            self.meter.spend(1, time)?;
            if self.meter.steps.is_multiple_of(REPORT_STEPS) {
                self.meter.report(0.0, time)?;
            }
            self.model
                .expand(&mut rows, Jet::fixed(0.0), state.into_iter(), unit, order);
            let Some(suited) = self.suited_length(&rows[..N], order, tolerance) else {
                // The series have overflowed, or the field is undefined.
                unit /= 1024.0;
                if time + unit == time {
                    break;
                }
                continue;
            };
            let left = (duration - time) / unit;
            let (length, end) = if left <= suited {
                (left, duration)
            } else {
                (suited, time + suited * unit)
            };
            if end == time {
                break;
            }
            // The step is as long as the clock says, so that its rounding does not add up.
            let length = if end == duration {
                length
            } else {
                (end - time) / unit
            };
            let s = Jet::fixed(length);
            state = core::array::from_fn(|i| {
                rows[i][..=order]
                    .iter()
                    .rfold(Jet::fixed(0.0), |sum, &c| sum.times(s).plus(c))
            });
            let step = SimulatedStep {
                times: [time, end],
                end: &state,
                series: &rows,
                order,
                length,
            };
            if observe(step).is_break() || end == duration {
                return Ok((end, state));
            }
            (time, unit) = (end, length * unit);
        }
        Err(NOT_FOUND)
    }

    /// The length at which the last two terms just meet the tolerance, if the series are finite.
    fn suited_length<const M: usize>(
        &self,
        series: &[Coefficients<Jet<M>>],
        order: usize,
        tolerance: f64,
    ) -> Option<f64> {
        let size = |c: &Jet<M>| {
            c.slopes
                .iter()
                .fold(c.value.abs(), |sum, slope| sum + slope.abs())
        };
        let sizes: [f64; N] = core::array::from_fn(|i| size(&series[i][0]) + self.scales[i]);
        let floor = NEGLIGIBLE * sizes.into_iter().fold(1e-200, larger);
        let mut suited = f64::INFINITY;
        for k in [order - 1, order] {
            let excess: f64 = (0..N)
                .map(|i| size(&series[i][k]) / larger(sizes[i], floor))
                .sum();
            (excess + series.iter().map(|row| row[1].value).sum::<f64>())
                .is_finite()
                .then_some(())?;
            suited = suited.min(exp2((log2(tolerance) - log2(excess)) / k as f64));
        }
        Some(suited)
    }

    /// The largest difference between two points, in units of the scales. A state that has died away
    /// would swamp the others, so it does not count.
    pub fn distance(&self, a: &[f64; N], b: &[f64; N]) -> f64 {
        /// A state has died away if it differs by this many times its range.
        const DEAD: f64 = 1e3;
        let differences = (0..N).map(|i| (a[i] - b[i]).abs() / self.scales[i]);
        differences
            .filter(|&difference| difference < DEAD)
            .reduce(larger)
            .unwrap_or(DEAD)
    }

    /// Shows `visit` times and points along the solution from `start`, a few in each step.
    pub fn trace(
        &mut self,
        start: [f64; N],
        duration: f64,
        mut visit: impl FnMut(f64, [f64; N]),
    ) -> Result<[f64; N], Error> {
        const SAMPLES: u8 = 4;
        let (_, end) = self.run(
            start.map(Jet::<0>::fixed),
            duration,
            Fidelity::ROUGH,
            |step| {
                for sample in 1..=SAMPLES {
                    let (time, point) = step.at(f64::from(sample) / f64::from(SAMPLES));
                    visit(time, point);
                }
                ControlFlow::Continue(())
            },
        )?;
        Ok(end.map(|x| x.value))
    }
}
