//! The radical transform, and the Euler tube that runs in its space.

pub mod affine;
pub mod euler_tube;
pub mod map;
