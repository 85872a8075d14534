//! Arithmetic on Taylor models.

pub mod functions;
pub mod operations;
mod products;
mod series;
