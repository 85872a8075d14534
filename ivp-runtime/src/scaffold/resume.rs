//! Builds, extends and refines a scaffold by the default method.

use super::forecast::Forecast;
use super::frame::Frame;
use super::passes::{Passes, Steps};
use super::predict::{Search, is_final, widest};
use crate::control::Meter;
use crate::error::{Error, Resource};
use crate::interval::Interval;
use crate::paper::mini::Mini;
use crate::step::Effort;
use alloc::{boxed::Box, vec::Vec};

/// What the default method remembers between calls on a scaffold.
pub struct Predictor<const N: usize> {
    passes: Box<dyn Passes<N>>,
    effort: Effort,
    /// For the frame's initial box, at the frame's time.
    forecast: Option<Forecast<N>>,
    /// Whether the kept doubleton pass is the frame's, and ends where it does.
    resumable: bool,
}

impl<const N: usize> Predictor<N> {
    pub fn new(passes: Box<dyn Passes<N>>, effort: Effort) -> Self {
        Self {
            passes,
            effort,
            forecast: None,
            resumable: false,
        }
    }

    /// Makes `frame` end at `t1`, in a box under `eps`. An error leaves it as it was, except that a
    /// spent budget or a cancellation leaves the new stages of its own initial box.
    pub fn solve(
        &mut self,
        frame: &mut Frame,
        t1: f64,
        eps: f64,
        meter: &mut Meter<'_>,
    ) -> Result<(), Error> {
        let start: [Interval; N] = core::array::from_fn(|i| frame.initial[i]);
        let (mut forecast, mut too_large) = (self.forecast, true);
        if t1 == frame.time() {
            if frame.end().iter().all(|side| side.wid() < eps) {
                return Ok(());
            }
        } else if self.resumable || frame.stages.is_empty() {
            let mut steps = Vec::new();
            let from = (!self.resumable).then_some(&start);
            let landing =
                self.passes
                    .doubleton(from, [frame.t0, t1], self.effort, meter, Some(&mut steps));
            frame.counts.phases += 1;
            forecast = landing
                .as_ref()
                .ok()
                .map(|landing| Forecast::new(1.0, landing, &[0.0; N]));
            let fits = landing
                .as_ref()
                .is_ok_and(|landing| widest(&landing.end) < eps);
            if fits || landing.as_ref().is_err_and(is_final) {
                // A step that was taken but not recorded would be a gap in the stages.
                let complete = !matches!(
                    landing,
                    Err(Error::Exhausted {
                        resource: Resource::Memory,
                        ..
                    })
                );
                hold(frame, frame.stages.len() + steps.len(), meter)?;
                append(frame, &steps);
                self.passes.keep();
                (self.forecast, self.resumable) = (forecast, complete);
                return landing.map(drop);
            }
        } else {
            (forecast, too_large) = (None, false);
        }

        let mut search = Search {
            passes: &mut *self.passes,
            meter,
            start,
            centre: core::array::from_fn(|i| frame.centre[i]),
            span: [frame.t0, t1],
            eps,
            effort: self.effort,
            recorded: true,
            forecast,
            passes_run: 0,
        };
        // The search keeps passes of its own.
        self.resumable = false;
        let fit = search.run(too_large);
        frame.counts.phases += search.passes_run;
        let (mut fit, forecast) = (fit?, search.forecast);
        hold(frame, fit.steps.len(), meter)?;
        if let Some((_, end, _)) = fit.steps.last_mut() {
            *end = fit.end;
        }
        frame.initial.copy_from_slice(&fit.initial);
        frame.stages.clear();
        (frame.bytes, frame.stale) = (0, None);
        append(frame, &fit.steps);
        self.forecast = forecast.map(|forecast| forecast.relative_to(fit.scale));
        self.resumable = fit.resumable;
        Ok(())
    }
}

/// Checks that so many stages fit in the budget of memory.
fn hold(frame: &Frame, stages: usize, meter: &Meter<'_>) -> Result<(), Error> {
    meter.hold(stages.saturating_mul(frame.stage_bytes()), frame.time())
}

fn append<const N: usize>(frame: &mut Frame, steps: &Steps<N>) {
    for (t1, end, full) in steps {
        frame.push(Mini::single(frame.time(), *t1, end, full));
    }
}
