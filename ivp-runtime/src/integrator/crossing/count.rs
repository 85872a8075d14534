//! Counts the crossings of a surface, which every solution of a set must make alike.
//!
//! A step is accepted only if, over all of it, the height has no zero or its rate has none. Two
//! neighbouring steps share an instant, so their rates cannot have opposite signs. Thus every zero
//! lies in a run of steps over which the height is strictly monotone along each solution. A run that
//! rises from below the surface to above it holds exactly one crossing of each, and no other run holds
//! any.

use super::Surface;
use crate::arithmetic::interval::Interval;
use crate::error::{CrossingFailure, Error, TIME};
use crate::integrator::budget::Meter;
use crate::integrator::{CONTINUE, Integrator, integrate};
use crate::system::Generated;
use core::ops::ControlFlow;

/// The most halvings of one step. More would part a graze from a crossing at a finer scale of time.
const HALVINGS: usize = 64;
/// A step whose box is only this much wider than the set gains nothing by being shorter.
const STILL: f64 = 1.02;
/// A set that is this share as wide as its whole path cannot tell a graze from its own width.
const BLURRED: f64 = 0.25;
/// A set with this relative width is a point, however short its path.
const THIN: f64 = 1e-9;

/// A set that can go back to where it was.
pub trait Rewind: Integrator {
    /// The set and its time.
    type Saved;

    fn save(&self) -> Self::Saved;
    fn restore(&mut self, saved: &Self::Saved);
}

/// Steps over which each solution crosses once, transversally. They end where the set now is.
pub struct Bracket<I: Rewind, const N: usize> {
    /// The set at the last end of a step at which it was wholly below the surface.
    pub before: I::Saved,
    pub times: Interval,
    /// Holds the solutions throughout.
    pub tube: [Interval; N],
    /// Holds the rate of their height.
    pub rate: Interval,
}

/// The error for a crossing that fails at `time`.
pub fn not_proved(cause: CrossingFailure, time: f64) -> Error {
    Error::CrossingNotProved {
        cause,
        time,
        time_name: TIME,
    }
}

/// Steps `set`, which lies in `start`, until each solution has made its `nth` crossing on the way to
/// `target`. A solution that starts on the surface has not crossed it.
pub fn bracket<I: Rewind, S: Generated<N>, const N: usize>(
    set: &mut I,
    start: &[Interval; N],
    (surface, nth): (&Surface<'_, S, N>, usize),
    target: f64,
    meter: &mut Meter<'_>,
) -> Result<Bracket<I, N>, Error> {
    let height = surface.height(Interval::exact(set.time()), |i| start[i]);
    let mut counter = Counter {
        direction: 1f64.copysign(target - set.time()),
        set,
        surface,
        side: Side::of(height),
        longest: f64::INFINITY,
        crossings: 0,
        rising: None,
        path: *start,
        approach: Approach::None,
    };
    counter.watch_approach();
    integrate(&mut counter, target, meter, |counter, _| {
        if counter.crossings == nth {
            Ok(ControlFlow::Break(()))
        } else {
            CONTINUE
        }
    })?;
    let cause = match (counter.rising, counter.side, counter.crossings) {
        (Some(bracket), _, crossings) if crossings == nth => return Ok(bracket),
        (Some(_), Side::Across, _) => CrossingFailure::EndsAcross,
        (_, _, 0) if counter.approach == Approach::TurnedAway => CrossingFailure::Missed,
        (_, _, crossings) => CrossingFailure::NotReached { crossings },
    };
    Err(not_proved(cause, target))
}

/// Where a set is at some instant.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Below,
    Across,
    /// Or on the surface.
    Above,
}

impl Side {
    fn of(height: Interval) -> Self {
        if height.sup() < 0.0 {
            Self::Below
        } else if height.inf() >= 0.0 {
            Self::Above
        } else {
            Self::Across
        }
    }
}

/// What the solutions have been seen to do below the surface. It only chooses an error's words.
#[derive(Clone, Copy, PartialEq)]
enum Approach {
    None,
    Nearing,
    TurnedAway,
}

/// A set whose steps are short enough to count its crossings.
struct Counter<'a, I: Rewind, S: Generated<N>, const N: usize> {
    set: &'a mut I,
    surface: &'a Surface<'a, S, N>,
    /// The sign of time's passing.
    direction: f64,
    side: Side,
    /// The longest step to try next.
    longest: f64,
    crossings: usize,
    /// The rising steps since the set was last wholly below, if the last step was one of them.
    rising: Option<Bracket<I, N>>,
    /// Holds the solutions so far.
    path: [Interval; N],
    approach: Approach,
}

impl<I: Rewind, S: Generated<N>, const N: usize> Counter<'_, I, S, N> {
    /// The height and its rate along the run, at the present time.
    fn now(&self) -> [Interval; 2] {
        let (time, sides) = (
            Interval::exact(self.time()),
            core::array::from_fn(|i| self.end(i)),
        );
        let rate = self.surface.rate(time, &sides) * self.direction;
        [self.surface.height(time, |i| sides[i]), rate]
    }

    fn watch_approach(&mut self) {
        if self.crossings > 0 || self.side != Side::Below {
            return;
        }
        let [_, rate] = self.now();
        match self.approach {
            Approach::None if rate.inf() > 0.0 => self.approach = Approach::Nearing,
            Approach::Nearing if rate.sup() < 0.0 => self.approach = Approach::TurnedAway,
            _ => {}
        }
    }

    /// Takes account of the step from `time`, or gives `before` back if it is too long to tell.
    fn account(&mut self, before: I::Saved, time: f64) -> Result<Option<I::Saved>, Error> {
        let times = Interval::exact(time).convex_hull(Interval::exact(self.time()));
        let full: [Interval; N] = core::array::from_fn(|i| self.full(i));
        let heights = self.surface.height(times, |i| full[i]);
        let (rate, side) = if heights.mig() > 0.0 {
            (None, Side::of(heights))
        } else {
            let rate = self.surface.rate(times, &full);
            if !(rate.mig() > 0.0 && heights.is_defined()) {
                return Ok(Some(before));
            }
            let end = self
                .surface
                .height(Interval::exact(self.time()), |i| self.end(i));
            let rises = rate.inf() * self.direction > 0.0;
            // After the start, a solution that ends a step on the surface is still to cross it.
            let side = if end.mig() > 0.0 {
                Side::of(end)
            } else {
                Side::Across
            };
            (rises.then_some(rate), side)
        };

        let open = self.rising.take().filter(|_| self.side == Side::Across);
        let was_below = open.is_some() || self.side == Side::Below;
        self.rising = match (rate, open) {
            (Some(rate), Some(mut open)) => {
                (open.times, open.rate) =
                    (open.times.convex_hull(times), open.rate.convex_hull(rate));
                open.tube = core::array::from_fn(|i| open.tube[i].convex_hull(full[i]));
                Some(open)
            }
            (Some(rate), None) if was_below => Some(Bracket {
                before,
                times,
                tube: full,
                rate,
            }),
            (Some(_), None) if self.side == Side::Across => {
                return Err(not_proved(CrossingFailure::StartsAcross, time));
            }
            (_, open) => open,
        };
        self.crossings += usize::from(self.rising.is_some() && side == Side::Above);
        // What has risen from above, or from the surface, is above it.
        self.side = if rate.is_some() && !was_below {
            Side::Above
        } else {
            side
        };
        self.path = core::array::from_fn(|i| self.path[i].convex_hull(full[i]));
        self.watch_approach();
        Ok(None)
    }

    /// Why no step from here is short enough.
    #[cold]
    fn obstacle(&self) -> Error {
        let widest =
            |side: &dyn Fn(usize) -> Interval| (0..N).map(|i| side(i).wid()).fold(0.0, f64::max);
        let (width, path) = (widest(&|i| self.end(i)), widest(&|i| self.path[i]));
        let size = (0..N)
            .map(|i| self.end(i).mag())
            .fold(f64::MIN_POSITIVE, f64::max);
        if width > BLURRED * path && width > THIN * size {
            Error::too_wide(self.time())
        } else {
            not_proved(CrossingFailure::Grazed, self.time())
        }
    }
}

impl<I: Rewind, S: Generated<N>, const N: usize> Integrator for Counter<'_, I, S, N> {
    fn time(&self) -> f64 {
        self.set.time()
    }

    fn step(&mut self, target: f64, meter: &mut Meter<'_>) -> Result<(), Error> {
        let (time, mut before, mut fault) = (self.time(), self.set.save(), None);
        for _ in 0..HALVINGS {
            let is_near = (target - time).abs() <= self.longest;
            let end = if is_near {
                target
            } else {
                // Not even the shortest step is given up untried.
                let end = time + self.direction * self.longest;
                if self.direction > 0.0 {
                    end.max(time.next_up())
                } else {
                    end.min(time.next_down())
                }
            };
            self.set.step(end, meter)?;
            let length = (self.time() - time).abs();
            let Some(saved) = self.account(before, time)? else {
                self.longest *= 2.0;
                return Ok(());
            };
            (before, self.longest) = (saved, 0.5 * length);
            let times = Interval::exact(time).convex_hull(Interval::exact(self.time()));
            fault = self
                .surface
                .fault(times, &core::array::from_fn(|i| self.full(i)), time);
            let moved = (0..N).any(|i| self.full(i).wid() > STILL * self.end(i).wid());
            self.set.restore(&before);
            if !moved
                || time + self.direction * self.longest == time
                || !self.now().iter().any(|x| x.mig() > 0.0)
            {
                break;
            }
        }
        Err(fault.unwrap_or_else(|| self.obstacle()))
    }

    fn end(&self, state: usize) -> Interval {
        self.set.end(state)
    }

    fn full(&self, state: usize) -> Interval {
        self.set.full(state)
    }
}
