//! Holds one step against a claim, dividing it into cells where that can decide.

use super::claim::{Claim, Limit};
use super::tangency::Tangency;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::cell::Cell;
use crate::integrator::taylor_model::output::{Outputs, Reading, Step};
use crate::integrator::taylor_model::remainder::gradient::narrow;
use crate::integrator::taylor_model::{Extremum, Problem, Segment};
use alloc::{vec, vec::Vec};

/// A first search for a peak stops within this share of the range, and each next one is this much
/// finer, down to the third figure's share of the error. Most steps are far from the bound.
const ROUGH: f64 = 1.0 / 256.0;
const FINER: f64 = 1.0 / 1024.0;
const FINEST: f64 = 0.25;
/// A cell is not halved for a loss under this share of its other errors.
const SMALL_LOSS: f64 = 0.25;
/// A start is on a bound if it is within this many errors of it, and a cell is then halved this many
/// times at most for its solutions' direction to show.
const TOUCHING: f64 = 4.0;
const TANGENT_DEPTH: usize = 24;

/// The cells of one step of a hybrid system after which the piece is refined instead.
const BRANCH_CELLS: usize = 64;

/// Where a piece comes closest to breaking a claim that it is not proved to keep.
#[derive(Clone)]
pub struct Lead {
    pub point: Vec<f64>,
    pub time: f64,
    /// How far the polynomial is beyond the bound there, with the true effect of disturbances.
    pub beyond: f64,
    /// The rest of the error there.
    pub error: f64,
    /// Whether the solution from that point seems to break the claim, under any signal.
    pub is_certain: bool,
}

/// One step of one piece.
pub struct StepCheck<'a> {
    pub problem: &'a Problem,
    pub outputs: &'a Outputs,
    pub step: Step<'a>,
    /// The piece's sides, with the whole range of each disturbance.
    pub sides: &'a [Interval],
    /// For a hybrid system, the parameters with the choices of this step's mode.
    pub mode: &'a [Interval],
}

/// A limit that a cell is not proved to keep.
struct OpenLimit {
    quantity: usize,
    reading: Reading,
    /// Its greatest value there, with the time, unless it may be undefined.
    peak: Option<(Extremum, f64)>,
    /// Whether the start touches it.
    is_touched: bool,
}

impl StepCheck<'_> {
    /// A lead, unless the step keeps the claim. A proof may rest on the earlier steps' keeping it too.
    pub fn check(&self, claim: &Claim, meter: &mut Meter<'_>) -> Result<Option<Lead>, Error> {
        let Step { basis, segment, .. } = self.step;
        let Some(times) = claim.times().and_then(|times| segment.within(times)) else {
            return Ok(None);
        };
        let on_box = &mut |limit: &Limit| {
            let parameters = &self.sides[self.problem.n..];
            let values =
                self.outputs
                    .on_boxes
                    .range(limit.quantity, times, &segment.full, parameters);
            Ok::<_, Error>(
                values.is_ok_and(|values| limit.bound.allows(limit.bound.sense.outer(values))),
            )
        };
        if claim.holds(on_box)? {
            return Ok(None);
        }
        let mut cells = vec![Cell::new(basis, times)];
        // Where branches have merged the error is large, and so is a loss that no cell is too small for.
        let mut spare = if self.problem.branching.is_some() {
            BRANCH_CELLS
        } else {
            usize::MAX
        };
        while let Some(cell) = cells.pop() {
            spare = spare.saturating_sub(1);
            let (mut open, is_alone) = (Vec::new(), matches!(claim, Claim::Limit(_)));
            if claim.holds(&mut |limit| self.keeps(limit, is_alone, &cell, &mut open, meter))? {
                continue;
            }
            let lead = self.lead(claim, &cell, &open);
            let undefined = open.iter().find(|limit| limit.peak.is_none());
            let is_touched =
                open.iter().any(|limit| limit.is_touched) && cell.depth < TANGENT_DEPTH;
            // No halving helps where the enclosure of a single solution crosses the bound.
            let is_final = lead.as_ref().is_some_and(|&(ref lead, loss)| {
                let is_accurate = loss <= SMALL_LOSS * lead.error;
                lead.is_certain
                    || is_accurate && lead.beyond + lead.error - loss >= 0.0 && !is_touched
            });
            let is_final = is_final || spare == 0 && undefined.is_none();
            let mut spreads = vec![0.0; 1 + basis.variables()];
            for limit in open.iter().filter(|_| undefined.is_none() && !is_touched) {
                let total: f64 = limit.reading.spreads.iter().sum();
                spreads
                    .iter_mut()
                    .zip(&limit.reading.spreads)
                    .for_each(|(sum, spread)| *sum += spread / (total + f64::MIN_POSITIVE));
            }
            match (
                cell.halves(&spreads)
                    .filter(|_| !is_final && cell.is_coarse()),
                undefined,
                lead,
            ) {
                (Some(halves), ..) => cells.extend(halves),
                (None, Some(limit), _) if !is_final => {
                    return Err(self.outputs.fault(limit.quantity, self.step, &cell));
                }
                (None, _, lead) => {
                    let point = cell.point(&vec![0.0; basis.variables()]);
                    let middle = Lead {
                        point,
                        time: cell.times.mid(),
                        beyond: -1.0,
                        error: 1.0,
                        is_certain: false,
                    };
                    let mut lead = lead.map_or(middle, |(lead, _)| lead);
                    // No solution need belong to a point of the gathering variable, or of one branch.
                    lead.is_certain &= self.problem.gatherer.is_none() && !segment.is_shared;
                    return Ok(Some(lead));
                }
            }
        }
        Ok(None)
    }

    /// Whether a cell keeps a limit, which may be a claim by itself. If not, that is noted in `open`.
    fn keeps(
        &self,
        limit: &Limit,
        is_alone: bool,
        cell: &Cell,
        open: &mut Vec<OpenLimit>,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Error> {
        let times = limit.times.intersection(cell.times);
        let Some(times) = times.filter(|_| self.step.segment.within(limit.times).is_some()) else {
            return Ok(true);
        };
        let (
            cell,
            Limit {
                quantity, bound, ..
            },
        ) = (cell.during(times), *limit);
        // A whole step has its states as they are.
        let is_whole = cell.depth == 0 && quantity < self.problem.n;
        let mut peak = None;
        if is_whole {
            peak = self.approach(self.step.segment, quantity, limit, times, 0.0, meter)?;
            if peak.is_none() {
                return Ok(true);
            }
        }
        let reading = self.outputs.read(quantity, self.step, &cell);
        meter.spend_work(reading.work, times.mid())?;
        if reading.segment.is_empty {
            return Ok(true);
        }
        if !is_whole && reading.segment.full[0].is_defined() {
            peak = self.approach(&reading.segment, 0, limit, times, reading.loss, meter)?;
            if peak.is_none() {
                return Ok(true);
            }
        }
        let tangency = Tangency {
            problem: self.problem,
            outputs: self.outputs,
            limit,
            sides: self.sides,
            mode: self.mode,
        };
        let may_hold = peak
            .as_ref()
            .is_some_and(|(peak, _)| !bound.forbids(peak.inner));
        let margin = may_hold.then(|| tangency.margin()).flatten();
        if margin.is_some() {
            meter.spend_work(1000 * self.problem.tape.width(), times.mid())?;
            let (t0, full) = (self.problem.t0, self.step.states(&cell));
            // Only a claim by itself is known to have held until now.
            if is_alone && tangency.is_barrier(times, &full) {
                return Ok(true);
            }
            if times.contains(t0) && !self.step.segment.is_shared && !self.problem.jumps_at_start()
            {
                let start = self.step.states(&cell.during(Interval::exact(t0)));
                let start: Vec<_> = self
                    .sides
                    .iter()
                    .zip(start)
                    .map(|(&side, part)| narrow(side, part))
                    .collect();
                if tangency.departs_inward(times, &start, &full) {
                    return Ok(true);
                }
            }
        }
        let is_touched =
            margin.is_some_and(|margin| margin <= TOUCHING * reading.segment.errors[0]);
        open.push(OpenLimit {
            quantity,
            reading,
            peak,
            is_touched,
        });
        Ok(false)
    }

    /// The greatest value of a row over some times, and its time, unless the limit is kept.
    fn approach(
        &self,
        segment: &Segment,
        row: usize,
        limit: &Limit,
        times: Interval,
        loss: f64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<(Extremum, f64)>, Error> {
        let bound = limit.bound;
        if bound.allows(bound.sense.outer(segment.full[row])) {
            return Ok(None);
        }
        let finest = FINEST * (segment.errors[row] - segment.profiles[row].inputs).max(loss);
        let finest = finest.max(FINER * FINER * segment.errors[row]);
        let mut slack = ROUGH * segment.full[row].wid();
        loop {
            let (peak, time) = segment.peak(
                self.step.basis,
                row,
                bound.sense,
                times,
                slack,
                bound.level.next_down(),
            );
            meter.spend_work(peak.work, time)?;
            if bound.allows(peak.outer) {
                return Ok(None);
            }
            // Some point's own enclosure may cross the bound, and then no search can do better.
            if bound.forbids(peak.inner + 2.0 * segment.error_at(row, time))
                && self.problem.disturbed.is_some()
                || bound.forbids(peak.inner)
                || slack <= finest
            {
                return Ok(Some((peak, time)));
            }
            slack = (FINER * slack).max(finest);
        }
    }

    /// The worst of the open limits' peaks and the cell's middle, with the loss in its error.
    fn lead(&self, claim: &Claim, cell: &Cell, open: &[OpenLimit]) -> Option<(Lead, f64)> {
        let basis = self.step.basis;
        let middle = (vec![0.0; basis.variables()], cell.times.mid());
        let peaks = open.iter().filter_map(|limit| limit.peak.as_ref());
        let leads = peaks
            .map(|(peak, time)| (peak.point.clone(), *time))
            .chain([middle])
            .filter_map(|(point, time)| {
                let reading = |quantity: usize| {
                    let own = |limit: &&OpenLimit| {
                        limit.quantity == quantity && limit.reading.segment.times().contains(time)
                    };
                    open.iter().find(own).map(|limit| &limit.reading)
                };
                let values = &mut |quantity| match reading(quantity) {
                    Some(Reading { segment, .. }) if segment.full[0].is_defined() => {
                        segment.exactly_at(0, time).at(basis, &point)
                    }
                    _ => Interval::UNDEFINED,
                };
                let (excess, limit) = claim.excess(time, values)?;
                let (is_certain, reading) =
                    (claim.is_broken(time, values), reading(limit.quantity)?);
                let inputs = reading.segment.profiles[0]
                    .inputs
                    .min((1.0 - FINER) * excess.rad());
                let (beyond, error) = (excess.mid() + inputs, excess.rad() - inputs);
                Some((
                    Lead {
                        point: cell.point(&point),
                        time,
                        beyond,
                        error,
                        is_certain,
                    },
                    reading.loss,
                ))
            });
        let worst = |(lead, _): &(Lead, f64)| lead.beyond + lead.error;
        leads.max_by(|a, b| {
            a.0.is_certain
                .cmp(&b.0.is_certain)
                .then(worst(a).total_cmp(&worst(b)))
        })
    }
}
