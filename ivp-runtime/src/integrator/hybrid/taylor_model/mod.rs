//! Taylor models as branches.

mod passage;
mod shapes;
#[cfg(test)]
mod tests;

use super::branch::{Branch, merge};
use super::run::Run;
use super::seam::{Accepted, Carrier, Linear, Passage};
use super::stage::Stages;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::disturbance::{Disturber, Inclusion, InclusionControl};
use crate::integrator::taylor_model::branching::{Audience, BranchEnd, Branching};
use crate::integrator::taylor_model::step::step_control::ErrorControl;
use crate::integrator::taylor_model::zonotope::Zonotope;
use crate::integrator::taylor_model::{Polynomial, Problem, TaylorModelIntegrator};
use crate::integrator::{CONTINUE, Observed};
use crate::system::tape::Tape;
use crate::system::{Generated, Model};
use alloc::{boxed::Box, vec, vec::Vec};
use core::{array::from_fn, mem::swap};
use shapes::Shapes;

/// The most branches of one piece. A piece that needs more is divided.
const BRANCHES: usize = 32;
/// A strain that has a piece halved, and not only followed again more finely.
const STRADDLING: f64 = 1e4;
/// The share by which a step may overestimate what a blurred switch adds. All of that shrinks with the
/// piece, so it need not be small.
const BLUR_SHARE: f64 = 0.2;

/// As [`Problem::new`], for any system.
pub fn problem<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    start: &[Interval],
    span: [f64; 2],
    order: Option<usize>,
    effort: f64,
) -> Problem {
    let mut problem = Problem::new(model, start, span, order, effort);
    if const { S::IS_HYBRID } {
        let expressions = S::OUTPUTS.len()..S::OUTPUTS.len() + S::HYBRID.expressions.len();
        let record = |id| Tape::record_output::<S, N>(id, model.parameters.as_ref(), 0);
        problem.branching = Some(Box::new(System {
            model: model.clone(),
            jumps_at_start: model.may_jump_at_start(start, span[0]),
            tapes: expressions.map(record).collect(),
        }));
    }
    problem
}

struct System<S: Generated<N>, const N: usize> {
    model: Model<S, N>,
    jumps_at_start: bool,
    /// Those of the hidden expressions.
    tapes: Vec<Tape>,
}

/// The set of one branch, with what a pass needs to go on from it.
#[derive(Clone)]
pub struct Member {
    set: Vec<Polynomial>,
    error: Zonotope,
    stride: f64,
    degree: usize,
    control: ErrorControl,
    inclusion: InclusionControl,
    is_disturbed: bool,
}

impl Member {
    /// Trades places with the set in a pass.
    fn exchange(&mut self, pass: &mut TaylorModelIntegrator<'_>) {
        swap(&mut self.set, &mut pass.set);
        swap(&mut self.error, &mut pass.error);
        swap(&mut self.stride, &mut pass.stride);
        swap(&mut self.degree, &mut pass.expansion.degree);
        swap(&mut self.control, &mut pass.accuracy);
    }
}

/// Steps the branches of one piece, by lending each to its pass.
struct Steps<'a, 'p, 'o, S: Generated<N>, const N: usize> {
    system: &'a System<S, N>,
    pass: &'a mut TaylorModelIntegrator<'p>,
    shapes: Shapes<'p>,
    /// The parameters on the piece's cube.
    parameters: Vec<Polynomial>,
    observer: Audience<'o, 'p>,
    stages: Stages<N>,
}

impl<S: Generated<N>, const N: usize> Branching for System<S, N> {
    fn follow<'p>(
        &self,
        pass: &mut TaylorModelIntegrator<'p>,
        piece: &[Interval],
        meter: &mut Meter<'_>,
        observer: Audience<'_, 'p>,
    ) -> Result<(), Error> {
        let problem = pass.problem;
        let (model, start) = self.model.narrowed(&problem.with_ranges(piece));
        let first = Member {
            set: pass.set.clone(),
            error: pass.error.clone(),
            stride: 0.0,
            is_disturbed: problem.disturbed.is_some(),
            degree: pass.expansion.degree,
            control: pass.accuracy.clone(),
            inclusion: match problem.disturbed {
                Some(_) => pass.inclusion,
                None => InclusionControl::new(BLUR_SHARE, (problem.t1 - problem.t0).abs()),
            },
        };
        let parameters = pass.parameters(piece);
        let mut steps = Steps {
            system: self,
            shapes: Shapes::new(pass.basis, &parameters, model.parameters.as_ref()),
            parameters,
            pass,
            observer,
            stages: Stages::new(problem.t0),
        };
        let mut branches = vec![None; BRANCHES];
        let mut run = Run::new(&mut steps, &mut branches, [problem.t0, problem.t1], meter)?;
        let outcome = run
            .open((first, &start), &model, true)
            .and_then(|()| run.finish());
        if let Err(error) = outcome {
            if error.unconfirmed() != error {
                steps.pass.hint.strain = steps.pass.hint.strain.max(STRADDLING);
            }
            return Err(error.unconfirmed());
        }
        steps.close(branches.into_iter().flatten())
    }

    fn jumps_at_start(&self) -> bool {
        self.jumps_at_start
    }

    fn is_continuous(&self, quantity: usize) -> bool {
        let mut assignments = S::HYBRID.jumps.iter().flat_map(|jump| jump.assignments);
        !assignments.any(|&(state, _)| match quantity.checked_sub(N) {
            Some(output) => S::OUTPUTS[output].states.contains(&state),
            None => state == quantity,
        })
    }
}

impl<S: Generated<N>, const N: usize> Steps<'_, '_, '_, S, N> {
    /// Leaves the pass with each branch that has reached the end time, and with one set that holds them all.
    fn close(&mut self, branches: impl Iterator<Item = Branch<S, Member, N>>) -> Result<(), Error> {
        let (time, mut all) = (self.pass.problem.t1, None::<Member>);
        for mut branch in branches.filter(|branch| branch.time == time) {
            let Some(bounds) = branch.bounds(&self.shapes) else {
                continue;
            };
            match &mut all {
                Some(all) => merge::<S, _, N>(&self.shapes, all, &branch.set, false)
                    .ok_or(Error::too_wide(time))?,
                None => all = Some(branch.set.clone()),
            }
            branch.set.exchange(self.pass);
            let end = BranchEnd::new(self.pass, bounds.to_vec());
            self.pass.branches.push(end);
        }
        if let Some(mut all) = all {
            all.exchange(self.pass);
            self.pass.time = time;
        }
        Ok(())
    }
}

impl<'p, S: Generated<N>, const N: usize> Carrier<S, N> for Steps<'_, 'p, '_, S, N> {
    type Set = Member;
    type Geometry = Shapes<'p>;

    fn geometry(&self) -> &Shapes<'p> {
        &self.shapes
    }

    fn step(
        &mut self,
        member: &mut Member,
        model: &Model<S, N>,
        [time, target]: [f64; 2],
        meter: &mut Meter<'_>,
    ) -> Result<(f64, [Interval; N]), Error> {
        let (pass, stride) = (&mut *self.pass, member.stride);
        let hidden = Model::<S, N>::SKEW;
        pass.set_constants(hidden, &model.nominal().parameters.as_ref()[hidden..]);
        pass.time = time;
        member.exchange(pass);
        let mut inclusion = model.disturbances().next().map(|_| Inclusion {
            model: model.clone(),
            control: &mut member.inclusion,
        });
        let disturber = inclusion
            .as_mut()
            .map(|inclusion| inclusion as &mut dyn Disturber);
        let outcome = pass.step_under(disturber, target, meter);
        if outcome.is_err() {
            return outcome.map(|()| (time, [Interval::UNDEFINED; N]));
        }
        member.exchange(pass);
        if pass.problem.disturbed.is_none() && model.disturbances().next().is_some() {
            member.error.count_inputs_as_excess();
            member.ease();
        }
        // After a merge a few generators are large. The many that steps add are not worth their shape.
        if member.control.share > pass.accuracy.share {
            member.error.box_small(member.control.share);
        }
        // A step that was cut short says little about the next.
        if pass.time == target && member.stride.abs() < stride.abs() {
            member.stride = stride;
        }
        Ok((pass.time, from_fn(|i| pass.segment.full[i])))
    }

    fn pass(
        &mut self,
        before: &Member,
        passage: &Passage<'_, S, N>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Member>, Error> {
        self.follow_passage(before, passage, meter)
    }

    fn blame(&mut self, member: &Member, function: &Linear<S, N>) {
        let (values, blur) = self.shapes.image(member, function);
        let slopes: Vec<f64> = (0..self.pass.basis.variables())
            .map(|variable| values.linear(variable).abs())
            .collect();
        if slopes.iter().sum::<f64>() > blur {
            self.pass.hint.strain = self.pass.hint.strain.max(STRADDLING);
            self.pass.hint.share_out(&slopes, STRADDLING);
        }
    }

    fn show(
        &mut self,
        member: &mut Member,
        step: &Accepted<'_, S, N>,
        meter: &mut Meter<'_>,
    ) -> Observed {
        let Audience::Steps(observer) = &mut self.observer else {
            self.stages.note(step.full);
            return CONTINUE;
        };
        let (pass, [start, end]) = (&mut *self.pass, step.times);
        member.exchange(pass);
        pass.time = end;
        if start == end {
            pass.stand();
        }
        if pass
            .grid
            .last()
            .is_some_and(|&last| (end - last) * (end - start) > 0.0)
        {
            pass.grid.push(end);
        }
        pass.segment.full.copy_from_slice(&step.full);
        (pass.segment.is_vacant, pass.segment.is_shared) =
            (step.is_vacant, step.sole_from != Some(start));
        pass.segment.sole_from = step.sole_from;
        pass.mode.clear();
        pass.mode.extend(step.model.parameters.as_ref());
        let observed = observer(pass, meter);
        member.exchange(pass);
        observed
    }

    fn rest(
        &mut self,
        branches: &mut [Option<Branch<S, Member, N>>],
        meter: &mut Meter<'_>,
    ) -> Observed {
        match &mut self.observer {
            Audience::Stages(observer)
                if let stage = self.stages.close(&self.shapes, branches)?
                    && stage.has_length =>
            {
                observer(&stage, meter)
            }
            _ => CONTINUE,
        }
    }
}
