//! EndEnc and Extend: the paper's strategy for reaching a later time.

use super::frame::Frame;
use crate::control::Meter;
use crate::error::Error;
use crate::interval::Interval;
use crate::method::Variant;
use crate::paper::chain::{collapsed, next_step, relative};
use crate::paper::flow::{Flow, Span};
use crate::paper::mini::Mini;
use crate::paper::step_a::{Search, Step};
use crate::paper::step_b::Stride;
use crate::paper::vector::{self, Sides};

/// A step is crawling if it is this much shorter than it could be.
const CRAWL: f64 = 1.0 / 1024.0;

/// One call of the paper's method on a scaffold.
pub(super) struct Run<'a, 'm> {
    pub frame: &'a mut Frame,
    pub flow: Flow<'a>,
    pub variant: Variant,
    pub meter: &'a mut Meter<'m>,
    pub eps: f64,
    /// The time that the call must reach.
    pub t1: f64,
}

/// What came of trying to add a stage.
enum Outcome {
    Added,
    /// The box is too wide for a useful step, or there is none for this reason.
    Blocked(Option<Error>),
}

impl Run<'_, '_> {
    /// EndEnc: extends and refines in turn, until the scaffold ends at `t1` in a box under `eps`.
    pub fn end_enc(&mut self) -> Result<(), Error> {
        // Whether the centre's solution seems to reach `t1`, and whether refining has hit its floor.
        let (mut promised, mut floored) = (false, false);
        let (mut longest, phases) = (0.0, self.frame.counts.phases);
        while self.frame.time() != self.t1 {
            let outcome = self.extend(&mut longest, floored)?;
            let blocked = matches!(outcome, Outcome::Blocked(_));
            // Many phases, like a blocked step, may mean that no refining will ever be enough.
            if !promised && (blocked || floored || self.frame.counts.phases > phases + 64) {
                self.check_promise()?;
                promised = true;
            }
            match outcome {
                // A box that cannot be held under `eps` on the way may still end under it.
                Outcome::Added => floored = floored || !self.refine(self.eps)?,
                Outcome::Blocked(cause) => {
                    if floored || !self.refine(0.25 * vector::width(self.frame.end()))? {
                        if let Some(cause) = cause {
                            return Err(self.blame(cause));
                        }
                        floored = true;
                    }
                }
            }
        }
        if self.refine(self.eps)? {
            return Ok(());
        }
        Err(Error::Unreachable {
            asked: self.eps,
            reached: vector::width(self.frame.end()),
        })
    }

    /// The error for a box that is blocked although the centre's solution goes on.
    fn blame(&self, cause: Error) -> Error {
        match cause {
            Error::BlowUp { time } => Error::TooWide { time },
            other => other,
        }
    }

    /// Extend: adds one stage, by StepA and StepB.
    fn extend(&mut self, longest: &mut f64, floored: bool) -> Result<Outcome, Error> {
        let time = self.frame.time();
        self.tick(time)?;
        self.meter
            .hold(self.frame.bytes + self.frame.stage_bytes(), time)?;
        let start = self.frame.start_of(self.frame.stages.len());
        let step = match self.step_a(&start.sides, floored) {
            Ok(step) => step,
            Err(cause @ Error::Internal { .. }) => return Err(cause),
            Err(cause) => return Ok(Outcome::Blocked(Some(cause))),
        };
        let (t1, span) = (step.t1, Span::between(time, step.t1));
        let length = span.length.sup();
        if t1 != self.t1 && self.search() == Search::Halving {
            if collapsed(self.frame.t0, time, t1) {
                return Ok(Outcome::Blocked(Some(
                    self.flow.obstacle(beyond(time, t1), &start.sides),
                )));
            }
            if !floored && length < CRAWL * *longest {
                // The next trial starts from this length, so the centre's must start afresh.
                let eps = self.inflation(&start.sides, false);
                let free = next_step(
                    self.flow,
                    &start.ball.centre,
                    (time, self.t1),
                    Some(*longest),
                    eps,
                    Search::Halving,
                );
                *longest = free.map_or(length, |free| (free.t1 - time).abs());
                if length < CRAWL * *longest {
                    return Ok(Outcome::Blocked(None));
                }
            }
        }
        *longest = longest.max(length);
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

    fn search(&self) -> Search {
        if self.variant.step_a0 {
            Search::FirstTrial
        } else {
            Search::Halving
        }
    }

    fn step_a(&self, start: &[Interval], floored: bool) -> Result<Step, Error> {
        let last = self
            .frame
            .stages
            .last()
            .map(|stage| (stage.mini.t1 - stage.mini.t0).abs());
        next_step(
            self.flow,
            start,
            (self.frame.time(), self.t1),
            last,
            self.inflation(start, floored),
            self.search(),
        )
    }

    /// The tolerance of StepA. It is `eps` unless that is lost in the rounding of the state or in a
    /// width that cannot be refined, or is so large beside the state that it would shorten the step.
    fn inflation(&self, start: &[Interval], floored: bool) -> f64 {
        let floor = if floored {
            vector::width(start) / 1024.0
        } else {
            0.0
        };
        self.eps
            .max(floor)
            .min(relative(start, 0.125))
            .max(f64::EPSILON * vector::magnitude(start))
    }

    /// Follows the centre's solution to `t1` in floating point. It proves nothing, but if it fails
    /// then no refining would help, and its error names the true obstacle.
    fn check_promise(&mut self) -> Result<(), Error> {
        let flow = Flow {
            order: crate::paper::DEFAULT_ORDER,
            ..self.flow
        };
        let mut point: Sides = self
            .frame
            .centre
            .iter()
            .map(|&x| Interval::exact(x))
            .collect();
        let (mut time, mut last) = (self.frame.t0, None);
        while time != self.t1 {
            self.tick(self.frame.time())?;
            let step = next_step(
                flow,
                &point,
                (time, self.t1),
                last,
                relative(&point, 1e-14),
                Search::Halving,
            )?;
            if step.t1 != self.t1 && collapsed(self.frame.t0, time, step.t1) {
                return Err(flow.obstacle(beyond(time, step.t1), &point));
            }
            let length = Span::between(time, step.t1).length;
            point = vector::midpoint(&step.series.at(length));
            (time, last) = (step.t1, Some(length.sup()));
        }
        Ok(())
    }

    /// Pays for one step, and reports.
    pub fn tick(&mut self, time: f64) -> Result<(), Error> {
        self.meter.spend(1, time)?;
        self.meter
            .report((time - self.frame.t0) / (self.t1 - self.frame.t0), time)
    }
}

/// A span that reaches whatever made the step from `time` to `next` collapse.
fn beyond(time: f64, next: f64) -> Span {
    Span::between(time, time + (next - time) / CRAWL)
}
