//! EndEnc and Extend: the paper's strategy for reaching a later time.

use super::chain::{GROWTH, beyond, collapsed, next_step, relative, too_wide};
use super::flow::{Flow, Span};
use super::frame::Frame;
use super::mini::Mini;
use super::reach::Reach;
use super::step_a::{Search, Step};
use super::step_b::Stride;
use super::vector;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::method::Variant;

/// A step is crawling if it is this much shorter than it could be.
const CRAWL: f64 = 1.0 / 1024.0;

/// The failed trials of StepA that count as part of their step.
const FREE_HALVINGS: u64 = 32;

/// One call of the paper's method on a scaffold.
pub(crate) struct Run<'a, 'm> {
    pub frame: &'a mut Frame,
    pub flow: Flow<'a>,
    pub variant: Variant,
    /// Whether mini-steps must keep to the order of `flow`.
    pub fixed_order: bool,
    pub meter: &'a mut Meter<'m>,
    pub eps: f64,
    /// The time that the call must reach.
    pub t1: f64,
}

/// What came of trying to add a stage.
#[derive(PartialEq)]
enum Outcome {
    Added,
    /// There is no useful step from the whole end box.
    Blocked(Error),
}

/// What a call has learnt of the solutions.
#[derive(Default)]
struct Course {
    /// The longest step so far.
    longest: f64,
    /// The step that the solution itself allowed when last asked.
    natural: f64,
    /// Whether a step has been crawling beside the longest.
    slowed: bool,
    /// The largest coordinate of the centre's solution, once that seems to reach the end.
    extent: Option<f64>,
}

impl Run<'_, '_> {
    /// EndEnc: extends and refines in turn, until the scaffold ends at `t1` in a box under `eps`.
    pub fn end_enc(&mut self) -> Result<(), Error> {
        // The width that calls for Refine. It exceeds `eps` once refining has hit its floor, as a box
        // that cannot be held under `eps` on the way may still end under it.
        let mut limit = self.eps;
        // Whether a block has outlasted Refine.
        let mut cornered = false;
        let (mut course, phases) = (Course::default(), self.frame.counts.phases);
        while self.frame.time() != self.t1 {
            let floored = limit > self.eps;
            let outcome = self.extend(&mut course, floored)?;
            // Each of these may mean that no refining will ever be enough.
            let doubtful = outcome != Outcome::Added
                || floored
                || course.slowed
                || self.frame.counts.phases > phases + 64;
            if doubtful && course.extent.is_none() {
                course.extent = Some(self.check_promise()?);
            }
            let width = vector::width(self.frame.end());
            match outcome {
                Outcome::Added => {
                    cornered = false;
                    if !self.refine(limit)? {
                        limit = 2.0 * vector::width(self.frame.end());
                    }
                }
                Outcome::Blocked(Error::TooWide { .. }) if cornered && width >= self.eps => {
                    return Err(self.unreachable());
                }
                Outcome::Blocked(cause) if cornered => return Err(cause),
                Outcome::Blocked(_) => cornered = !self.refine(0.25 * width)?,
            }
        }
        if self.refine(self.eps)? {
            Ok(())
        } else {
            Err(self.unreachable())
        }
    }

    fn unreachable(&self) -> Error {
        Error::unreachable(self.eps, vector::width(self.frame.end()))
    }

    /// Extend: adds one stage, by StepA and StepB.
    fn extend(&mut self, course: &mut Course, floored: bool) -> Result<Outcome, Error> {
        let time = self.frame.time();
        self.tick(time)?;
        self.meter
            .hold(self.frame.bytes + self.frame.stage_bytes(), time)?;
        let start = self.frame.start_of(self.frame.stages.len());
        let step = match self.step_a(&start.sides, floored) {
            Ok(step) => step,
            Err(cause @ Error::Internal { .. }) => return Err(cause),
            Err(cause) => return Ok(Outcome::Blocked(too_wide(cause))),
        };
        // StepA₀ starts each search from all that is left, which may take a thousand halvings.
        self.meter
            .spend(step.halvings.saturating_sub(FREE_HALVINGS), time)?;
        let (t1, span) = (step.t1, Span::between(time, step.t1));
        if t1 != self.t1
            && self.search() == Search::Halving
            && self.crawls(course, &start, t1, floored)
        {
            return Ok(Outcome::Blocked(too_wide(
                self.flow.obstacle(beyond(time, t1), &start.sides),
            )));
        }
        let stride = Stride {
            flow: self.flow,
            span,
            start: &start,
            with_ball: !self.variant.step_b0,
        };
        self.frame
            .push(Mini::from_step(time, t1, stride.after_step_a(step)?));
        Ok(Outcome::Added)
    }

    /// Whether the step to `next` is so short that the box must be narrowed first.
    fn crawls(&self, course: &mut Course, start: &Reach, next: f64, floored: bool) -> bool {
        let time = self.frame.time();
        let length = (next - time).abs();
        (course.longest, course.natural) = (course.longest.max(length), course.natural.max(length));
        course.slowed |= length < CRAWL * course.longest;
        if length < CRAWL * course.natural {
            // Is it the solution that needs short steps here, or only the box?
            let (centre, eps) = (&start.ball.centre, self.inflation(&start.sides, floored));
            let free = next_step(
                self.flow,
                centre,
                (time, self.t1),
                GROWTH * course.natural,
                eps,
                Search::Halving,
            );
            course.natural = free.map_or(length, |free| (free.t1 - time).abs());
        }
        // The centre of a box that dwarfs the solution tells nothing.
        let dwarfs = course
            .extent
            .is_some_and(|extent| vector::width(&start.sides) > 16.0 * extent);
        let patience = if floored { 1.0 / 16.0 } else { CRAWL };
        collapsed(self.frame.t0, time, next)
            || length < CRAWL * course.natural
            || (dwarfs && length < patience * course.longest)
    }

    fn search(&self) -> Search {
        if self.variant.step_a0 {
            Search::FirstTrial
        } else {
            Search::Halving
        }
    }

    fn step_a(&self, start: &[Interval], floored: bool) -> Result<Step, Error> {
        // The search would come down to about the last step anyway. StepA₀ has to try all that is left.
        let last = self.frame.stages.last().filter(|_| !self.variant.step_a0);
        let trial = last.map_or(f64::INFINITY, |stage| {
            GROWTH * (stage.mini.t1 - stage.mini.t0).abs()
        });
        let times = (self.frame.time(), self.t1);
        let find = |inflation| next_step(self.flow, start, times, trial, inflation, self.search());
        // The size of states that have yet to move says nothing.
        let (eps, share) = self.inflation(start, floored);
        find((eps, share)).or_else(|error| {
            if eps < self.eps {
                find((self.eps, share)).or(Err(error))
            } else {
                Err(error)
            }
        })
    }

    /// The tolerance of StepA. It is `eps` unless that is lost in the rounding of the state or in a
    /// width that cannot be refined, or is so large beside the state that it would shorten the step.
    fn inflation(&self, start: &[Interval], floored: bool) -> (f64, Option<f64>) {
        let floor = if floored {
            vector::width(start) / 1024.0
        } else {
            0.0
        };
        let (ceiling, share) = relative(start, 0.125);
        (
            self.eps
                .max(floor)
                .min(ceiling)
                .max(f64::EPSILON * vector::magnitude(start)),
            share,
        )
    }

    /// Pays for one step, and reports.
    pub fn tick(&mut self, time: f64) -> Result<(), Error> {
        self.meter.spend(1, time)?;
        self.meter
            .report((time - self.frame.t0) / (self.t1 - self.frame.t0), time)
    }
}
