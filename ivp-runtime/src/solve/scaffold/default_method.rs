//! Builds, extends and refines a scaffold by the default method.

use crate::arithmetic::interval::Interval;
use crate::error::{Error, Resource};
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::step::Accuracy;
use crate::paper::frame::Frame;
use crate::paper::mini::Mini;
use crate::solve::end_enclosure::passes::{Passes, Steps};
use crate::solve::end_enclosure::scale_search::{ScaleSearch, widest};
use crate::solve::end_enclosure::width_model::WidthModel;
use alloc::{boxed::Box, vec::Vec};

/// What the default method remembers between calls on a scaffold.
pub struct DefaultMethod<const N: usize> {
    passes: Box<dyn Passes<N>>,
    doubleton_accuracy: Accuracy,
    /// For the frame's initial box, at the frame's time.
    width_model: Option<WidthModel<N>>,
    /// Whether the kept doubleton pass is the frame's, and ends where it does.
    resumable: bool,
}

impl<const N: usize> DefaultMethod<N> {
    pub fn new(passes: Box<dyn Passes<N>>, doubleton_accuracy: Accuracy) -> Self {
        Self {
            passes,
            doubleton_accuracy,
            width_model: None,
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
        let (mut width_model, mut too_large) = (self.width_model, true);
        if t1 == frame.time() {
            if frame.end().iter().all(|side| side.wid() < eps) {
                return Ok(());
            }
        } else if self.resumable || frame.stages.is_empty() {
            let mut steps = Vec::new();
            let from = (!self.resumable).then_some(&start);
            let pass_end = self.passes.doubleton(
                from,
                [frame.t0, t1],
                eps,
                self.doubleton_accuracy,
                meter,
                Some(&mut steps),
            );
            frame.counts.phases += 1;
            width_model = pass_end
                .as_ref()
                .ok()
                .map(|pass_end| WidthModel::new(1.0, pass_end, &[0.0; N]));
            let fits = pass_end
                .as_ref()
                .is_ok_and(|pass_end| widest(&pass_end.end) < eps);
            if fits || pass_end.as_ref().is_err_and(Error::is_final) {
                // A step that was taken but not recorded would be a gap in the stages.
                let complete = !matches!(
                    pass_end,
                    Err(Error::Exhausted {
                        resource: Resource::Memory,
                        ..
                    })
                );
                hold(frame, frame.stages.len() + steps.len(), meter)?;
                append(frame, &steps);
                self.passes.keep();
                (self.width_model, self.resumable) = (width_model, complete);
                return pass_end.map(drop);
            }
        } else {
            (width_model, too_large) = (None, false);
        }

        let mut search = ScaleSearch {
            passes: &mut *self.passes,
            meter,
            start,
            centre: core::array::from_fn(|i| frame.centre[i]),
            span: [frame.t0, t1],
            eps,
            doubleton_accuracy: self.doubleton_accuracy,
            recorded: true,
            width_model,
            centre_end: None,
            passes_run: 0,
        };
        // The search keeps passes of its own.
        self.resumable = false;
        let fit = search.run(too_large);
        frame.counts.phases += search.passes_run;
        let (mut fit, width_model) = (fit?, search.width_model);
        hold(frame, fit.steps.len(), meter)?;
        if let Some((_, end, _)) = fit.steps.last_mut() {
            *end = fit.end;
        }
        frame.initial.copy_from_slice(&fit.initial);
        frame.stages.clear();
        (frame.bytes, frame.stale) = (0, None);
        append(frame, &fit.steps);
        self.width_model = width_model.map(|width_model| width_model.relative_to(fit.scale));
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
