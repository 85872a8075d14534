//! The choice of algorithm.

/// Which algorithm a problem is solved with.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Method {
    pub(crate) order: Option<usize>,
}

impl Method {
    pub(crate) fn check(&self) -> Result<(), crate::Error> {
        match self.order {
            None | Some(2..=24) => Ok(()),
            Some(_) => Err(crate::Error::invalid("a fixed order must be from 2 to 24")),
        }
    }
}
