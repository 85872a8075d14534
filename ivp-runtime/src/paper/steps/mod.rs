//! One Taylor step: StepA proves it, and StepB encloses its end.

mod ball;
mod chain;
mod lohner;
mod step_a;
mod step_b;

pub(crate) use ball::{BoxAndBall, EuclideanBall};
pub(crate) use chain::{EndStep, collapsed, enclose, march, next_step, relative};
pub(crate) use lohner::{Lohner, doubleton, lohner_step};
pub(crate) use step_a::{AdmissibleStep, Inflation, StepSearch, find_step};
pub(crate) use step_b::{StepB, StepEnclosures};
