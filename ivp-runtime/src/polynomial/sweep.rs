//! One polynomial pass over a whole box, for the calls that shrink the start rather than divide it.

use super::flow::Flow;
use super::pass::Pass;
use super::poly::Polynomial;
use crate::control::Meter;
use crate::error::Error;
use crate::interval::Interval;
use crate::ode::{Generated, Model};
use alloc::vec::Vec;

/// Hears of each step: its end time, a box at that time, and a box that holds throughout the step.
pub type Observer<'a> = &'a mut dyn FnMut(f64, &[Interval], &[Interval]) -> Result<(), Error>;

/// Where the solutions from each point of a start box end.
pub struct EndSet {
    flow: Flow,
    states: Vec<Polynomial>,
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
        Flow::new(model, start, span, None, effort),
        accuracy,
        meter,
        observer,
    )
}

fn run(flow: Flow, accuracy: f64, meter: &mut Meter, observer: Observer) -> Result<EndSet, Error> {
    let mut pass = Pass::new(&flow, &flow.sides, accuracy);
    let mut end = flow.sides[..flow.n].to_vec();
    while !pass.is_done() {
        let stepped = pass.step();
        meter.spend(pass.take_cost(), pass.time)?;
        stepped?;
        end.iter_mut()
            .enumerate()
            .for_each(|(state, side)| *side = pass.range(state));
        observer(pass.time, &end, &pass.segment.full)?;
        meter.report(pass.fraction(), pass.time)?;
    }
    let states = (0..flow.n).map(|state| pass.state(state)).collect();
    Ok(EndSet { flow, states })
}

impl EndSet {
    /// Sets `end` to hold where the solutions from `part` of the start box end, for all parameters.
    pub fn bound(&self, part: &[Interval], end: &mut [Interval]) {
        let Flow {
            basis,
            sides,
            variables,
            ..
        } = &self.flow;
        for (state, side) in self.states.iter().zip(end) {
            let mut state = state.clone();
            for (variable, &side) in variables.iter().enumerate() {
                if let Some(&part) = part.get(side).filter(|&&part| part != sides[side]) {
                    let (centre, radius) = Flow::coordinates(sides[side], part).mid_rad();
                    state.restrict(basis, variable, centre, radius);
                }
            }
            *side = state.tight_range(basis, 0.005);
        }
    }

    /// The part of each state's radius that shrinking the start box does not remove.
    pub fn errors(&self) -> impl Iterator<Item = f64> {
        self.states.iter().map(|state| state.error)
    }
}
