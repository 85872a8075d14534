//! The scaffold of stages, and the loop of Extend and Refine that builds it.

mod call;
pub mod counts;
pub mod end_enc;
mod extend;
pub mod frame;
pub mod mini;
mod refine;
