//! A close box around the solutions throughout a proved step.

use super::a_priori_enclosure::full_enclosure;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::SeriesTable;
use crate::arithmetic::simd::{Balls, Lanes};

/// What StepA shows of one state throughout its step.
#[derive(Clone, Copy)]
pub struct StateEnclosure {
    /// Holds the state, loosely.
    padded: Interval,
    /// Holds half its second derivative, times the step squared.
    bend: Interval,
}

impl StateEnclosure {
    const BLANK: Self = Self {
        padded: Interval::ZERO,
        bend: Interval::ZERO,
    };

    /// Reads the step of this `length` that `a_priori_enclosure` has just proved with `work`.
    #[inline(always)]
    pub fn of<L: Lanes, const N: usize, const ORDER: usize>(
        l: L,
        work: &SeriesTable<'_, L, ORDER>,
        length: f64,
    ) -> [Self; N] {
        let (padded, square) = (
            full_enclosure::<L, N, ORDER>(l, work),
            Interval::exact(length).sqr(),
        );
        let mut enclosures = [Self::BLANK; N];
        for i in 0..N {
            enclosures[i] = Self {
                padded: padded[i],
                bend: l.hull(*work.coefficient(i, 2), 0..L::WIDTH) * square,
            };
        }
        enclosures
    }

    /// Whether the state stays within the range of doubles.
    pub fn is_defined(&self) -> bool {
        self.padded.is_defined()
    }

    /// The state's side of the full box, given its sides at the step's two ends, or `None` if the
    /// two enclosures of it do not meet.
    pub fn between(self, start: Interval, end: Interval) -> Option<Interval> {
        let low = -peak(-start.inf(), -end.inf(), self.bend.sup());
        let close = Interval::between(low, peak(start.sup(), end.sup(), -self.bend.inf()));
        let both = close.intersection(self.padded)?;
        Some(if both.is_defined() { both } else { self.padded }.convex_hull(end))
    }
}

/// Bounds a function on [0, 1] that is at most `a` and `b` at the ends, and whose second derivative
/// is at least `-2·sag`. It lies under the parabola `a + (b - a)·s + sag·s·(1 - s)`.
fn peak(a: f64, b: f64, sag: f64) -> f64 {
    let (top, rise) = (a.max(b), (Interval::exact(a) - b).abs());
    if sag <= rise.inf() {
        return top;
    }
    let spare = sag - rise;
    (top + spare * (spare / sag) * 0.25).sup()
}
