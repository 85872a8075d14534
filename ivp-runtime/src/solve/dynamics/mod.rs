//! Derivatives of the flow, Poincaré maps and periodic orbits.

#[cfg(feature = "alloc")]
mod crossing;
#[cfg(feature = "alloc")]
mod division;
mod hybrid;
#[cfg(feature = "alloc")]
mod matrices;
#[cfg(feature = "alloc")]
mod orbit;
mod section;
mod sensitivity;

/// What the crate exports from here.
pub mod public {
    #[cfg(feature = "alloc")]
    pub use super::{
        crossing::Crossing,
        matrices::{from_matrix, to_matrix},
        orbit::PeriodicOrbit,
    };
    pub use super::{section::Section, sensitivity::Sensitivity};
    /// The version of nalgebra that boxes and Jacobians convert to and from.
    #[cfg(feature = "alloc")]
    pub use nalgebra;
}
