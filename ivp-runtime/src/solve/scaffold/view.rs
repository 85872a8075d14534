//! What a scaffold shows of itself.

use crate::arithmetic::IntervalBox;
use crate::paper::frame::StageData;
use crate::paper::{MiniStep, named};
use core::fmt;

/// One stage of a [`Scaffold`](super::Scaffold). Its boxes hold every solution from the scaffold's
/// initial box.
#[derive(Clone, Copy)]
pub struct Stage<'a, const N: usize> {
    pub(super) data: &'a StageData,
    pub(super) names: &'static [&'static str],
}

impl<'a, const N: usize> Stage<'a, N> {
    /// The time at which the stage starts.
    #[must_use]
    pub fn t0(&self) -> f64 {
        self.data.mini.t0
    }

    /// The time at which the stage ends.
    #[must_use]
    pub fn t1(&self) -> f64 {
        self.data.mini.t1
    }

    /// Holds the solutions at [`t1`](Self::t1).
    #[must_use]
    pub fn end(&self) -> IntervalBox<N> {
        named(self.data.mini.last(), self.names)
    }

    /// Holds the solutions throughout the stage.
    #[must_use]
    pub fn full(&self) -> IntervalBox<N> {
        named(&self.data.mini.whole(), self.names)
    }

    /// How often the stage has been halved. It has `2^level` mini-steps.
    #[must_use]
    pub fn level(&self) -> u32 {
        self.data.mini.count().ilog2()
    }

    /// The mini-steps, in order. They are of equal length.
    pub fn mini_steps(
        &self,
    ) -> impl ExactSizeIterator<Item = MiniStep<N>> + DoubleEndedIterator + use<'a, N> {
        let (mini, names) = (&self.data.mini, self.names);
        (0..mini.count()).map(move |index| MiniStep::new(mini, index, names))
    }

    /// The exponent `d` of the stage's radical transform, once EulerTube has run in it. `None` for
    /// the identity.
    #[must_use]
    pub fn exponent(&self) -> Option<f64> {
        let schedule = self.data.euler.as_ref().filter(|tube| tube.has_run)?;
        schedule.space.exponent()
    }

    /// The error `δ` that the next EulerTube aims at. `None` until Refine has considered one.
    #[must_use]
    pub fn delta(&self) -> Option<f64> {
        Some(self.data.euler.as_ref()?.delta)
    }

    /// The mini-step size `h_euler` that calls for the next EulerTube. `None` until Refine has
    /// considered one.
    #[must_use]
    pub fn euler_trigger(&self) -> Option<f64> {
        Some(self.data.euler.as_ref()?.trigger)
    }
}

impl<const N: usize> fmt::Debug for Stage<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stage")
            .field("t0", &self.t0())
            .field("t1", &self.t1())
            .field("level", &self.level())
            .field("end", &self.end())
            .finish_non_exhaustive()
    }
}
