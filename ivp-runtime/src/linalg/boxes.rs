//! Boxes.

use crate::interval::Interval;

/// A box in `N` dimensions: one interval for each state, in the order of the equations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IntervalBox<const N: usize> {
    pub(crate) sides: [Interval; N],
    pub(crate) names: Option<&'static [&'static str]>,
}
