//! Proves a closed bound that solutions touch, where no enclosure of their values can, from the
//! direction in which they move.

use super::claim::Limit;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{Algebra, Dual, Table};
use crate::integrator::taylor_model::Problem;
use crate::integrator::taylor_model::output::Outputs;
use alloc::{vec, vec::Vec};

/// The highest derivative that is looked at.
const ORDER: usize = 4;

/// A limit, on the solutions from one piece.
pub struct Tangency<'a> {
    pub problem: &'a Problem,
    pub outputs: &'a Outputs,
    pub limit: &'a Limit,
    /// The piece's sides, with the whole range of each disturbance.
    pub sides: &'a [Interval],
    /// See [`StepCheck::mode`](super::check::StepCheck::mode).
    pub mode: &'a [Interval],
}

impl Tangency<'_> {
    /// How far the piece's start is within the bound, if that is closed, the start keeps it, and the
    /// quantity has no branches and makes no jumps.
    pub fn margin(&self) -> Option<f64> {
        let (
            Limit {
                quantity,
                bound,
                times,
            },
            t0,
        ) = (self.limit, self.problem.t0);
        let output = quantity.checked_sub(self.problem.n);
        let mut system = self.problem.branching.iter();
        if output.is_some_and(|output| self.outputs.tapes[output].has_choices())
            || system.any(|system| !system.is_continuous(*quantity))
        {
            return None;
        }
        let (start, parameters) = self.sides.split_at(self.problem.n);
        let values = self
            .outputs
            .on_boxes
            .range(*quantity, Interval::exact(t0), start, parameters)
            .ok()?;
        let outer = bound.sense.outer(values);
        (!bound.strict && times.contains(t0) && bound.allows(outer)).then_some(bound.level - outer)
    }

    /// Whether a solution that keeps the bound at the first of `times`, and stays in the box `full`,
    /// keeps it throughout.
    ///
    /// That is so if the quantity never moves outward there. For a state it is enough that it does not
    /// on the bound itself: beyond that, its rate is at most a Lipschitz constant times its excess.
    pub fn is_barrier(&self, times: Interval, full: &[Interval]) -> bool {
        let Limit {
            quantity, bound, ..
        } = *self.limit;
        let mut face = full.to_vec();
        if let Some(side) = face.get_mut(quantity) {
            let level = bound.sense.sign() * bound.level;
            if !side.contains(level) {
                return bound.allows(bound.sense.outer(*side));
            }
            *side = Interval::exact(level);
        }
        let [everywhere, on_face] = [full, &face].map(|sides| self.series(times, sides));
        everywhere[1].value.is_defined()
            && everywhere[0].slope == Interval::ZERO
            && on_face[1].value.sup() <= 0.0
    }

    /// Whether the solutions that start in `start`, and stay in `full` over `times`, which begin at the
    /// start time, keep the bound. That is so if no term of a Taylor formula points outward.
    pub fn departs_inward(&self, times: Interval, start: &[Interval], full: &[Interval]) -> bool {
        let (first, anywhere) = (
            self.series(Interval::exact(self.problem.t0), start),
            self.series(times, full),
        );
        for k in 1..=ORDER {
            // A term that a disturbance enters directly has no derivative in time.
            if anywhere[k - 1].slope != Interval::ZERO || !anywhere[1].value.is_defined() {
                return false;
            }
            if anywhere[k].value.sup() <= 0.0 {
                return true;
            }
            if !first[k].value.is_defined() || first[k].value.sup() > 0.0 {
                return false;
            }
        }
        false
    }

    /// The Taylor coefficients of the quantity, times its sign, in elapsed time. Each slope is zero only
    /// if no disturbance enters it.
    fn series(&self, times: Interval, state: &[Interval]) -> [Dual<Interval>; ORDER + 1] {
        let Problem {
            n,
            t0,
            t1,
            ref tape,
            ..
        } = *self.problem;
        let mut parameters: Vec<_> = self.sides[n..].iter().copied().map(Dual::fixed).collect();
        for (parameter, &value) in parameters.iter_mut().zip(self.mode) {
            // An open choice varies as a disturbance does.
            if core::mem::replace(&mut parameter.value, value) != value && value.is_wide() {
                parameter.slope = Interval::symmetric(1.0);
            }
        }
        for &(side, _) in &self.problem.disturbances {
            parameters[side - n].slope = Interval::symmetric(1.0);
        }
        let output = self
            .limit
            .quantity
            .checked_sub(n)
            .map(|output| &self.outputs.tapes[output]);
        let count = output.map_or(tape.rows, |output| output.rows.max(tape.rows));
        let mut rows = vec![[Dual::fixed(Interval::ZERO); ORDER + 1]; count];
        rows.iter_mut()
            .zip(state)
            .for_each(|(row, &side)| row[0] = Dual::fixed(side));
        let (time, scale) = (Dual::fixed(times), 1_f64.copysign(t1 - t0));
        let mut table = Table {
            rows: &mut rows,
            parameters: &parameters,
            time,
            scale,
            order: 0,
        };
        let mut results = Vec::new();
        let runs = [(tape, ORDER)]
            .into_iter()
            .chain(output.map(|output| (output, ORDER + 1)));
        for (tape, orders) in runs {
            for k in 0..orders {
                table.order = k;
                tape.replay(&mut table, &mut results, Algebra::integrate);
            }
        }
        let sign = self.limit.bound.sense.sign();
        rows[self.limit.quantity.min(n)].map(|term| Dual {
            value: term.value * sign,
            ..term
        })
    }
}
