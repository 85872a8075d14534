//! Extend: one more stage.

use super::call::{Call, tick};
use super::mini::Mini;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::paper::calculus::{StepSpan, vector};
use crate::paper::steps::{
    AdmissibleStep, BoxAndBall, StepB, StepSearch, collapsed, next_step, relative,
};

/// A step is crawling if it is this much shorter than it could be. A larger share refines sooner.
const CRAWL: f64 = 1.0 / 1024.0;
/// The same, for a box that dwarfs its solutions and cannot be refined.
const FLOORED_CRAWL: f64 = 1.0 / 16.0;
/// A box dwarfs its solutions if it is this many times their size. Less gives up sooner.
const DWARFING: f64 = 16.0;
/// A good first trial for StepA is this many times the step before. More costs halvings.
const GROWTH: f64 = 3.0;
/// The failed trials of StepA that count as part of their step.
const FREE_HALVINGS: u64 = 32;
/// StepA inflates a state by at most this share of its size. More widens the remainder's box.
const MOST_INFLATION: f64 = 0.125;
/// It inflates by at least this share of a width that cannot be refined. Less shortens the steps.
const LEAST_INFLATION: f64 = 1.0 / 1024.0;

/// What a call has learnt from its steps.
#[derive(Default)]
pub(super) struct StepHistory {
    longest: f64,
    /// The step that the solution itself allowed when last asked.
    natural: f64,
    /// A size that the solutions have reached.
    extent: f64,
    /// Whether a step has been crawling beside the longest.
    pub slowed: bool,
    /// Whether Refine has failed to hold `eps`.
    pub floored: bool,
    /// Whether the centre's solution has been followed to the end.
    pub solution_exists: bool,
}

impl Call<'_, '_> {
    /// Extend: adds one stage, by StepA and StepB. Gives `false` if there is no useful step from the
    /// whole end box.
    pub fn extend(&mut self, history: &mut StepHistory) -> Result<bool, Error> {
        let (time, variant) = (self.frame.time(), self.method.variant);
        tick(self.meter, [self.frame.t0, self.t1], time)?;
        self.meter
            .hold(self.frame.bytes + self.frame.stage_bytes(), time)?;
        vector::reserve(&mut self.frame.stages, 1, time)?;
        let start = self.frame.start_of(self.frame.stages.len());
        let step = match self.step_a(&start.sides, history) {
            Err(Error::TooWide { .. }) => return Ok(false),
            step => step?,
        };
        // StepA₀ starts each search from all that is left, which may take a thousand halvings.
        self.meter
            .spend(step.halvings.saturating_sub(FREE_HALVINGS), time)?;
        let (t1, span) = (step.t1, StepSpan::between(time, step.t1));
        if t1 != self.t1 && !variant.step_a0 && self.crawls(history, &start, t1) {
            return Ok(false);
        }
        let taken = StepB::new(self.field, span, &start, !variant.step_b0).after_step_a(step)?;
        self.frame.push(Mini::from_step(time, t1, taken));
        Ok(true)
    }

    /// Whether the step to `next` is so short that the box must be narrowed first.
    fn crawls(&self, history: &mut StepHistory, start: &BoxAndBall, next: f64) -> bool {
        let time = self.frame.time();
        let length = (next - time).abs();
        history.longest = history.longest.max(length);
        history.natural = history.natural.max(length);
        history.slowed |= length < CRAWL * history.longest;
        if length < CRAWL * history.natural {
            // Is it the solution that needs short steps here, or only the box?
            let (centre, eps) = (&start.ball.centre, self.inflation(&start.sides, history));
            let (times, trial) = ([time, self.t1], GROWTH * history.natural);
            let free = next_step(self.field, centre, times, trial, eps, StepSearch::Halving);
            history.natural = free.map_or(length, |free| (free.t1 - time).abs());
        }
        let sizes = start.sides.iter().map(|side| side.mig());
        history.extent = sizes.fold(history.extent, f64::max);
        // The centre of a box that dwarfs the solution tells nothing.
        let dwarfs = history.solution_exists && self.width() > DWARFING * history.extent;
        let patience = if history.floored {
            FLOORED_CRAWL
        } else {
            CRAWL
        };
        collapsed(self.frame.t0, time, next)
            || length < CRAWL * history.natural
            || (dwarfs && length < patience * history.longest)
    }

    fn step_a(&self, start: &[Interval], history: &StepHistory) -> Result<AdmissibleStep, Error> {
        // The search would come down to about the last step anyway. StepA₀ has to try all that is left.
        let (search, last) = match self.method.variant.step_a0 {
            true => (StepSearch::FirstTrial, None),
            false => (StepSearch::Halving, self.frame.stages.last()),
        };
        let trial = last.map_or(f64::INFINITY, |stage| {
            GROWTH * stage.mini.span().length.mid()
        });
        let times = [self.frame.time(), self.t1];
        let find = |inflation| next_step(self.field, start, times, trial, inflation, search);
        let (eps, share) = self.inflation(start, history);
        match find((eps, share)) {
            // The size of states that have yet to move says nothing.
            Err(_) if eps < self.eps => find((self.eps, share)),
            step => step,
        }
    }

    /// The tolerance of StepA. It is `eps` unless that is lost in the rounding of the state or in a
    /// width that cannot be refined, or is so large beside the state that it would shorten the step.
    fn inflation(&self, start: &[Interval], history: &StepHistory) -> (f64, Option<f64>) {
        let floor = f64::from(history.floored) * LEAST_INFLATION * vector::width(start);
        let (ceiling, share) = relative(start, MOST_INFLATION);
        let rounding = f64::EPSILON * vector::magnitude(start);
        (self.eps.max(floor).min(ceiling).max(rounding), share)
    }
}
