//! Steps a set to a target time.

use super::code::Code;
use super::pace::{Lesson, Pace, Tolerance};
use super::span::{Span, scale_for};
use super::step_a::{Attempt, full, step_a};
use super::step_b::{find_slopes, move_centre, sloped_orders};
use crate::control::Meter;
use crate::error::Error;
use crate::interval::Interval;
use crate::lanes::{Ball, Balls, Lanes, UNIT};
use crate::linalg::estimate::{exp2, larger, log2, smaller};
use crate::series::{AROUND, CENTRE, Origin, Tape};
use crate::set::{Motion, Parts};

/// A step shorter than this share of the scale gets a new scale, so that its powers stay normal.
const SHORTEST: f64 = 1.0 / 16384.0;

/// One accepted step.
pub struct Stride<'a, const N: usize> {
    /// When it ends.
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
pub struct Engine<'a, L: Lanes, const N: usize, const ORDER: usize> {
    pub lanes: L,
    pub code: &'a dyn Code<L, ORDER>,
    pub parameters: &'a [Interval],
    pub set: Parts<'a, N>,
    pub time: &'a mut f64,
    pub pace: &'a mut Pace<N>,
    pub target: f64,
    /// The series at the start of the step.
    pub series: Tape<'a, L, ORDER>,
    /// The size of their scale.
    pub unit: f64,
    /// Those for the remainder, and then the slopes.
    pub work: Tape<'a, L, ORDER>,
    pub motion: Motion<'a, N>,
}

/// What the series at the start of a step suggest.
struct Plan<const N: usize> {
    scale: f64,
    order: usize,
    /// Whether the order was lowered because the target is near.
    abridged: bool,
    tolerance: Tolerance<N>,
    /// The log of the length that the coefficients suggest.
    suggested: f64,
}

/// Why no step was taken from a plan.
enum Setback {
    /// Try again, for at most this much time.
    Shorten(f64),
    Fail(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Fail(error)
    }
}

impl<L: Lanes, const N: usize, const ORDER: usize> Engine<'_, L, N, ORDER> {
    /// Steps to the target.
    pub fn run(
        mut self,
        meter: &mut Meter<'_>,
        mut observer: Option<Observer<'_, N>>,
    ) -> Result<(), Error> {
        self.lanes.call(
            #[inline(always)]
            || {
                let whole = (self.target - *self.time).abs();
                let (mut most, mut retry) = (4.0 * self.pace.length, false);
                while *self.time != self.target {
                    match self.step(meter, whole, most, retry, observer.is_some()) {
                        Ok(full) => {
                            (most, retry) = (4.0 * self.pace.length, false);
                            if let (Some(observer), Some(full)) = (&mut observer, &full) {
                                observer(Stride {
                                    time: *self.time,
                                    end: &self.set.outline.hull(),
                                    full,
                                })?;
                            }
                            meter.report(
                                1.0 - (self.target - *self.time).abs() / whole,
                                *self.time,
                            )?;
                        }
                        Err(Setback::Shorten(length)) => (most, retry) = (length, true),
                        Err(Setback::Fail(error)) => return Err(error),
                    }
                }
                Ok(())
            },
        )
    }

    /// Takes one step of at most about `most`, in a call that spans `whole`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn step(
        &mut self,
        meter: &mut Meter<'_>,
        whole: f64,
        most: f64,
        retry: bool,
        observed: bool,
    ) -> Result<Option<[Interval; N]>, Setback> {
        let (l, time) = (self.lanes, *self.time);
        let remaining = (self.target - time).abs();
        let most = smaller(remaining, most);
        if most < remaining && most < scale_for(0.0) * SHORTEST {
            return Err(self.stalled(whole).into());
        }
        meter.spend(1, time)?;
        let plan = self.plan(whole, most, most == remaining && !retry)?;
        let unit = plan.scale.abs();

        let (reach, wanted) = (
            smaller(most / unit, 1.0),
            self.pace.corrected(plan.suggested),
        );
        let mut cut_short = plan.abridged || wanted * 1.1 > reach;
        let mut length = if cut_short {
            reach
        } else {
            smaller(wanted, 0.5 * remaining / unit)
        };
        loop {
            if length < reach && length < SHORTEST {
                return Err(Setback::Shorten(length * unit * 2.0));
            }
            let span = Span::new(time, self.target, plan.scale, length)
                .ok_or_else(|| self.stalled(whole))?;
            let mut attempt = Attempt {
                time,
                scale: plan.scale,
                length: span.length,
                order: plan.order,
                parameters: self.parameters,
                pad: [0.0; N],
            };
            for i in 0..N {
                let speed = self.series.rows[i][1].lane(AROUND).size();
                attempt.pad[i] = span.length * (32.0 * plan.tolerance[i] + speed / 512.0)
                    + 1024.0 * crate::lanes::TINY;
            }
            let remainders = step_a(l, self.code, &self.series, &mut self.work, &attempt);

            let (mut excess, mut worst) = (0.0, 0);
            for i in 0..N {
                let allowed = span.length * plan.tolerance[i] + 1024.0 * crate::lanes::TINY;
                let ratio = larger(
                    remainders[i].at_end.rad / allowed,
                    2.0 * remainders[i].bound / attempt.pad[i],
                );
                (excess, worst) = if ratio > excess {
                    (ratio, i)
                } else {
                    (excess, worst)
                };
            }
            if attempt.is_proved_by(&remainders) && excess < 8.0 {
                let full = observed.then(
                    #[inline(always)]
                    || full(l, &self.work),
                );
                let sloped = sloped_orders(&self.series, &attempt, &plan.tolerance);
                move_centre(
                    l,
                    &self.series,
                    [sloped, plan.order],
                    span,
                    &remainders,
                    &mut self.motion,
                );
                find_slopes(
                    l,
                    self.code,
                    &self.series,
                    &mut self.work,
                    sloped,
                    &attempt,
                    &mut self.motion,
                );
                if let Some(mut curvature) = self.set.apply(l, &mut self.motion) {
                    for (error, other) in curvature.iter_mut().zip(self.motion.error) {
                        *error -= other;
                    }
                    let size =
                        self.set.outline.around(worst).size() + self.motion.moves[0][worst].abs();
                    *self.time = span.end;
                    self.pace.learn(&Lesson {
                        order: plan.order,
                        length: span.length,
                        unit,
                        cut_short,
                        suggested: plan.suggested,
                        excess,
                        relative: span.length * plan.tolerance[worst] / size,
                        curvature,
                    });
                    return Ok(full);
                }
                excess = 0.0;
            }
            if plan.abridged {
                return Err(Setback::Shorten(most));
            }
            meter.spend(1, time)?;
            let factor = if excess > 1.0 {
                exp2(-log2(excess) / (1.2 * plan.order as f64))
            } else {
                0.25
            };
            length *= smaller(larger(0.125, factor), 0.875);
            cut_short = false;
        }
    }

    /// Expands the solution about the set, for a step of up to `most`. If that step would be the
    /// `last`, it stops at the first order that is enough for it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn plan(&mut self, whole: f64, most: f64, last: bool) -> Result<Plan<N>, Setback> {
        let (l, series, set, time, pace) = (
            self.lanes,
            &mut self.series,
            &*self.set.outline,
            &*self.time,
            &mut *self.pace,
        );
        let unit = scale_for(most);
        self.unit = unit;
        let scale = unit.copysign(self.target - *time);
        for i in 0..N {
            let (centre, around) = (Ball::new(set.centre[i], 0.0), set.around(i));
            series.rows[i][0] = l.gather_balls(|lane| if lane == CENTRE { centre } else { around });
        }
        let origin = Origin {
            time: l.exact(*time),
            scale,
            parameters: self.parameters,
            centred: true,
        };
        let (part, reach, top) = (
            smaller(unit / whole, 2.0),
            smaller(most / unit, 1.0),
            pace.order(ORDER) - 1,
        );
        let fresh = pace.length == f64::INFINITY;
        let mut guess = smaller(reach, pace.length / unit);

        let mut known = if last && pace.effort.order.is_none() {
            top.min(2)
        } else {
            top
        };
        self.code.values(l, series.borrowed(), &origin, 0..known);
        let mut abridged = false;
        if known < top {
            let mut tolerance = pace.tolerance(series, known, set, unit, part, 0.0);
            while known < top && !abridged {
                self.code
                    .values(l, series.borrowed(), &origin, known..known + 1);
                known += 1;
                for (allowed, _) in tolerance.iter_mut().zip(0..N) {
                    *allowed /= reach;
                }
                abridged = (0..N).all(|i| {
                    series.coefficient(i, known).lane(AROUND).size() * reach < tolerance[i]
                });
            }
        }

        let mut total = 0.0;
        for i in 0..N {
            total += series.coefficient(i, 1).lane(AROUND).size()
                + series.coefficient(i, known).lane(AROUND).size();
        }
        if !total.is_finite() {
            let around: [Interval; N] = core::array::from_fn(|i| set.around(i).to_interval());
            return Err(
                match self.code.diagnose(Interval::exact(*time), &around, *time) {
                    Some(error) => Setback::Fail(error),
                    None if unit > scale_for(0.0) => Setback::Shorten(most * SHORTEST),
                    None => Setback::Fail(self.stalled(whole)),
                },
            );
        }
        if fresh {
            pace.find_floors(series, known);
        }
        // The tolerance depends a little on the length. Only a first step needs a second round.
        for round in 0.. {
            let tolerance = pace.tolerance(series, known, set, unit, part, guess);
            let mut suggested = if known >= 2 {
                Pace::suggested(series, known, &tolerance)
            } else {
                log2(guess)
            };
            if known >= 5 {
                suggested = smaller(
                    suggested,
                    Pace::suggested(series, known - 1, &tolerance) + 0.5,
                );
            }
            if !fresh || round == 8 || exp2(suggested) > 0.25 * guess {
                return Ok(Plan {
                    scale,
                    order: known + 1,
                    abridged,
                    tolerance,
                    suggested,
                });
            }
            guess = exp2(suggested);
        }
        unreachable!()
    }

    /// Says why no step is short enough, in a call that spans `whole`.
    #[cold]
    #[inline(never)]
    fn stalled(&self, whole: f64) -> Error {
        let time = *self.time;
        let moment = 1e6 * UNIT * time.abs();
        if moment > 1e-3 * whole && self.pace.length > 1e-4 * whole {
            return Error::invalid(
                "doubles are too far apart at these times for the steps that the system needs; shift time toward 0",
            );
        }
        // The set has crept up to whatever is in its way, so look a little beyond it.
        let at_centre = |i: usize, k: usize| self.series.rows[i][k].lane(CENTRE).size();
        let beyond: [Interval; N] = core::array::from_fn(|i| {
            let Ball { mid, rad } = self.set.outline.around(i);
            let drift = moment * larger(0.0, at_centre(i, 1) / self.unit);
            Interval::from_mid_rad(mid, 1.5 * rad + 1e3 * UNIT * mid.abs() + drift)
        });
        if let Some(error) = self
            .code
            .diagnose(Interval::from_mid_rad(time, moment), &beyond, time)
        {
            return error;
        }
        // Near a blow-up the centre's speed doubles in a moment.
        let largest = |k: usize| (0..N).map(|i| at_centre(i, k)).sum::<f64>();
        let calm = largest(0) < 1e280 && largest(2) * (moment / self.unit) < largest(1);
        let wide = self.set.outline.radius.iter().any(|&radius| radius > 0.0);
        if calm && wide {
            Error::TooWide { time }
        } else {
            Error::BlowUp { time }
        }
    }
}
