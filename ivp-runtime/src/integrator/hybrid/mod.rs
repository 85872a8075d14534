//! Piecewise fields and jumps, for any kind of set.
//!
//! The solutions are shared out among [branches](branch). Each has a *mode*, which is the side that its
//! solutions are on of each switching function, and a set that follows the smooth field of that mode.
//! Every solution is at every time in some branch of its own mode. A set may also hold *ghosts*: states
//! that have passed a guard, or have yet to reach one, and that no solution has.
//!
//! After each step, [`watch`] looks for guards that a solution may have reached. For each, an [`event`]
//! takes those solutions onto the guard, and its [`cascade`] through the jumps of that instant. They are
//! then moved back to the start of the step along their new field, as a [new branch](spawn). The old one
//! ends once all of its set is beyond the guard. [`run`] steps the branches in turn, and [merges](union) those
//! that meet.
//!
//! Derivatives and crossings need all solutions to have the same events, and follow an [`itinerary`].

mod affine;
mod blur;
mod branch;
mod cascade;
mod clock;
mod cohort;
pub mod doubleton;
mod event;
mod height;
pub mod itinerary;
mod motion;
mod run;
mod seam;
mod spawn;
mod stage;
mod start;
mod step;
#[cfg(feature = "alloc")]
pub mod taylor_model;
#[cfg(test)]
mod tests;
mod union;
mod verdict;
mod watch;
