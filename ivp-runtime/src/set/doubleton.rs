//! A set as the image of its start box under a linear map, plus a skewed box of errors.

use crate::interval::{Interval, rounding::two_sum};
use crate::lanes::{Ball, Lanes, SLACK, TINY, UNIT};
use crate::linalg::matrix::{absolute_dot, absolute_sum, dot, multiply, set_diagonal};
use crate::linalg::wrap;
use crate::ode::{Buffer, Generated};

/// No coordinate may exceed this, which leaves room for every sum below.
const LIMIT: f64 = 1e299;

/// The points `centre + offset + start·a + parameters·p + errors·b`, with each entry of `a`, `p` and
/// `b` in [-1, 1].
///
/// `p` is not free: it says where each of the system's parameters lies in its interval, as in
/// `Interval::mid_rad`. That is how a parameter stays one unknown constant.
pub struct Doubleton<S: Generated<N>, const N: usize> {
    pub centre: [f64; N],
    /// What the centre lost to rounding. Carrying it keeps that loss out of the errors.
    pub(super) offset: [f64; N],
    /// Every state that the set stands for is this close to `centre + offset`. It is taken before
    /// wrapping, so it may be less than the matrices give.
    pub radius: [f64; N],
    pub(super) start: S::PerState<[f64; N]>,
    /// One column for each parameter.
    pub(super) parameters: S::PerParameter<[f64; N]>,
    pub(super) errors: S::PerState<[f64; N]>,
    /// Whether `start` is not zero.
    wide: bool,
}

/// An enclosure of a map on a set: each state `x`, under the parameters `p`, goes into
/// `centre + moves[0] + moves[1] + fine ± error + (slope ± spread)·(x - centre) + parameters·p`.
pub struct Motion<S: Generated<N>, const N: usize> {
    pub moves: [[f64; N]; 2],
    /// A part so small that its rounding does not matter.
    pub fine: [f64; N],
    /// May be short of a few hundred roundings.
    pub error: [f64; N],
    pub slope: S::PerState<[f64; N]>,
    pub spread: S::PerState<[f64; N]>,
    pub parameters: S::PerParameter<[f64; N]>,
}

impl<S: Generated<N>, const N: usize> Motion<S, N> {
    /// The map that sends everything to the centre.
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            moves: [[0.0; N]; 2],
            fine: [0.0; N],
            error: [0.0; N],
            slope: Buffer::filled([0.0; N]),
            spread: Buffer::filled([0.0; N]),
            parameters: Buffer::filled([0.0; N]),
        }
    }
}

/// Room for intermediate matrices.
pub struct Scratch<S: Generated<N>, const N: usize>([S::PerState<[f64; N]>; 3]);

impl<S: Generated<N>, const N: usize> Scratch<S, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(core::array::from_fn(|_| Buffer::filled([0.0; N])))
    }

    #[inline(always)]
    pub(super) fn matrices(&mut self) -> [&mut [[f64; N]]; 3] {
        let [a, b, c] = &mut self.0;
        [a.as_mut(), b.as_mut(), c.as_mut()]
    }
}

impl<S: Generated<N>, const N: usize> Clone for Doubleton<S, N> {
    fn clone(&self) -> Self {
        Self {
            start: self.start.clone(),
            parameters: self.parameters.clone(),
            errors: self.errors.clone(),
            ..*self
        }
    }
}

impl<S: Generated<N>, const N: usize> Doubleton<S, N> {
    /// The set around a box.
    pub fn new(sides: &[Interval; N]) -> Self {
        let (mut centre, mut radius) = ([0.0; N], [0.0; N]);
        for (i, side) in sides.iter().enumerate() {
            (centre[i], radius[i]) = side.mid_rad();
        }
        let mut start = S::PerState::filled([0.0; N]);
        set_diagonal(start.as_mut(), &radius);
        Self {
            centre,
            offset: [0.0; N],
            radius,
            start,
            parameters: Buffer::filled([0.0; N]),
            errors: Buffer::filled([0.0; N]),
            wide: radius.iter().any(|&r| r > 0.0),
        }
    }

    /// A box around the set.
    pub fn hull(&self) -> [Interval; N] {
        core::array::from_fn(|i| {
            Interval::from_mid_rad(self.offset[i], self.radius[i]) + self.centre[i]
        })
    }

    /// One side of a box that holds the set and is symmetric about the centre.
    #[inline(always)]
    pub fn around(&self, i: usize) -> Ball<f64> {
        Ball {
            mid: self.centre[i],
            rad: (self.radius[i] + self.offset[i].abs() + TINY) * SLACK,
        }
    }

    /// How much of a side's radius is the linear image of the start box, roughly.
    #[inline(always)]
    pub fn start_radius(&self, i: usize) -> f64 {
        absolute_sum(&self.start.as_ref()[i])
    }

    /// How much of a side's radius is the linear image of the parameters, roughly.
    #[inline(always)]
    pub fn parameter_radius(&self, i: usize) -> f64 {
        self.parameters
            .as_ref()
            .iter()
            .map(|column| column[i].abs())
            .sum()
    }

    /// Moves the set, and returns the error that this added to each side. If a number is undefined
    /// or too large, it returns `None` and leaves the set as it was.
    #[inline(always)]
    pub fn apply<L: Lanes>(
        &mut self,
        lanes: L,
        motion: &Motion<S, N>,
        scratch: &mut Scratch<S, N>,
    ) -> Option<[f64; N]> {
        let (slope, spread) = (&motion.slope.as_ref()[..N], &motion.spread.as_ref()[..N]);
        let (mut reach, mut extent) = ([0.0; N], [0.0; N]);
        for j in 0..N {
            reach[j] = self.radius[j] + self.offset[j].abs();
            let errors = absolute_sum(&self.errors.as_ref()[j]);
            extent[j] =
                self.offset[j].abs() + self.start_radius(j) + self.parameter_radius(j) + errors;
        }

        let (mut error, mut centre, mut offset) = ([0.0; N], [0.0; N], [0.0; N]);
        let mut bounded = true;
        for i in 0..N {
            let (sum, first) = two_sum(self.centre[i], motion.moves[0][i]);
            let (sum, second) = two_sum(sum, motion.moves[1][i]);
            let small = (first + second + motion.fine[i]) + dot(lanes, &slope[i], &self.offset);
            (centre[i], offset[i]) = two_sum(sum, small);

            // Each number in the products below, and in `small`, passes through at most N + 3
            // roundings. `TINY` and `SLACK` cover the underflows, of which there are under 2^18.
            let mut size = first.abs() + second.abs() + motion.fine[i].abs() + TINY;
            size += motion
                .parameters
                .as_ref()
                .iter()
                .map(|column| column[i].abs())
                .sum::<f64>();
            size = absolute_dot(lanes, size, &slope[i], &extent);
            let rounded = lanes.fma(
                size,
                (N + 3) as f64 * UNIT,
                motion.error[i] + 65536.0 * TINY,
            );
            error[i] = absolute_dot(lanes, rounded, &spread[i], &reach) * SLACK;
            bounded &= size + error[i] + centre[i].abs() < LIMIT;
        }
        if !bounded {
            return None;
        }
        (self.centre, self.offset) = (centre, offset);

        let [product, ..] = scratch.matrices();
        if self.wide {
            multiply(lanes, slope, self.start.as_ref(), product);
            self.start.as_mut().copy_from_slice(product);
        }
        multiply(lanes, slope, self.errors.as_ref(), product);
        self.errors.as_mut().copy_from_slice(product);
        for (column, direct) in self
            .parameters
            .as_mut()
            .iter_mut()
            .zip(motion.parameters.as_ref())
        {
            let old = *column;
            for i in 0..N {
                column[i] = dot(lanes, &slope[i], &old) + direct[i];
            }
        }
        for i in 0..N {
            let errors = absolute_sum(&self.errors.as_ref()[i]) + error[i];
            self.radius[i] = (self.start_radius(i) + self.parameter_radius(i) + errors) * SLACK;
        }
        wrap(lanes, self.errors.as_mut(), &error, scratch.matrices());
        Some(error)
    }
}
