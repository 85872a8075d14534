//! Problems, and the calls that solve them.

mod enclose;
#[cfg(feature = "alloc")]
mod end_enclosure;
mod ivp;

pub use ivp::Ivp;
