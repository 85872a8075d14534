//! Changes to a set that take no time: measurements, and new parameters.

use super::{Doubleton, Motion, Scratch};
use crate::interval::Interval;
use crate::lanes::{Portable, SLACK, TINY};
use crate::linalg::matrix::{absolute_sum, dot, set_diagonal};
use crate::linalg::wrap;
use crate::ode::Generated;

impl<S: Generated<N>, const N: usize> Doubleton<S, N> {
    /// Cuts the tie between the set and the chosen parameters, so that they may take new values.
    pub fn release(&mut self, chosen: impl Fn(usize) -> bool) {
        let (mut error, mut tied) = ([TINY; N], false);
        for (_, column) in self
            .parameters
            .as_mut()
            .iter_mut()
            .enumerate()
            .filter(|(p, _)| chosen(*p))
        {
            for (error, entry) in error.iter_mut().zip(column) {
                tied |= *entry != 0.0;
                *error = (*error + core::mem::take(entry).abs()) * SLACK;
            }
        }
        if tied {
            Self::wrap_into(self.errors.as_mut(), &error);
        }
    }

    #[inline(never)]
    fn wrap_into(generators: &mut [[f64; N]], error: &[f64; N]) -> f64 {
        wrap(
            Portable,
            generators,
            error,
            Scratch::<S, N>::new().matrices(),
        )
    }

    /// Moves the set by a map that does not depend on the parameters.
    #[inline(never)]
    fn transform(&mut self, motion: &Motion<S, N>) -> Option<()> {
        self.apply(Portable, motion, &mut Scratch::new()).map(drop)
    }

    /// Moves the set by a map that takes each of its states `x` into `image + jacobian·(x - centre)`,
    /// where `jacobian` has `N` rows of `N` entries. Returns `None` on overflow.
    #[cfg(feature = "alloc")]
    pub fn map(&mut self, image: &[Interval; N], jacobian: &[Interval]) -> Option<()> {
        let mut motion = Motion::<S, N>::new();
        for (i, row) in jacobian.chunks_exact(N).enumerate() {
            (motion.moves[0][i], motion.error[i]) = (image[i] - self.centre[i]).mid_rad();
            for (j, entry) in row.iter().enumerate() {
                (motion.slope.as_mut()[i][j], motion.spread.as_mut()[i][j]) = entry.mid_rad();
            }
        }
        self.transform(&motion)
    }

    /// A set that holds the part of this one within `bounds`, and a box around that part, or `None`
    /// if there is no such part.
    pub fn within(&self, mut bounds: [Interval; N]) -> Option<(Self, [Interval; N])> {
        let mut set = self.clone();
        for i in 0..N {
            let side = set.hull()[i];
            bounds[i] = side.intersection(bounds[i])?;
            if bounds[i].wid() < 0.99 * side.wid() {
                set.squeeze(i, bounds[i]);
            }
        }
        let (hull, mut volume) = (set.hull(), 1.0);
        for (bound, side) in bounds.iter_mut().zip(hull) {
            *bound = side.intersection(*bound)?;
            volume *= (bound.wid() + TINY) / (side.wid() + TINY);
        }
        if volume < 0.99 * set.volume() {
            set = Self::new(&bounds);
        }
        Some((set, bounds))
    }

    /// Uses the knowledge that state `i` lies in `bound`.
    ///
    /// For any gain `g`, such a state `x` equals `x - g·(x[i] - y)` for some `y` in `bound`. The
    /// gain of a Kalman filter makes that set small, and it narrows the correlated states too.
    fn squeeze(&mut self, i: usize, bound: Interval) {
        let miss = bound - self.centre[i];
        let unit = 1.0 / self.radius[i];
        let scaled = |matrix: &[[f64; N]]| matrix[i].map(|x| x * unit);
        let (start, errors) = (scaled(self.start.as_ref()), scaled(self.errors.as_ref()));
        let covariance: [f64; N] = core::array::from_fn(|j| {
            let tied = self
                .parameters
                .as_ref()
                .iter()
                .map(|column| column[j] * (column[i] * unit));
            dot(Portable, &self.start.as_ref()[j], &start)
                + dot(Portable, &self.errors.as_ref()[j], &errors)
                + tied.sum::<f64>()
        });
        let variance = covariance[i] + miss.rad() * (miss.rad() * unit);

        let mut motion = Motion::new();
        let Motion::<S, N> {
            moves,
            error,
            slope,
            spread,
            ..
        } = &mut motion;
        set_diagonal(slope.as_mut(), &[1.0; N]);
        for j in 0..N {
            let gain = covariance[j] / variance;
            (moves[0][j], error[j]) = (miss * gain).mid_rad();
            (slope.as_mut()[j][i], spread.as_mut()[j][i]) =
                (Interval::exact(slope.as_ref()[j][i]) - gain).mid_rad();
        }
        // A refusal leaves the set as it was, which still holds the part asked for.
        let _ = self.transform(&motion);
    }

    /// A rough volume of the set over that of the box around it.
    fn volume(&self) -> f64 {
        let led_by = |main: &S::PerState<[f64; N]>, other: &S::PerState<[f64; N]>| {
            let rest = core::array::from_fn(|i| {
                absolute_sum(&other.as_ref()[i]) + self.parameter_radius(i) + TINY
            });
            Self::wrap_into(main.clone().as_mut(), &rest)
        };
        led_by(&self.start, &self.errors).min(led_by(&self.errors, &self.start))
    }
}
