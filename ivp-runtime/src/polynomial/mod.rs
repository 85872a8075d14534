//! Polynomial sets: Taylor models in the directions of the start box and the parameters.
