//! The mini-steps of one stage, and the two ways to tighten them: Bisect and EulerTube.

use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::paper::calculus::{Sides, StepSpan, TaylorField, vector};
use crate::paper::radical::{EulerTube, YSpace, euler_step_size};
use crate::paper::steps::{BoxAndBall, EuclideanBall, StepB, StepEnclosures};
use alloc::vec::Vec;

/// Pays for one mini-step at this time.
pub(crate) type Tick<'a> = &'a mut dyn FnMut(f64) -> Result<(), Error>;

/// How to take a stage's mini-steps again.
#[derive(Clone, Copy)]
pub(crate) struct Retake {
    /// Bisect: take each in two halves.
    pub bisect: bool,
    /// StepB rather than StepB₀.
    pub with_ball: bool,
    /// The share of the width that may be given up for a lower order.
    pub spare: f64,
}

/// Equal mini-steps over a span. Their boxes hold the solutions of the problem, and need not hold
/// the solutions from other points of the previous box.
#[derive(Clone, Debug)]
pub(crate) struct Mini {
    pub t0: f64,
    pub t1: f64,
    states: usize,
    /// For each mini-step: its end box, its full box, and its logNorm bounds in x-space and y-space.
    data: Sides,
    /// Holds the solutions at `t1`.
    pub ball: Option<EuclideanBall>,
    /// An estimate of the share of the last end box that is truncation error.
    pub truncation: f64,
    /// An estimate of the logarithm of the growth that comes from the mini-steps' length alone.
    pub slack: f64,
}

impl Mini {
    /// One mini-step with these enclosures.
    pub fn single(t0: f64, t1: f64, end: &[Interval], full: &[Interval]) -> Self {
        let data = [end, full, &[Interval::UNDEFINED; 2]].concat();
        Self {
            t0,
            t1,
            states: end.len(),
            data,
            ball: None,
            truncation: 1.0,
            slack: 0.0,
        }
    }

    pub fn from_step(t0: f64, t1: f64, taken: StepEnclosures) -> Self {
        let mut mini = Self::single(t0, t1, &taken.end.sides, &taken.full);
        mini.data[2 * mini.states] = taken.log_norm;
        let widths: Vec<f64> = taken.truncation.iter().map(|term| term.wid()).collect();
        mini.truncation = share(&widths, &taken.end.sides);
        (mini.slack, mini.ball) = (taken.slack, Some(taken.end.ball));
        mini
    }

    fn stride(&self) -> usize {
        2 * self.states + 2
    }

    pub fn count(&self) -> usize {
        self.data.len() / self.stride()
    }

    /// The memory that the mini-steps take.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.data)
    }

    pub fn span(&self) -> StepSpan {
        StepSpan::between(self.t0, self.t1)
    }

    /// The length of a mini-step, roughly.
    pub fn step_size(&self) -> f64 {
        (self.t1 - self.t0).abs() / self.count() as f64
    }

    pub fn end(&self, index: usize) -> &[Interval] {
        &self.data[index * self.stride()..][..self.states]
    }

    pub fn full(&self, index: usize) -> &[Interval] {
        &self.data[index * self.stride() + self.states..][..self.states]
    }

    /// Each is undefined until it is computed.
    pub fn log_norms(&self, index: usize) -> [Interval; 2] {
        let at = (index + 1) * self.stride();
        [self.data[at - 2], self.data[at - 1]]
    }

    pub fn last(&self) -> &[Interval] {
        self.end(self.count() - 1)
    }

    /// The hull of the full boxes.
    pub fn whole(&self) -> Sides {
        let fulls = (1..self.count()).map(|index| self.full(index));
        fulls.fold(self.full(0).to_vec(), |all, one| vector::hull(&all, one))
    }

    /// Keeps the smaller ball.
    fn offer(&mut self, ball: Option<EuclideanBall>) {
        let balls = ball.into_iter().chain(self.ball.take());
        self.ball = balls.min_by(|a, b| a.radius.total_cmp(&b.radius));
    }

    /// Takes every mini-step again from `start`. An error changes nothing.
    pub fn retake(
        &mut self,
        field: TaylorField<'_>,
        start: &BoxAndBall,
        plan: Retake,
        tick: Tick<'_>,
    ) -> Result<(), Error> {
        let (whole, count, parts) = (self.span(), self.count(), 1 + usize::from(plan.bisect));
        let step = self.step_size() / parts as f64;
        let spare = plan.spare / (count * parts) as f64;
        let mut data = Sides::new();
        vector::reserve(&mut data, self.data.len() * parts, self.t0)?;
        let (mut reach, mut slack, mut errors) =
            (start.clone(), 0.0, alloc::vec![0.0; self.states]);
        for index in 0..count {
            let (known, allowed) = (self.full(index), |i: usize| spare * reach.sides[i].wid());
            let remainder = field.least_remainder(whole.part(index, count), known, step, allowed);
            let field = field.with_order(remainder.as_ref().map_or(field.order, |term| term.order));
            for part in 0..parts {
                let span = whole.part(index * parts + part, count * parts);
                tick(span.time())?;
                let step_b = StepB::new(field, span, &reach, plan.with_ball);
                let taken = step_b.within(known, remainder.as_ref())?;
                let mut end = taken.end;
                if part + 1 == parts {
                    vector::tighten(&mut end.sides, self.end(index), span.time())?;
                    end = BoxAndBall::new(end.sides, Some(&end.ball));
                }
                let [old, image] = self.log_norms(index);
                data.extend(end.sides.iter().chain(&taken.full));
                data.extend([least(old, taken.log_norm), image]);
                for (i, error) in errors.iter_mut().enumerate() {
                    // Earlier errors fade as their side does.
                    let fade = (end.sides[i].wid() / reach.sides[i].wid()).min(1.0);
                    *error = *error * fade + taken.truncation[i].wid();
                }
                (reach, slack) = (end, slack + taken.slack);
            }
        }
        (self.data, self.slack, self.truncation) = (data, slack, share(&errors, &reach.sides));
        self.offer(Some(reach.ball));
        Ok(())
    }

    /// Halves every mini-step with no Taylor step: each half keeps the full box of the whole.
    pub fn split(&mut self) -> Result<(), Error> {
        let mut data = Sides::new();
        vector::reserve(&mut data, 2 * self.data.len(), self.t0)?;
        for whole in self.data.chunks_exact(self.stride()) {
            let (full, rest) = (&whole[self.states..2 * self.states], &whole[self.states..]);
            data.extend(full.iter().chain(rest).chain(whole));
        }
        (self.data, self.slack) = (data, 0.5 * self.slack);
        Ok(())
    }

    /// EulerTube: cuts every box down to a tube about one Euler polygon from `start`. Gives the
    /// share of the end box that is the polygon's error, or `None` if the tube did not get there.
    /// After an error, every box is still valid.
    pub fn euler_tube(
        &mut self,
        field: TaylorField<'_>,
        space: &YSpace,
        start: &BoxAndBall,
        tick: Tick<'_>,
    ) -> Result<Option<f64>, Error> {
        let (whole, count, n, stride) = (self.span(), self.count(), self.states, self.stride());
        let (mut tube, mut ball) = (EulerTube::new(field, space, start), None);
        for (index, entry) in self.data.chunks_exact_mut(stride).enumerate() {
            let span = whole.part(index, count);
            tick(span.time())?;
            let (end, rest) = entry.split_at_mut(n);
            let (full, log_norms) = rest.split_at_mut(n);
            let Some(piece) = tube.advance(span, full)? else {
                return Ok(None);
            };
            vector::tighten(full, &piece.full, span.time())?;
            vector::tighten(end, &piece.end, span.time())?;
            for (old, new) in log_norms.iter_mut().zip(piece.log_norms) {
                *old = least(*old, new);
            }
            ball = piece.ball;
        }
        self.offer(ball);
        let width = vector::width(self.last()).max(NOISE);
        Ok(Some((2.0 * tube.truncation / width).min(1.0)))
    }

    /// The mini-step size at which EulerTube errs by about `delta` in x-space, or zero if none does.
    pub fn euler_trigger(&self, field: TaylorField<'_>, space: &YSpace, delta: f64) -> f64 {
        let (span, image) = (self.span(), space.forward(&self.whole()));
        let Some(g) = space.linearise(field, span, &image) else {
            return 0.0;
        };
        // The mini-steps may know a better bound than the whole stage does.
        let known = (0..self.count()).map(|j| self.log_norms(j)[usize::from(space.0.is_some())]);
        let known = known.reduce(Interval::max).unwrap_or(Interval::UNDEFINED);
        let log_norm = least(known, g.log_norm()).sup();
        let (curvature, delta) = (
            vector::norm(&g.second()).sup(),
            delta / space.stretch(&image).sup(),
        );
        if !((curvature + log_norm).is_finite() && delta > 0.0) {
            return 0.0;
        }
        euler_step_size(span.length.sup(), curvature, log_norm, delta)
    }
}

/// Widths under this come from underflow, which shorter steps do not mend.
const NOISE: f64 = 1e-300;
/// A side under this share of the widest vanishes beside it.
const VANISHING: f64 = 1e-20;

/// The largest share that an error has of its side. A state that stays zero is all error at every
/// step size, so a side about zero does not count once it vanishes beside the widest.
fn share(errors: &[f64], sides: &[Interval]) -> f64 {
    let least = (VANISHING * vector::width(sides)).max(NOISE);
    let floor = |side: Interval| if side.contains(0.0) { least } else { NOISE };
    let shares = (0..sides.len()).map(|i| errors[i] / sides[i].wid().max(floor(sides[i])));
    shares.fold(0.0, f64::max).min(1.0)
}

/// The better of two upper bounds, of which either may be undefined.
fn least(a: Interval, b: Interval) -> Interval {
    if a.sup() <= b.sup() || !b.is_defined() {
        a
    } else {
        b
    }
}
