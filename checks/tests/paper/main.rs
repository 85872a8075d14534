//! The paper's routines and method, against closed forms and long arithmetic.

mod claims;
mod corrections;
mod norms;
mod refusals;
mod routines;
mod scaffold;
mod soundness;
mod systems;
mod transform;
