//! Changes to a set that take no time: measurements, and new parameters.

use super::doubleton::{LIMIT, add_magnitudes};
use super::qr_wrap::wrap;
use super::{Doubleton, DoubletonMut, MeanValueForm, MeanValueStorage};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::matrix::set_diagonal;
use crate::arithmetic::simd::{Portable, SLACK, TINY};
use crate::system::Generated;
use core::ops::Range;

/// A measurement reshapes the set only if it narrows a side this many times. Reshaping costs the
/// correlations through which measurements tell of other states, and those take time to build.
const DEEP_CUT: f64 = 5.0;

impl<S: Generated<N>, const N: usize> Doubleton<S, N> {
    /// Cuts the tie between the set and the chosen parameters, so that they may take new values.
    pub fn release(&mut self, chosen: Range<usize>) {
        let mut parts = self.parts();
        let columns = &mut parts.parameters[chosen];
        if columns.as_flattened().iter().any(|&entry| entry != 0.0) {
            let mut error = [TINY; N];
            add_magnitudes(&mut error, columns);
            columns.fill([0.0; N]);
            let fill = |block: &mut [[f64; N]]| set_diagonal(block, &error.map(|e| e * SLACK));
            parts.add_block(
                Portable,
                MeanValueStorage::<S, N>::new().form().scratch,
                fill,
            );
        }
    }

    /// Moves the set by a map that takes each of its states `x` into `image + jacobian·(x - centre)`,
    /// where `jacobian` has `N` rows of `N` entries. Returns `None` on overflow.
    #[cfg(feature = "alloc")]
    pub fn map(&mut self, image: &[Interval; N], jacobian: &[Interval]) -> Option<()> {
        let mut room = MeanValueStorage::<S, N>::new();
        let mut form = room.form();
        for (i, row) in jacobian.chunks_exact(N).enumerate() {
            (form.moves[0][i], form.error[i]) = (image[i] - self.mid_rad.centre[i]).mid_rad();
            for (j, entry) in row.iter().enumerate() {
                (form.slope[i][j], form.spread[i][j]) = entry.mid_rad();
            }
        }
        self.parts().transform(&mut form)
    }

    /// A set that holds the part of this one within `bounds`, and a box around that part, or `None`
    /// if there is no such part.
    pub fn within(&self, mut bounds: [Interval; N]) -> Option<(Self, [Interval; N])> {
        // Only a start box at the very edge of the doubles has a hull that overflows.
        if self.hull().iter().any(|side| !side.is_defined()) {
            return Some((Self::new(&bounds), bounds));
        }
        let (mut set, given) = (self.clone(), bounds);
        for i in 0..N {
            let side = set.hull()[i];
            bounds[i] = side.intersection(bounds[i])?;
            if bounds[i].wid() < 0.99 * side.wid() {
                let mut squeezed = set.clone();
                squeezed
                    .parts()
                    .squeeze(i, bounds[i], &mut MeanValueStorage::<S, N>::new().form());
                if DEEP_CUT * bounds[i].wid() < side.wid() {
                    set.clone_from(&squeezed);
                }
                for (bound, side) in bounds.iter_mut().zip(squeezed.hull()) {
                    *bound = side.intersection(*bound)?;
                }
            }
        }
        // Start again from the box if that is clearly the smaller set.
        let share = |part: Interval, side: Interval| (part.wid() + TINY) / (side.wid() + TINY);
        let volume: f64 = bounds
            .into_iter()
            .zip(set.hull())
            .map(|(bound, side)| share(bound, side))
            .product();
        let all_cut = given
            .into_iter()
            .zip(self.hull())
            .all(|(bound, side)| share(bound, side) < 0.8);
        let enough = if all_cut { 0.99 } else { 0.4 };
        if volume < enough && volume < enough * set.volume() {
            set = Self::new(&bounds);
        }
        Some((set, bounds))
    }

    /// A rough volume of the set over that of the box around it.
    fn volume(&self) -> f64 {
        let mut least = 1.0_f64;
        let mut released = self.clone();
        released.release(0..S::PARAMETERS.len());
        for first in 0..released.mid_rad.end {
            let mut set = released.clone();
            let blocks = &mut set.generators.as_mut().as_flattened_mut()[..set.mid_rad.end * N];
            blocks.rotate_left(first * N);
            least = least.min(wrap(
                Portable,
                blocks,
                MeanValueStorage::<S, N>::new().form().scratch,
            ));
        }
        least
    }
}

impl<const N: usize> DoubletonMut<'_, N> {
    #[inline(never)]
    fn transform(&mut self, form: &mut MeanValueForm<'_, N>) -> Option<()> {
        self.apply(Portable, form).map(drop)
    }

    /// The gain that leaves side `j` narrowest, given state `i` to within `half_width`. That side's
    /// radius is convex in the gain, so bisect on the sign of its derivative.
    fn best_gain(&self, i: usize, j: usize, half_width: f64) -> f64 {
        let rising = |gain: f64| {
            let blocks = self.generators.chunks_exact(N).take(self.mid_rad.end);
            let pairs = blocks.flat_map(|block| block[i].iter().zip(&block[j]));
            let tied = self
                .parameters
                .iter()
                .map(|column| (&column[i], &column[j]));
            let slope: f64 = pairs
                .chain(tied)
                .map(|(known, other)| known * 1_f64.copysign(gain * known - other))
                .sum();
            slope + half_width.copysign(gain) > 0.0
        };
        let mut high = 2.0 * self.mid_rad.radius[j] / self.mid_rad.radius[i];
        let mut low = -high;
        for _ in 0..54 {
            let middle = 0.5 * (low + high);
            (low, high) = if rising(middle) {
                (low, middle)
            } else {
                (middle, high)
            };
        }
        if low <= 0.0 && 0.0 <= high { 0.0 } else { low }
    }

    /// Uses the knowledge that state `i` lies in `bound`, with a blank `form` as room.
    ///
    /// For any gain `g`, such a state `x` equals `x - g·(x[i] - y)` for some `y` in `bound`.
    pub fn squeeze(&mut self, i: usize, bound: Interval, form: &mut MeanValueForm<'_, N>) {
        let (miss, half_width) = (bound - self.mid_rad.centre[i]).mid_rad();
        let mut segment = [0.0; N];
        set_diagonal(form.slope, &[1.0; N]);
        for j in 0..N {
            let gain = Interval::exact(self.best_gain(i, j, half_width));
            segment[j] = (gain * half_width).mid();
            let rounding = Interval::symmetric((gain * half_width).wid());
            (form.moves[0][j], form.error[j]) = (gain * miss + rounding).mid_rad();
            (form.slope[j][i], form.spread[j][i]) = (form.slope[j][i] - gain).mid_rad();
        }
        // A refusal leaves the set as it was, which still holds the part asked for.
        if segment.iter().all(|entry| entry.abs() < LIMIT) && self.transform(form).is_some() {
            self.add_segment(&segment, form.scratch);
        }
    }
}
