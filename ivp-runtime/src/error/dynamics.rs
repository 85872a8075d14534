//! Why a crossing or a periodic orbit was not proved.

use core::fmt;

/// Why a crossing of a section was not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CrossingFailure {}

/// Why a periodic orbit was not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OrbitFailure {}

impl CrossingFailure {
    pub(super) fn describe(
        self,
        _time: &dyn fmt::Display,
        _: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        match self {}
    }
}

impl OrbitFailure {
    pub(super) fn describe(self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {}
    }
}
