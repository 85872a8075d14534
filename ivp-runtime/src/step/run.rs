//! Steps a set to a target time.

use super::expansion::Expansion;
use super::pace::{Effort, Lesson, Pace, Tolerance};
use super::span::{Span, scale_for};
use super::step_a::{Attempt, full, step_a};
use super::step_b::{find_slopes, move_centre, sloped_orders};
use crate::control::Meter;
use crate::error::Error;
use crate::interval::Interval;
use crate::lanes::{Ball, Balls, Job, Lanes, Path, UNIT};
use crate::linalg::estimate::{exp2, larger, log2, smaller};
use crate::ode::{Generated, Model};
use crate::series::{AROUND, CENTRE, Origin};
use crate::set::{Doubleton, Motion, Scratch};

/// The highest order of a step, unless a `Stepper` is given less.
pub const DEFAULT_ORDER: usize = 24;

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

/// A set on its way through time.
pub struct Run<S: Generated<N>, const N: usize> {
    pub set: Doubleton<S, N>,
    pub time: f64,
    pub path: Path,
    pace: Pace<N>,
}

impl<S: Generated<N>, const N: usize> Clone for Run<S, N> {
    fn clone(&self) -> Self {
        Self {
            set: self.set.clone(),
            ..*self
        }
    }
}

impl<S: Generated<N>, const N: usize> Run<S, N> {
    pub fn new(start: &[Interval; N], time: f64, effort: Effort, path: Path) -> Self {
        Self::from_set(Doubleton::new(start), time, effort, path)
    }

    pub fn from_set(set: Doubleton<S, N>, time: f64, effort: Effort, path: Path) -> Self {
        Self {
            pace: Pace::new(&set, effort),
            set,
            time,
            path,
        }
    }

    /// Steps to `target`, whose distance must be finite, at orders up to `ORDER`. After an error the
    /// set and the time are those of the last accepted step.
    #[inline(never)]
    pub fn advance<const ORDER: usize>(
        &mut self,
        model: &Model<S, N>,
        target: f64,
        meter: &mut Meter<'_>,
        observer: Option<Observer<'_, N>>,
    ) -> Result<(), Error> {
        let path = self.path;
        path.run(Advance::<S, N, ORDER> {
            run: self,
            model,
            target,
            meter,
            observer,
        })
    }
}

struct Advance<'a, 'b, 'c, S: Generated<N>, const N: usize, const ORDER: usize> {
    run: &'a mut Run<S, N>,
    model: &'a Model<S, N>,
    target: f64,
    meter: &'a mut Meter<'b>,
    observer: Option<Observer<'c, N>>,
}

/// Everything large that a step needs.
struct Room<S: Generated<N>, L: Lanes, const N: usize, const ORDER: usize> {
    series: Expansion<S, L, N, ORDER>,
    work: Expansion<S, L, N, ORDER>,
    motion: Motion<S, N>,
    scratch: Scratch<S, N>,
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

impl<S: Generated<N>, const N: usize, const ORDER: usize> Job for Advance<'_, '_, '_, S, N, ORDER> {
    type Output = Result<(), Error>;
    // A system that stays on the stack takes the wider vectors only if they fit there.
    const WIDE: bool = N > 8 || (N > 4 && S::ROWS <= 64);

    #[inline(always)]
    fn run<L: Lanes>(mut self, l: L) -> Result<(), Error> {
        l.call(
            #[inline(always)]
            move || {
                let mut room = Room::<S, L, N, ORDER> {
                    series: Expansion::new(l),
                    work: Expansion::new(l),
                    motion: Motion::new(),
                    scratch: Scratch::new(),
                };
                let whole = (self.target - self.run.time).abs();
                let (mut most, mut retry) = (4.0 * self.run.pace.length, false);
                while self.run.time != self.target {
                    match self.step(l, &mut room, whole, most, retry) {
                        Ok(()) => {
                            (most, retry) = (4.0 * self.run.pace.length, false);
                            self.meter.report(
                                1.0 - (self.target - self.run.time).abs() / whole,
                                self.run.time,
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
}

impl<S: Generated<N>, const N: usize, const ORDER: usize> Advance<'_, '_, '_, S, N, ORDER> {
    /// Takes one step of at most about `most`, in a call that spans `whole`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn step<L: Lanes>(
        &mut self,
        l: L,
        room: &mut Room<S, L, N, ORDER>,
        whole: f64,
        most: f64,
        retry: bool,
    ) -> Result<(), Setback> {
        let time = self.run.time;
        let remaining = (self.target - time).abs();
        let most = smaller(remaining, most);
        if most < remaining && most < scale_for(0.0) * SHORTEST {
            return Err(self.stalled().into());
        }
        self.meter.spend(1, time)?;
        let plan = self.plan(
            l,
            &mut room.series,
            whole,
            most,
            most == remaining && !retry,
        )?;
        let unit = plan.scale.abs();

        let (reach, wanted) = (
            smaller(most / unit, 1.0),
            self.run.pace.corrected(plan.suggested),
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
            let span =
                Span::new(time, self.target, plan.scale, length).ok_or_else(|| self.stalled())?;
            let mut attempt = Attempt {
                time,
                scale: plan.scale,
                length: span.length,
                order: plan.order,
                parameters: self.model.parameters.as_ref(),
                pad: [0.0; N],
            };
            for i in 0..N {
                let speed = room.series.series(i)[1].lane(AROUND).size();
                attempt.pad[i] = span.length * (32.0 * plan.tolerance[i] + speed / 512.0)
                    + 1024.0 * crate::lanes::TINY;
            }
            let remainders = step_a(l, &room.series, &mut room.work, &attempt);

            let (mut proved, mut excess, mut worst) = (true, 0.0, 0);
            for i in 0..N {
                proved &= remainders[i].bound < attempt.pad[i];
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
            if proved && excess < 8.0 {
                let full = self.observer.is_some().then(
                    #[inline(always)]
                    || full(l, &room.work),
                );
                let sloped = sloped_orders(&room.series, &attempt, &plan.tolerance);
                move_centre(
                    l,
                    &room.series,
                    [sloped, plan.order],
                    span,
                    &remainders,
                    &mut room.motion,
                );
                find_slopes(
                    l,
                    &room.series,
                    &mut room.work,
                    sloped,
                    &attempt,
                    &mut room.motion,
                );
                if let Some(mut curvature) = self.run.set.apply(l, &room.motion, &mut room.scratch)
                {
                    for (error, other) in curvature.iter_mut().zip(room.motion.error) {
                        *error -= other;
                    }
                    let size =
                        self.run.set.around(worst).size() + room.motion.moves[0][worst].abs();
                    self.run.time = span.end;
                    self.run.pace.learn(&Lesson {
                        order: plan.order,
                        length: span.length,
                        unit,
                        cut_short,
                        suggested: plan.suggested,
                        excess,
                        relative: span.length * plan.tolerance[worst] / size,
                        curvature,
                    });
                    if let (Some(observer), Some(full)) = (&mut self.observer, &full) {
                        observer(Stride {
                            time: span.end,
                            end: &self.run.set.hull(),
                            full,
                        })?;
                    }
                    return Ok(());
                }
                excess = 0.0;
            }
            if plan.abridged {
                return Err(Setback::Shorten(most));
            }
            self.meter.spend(1, time)?;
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
    fn plan<L: Lanes>(
        &mut self,
        l: L,
        series: &mut Expansion<S, L, N, ORDER>,
        whole: f64,
        most: f64,
        last: bool,
    ) -> Result<Plan<N>, Setback> {
        let Run {
            set, time, pace, ..
        } = &mut *self.run;
        let unit = scale_for(most);
        let scale = unit.copysign(self.target - *time);
        for i in 0..N {
            let (centre, around) = (Ball::new(set.centre[i], 0.0), set.around(i));
            series.seed(
                i,
                l.gather_balls(|lane| if lane == CENTRE { centre } else { around }),
            );
        }
        let origin = Origin {
            time: l.exact(*time),
            scale,
            parameters: self.model.parameters.as_ref(),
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
        series.values(l, &origin, 0..known);
        let mut abridged = false;
        if known < top {
            let mut tolerance = pace.tolerance(series, known, set, unit, part, 0.0);
            while known < top && !abridged {
                series.values(l, &origin, known..known + 1);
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
                match self.model.diagnose(Interval::exact(*time), &around, *time) {
                    Some(error) => Setback::Fail(error),
                    None if unit > scale_for(0.0) => Setback::Shorten(most * SHORTEST),
                    None => Setback::Fail(Error::BlowUp { time: *time }),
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

    /// Says why no step is short enough.
    #[cold]
    #[inline(never)]
    fn stalled(&self) -> Error {
        let Run { set, time, .. } = &*self.run;
        // The set has crept up to whatever is in its way, so look a little beyond it.
        let moment = 1e6 * UNIT * time.abs();
        let mut rows = Model::<S, N>::rows();
        self.model.expand(
            rows.as_mut(),
            Interval::exact(*time),
            set.centre.iter().map(|&x| Interval::exact(x)),
            1.0,
            1,
        );
        let beyond: [Interval; N] = core::array::from_fn(|i| {
            let Ball { mid, rad } = set.around(i);
            Interval::from_mid_rad(
                mid,
                1.5 * rad
                    + 1e3 * UNIT * mid.abs()
                    + moment * larger(0.0, rows.as_ref()[i][1].mag()),
            )
        });
        let cause = self
            .model
            .diagnose(Interval::from_mid_rad(*time, moment), &beyond, *time);
        cause.unwrap_or(Error::BlowUp { time: *time })
    }
}
