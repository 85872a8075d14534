//! One polynomial pass over a whole box, for the calls that shrink the start rather than divide it.

use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::step::Observer;
use crate::integrator::hybrid::taylor_model::problem;
use crate::integrator::taylor_model::branching::Audience;
use crate::integrator::taylor_model::remainder::gradient::narrow;
use crate::integrator::taylor_model::{Polynomial, Problem, TaylorModelIntegrator};
use crate::system::{Generated, Model};
use alloc::vec::Vec;

/// Where the solutions from each point of a start box end.
pub struct EndSet {
    problem: Problem,
    states: Vec<Polynomial>,
    /// What the guards of a hybrid system say besides.
    known: Vec<Interval>,
}

/// Follows all of `start` from `span[0]` to `span[1]`, adding about `accuracy` times the set's
/// size to its error in each step. The smaller that is, the higher the degrees.
pub fn sweep<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    start: &[Interval],
    span: [f64; 2],
    accuracy: f64,
    meter: &mut Meter,
    observer: Observer,
) -> Result<EndSet, Error> {
    let effort = if accuracy >= 1e-3 { 0.1 } else { 1.0 };
    run(
        problem(model, start, span, None, effort),
        accuracy,
        meter,
        observer,
    )
}

fn run(
    problem: Problem,
    accuracy: f64,
    meter: &mut Meter,
    observer: Observer,
) -> Result<EndSet, Error> {
    let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, accuracy);
    pass.follow(&problem.sides, meter, Audience::Stages(observer))?;
    let states = (0..problem.n).map(|state| pass.state(state)).collect();
    let known = (0..problem.n).map(|state| pass.known(state)).collect();
    Ok(EndSet {
        problem,
        states,
        known,
    })
}

impl EndSet {
    /// Sets `end` to hold where the solutions from `part` of the start box end, for all parameters.
    pub fn bound(&self, part: &[Interval], end: &mut [Interval]) {
        let Problem {
            basis,
            sides,
            variables,
            ..
        } = &self.problem;
        for ((state, &known), side) in self.states.iter().zip(&self.known).zip(end) {
            let mut state = state.clone();
            for (variable, &side) in variables.iter().enumerate() {
                if let Some(&part) = part.get(side).filter(|&&part| part != sides[side]) {
                    let (centre, radius) = Problem::coordinates(sides[side], part).mid_rad();
                    state.restrict(basis, variable, centre, radius);
                }
            }
            *side = narrow(state.tight_range(basis, 0.005), known);
        }
    }

    /// The part of each state's radius that shrinking the start box does not remove.
    pub fn errors(&self) -> impl Iterator<Item = f64> {
        self.states.iter().map(|state| state.error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;

    #[test]
    fn an_end_set_is_bounded_over_any_part_of_the_start() {
        let model = Model::new(&crate::ode! { dx/dt = x^2 }).unwrap();
        let mut meter = Meter::new(Budget::default(), None);
        let set = sweep(
            &model,
            &[Interval::between(0.25, 0.75)],
            [0.0, 1.0],
            1e-6,
            &mut meter,
            &mut |_, _| crate::integrator::CONTINUE,
        )
        .unwrap();
        let mut end = [Interval::ZERO];
        set.bound(&[Interval::between(0.5, 0.625)], &mut end);
        let truth = Interval::ONE.convex_hull(Interval::exact(5.0) / 3.0);
        assert!(truth.subset(end[0]) && end[0].subset(truth.inflate(0.01)));
    }
}
