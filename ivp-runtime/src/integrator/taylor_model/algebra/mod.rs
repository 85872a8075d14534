//! Arithmetic on Taylor models.

pub mod functions;
pub mod operations;
mod series;
