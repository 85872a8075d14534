//! Counts of the work in a scaffold.

/// The work that has gone into a scaffold, over all calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub(crate) steps: u64,
    pub(crate) phases: u64,
    pub(crate) bisections: u64,
    pub(crate) euler_tubes: u64,
    pub(crate) tightening_tubes: u64,
    pub(crate) transforms: u64,
}

impl Counts {
    /// Steps and mini-steps computed, as the [`Budget`](crate::Budget) counts them.
    #[must_use]
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Passes over the stages, made to narrow the end box.
    #[must_use]
    pub fn phases(&self) -> u64 {
        self.phases
    }

    /// Runs of Bisect on a stage.
    #[must_use]
    pub fn bisections(&self) -> u64 {
        self.bisections
    }

    /// Runs of EulerTube that reached the end of their stage.
    #[must_use]
    pub fn euler_tubes(&self) -> u64 {
        self.euler_tubes
    }

    /// Those that narrowed a side of their stage's end box, and were not made good by Taylor steps.
    #[must_use]
    pub fn tightening_tubes(&self) -> u64 {
        self.tightening_tubes
    }

    /// Stages in which such a run was in the space of a radical transform.
    #[must_use]
    pub fn transforms(&self) -> u64 {
        self.transforms
    }
}
