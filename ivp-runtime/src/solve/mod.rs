//! Problems, and the calls that solve them.

mod enclose;
mod ivp;

pub use ivp::Ivp;
