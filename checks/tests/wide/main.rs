//! The calls for wide boxes, against closed forms and independent trajectories.

mod choices;
mod control;
mod cover;
mod flowpipe;
mod hull;
mod plot;
mod property;
mod refusals;
mod stretching;
mod systems;
mod verify;
