//! Boxes, norms, spans of time and Taylor series, for any number of states.

mod field;
mod norms;
mod span;
pub mod vector;

pub(crate) use field::{
    DEFAULT_ORDER, ErasedSystem, FieldJacobian, LagrangeRemainder, TaylorField, TaylorPolynomial,
};
pub(crate) use norms::{log_norm_of, two_norm_of};
pub(crate) use span::StepSpan;
pub(crate) use vector::{Sides, named};
