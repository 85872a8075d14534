//! Decides the claims about the start time, with no rounding.

use super::claim::{Claim, Limit};
use super::{Answer, Doubt, Verifier};
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::diagnosis::samples;
use crate::integrator::taylor_model::Problem;
use crate::solve::worst_case::Witness;
use alloc::{vec, vec::Vec};

impl Verifier<'_> {
    /// Whether the passes leave a claim to [`at_start`](Self::at_start).
    pub(super) fn is_at_start(&self, claim: &Claim) -> bool {
        let Problem { t0, t1, .. } = *self.problem;
        !self.problem.jumps_at_start() && (t0 == t1 || claim.times() == Some(Interval::exact(t0)))
    }

    /// Looks for a point of the start box that breaks a claim at once. If the claim says no more, the
    /// box is halved until it is decided.
    pub(super) fn at_start(&self, claim: &Claim, meter: &mut Meter<'_>) -> Result<Answer, Error> {
        let (&Problem { n, t0: time, .. }, mut limits) = (self.problem, Vec::new());
        if !claim.times().is_some_and(|times| times.contains(time)) {
            return Ok(Answer::Proved);
        }
        claim.limits(&mut limits);
        let reads = |side: usize| {
            limits
                .iter()
                .any(|limit| limit.quantity == side || limit.quantity >= n)
        };
        let mut open = vec![(self.problem.with_ranges(&self.problem.sides), 0)];
        while let Some((sides, turn)) = open.pop() {
            let mut values = self.values(time, &sides[..n], &sides[n..]);
            let keeps = &mut |limit: &Limit| {
                let outer = limit.bound.sense.outer(values(limit.quantity));
                Ok::<_, Error>(!limit.times.contains(time) || limit.bound.allows(outer))
            };
            if claim.holds(keeps)? {
                continue;
            }
            let wide: Vec<usize> = (0..sides.len())
                .filter(|&side| reads(side) && !sides[side].is_singleton())
                .collect();
            for place in samples(wide.len()) {
                let mut origin: Vec<Interval> = sides.iter().map(|side| side.at(0.0)).collect();
                wide.iter()
                    .enumerate()
                    .for_each(|(rank, &side)| origin[side] = sides[side].at(place(rank)));
                if claim.is_broken(time, &mut self.values(time, &origin[..n], &origin[n..])) {
                    return Ok(Answer::Violated(Witness {
                        state: origin[..n].to_vec(),
                        origin,
                        signals: Vec::new(),
                        time,
                    }));
                }
            }
            if !self.is_at_start(claim) {
                break;
            }
            meter.spend(1 + limits.len() as u64, time)?;
            let in_turn = wide.iter().cycle().skip(turn).take(wide.len());
            let Some(&side) = { in_turn }.find(|&&side| sides[side].is_wide()) else {
                for limit in &limits {
                    let _defined = self.outputs.on_boxes.range(
                        limit.quantity,
                        Interval::exact(time),
                        &sides[..n],
                        &sides[n..],
                    )?;
                }
                return Ok(Answer::Undecided(Doubt::new(None, time)));
            };
            open.extend(sides[side].halves().map(|half| {
                let mut part = sides.clone();
                part[side] = half;
                (part, turn + 1)
            }));
        }
        Ok(Answer::Proved)
    }
}
