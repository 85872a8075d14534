//! Problems, and the calls that solve them.

#[cfg(feature = "alloc")]
mod cover;
mod dynamics;
mod enclose;
#[cfg(feature = "alloc")]
mod end_enclosure;
#[cfg(feature = "alloc")]
pub mod flowpipe;
#[cfg(feature = "alloc")]
mod hull;
mod ivp;
pub(crate) mod pass;
#[cfg(feature = "alloc")]
mod precision;
#[cfg(feature = "alloc")]
mod scaffold;
mod stepper;
#[cfg(feature = "alloc")]
mod subdivision;
#[cfg(feature = "alloc")]
mod verify;
#[cfg(feature = "alloc")]
mod worst_case;

/// What the crate exports from here.
pub mod public {
    pub use super::dynamics::public::*;
    pub use super::ivp::Ivp;
    #[cfg(feature = "alloc")]
    pub use super::precision::public::*;
    pub use super::stepper::{Advance, Measurement, Stepper};
    #[cfg(feature = "alloc")]
    pub use super::{
        cover::{Cover, Patch},
        end_enclosure::EndEnclosure,
        flowpipe::Flowpipe,
        scaffold::{Scaffold, Stage},
        verify::{Counterexample, Doubt, Property, Verdict},
    };
}

use ivp::Ivp;
