//! Piecewise fields and jumps, against closed forms and an independent integrator.

mod clocks;
mod coincidences;
mod comparison;
mod conditions;
mod corners;
mod disturbances;
mod fields;
mod flowpipe;
mod impacts;
mod plot;
mod random;
mod reference;
mod refusals;
mod scales;
mod schedule;
mod stepper;
mod support;
mod systems;
mod tolerances;
mod verify;
