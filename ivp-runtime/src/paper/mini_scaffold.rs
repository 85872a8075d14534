//! Bisect and EulerTube on a single step.

use super::mini::Mini;
use super::named;
use crate::interval::Interval;
use crate::linalg::IntervalBox;

/// One of the equal parts of a stage. Its boxes hold the solutions from the initial box, and need
/// not hold those from other points of the previous mini-step's end box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MiniStep<const N: usize> {
    t0: Interval,
    t1: Interval,
    end: IntervalBox<N>,
    full: IntervalBox<N>,
    log_norms: [Option<f64>; 2],
}

impl<const N: usize> MiniStep<N> {
    pub(crate) fn new(mini: &Mini, index: usize, names: &'static [&'static str]) -> Self {
        let node = |index| mini.span().node(index, mini.count());
        Self {
            t0: node(index),
            t1: node(index + 1),
            end: named(mini.end(index), names),
            full: named(mini.full(index), names),
            log_norms: mini
                .log_norms(index)
                .map(|bound| bound.is_defined().then_some(bound.sup())),
        }
    }

    /// Holds the time at which the mini-step starts, which need not be a double.
    pub fn t0(&self) -> Interval {
        self.t0
    }

    /// Holds the time at which the mini-step ends, which need not be a double.
    pub fn t1(&self) -> Interval {
        self.t1
    }

    /// Holds the solutions at the end of the mini-step.
    #[must_use]
    pub fn end(&self) -> IntervalBox<N> {
        self.end
    }

    /// Holds the solutions throughout the mini-step.
    #[must_use]
    pub fn full(&self) -> IntervalBox<N> {
        self.full
    }

    /// The bound `μ¹` on `μ₂(J_f)` over [`full`](Self::full), if one was computed. Going backward,
    /// it is that of `-f`.
    #[must_use]
    pub fn log_norm(&self) -> Option<f64> {
        self.log_norms[0]
    }

    /// The bound `μ²` on `μ₂(J_g)` over the image of [`full`](Self::full) under the stage's
    /// transform, once EulerTube has run.
    #[must_use]
    pub fn transformed_log_norm(&self) -> Option<f64> {
        self.log_norms[1]
    }
}
