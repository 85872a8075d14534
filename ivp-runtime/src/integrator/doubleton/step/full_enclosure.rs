//! A close box around the solutions throughout a proved step.

use super::a_priori_enclosure::TaylorRemainder;
use super::time_step::TimeStep;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{AROUND, SeriesTable};
use crate::arithmetic::simd::{Lanes, SLACK, TINY, UNIT};

/// What StepA shows of one state throughout its step.
#[derive(Clone, Copy)]
pub struct StateEnclosure {
    /// Holds the state, loosely.
    padded: Interval,
    /// At the share `s` of the step, the state is under its chord by `s·(1 - s)` times one of these.
    bend: Interval,
}

impl StateEnclosure {
    /// Reads a proved step of this `order`.
    ///
    /// `s - sᵏ` is `s·(1 - s)` times `1 + s + … + s^(k-2)`, which lies in `[1, k - 1]`. So the bend
    /// is in the sum of the terms `x[k]·hᵏ·(k/2 ± (k - 2)/2)` from `k = 2` on.
    #[inline(always)]
    pub fn of<L: Lanes, const N: usize, const ORDER: usize>(
        l: L,
        series: &SeriesTable<'_, L, ORDER>,
        (order, span): (usize, TimeStep),
        remainders: &[TaylorRemainder; N],
    ) -> [Self; N] {
        let (h, count) = (span.length, f64::from(order as i32));
        // The share of a term that rounding can take, or a true length that is a little shorter.
        let doubt = count * (span.overshoot / h + 4.0 * UNIT);
        let mut enclosures = [Self {
            padded: Interval::ZERO,
            bend: Interval::ZERO,
        }; N];
        for (i, remainder) in remainders.iter().enumerate() {
            let (mut mid, mut rad, mut half) = (0.0, 0.0, 0.5 * count);
            for k in (2..order.min(ORDER) + 1).rev() {
                let term = series.coefficient(i, k).lane(AROUND);
                let most = half + half - 1.0;
                let spread = l.fma(term.mid.abs(), l.fma(doubt, most, half - 1.0), TINY);
                mid = l.fma(mid, h, half * term.mid);
                rad = l.fma(rad, h, l.fma(term.rad, most, spread));
                half -= 0.5;
            }
            // The later terms come to at most `Σ k·|x[k]|·hᵏ`.
            let rad = l.fma(l.fma(rad, h, remainder.speed), h, TINY) * SLACK;
            let start = series.rows[i][0].lane(AROUND);
            enclosures[i] = Self {
                padded: Interval::from_mid_rad(start.mid, (start.rad + remainder.motion) * SLACK),
                bend: Interval::from_mid_rad(mid * h * h, rad),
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

/// The greatest value of the parabola `a + (b - a)·s + sag·s·(1 - s)` on [0, 1], or a little more.
fn peak(a: f64, b: f64, sag: f64) -> f64 {
    let (top, rise) = (a.max(b), (Interval::exact(a) - b).abs());
    if sag <= rise.inf() {
        return top;
    }
    let spare = sag - rise;
    (top + spare * (spare / sag) * 0.25).sup()
}
