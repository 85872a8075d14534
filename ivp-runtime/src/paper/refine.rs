//! Refine: the paper's strategy for narrowing the end box.

use super::extend::Run;
use super::frame::{Euler, StageData};
use super::mini::Retake;
use super::radical::Radical;
use super::vector;
use crate::error::Error;
use alloc::{boxed::Box, vec::Vec};

/// A phase or a tube is fruitful if it leaves at most this share of the width.
const FRUITFUL: f64 = 0.8;
/// A stage is bisected if the length of its mini-steps adds more than about this share to its width.
const SLACK: f64 = 0.1;
/// The same, as a last resort.
const LAST_SLACK: f64 = 0.005;
/// The share of the end box that all mini-steps together may give up for lower orders.
const SPARE: f64 = 0.01;

impl Run<'_, '_> {
    /// Refine: runs phases until the end box is under `eps`. Gives `false` if it cannot be, because
    /// the initial box is a point and no stage's truncation error matters any more.
    pub fn refine(&mut self, eps: f64) -> Result<bool, Error> {
        let (mut shrinking, mut proportional, mut idle, mut slack) = (false, false, 0_i32, SLACK);
        loop {
            let width = vector::width(self.frame.end());
            if width < eps {
                return Ok(true);
            }
            let (coarse, from_start) = self.coarse_stages(slack);
            let settled = coarse.is_empty() && self.frame.stale.is_none();
            // Once the end halves with the start, all but one of the halvings can be made at once.
            // Where halving does nothing for long, the start is not the cause, so get it over with.
            let sure = if proportional {
                libm::ilogb(width / eps).clamp(1, 20)
            } else {
                1
            };
            let halvings = sure + (idle - 3).max(0).pow(3);
            let factor = libm::scalbn(1.0, -halvings);
            let shrink = settled || ((shrinking || width > 4.0 * eps) && from_start > 0.5);
            if shrink && !self.frame.shrink(factor) && settled {
                // A near miss is worth far more bisection.
                if slack == LAST_SLACK || width > 8.0 * eps || self.frame.time() != self.t1 {
                    return Ok(false);
                }
                slack = LAST_SLACK;
                continue;
            }
            self.phase(coarse)?;
            let left = vector::width(self.frame.end()) / width;
            shrinking |= shrink || left > FRUITFUL;
            proportional = shrink && (0.9..1.1).contains(&(left / factor));
            idle = if settled && left > 0.97 { idle + 1 } else { 0 };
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
            let loose = carried * mini.slack > slack && mini.count() as f64 * slack < 3.0;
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
        let first = self
            .frame
            .stale
            .into_iter()
            .chain(coarse.last().copied())
            .min()
            .unwrap_or(count);
        for index in first..count {
            self.frame.stale = Some(index);
            self.refine_stage(index, coarse.pop_if(|next| *next == index).is_some())?;
        }
        self.frame.stale = None;
        Ok(())
    }

    fn refine_stage(&mut self, index: usize, coarse: bool) -> Result<(), Error> {
        let Self {
            flow,
            variant,
            eps,
            t1,
            ..
        } = *self;
        let spare = if self.fixed_order {
            0.0
        } else {
            SPARE / self.frame.stages.len() as f64
        };
        let (start, frame, meter) = (
            self.frame.start_of(index),
            &mut *self.frame,
            &mut *self.meter,
        );
        let (t0, counts, bytes) = (frame.t0, &mut frame.counts, &mut frame.bytes);
        let StageData { mini, euler } = &mut frame.stages[index];
        let limits = *meter;
        let mut tick = |time: f64| {
            meter.spend(1, time)?;
            meter.report((time - t0) / (t1 - t0), time)
        };

        if !variant.no_euler_tube {
            let euler = euler.get_or_insert_with(|| {
                let map = if variant.no_transform {
                    None
                } else {
                    Radical::choose(flow, mini.span(), &mini.whole())
                };
                counts.transforms += u64::from(map.is_some());
                let trigger = mini.euler_trigger(flow, map.as_ref(), eps);
                Box::new(Euler {
                    map,
                    delta: eps,
                    trigger,
                })
            });
            if euler.delta > eps {
                (euler.delta, euler.trigger) =
                    (eps, mini.euler_trigger(flow, euler.map.as_ref(), eps));
            }
            if variant.no_bisect {
                // With nothing to fall back on, make the mini-steps as short as the tube needs.
                let longest = if coarse {
                    0.5 * mini.step_size()
                } else {
                    f64::INFINITY
                };
                let longest = if euler.trigger > 0.0 {
                    longest.min(euler.trigger)
                } else {
                    longest
                };
                while mini.step_size() > longest {
                    let added = mini.bytes();
                    limits.hold(bytes.saturating_add(added), mini.t0)?;
                    // The tube will have to pay for every one of them.
                    { limits }.spend(2 * mini.count() as u64, mini.t0)?;
                    mini.split();
                    *bytes += added;
                }
            }
            if variant.no_bisect || mini.step_size() <= euler.trigger {
                let before = vector::width(mini.last());
                let truncation = mini.euler_tube(flow, euler.map.as_ref(), &start, &mut tick)?;
                let left = vector::width(mini.last()) / before;
                counts.euler_tubes += 1;
                counts.tightening_tubes += u64::from(left < 1.0);
                if coarse || !variant.no_bisect {
                    euler.delta *= 0.5;
                    euler.trigger = mini.euler_trigger(flow, euler.map.as_ref(), euler.delta);
                }
                // A ball can be far wider than the box that a Taylor step would give.
                if variant.no_bisect
                    || (left <= FRUITFUL && truncation.is_some_and(|share| share < 0.25))
                {
                    mini.truncation = truncation.unwrap_or(1.0);
                    return Ok(());
                }
            }
        }
        let added = if coarse { mini.bytes() } else { 0 };
        limits.hold(bytes.saturating_add(added), mini.t0)?;
        let plan = Retake {
            bisect: coarse,
            with_ball: !variant.step_b0,
            spare,
        };
        mini.retake(flow, &start, plan, &mut tick)?;
        *bytes += added;
        counts.bisections += u64::from(coarse);
        Ok(())
    }
}
