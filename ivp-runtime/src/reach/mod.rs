//! Calls that answer for all of a wide start box: hulls, covers, flowpipes and proofs of safety.

mod hull;
mod piece;
mod search;
