//! Validated ODE solving: write a system inline and get a box that provably holds its solution.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

// Each module uses only those above it.
mod error;

mod interval;

mod lanes;

mod series;

mod linalg;

mod ode;

mod control;

mod set;

mod step;

#[cfg(feature = "alloc")]
mod polynomial;

#[cfg(feature = "alloc")]
pub mod paper;

mod method;

#[cfg(feature = "alloc")]
mod scaffold;

mod solve;

#[cfg(feature = "alloc")]
mod reach;

#[cfg(feature = "plot")]
pub mod plot;

mod language;

pub use control::{Budget, Progress};
pub use error::{Error, Hazard, Resource};
pub use interval::Interval;
pub use language::Parameter;
pub use linalg::IntervalBox;
pub use method::Method;
pub use ode::{Ode, Scalar};
#[cfg(feature = "alloc")]
pub use reach::*;
#[cfg(feature = "alloc")]
pub use scaffold::*;
pub use solve::*;

/// What generated code calls. Not part of the interface: it changes with the macro.
#[doc(hidden)]
pub mod __private {
    pub use crate::interval::{Constant, Function};
    pub use crate::lanes::Path;
    pub use crate::language::*;
    pub use crate::ode::{Buffer, Generated, Guard, Heap, Plain};
    pub use crate::series::{Algebra, Number, Row, Series, Table};
    pub use crate::step::taylor_on;
}
