//! The radical transform, and the Euler tube that runs in its space.

mod affine;
mod euler_tube;
mod map;

pub(crate) use affine::{Affine, best_pivot};
pub(crate) use euler_tube::{EulerTube, euler_step_size};
pub(crate) use map::{Radical, YSpace};
