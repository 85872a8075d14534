//! The choice of algorithm.

/// Which algorithm a problem is solved with.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Method {
    pub(crate) order: Option<usize>,
}
