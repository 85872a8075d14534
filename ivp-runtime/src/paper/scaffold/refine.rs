//! Refine: the paper's strategy for narrowing the end box.

use super::call::{Call, tick};
use super::frame::{StageData, TubeSchedule};
use super::mini::Retake;
use crate::error::Error;
use crate::paper::calculus::vector;
use crate::paper::radical::YSpace;
use alloc::{boxed::Box, vec::Vec};

/// A phase or a tube is fruitful if it leaves at most this share of the width.
const FRUITFUL: f64 = 0.8;
/// A stage is bisected if the length of its mini-steps adds more than about this share to its width.
const SLACK: f64 = 0.1;
/// The same, as a last resort.
const LAST_SLACK: f64 = 0.005;
/// The share of the end box that all mini-steps together may give up for lower orders.
const SPARE: f64 = 0.01;
/// The start shrinks at once if the end is this many times too wide. More keeps more of the start,
/// and takes more phases.
const FAR: f64 = 4.0;
/// A box within this many times `eps` gets the last resort. More is slower to give up.
const NEAR_MISS: f64 = 8.0;
/// The end is in proportion to the start if their shrinking agrees within this share.
const PROPORTIONAL: f64 = 0.1;
/// The most halvings of the start that are made at once on that ground.
const MOST_HALVINGS: i32 = 20;
/// A phase that leaves more than this share of the width is idle, and after so many in a row the
/// halvings speed up.
const IDLE: f64 = 0.97;
const IDLE_PHASES: i32 = 3;
/// A stage is bisected for its slack only up to this many mini-steps, over the slack allowed.
const SLACK_STEPS: f64 = 3.0;
/// A tube stands in for Taylor steps only if its own error is under this share of the box.
const TUBE_ERROR: f64 = 0.25;
/// A transformed stage is bisected toward its tube if that needs at most this many mini-steps. More
/// runs more tubes, and each costs that many Taylor steps.
const TUBE_STEPS: f64 = 64.0;

impl Call<'_, '_> {
    /// Refine: runs phases until the end box is under `eps`. Gives `false` if it cannot be, because
    /// the initial box is a point and no stage's truncation error matters any more.
    pub fn refine(&mut self, eps: f64) -> Result<bool, Error> {
        let (mut shrinking, mut proportional, mut idle, mut slack) = (false, false, 0_i32, SLACK);
        loop {
            let width = self.width();
            if width < eps {
                return Ok(true);
            }
            let (coarse, from_start) = self.coarse_stages(slack);
            let settled = coarse.is_empty() && self.frame.stale.is_none();
            // Once the end halves with the start, all but one of the halvings can be made at once.
            // Where halving does nothing for long, the start is not the cause, so get it over with.
            let sure = if proportional {
                libm::ilogb(width / eps).clamp(1, MOST_HALVINGS)
            } else {
                1
            };
            let halvings = sure + (idle - IDLE_PHASES).max(0).pow(3);
            let factor = libm::scalbn(1.0, -halvings);
            let shrink = settled || ((shrinking || width > FAR * eps) && from_start > 0.5);
            if shrink && !self.frame.shrink(factor) && settled {
                // A near miss is worth far more bisection.
                if slack == LAST_SLACK || width > NEAR_MISS * eps || self.frame.time() != self.t1 {
                    return Ok(false);
                }
                slack = LAST_SLACK;
                continue;
            }
            self.phase(coarse)?;
            let left = self.width() / width;
            shrinking |= shrink || left > FRUITFUL;
            proportional = shrink && (left / factor - 1.0).abs() < PROPORTIONAL;
            idle = if settled && left > IDLE { idle + 1 } else { 0 };
        }
    }

    /// The stages that shorter mini-steps would improve enough to show at the end, last first, and
    /// an estimate of the share of the end box that is not truncation error.
    fn coarse_stages(&self, slack: f64) -> (Vec<usize>, f64) {
        // Together, the stages that are left alone make up at most half of the end box.
        let threshold = 0.5 / self.frame.stages.len() as f64;
        // The share of the end box that comes from the end box of the stage at hand.
        let mut carried = 1.0;
        let mut coarse = Vec::new();
        for (index, StageData { mini, .. }) in self.frame.stages.iter().enumerate().rev() {
            // Each halving should halve the slack. The cap is for where it does not.
            let loose = carried * mini.slack > slack && mini.count() as f64 * slack < SLACK_STEPS;
            if carried * mini.truncation > threshold || loose {
                coarse.push(index);
            }
            carried *= 1.0 - mini.truncation;
            if carried <= threshold {
                break;
            }
        }
        (coarse, carried)
    }

    /// Refines each stage in turn, from the first that can change.
    fn phase(&mut self, mut coarse: Vec<usize>) -> Result<(), Error> {
        self.frame.counts.phases += 1;
        let count = self.frame.stages.len();
        let changes = self.frame.stale.into_iter().chain(coarse.last().copied());
        for index in changes.min().unwrap_or(count)..count {
            self.frame.stale = Some(index);
            self.refine_stage(index, coarse.pop_if(|next| *next == index).is_some())?;
        }
        self.frame.stale = None;
        Ok(())
    }

    /// Bisects a stage until its mini-steps are under its trigger, and then runs EulerTube.
    fn refine_stage(&mut self, index: usize, coarse: bool) -> Result<(), Error> {
        let (field, variant, eps) = (self.field, self.method.variant, self.eps);
        if variant.no_euler_tube {
            return self.retake(index, coarse);
        }
        let StageData { mini, euler } = &mut self.frame.stages[index];
        let schedule = euler.get_or_insert_with(|| {
            let choose = || YSpace::choose(field, mini.span(), &mini.whole());
            let space = (!variant.no_transform).then(choose).flatten();
            Box::new(TubeSchedule {
                space: space.unwrap_or_default(),
                delta: f64::INFINITY,
                trigger: 0.0,
                has_run: false,
            })
        });
        if schedule.delta > eps {
            schedule.aim(field, mini, eps);
        }
        let (step, trigger) = (mini.step_size(), schedule.trigger);
        let is_due = variant.no_bisect || step <= trigger;
        if variant.no_bisect {
            // With nothing to fall back on, make the mini-steps as short as the tube needs.
            let longest = if coarse { 0.5 * step } else { step };
            let needed = if trigger > 0.0 { trigger } else { step };
            self.split(index, longest.min(needed))?;
        } else if !is_due {
            if schedule.space.0.is_none() || mini.span().length.sup() > TUBE_STEPS * trigger {
                return self.retake(index, coarse);
            }
            // The paper bisects once for each halving of the start, and one phase here makes many.
            while self.frame.stages[index].mini.step_size() > trigger {
                self.retake(index, true)?;
            }
        }
        if !self.euler_tube(index, coarse, is_due)? {
            self.retake(index, coarse)?;
        }
        Ok(())
    }

    /// Runs EulerTube on a stage, `alone` or after Taylor steps. Says whether its boxes will do.
    fn euler_tube(&mut self, index: usize, coarse: bool, alone: bool) -> Result<bool, Error> {
        let (start, times) = (self.frame.start_of(index), [self.frame.t0, self.t1]);
        let StageData { mini, euler } = &mut self.frame.stages[index];
        let Some(schedule) = euler else {
            return Ok(false);
        };
        let before = mini.last().to_vec();
        let pay = &mut |time| tick(self.meter, times, time);
        let error = mini.euler_tube(self.field, &schedule.space, &start, pay)?;
        // A ball can be far wider than the box that a Taylor step would give.
        let fruitful = vector::width(mini.last()) <= FRUITFUL * vector::width(&before)
            && error.is_some_and(|error| error < TUBE_ERROR);
        let no_bisect = self.method.variant.no_bisect;
        let will_do = fruitful || no_bisect || !alone;
        if error.is_some() {
            let counts = &mut self.frame.counts;
            counts.euler_tubes += 1;
            counts.tightening_tubes += u64::from(will_do && mini.last() != before);
            counts.transforms += u64::from(schedule.space.0.is_some() && !schedule.has_run);
            schedule.has_run = true;
        }
        if will_do && alone {
            mini.truncation = error.unwrap_or(1.0);
        }
        if coarse || !no_bisect {
            schedule.aim(self.field, mini, 0.5 * schedule.delta);
        }
        Ok(will_do)
    }

    /// Takes a stage's Taylor steps again from its present start, in halves if `bisect`.
    fn retake(&mut self, index: usize, bisect: bool) -> Result<(), Error> {
        let (start, times) = (self.frame.start_of(index), [self.frame.t0, self.t1]);
        let spare = f64::from(self.method.order.is_none()) * SPARE / self.frame.stages.len() as f64;
        let plan = Retake {
            bisect,
            with_ball: !self.method.variant.step_b0,
            spare,
        };
        let mini = &mut self.frame.stages[index].mini;
        let bytes = self.frame.bytes + usize::from(bisect) * mini.bytes();
        self.meter.hold(bytes, mini.t0)?;
        let pay = &mut |time| tick(self.meter, times, time);
        mini.retake(self.field, &start, plan, pay)?;
        self.frame.bytes = bytes;
        self.frame.counts.bisections += u64::from(bisect);
        Ok(())
    }

    /// Halves a stage's mini-steps, with no Taylor step, until they are at most `longest`.
    fn split(&mut self, index: usize, longest: f64) -> Result<(), Error> {
        let mini = &mut self.frame.stages[index].mini;
        while mini.step_size() > longest {
            let bytes = self.frame.bytes + mini.bytes();
            self.meter.hold(bytes, mini.t0)?;
            // The tube will have to pay for every one of them.
            { *self.meter }.spend(2 * mini.count() as u64, mini.t0)?;
            mini.split()?;
            self.frame.bytes = bytes;
        }
        Ok(())
    }
}
