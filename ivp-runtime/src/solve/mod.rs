//! Problems, and the calls that solve them.

mod ivp;

pub use ivp::Ivp;
