//! When the error is carried by a [`TransitionModel`]. This only chooses.

use super::ledger::Ledger;
use crate::integrator::taylor_model::remainder::transition_model::TransitionModel;
use crate::integrator::taylor_model::{Basis, Problem};
use alloc::boxed::Box;

/// A model is worth its cost once wrapping has made the error grow by this logarithm.
const WRAPPING: f64 = 1.3;
/// It is then taken up after a step that wrapped by the first share of the error, and kept while its own
/// steps wrap by the second.
const RECENT: [f64; 2] = [0.1, 0.04];

/// A pass's model, which is made when it is first wanted.
#[derive(Default)]
pub struct TransitionChoice<'a> {
    /// Whether every step wants it. A little wrapping in each can matter where the flow shears.
    pub is_always_wanted: bool,
    is_wanted: bool,
    model: Option<Box<TransitionModel<'a>>>,
}

impl<'a> TransitionChoice<'a> {
    /// Decides for the next step.
    pub fn choose(&mut self, problem: &'a Problem, basis: &'a Basis, ledger: Ledger) {
        let least = RECENT[usize::from(self.is_wanted)];
        self.is_wanted =
            self.is_always_wanted || ledger.wrapping > WRAPPING && ledger.recent > least;
        if self.is_wanted && self.model.is_none() && TransitionModel::suits(problem, basis) {
            self.model = Some(Box::new(TransitionModel::new(problem, basis)));
        }
    }

    /// The model, if the step uses one.
    pub fn model(&mut self) -> Option<&mut TransitionModel<'a>> {
        self.model.as_deref_mut().filter(|_| self.is_wanted)
    }
}
