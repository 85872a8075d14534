//! Lohner's method: the set is a centre, a linear image of the start box, and skewed boxes of
//! errors. It is the fastest kind for points and small boxes, and needs no heap.

pub mod set;
pub mod step;
