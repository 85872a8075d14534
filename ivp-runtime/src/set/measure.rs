//! Changes to a set that take no time: measurements, and new parameters.

use super::doubleton::{LIMIT, add_magnitudes};
use super::{Doubleton, Motion, MotionRoom, Parts};
use crate::interval::Interval;
use crate::lanes::{Portable, SLACK, TINY};
use crate::linalg::matrix::{dot, set_diagonal};
use crate::linalg::wrap;
use crate::ode::Generated;
use core::ops::Range;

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
            parts.add_block(Portable, MotionRoom::<S, N>::new().motion().scratch, fill);
        }
    }

    /// Moves the set by a map that takes each of its states `x` into `image + jacobian·(x - centre)`,
    /// where `jacobian` has `N` rows of `N` entries. Returns `None` on overflow.
    #[cfg(feature = "alloc")]
    pub fn map(&mut self, image: &[Interval; N], jacobian: &[Interval]) -> Option<()> {
        let mut room = MotionRoom::<S, N>::new();
        let mut motion = room.motion();
        for (i, row) in jacobian.chunks_exact(N).enumerate() {
            (motion.moves[0][i], motion.error[i]) = (image[i] - self.outline.centre[i]).mid_rad();
            for (j, entry) in row.iter().enumerate() {
                (motion.slope[i][j], motion.spread[i][j]) = entry.mid_rad();
            }
        }
        self.parts().transform(&mut motion)
    }

    /// A set that holds the part of this one within `bounds`, and a box around that part, or `None`
    /// if there is no such part.
    pub fn within(&self, mut bounds: [Interval; N]) -> Option<(Self, [Interval; N])> {
        // Only a start box at the very edge of the doubles has a hull that overflows.
        if self.hull().iter().any(|side| !side.is_defined()) {
            return Some((Self::new(&bounds), bounds));
        }
        let mut set = self.clone();
        for i in 0..N {
            let side = set.hull()[i];
            bounds[i] = side.intersection(bounds[i])?;
            if bounds[i].wid() < 0.99 * side.wid() {
                set.parts()
                    .squeeze(i, bounds[i], &mut MotionRoom::<S, N>::new().motion());
            }
        }
        let (hull, mut volume) = (set.hull(), 1.0);
        for (bound, side) in bounds.iter_mut().zip(hull) {
            *bound = side.intersection(*bound)?;
            volume *= (bound.wid() + TINY) / (side.wid() + TINY);
        }
        if volume < 0.99 && volume < 0.99 * set.volume() {
            set = Self::new(&bounds);
        }
        Some((set, bounds))
    }

    /// A rough volume of the set over that of the box around it.
    fn volume(&self) -> f64 {
        let mut least = 1.0_f64;
        for first in 0..2 {
            let mut set = self.clone();
            set.release(0..S::PARAMETERS.len());
            let blocks = &mut set.generators.as_mut().as_flattened_mut()[..set.outline.end * N];
            blocks.rotate_left(first * N);
            least = least.min(wrap(
                Portable,
                blocks,
                MotionRoom::<S, N>::new().motion().scratch,
            ));
        }
        least
    }
}

impl<const N: usize> Parts<'_, N> {
    #[inline(never)]
    fn transform(&mut self, motion: &mut Motion<'_, N>) -> Option<()> {
        self.apply(Portable, motion).map(drop)
    }

    /// Uses the knowledge that state `i` lies in `bound`, with a blank `motion` as room.
    ///
    /// For any gain `g`, such a state `x` equals `x - g·(x[i] - y)` for some `y` in `bound`. The
    /// gain of a Kalman filter makes that set small, and it narrows the correlated states too.
    pub(super) fn squeeze(&mut self, i: usize, bound: Interval, motion: &mut Motion<'_, N>) {
        let miss = bound - self.outline.centre[i];
        let unit = 1.0 / self.outline.radius[i];
        let mut covariance = [0.0; N];
        for block in self.generators.chunks_exact(N).take(self.outline.end) {
            let own = block[i].map(|x| x * unit);
            for (sum, row) in covariance.iter_mut().zip(block) {
                *sum += dot(Portable, row, &own);
            }
        }
        for column in &*self.parameters {
            for (sum, entry) in covariance.iter_mut().zip(column) {
                *sum += entry * (column[i] * unit);
            }
        }
        let (miss, half_width) = miss.mid_rad();
        let variance = covariance[i] + half_width * (half_width * unit);

        let mut segment = [0.0; N];
        set_diagonal(motion.slope, &[1.0; N]);
        for (j, covariance) in covariance.into_iter().enumerate() {
            let gain = Interval::exact(covariance / variance);
            segment[j] = (gain * half_width).mid();
            let rounding = Interval::symmetric((gain * half_width).wid());
            (motion.moves[0][j], motion.error[j]) = (gain * miss + rounding).mid_rad();
            (motion.slope[j][i], motion.spread[j][i]) = (motion.slope[j][i] - gain).mid_rad();
        }
        // A refusal leaves the set as it was, which still holds the part asked for.
        if segment.iter().all(|entry| entry.abs() < LIMIT) && self.transform(motion).is_some() {
            self.add_segment(&segment, motion.scratch);
        }
    }
}
