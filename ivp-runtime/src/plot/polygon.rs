//! What a picture is made of.

use alloc::vec::Vec;

/// What a shape stands for. Later roles are drawn on top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Part of a region that is drawn as one.
    Region,
    /// One of many boxes, each drawn with its edge.
    Tile,
    Start,
    End,
}

/// A polygon.
#[derive(Clone, Debug)]
pub struct Shape {
    pub role: Role,
    pub corners: Vec<[f64; 2]>,
}
