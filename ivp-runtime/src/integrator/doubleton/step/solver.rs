//! Tries a step, shorter and shorter, until one is proved.

use super::a_priori_enclosure::{TrialStep, a_priori_enclosure};
use super::compiled_field::CompiledField;
use super::coupled::ProvedStep;
use super::full_enclosure::StateEnclosure;
use super::mean_value_step::{find_slopes, move_centre, sloped_orders};
use super::plan::{Plan, Planner};
use super::step_control::{LEAST_ERROR, StepControl, StepReport};
use super::time_step::{TimeStep, scale_for};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::{exp2, larger, log2, smaller};
use crate::arithmetic::series::{AROUND, SeriesTable};
use crate::arithmetic::simd::{Ball, Lanes, TINY, UNIT};
use crate::error::Error;
use crate::integrator::Integrator;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::set::{DoubletonMut, MeanValueForm};

/// A step shorter than this share of the scale gets a new scale, so that its powers stay normal.
const SHORTEST: f64 = 1.0 / 16384.0;

/// Steps as short as the clock allows are taken, however inaccurate, if this many would do.
const FORCED_STEPS: f64 = 1e6;
/// A step may be this much longer than wanted, to reach the target.
const STRETCH: f64 = 1.1;
/// A step is refused if its remainder exceeds the tolerance this many times. Less would waste more
/// steps, and more would give wider boxes.
const WORST_EXCESS: f64 = 16.0;
/// The factor that shortens a refused step: its least, its value if nothing is known, and its most.
const SHORTENING: [f64; 3] = [0.125, 0.5, 0.875];
/// The remainder of a refused step falls faster than its order says, by about this factor.
const STEEPNESS: f64 = 1.2;
/// A wide set can slide along the edge of the domain in ever tiny steps. Every so many tries, a set
/// whose steps are under this share of what remains is checked for that, widened by this factor.
const SLIDE_TRIES: u32 = 512;
const SLIDE_SHARE: f64 = 1e-5;
const SLIDE_MARGIN: f64 = 1.01;
/// Errors under this share of the radius, or this size, are put down to rounding.
const ROUNDING_SHARE: f64 = 1024.0 * UNIT;
const LEAST_TOLERANCE: f64 = 1024.0 * TINY;

/// Why a step was not taken.
enum Refusal {
    /// It should be shorter by this factor.
    Shorten(f64),
    /// Two enclosures of it do not meet.
    Inconsistent,
}

/// See [`Coupled::prove`](super::coupled::Coupled::prove).
type Prover<'a, L, const N: usize, const ORDER: usize> =
    &'a dyn Fn(ProvedStep<'_, L, N, ORDER>) -> f64;

/// A doubleton, borrowed, with the storage that its steps need. It does not name the system's type, so systems of the same
/// size share its code.
pub struct StepSolver<'a, L: Lanes, const N: usize, const ORDER: usize> {
    pub lanes: L,
    pub code: &'a dyn CompiledField<L, ORDER>,
    pub parameters: &'a [Interval],
    pub set: DoubletonMut<'a, N>,
    pub time: &'a mut f64,
    pub control: &'a mut StepControl<N>,
    pub target: f64,
    pub coupled: Option<Prover<'a, L, N, ORDER>>,
    /// Holds the solutions throughout the last step, if anyone asks.
    pub full: Option<[Interval; N]>,
    /// The time that the whole call spans.
    pub whole: f64,
    /// The series at the start of the step.
    pub series: SeriesTable<'a, L, ORDER>,
    /// Room for the tails, and then the slopes.
    pub work: SeriesTable<'a, L, ORDER>,
    pub form: MeanValueForm<'a, N>,
}

impl<L: Lanes, const N: usize, const ORDER: usize> Integrator for StepSolver<'_, L, N, ORDER> {
    fn time(&self) -> f64 {
        *self.time
    }

    #[inline(never)]
    fn step(&mut self, target: f64, meter: &mut Meter<'_>) -> Result<(), Error> {
        self.target = target;
        self.lanes.run(
            #[inline(always)]
            || {
                while !self.try_step(meter)? {}
                Ok(())
            },
        )
    }

    fn end(&self, state: usize) -> Interval {
        self.set.mid_rad.side(state)
    }

    fn full(&self, state: usize) -> Interval {
        self.full
            .as_ref()
            .map_or(Interval::UNDEFINED, |full| full[state])
    }
}

impl<L: Lanes, const N: usize, const ORDER: usize> StepSolver<'_, L, N, ORDER> {
    /// Takes one step, or else returns `false` having shortened the next try. Each try is paid for,
    /// so the budget ends every loop.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_step(&mut self, meter: &mut Meter<'_>) -> Result<bool, Error> {
        let time = *self.time;
        let remaining = (self.target - time).abs();
        self.control.tries = self.control.tries.wrapping_add(1);
        if self.control.tries.is_multiple_of(SLIDE_TRIES)
            && self.control.length < SLIDE_SHARE * remaining
            && self.leaves_domain(SLIDE_MARGIN)
        {
            return Err(self.give_up());
        }
        // The clock cannot show a step much under this.
        let grain = 2.0 * f64::EPSILON * time.abs();
        let least = if remaining < FORCED_STEPS * grain {
            smaller(grain, remaining)
        } else {
            0.0
        };
        let most = larger(least, smaller(remaining, self.control.most));
        if most < remaining && most < scale_for(0.0) * SHORTEST {
            return Err(self.give_up());
        }
        meter.spend(1, time)?;
        let last = most == remaining && !self.control.retry;
        let mut planner = Planner {
            lanes: self.lanes,
            code: self.code,
            parameters: self.parameters,
            set: self.set.mid_rad,
            control: self.control,
            series: self.series.borrowed(),
            time,
            target: self.target,
            whole: self.whole,
        };
        let unit = scale_for(most);
        let Some(plan) = planner.plan(most, last) else {
            if most <= least || unit == scale_for(0.0) || self.leaves_domain(1.0) {
                return Err(self.give_up());
            }
            self.control.fall_back(most * SHORTEST);
            return Ok(false);
        };

        let reach = smaller(most / unit, 1.0);
        let mut wanted = if plan.abridged {
            reach
        } else {
            self.control.corrected(plan.suggested)
        };
        if plan.order >= 2 {
            wanted = smaller(wanted, self.control.tight_length(&self.series, self.whole));
        }
        wanted = smaller(
            wanted,
            self.control
                .quiet_length(&self.series, plan.order, &plan.tolerance),
        );
        let mut cut_short = STRETCH * wanted > reach;
        // Two even steps are better than a long one and a sliver.
        let mut length = if cut_short {
            reach
        } else {
            smaller(wanted, 0.5 * remaining / unit)
        };
        loop {
            let forced = length * unit <= least;
            length = larger(length, least / unit);
            if length < smaller(reach, SHORTEST) {
                if unit == scale_for(0.0) {
                    return Err(self.give_up());
                }
                self.control.fall_back(2.0 * length * unit);
                return Ok(false);
            }
            let span = TimeStep::new(time, self.target, plan.scale, length)
                .ok_or_else(|| self.give_up())?;
            let factor = match self.prove(&plan, span, [cut_short, forced]) {
                Ok(()) => return Ok(true),
                Err(Refusal::Shorten(factor)) => factor,
                Err(Refusal::Inconsistent) => return Err(Error::internal(time)),
            };
            if plan.abridged {
                self.control.fall_back(most);
                return Ok(false);
            }
            if forced {
                return Err(self.give_up());
            }
            (length, cut_short) = (length * factor, false);
            // Should the budget end here, the next call starts from what this one learnt.
            self.control.most = length * unit;
            meter.spend(1, time)?;
        }
    }

    /// Proves the step and takes it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prove(
        &mut self,
        plan: &Plan<N>,
        span: TimeStep,
        [cut_short, forced]: [bool; 2],
    ) -> Result<(), Refusal> {
        let (
            l,
            Plan {
                scale,
                order,
                suggested,
                ..
            },
        ) = (self.lanes, *plan);
        let trial = TrialStep {
            scale,
            length: span.length,
            order,
            parameters: self.parameters,
        };
        let remainders = a_priori_enclosure(l, self.code, &self.series, &mut self.work, &trial)
            .ok_or(Refusal::Shorten(SHORTENING[1]))?;

        let (mut allowed, mut excess, mut worst) = ([0.0; N], 0.0, 0);
        for (i, remainder) in remainders.iter().enumerate() {
            allowed[i] = span.length * plan.tolerance[i] + LEAST_TOLERANCE;
            let ratio = remainder.truncation / allowed[i];
            (excess, worst) = if ratio > excess {
                (ratio, i)
            } else {
                (excess, worst)
            };
        }
        // A forced step is of no use if its remainder outweighs all of the first terms.
        let forced = forced && remainders[worst].truncation <= self.first_terms(order);
        let mut proved = true;
        if let Some(prove) = self.coupled.filter(|_| excess <= WORST_EXCESS || forced) {
            let own = prove(ProvedStep {
                lanes: l,
                series: &self.series.borrowed(),
                work: self.work.borrowed(),
                trial: &trial,
                span,
            });
            proved = own.is_finite();
            excess = larger(excess, if proved { own } else { 0.0 });
        }
        if !proved || (excess > WORST_EXCESS && !forced) {
            let factor = if excess > 1.0 {
                exp2(-log2(excess) / (STEEPNESS * order as f64))
            } else {
                SHORTENING[1]
            };
            return Err(Refusal::Shorten(smaller(
                larger(SHORTENING[0], factor),
                SHORTENING[2],
            )));
        }
        let mut enclosures = None;
        if self.full.is_some() {
            let within = StateEnclosure::of(l, &self.series, (order, span), &remainders);
            if !within.iter().all(StateEnclosure::is_defined) {
                return Err(Refusal::Shorten(SHORTENING[1]));
            }
            enclosures = Some((within, self.set.mid_rad.hull()));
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
        // Underflow in the slopes is no curvature either, though the radii magnify it.
        let underflow = LEAST_ERROR * (1.0 + self.set.mid_rad.radius.iter().sum::<f64>());
        let mut curvature = self.form.error.map(|truncation| -truncation - underflow);
        find_slopes(
            l,
            self.code,
            &self.series,
            &mut self.work,
            sloped,
            &trial,
            &mut self.form,
        );
        let added = self
            .set
            .apply(l, &mut self.form)
            .ok_or(Refusal::Shorten(SHORTENING[1]))?;
        *self.time = span.end;
        if let (Some(full), Some((within, start))) = (&mut self.full, &enclosures) {
            for i in 0..N {
                let end = self.set.mid_rad.side(i);
                full[i] = within[i]
                    .between(start[i], end)
                    .ok_or(Refusal::Inconsistent)?;
            }
        }

        let (mut errors, mut size) = ([0.0; 2], 0.0);
        for i in 0..N {
            curvature[i] += added[i] - ROUNDING_SHARE * self.set.mid_rad.radius[i];
            errors = [errors[0] + remainders[i].truncation, errors[1] + added[i]];
            size += self.set.mid_rad.radius[i];
        }
        let relative = allowed[worst]
            / (self.set.mid_rad.around(worst).size() + self.form.moves[0][worst].abs());
        self.control.learn(&StepReport {
            order,
            length: span.length,
            unit: scale.abs(),
            cut_short,
            suggested,
            excess,
            relative,
            curvature,
            errors: [errors[0] / size, errors[1] / size],
        });
        Ok(())
    }

    /// The sum of the sizes of the states' first coefficients, of those under `order`.
    #[cold]
    #[inline(never)]
    fn first_terms(&self, order: usize) -> f64 {
        let terms = self.series.rows[..N]
            .iter()
            .flat_map(|row| &row[..order.min(4)]);
        terms.map(|term| term.lane(AROUND).size()).sum()
    }

    /// Whether the field is not smooth on the set, widened by a `factor`.
    #[cold]
    #[inline(never)]
    fn leaves_domain(&self, factor: f64) -> bool {
        let around: [Interval; N] = core::array::from_fn(|i| {
            let Ball { mid, rad } = self.set.mid_rad.around(i);
            Interval::from_mid_rad(mid, factor * rad)
        });
        self.code.leaves_domain(*self.time, &around)
    }

    /// Ends the run. A later call may have other parameters, so it starts afresh.
    #[cold]
    fn give_up(&mut self) -> Error {
        *self.control = StepControl::new(self.control.accuracy);
        Error::too_wide(*self.time)
    }
}
