//! One step of a Taylor model.

mod advance;
mod commit;
pub mod expansion;
pub mod gathering;
pub mod integrator;
pub mod ledger;
mod proof;
mod second_order;
pub mod split_hint;
pub mod step_control;
mod transition_choice;
