//! Steps a set to a target time.

use super::a_priori_enclosure::{TrialStep, a_priori_enclosure};
use super::compiled_field::CompiledField;
use super::full_enclosure::StateEnclosure;
use super::mean_value_step::{find_slopes, move_centre, sloped_orders};
use super::plan::Plan;
use super::step_control::{StepControl, StepReport};
use super::time_step::{TimeStep, scale_for};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::{exp2, larger, log2, smaller};
use crate::arithmetic::series::SeriesTable;
use crate::arithmetic::simd::{Lanes, TINY, UNIT};
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::set::{DoubletonMut, MeanValueForm};

/// A step shorter than this share of the scale gets a new scale, so that its powers stay normal.
const SHORTEST: f64 = 1.0 / 16384.0;

/// One accepted step.
pub struct Stride<'a, const N: usize> {
    /// When it ends.
    #[cfg_attr(not(feature = "alloc"), expect(dead_code))]
    pub time: f64,
    /// Holds every solution at that time.
    pub end: &'a [Interval; N],
    /// Holds every solution throughout the step.
    pub full: &'a [Interval; N],
}

/// Is told of each step, and may stop the run.
pub type Observer<'a, const N: usize> = &'a mut dyn FnMut(Stride<'_, N>) -> Result<(), Error>;

/// A run, borrowed, with its storage. It does not name the system's type, so systems of the same
/// size share its code.
pub struct StepSolver<'a, L: Lanes, const N: usize, const ORDER: usize> {
    pub lanes: L,
    pub code: &'a dyn CompiledField<L, ORDER>,
    pub parameters: &'a [Interval],
    pub set: DoubletonMut<'a, N>,
    pub time: &'a mut f64,
    pub control: &'a mut StepControl<N>,
    pub target: f64,
    /// The time that the whole call spans.
    pub whole: f64,
    /// The series at the start of the step.
    pub series: SeriesTable<'a, L, ORDER>,
    /// The size of their scale.
    pub unit: f64,
    /// Those for the remainder, and then the slopes.
    pub work: SeriesTable<'a, L, ORDER>,
    pub form: MeanValueForm<'a, N>,
}

impl<L: Lanes, const N: usize, const ORDER: usize> StepSolver<'_, L, N, ORDER> {
    /// Steps to the target.
    pub fn run(
        &mut self,
        meter: &mut Meter<'_>,
        mut observer: Option<Observer<'_, N>>,
    ) -> Result<(), Error> {
        self.lanes.call(
            #[inline(always)]
            || {
                let mut rounds = 0_u32;
                let mut sides = observer.is_some().then(|| self.set.mid_rad.hull());
                while *self.time != self.target {
                    // A wide set can slide along the edge of the domain in ever tiny steps.
                    rounds = rounds.wrapping_add(1);
                    if rounds.is_multiple_of(512)
                        && self.control.length < 1e-5 * (self.target - *self.time).abs()
                        && let Some(cause) = self.outside_domain(1.01)
                    {
                        return Err(self.give_up(Some(cause)));
                    }
                    let mut enclosures = observer.is_some().then_some([StateEnclosure::BLANK; N]);
                    if !self.step(meter, enclosures.as_mut())? {
                        continue;
                    }
                    if let (Some(observer), Some(enclosures), Some(sides)) =
                        (&mut observer, &enclosures, &mut sides)
                    {
                        let start = core::mem::replace(sides, self.set.mid_rad.hull());
                        let mut full = start;
                        for i in 0..N {
                            full[i] = enclosures[i]
                                .between(start[i], sides[i])
                                .ok_or(Error::internal(*self.time))?;
                        }
                        let full = &full;
                        observer(Stride {
                            time: *self.time,
                            end: sides,
                            full,
                        })?;
                    }
                    meter.report(
                        1.0 - (self.target - *self.time).abs() / self.whole,
                        *self.time,
                    )?;
                }
                Ok(())
            },
        )
    }

    /// Takes one step and fills in its `enclosures`, or else returns `false` having shortened the
    /// next try. Each try is paid for, so the budget ends every loop.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn step(
        &mut self,
        meter: &mut Meter<'_>,
        mut enclosures: Option<&mut [StateEnclosure; N]>,
    ) -> Result<bool, Error> {
        let time = *self.time;
        let remaining = (self.target - time).abs();
        // The clock cannot show a step much under this. If a million such steps would do, they are
        // taken whenever they can be proved, however inaccurate.
        let grain = 2.0 * f64::EPSILON * time.abs();
        let least = if remaining < 1e6 * grain {
            smaller(grain, remaining)
        } else {
            0.0
        };
        let most = larger(least, smaller(remaining, self.control.most));
        if most < remaining && most < scale_for(0.0) * SHORTEST {
            return Err(self.give_up(None));
        }
        meter.spend(1, time)?;
        let Some(plan) = self.plan(most, most == remaining && !self.control.retry) else {
            let cause = self.outside_domain(1.0);
            if cause.is_some() || self.unit == scale_for(0.0) {
                return Err(self.give_up(cause));
            }
            self.control.fall_back(most * SHORTEST);
            return Ok(false);
        };

        let reach = smaller(most / self.unit, 1.0);
        let mut wanted = if plan.abridged {
            reach
        } else {
            self.control.corrected(plan.suggested)
        };
        if plan.order > 2 {
            wanted = smaller(wanted, self.control.tight_length(&self.series, self.whole));
        }
        let mut cut_short = 1.1 * wanted > reach;
        // Two even steps are better than a long one and a sliver.
        let mut length = if cut_short {
            reach
        } else {
            smaller(wanted, 0.5 * remaining / self.unit)
        };
        loop {
            let forced = length * self.unit <= least;
            length = larger(length, least / self.unit);
            if length < smaller(reach, SHORTEST) {
                self.control.fall_back(2.0 * length * self.unit);
                return Ok(false);
            }
            let span = TimeStep::new(time, self.target, plan.scale, length)
                .ok_or_else(|| self.give_up(None))?;
            let Err(factor) =
                self.trial(&plan, span, [cut_short, forced], enclosures.as_deref_mut())
            else {
                return Ok(true);
            };
            if plan.abridged {
                self.control.fall_back(most);
                return Ok(false);
            }
            if forced {
                return Err(self.give_up(None));
            }
            (length, cut_short) = (length * factor, false);
            // Should the budget end here, the next call starts from what this one learnt.
            self.control.most = length * self.unit;
            meter.spend(1, time)?;
        }
    }

    /// Proves the step and takes it, or returns the factor to shorten it by.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn trial(
        &mut self,
        plan: &Plan<N>,
        span: TimeStep,
        [cut_short, forced]: [bool; 2],
        enclosures: Option<&mut [StateEnclosure; N]>,
    ) -> Result<(), f64> {
        let (
            l,
            Plan {
                scale,
                order,
                suggested,
                ..
            },
        ) = (self.lanes, *plan);
        let (mut allowed, mut pad) = ([0.0; N], [0.0; N]);
        for i in 0..N {
            allowed[i] = span.length * plan.tolerance[i] + 1024.0 * TINY;
            pad[i] = 32.0 * allowed[i] + span.length * self.size(i, 1) / 512.0;
        }
        let mut trial = TrialStep {
            time: *self.time,
            scale,
            length: span.length,
            order,
            parameters: self.parameters,
            pad,
        };
        let mut widenings = if forced { 3 } else { 0 };
        let remainders = loop {
            let remainders = a_priori_enclosure(l, self.code, &self.series, &mut self.work, &trial);
            if widenings == 0 || trial.is_proved_by(&remainders) {
                break remainders;
            }
            // The step cannot be shortened, so make room for its remainder.
            widenings -= 1;
            for (pad, remainder) in trial.pad.iter_mut().zip(&remainders) {
                *pad = larger(*pad, 4.0 * remainder.bound);
            }
        };

        let (mut excess, mut worst) = (0.0, 0);
        for (i, remainder) in remainders.iter().enumerate() {
            let ratio = larger(
                remainder.at_end.rad / allowed[i],
                2.0 * remainder.bound / trial.pad[i],
            );
            (excess, worst) = if ratio > excess {
                (ratio, i)
            } else {
                (excess, worst)
            };
        }
        if !trial.is_proved_by(&remainders) || (excess > 16.0 && !forced) {
            let factor = if excess > 1.0 {
                exp2(-log2(excess) / (1.2 * order as f64))
            } else {
                0.25
            };
            return Err(smaller(larger(0.125, factor), 0.875));
        }
        if let Some(enclosures) = enclosures {
            *enclosures = StateEnclosure::of(l, &self.work, span.length);
        }

        let sloped = sloped_orders(&self.series, &trial, &plan.tolerance);
        move_centre(
            l,
            &self.series,
            [sloped, order],
            span,
            &remainders,
            &mut self.form,
        );
        let mut curvature = self.form.error.map(|truncation| -truncation - 1e9 * TINY);
        find_slopes(
            l,
            self.code,
            &self.series,
            &mut self.work,
            sloped,
            &trial,
            &mut self.form,
        );
        let added = self.set.apply(l, &mut self.form).ok_or(0.25)?;
        *self.time = span.end;

        for i in 0..N {
            curvature[i] += added[i] - 1024.0 * UNIT * self.set.mid_rad.radius[i];
        }
        let relative = allowed[worst]
            / (self.set.mid_rad.around(worst).size() + self.form.moves[0][worst].abs());
        self.control.learn(&StepReport {
            order,
            length: span.length,
            unit: self.unit,
            cut_short,
            suggested,
            excess,
            relative,
            curvature,
        });
        Ok(())
    }

    /// Ends the run. A later call may have other parameters, so it starts afresh.
    #[cold]
    fn give_up(&mut self, cause: Option<Error>) -> Error {
        let error = cause.unwrap_or_else(|| self.stalled());
        *self.control = StepControl::new(self.control.accuracy);
        error
    }
}
