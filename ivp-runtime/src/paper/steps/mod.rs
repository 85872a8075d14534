//! One Taylor step: StepA proves it, and StepB encloses its end.

pub mod ball;
pub mod chain;
pub mod lohner;
pub mod step_a;
pub mod step_b;
