//! A doubleton as a part that is tied to the start and the parameters, plus an error.

use super::doubleton::{Doubleton, LIMIT};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::two_sum;
use crate::arithmetic::linalg::matrix::set_diagonal;
use crate::arithmetic::simd::{SLACK, UNIT};
use crate::arithmetic::upward::up;
use crate::system::Generated;
use core::array::from_fn;

impl<S: Generated<N>, const N: usize> Doubleton<S, N> {
    /// Shows generators for the error, and for the tied part less that of `base`. Gives a box for the rest.
    pub fn errors_about(&self, base: &Self, visit: &mut dyn FnMut(&[f64; N])) -> [Interval; N] {
        let [own, others] = [self, base].map(|set| set.generators.as_ref().as_flattened());
        let column = |rows: &[[f64; N]], j: usize| -> [f64; N] { from_fn(|i| rows[i][j]) };
        for block in own[N..self.mid_rad.end * N].chunks_exact(N) {
            (0..N).for_each(|j| visit(&column(block, j)));
        }
        self.inputs.as_ref()[..self.mid_rad.inputs]
            .iter()
            .for_each(&mut *visit);

        let starts = (0..N).map(|j| (column(own, j), column(others, j)));
        let parameters = (self.parameters.as_ref().iter().copied())
            .zip(base.parameters.as_ref().iter().copied());
        let mut sizes = [0.0; N];
        for (a, b) in starts.chain(parameters).filter(|(a, b)| a != b) {
            let difference = from_fn(|i| a[i] - b[i]);
            (0..N).for_each(|i| sizes[i] += difference[i].abs());
            visit(&difference);
        }
        let [own, others] = [self, base].map(|set| &set.mid_rad);
        from_fn(|i| {
            let centres = Interval::exact(own.centre[i]) - others.centre[i];
            (centres + (Interval::exact(own.offset[i]) - others.offset[i]))
                .inflate(up(UNIT * sizes[i]))
        })
    }

    /// Makes the error the sums of a point of `rest` and of each edge times a number in [-1, 1].
    pub fn set_errors(&mut self, edges: &[[f64; N]], rest: &[Interval; N]) {
        let (mut parts, mut radii) = (self.parts(), [0.0; N]);
        for i in 0..N {
            let (shift, radius) = (rest[i] + parts.mid_rad.offset[i]).mid_rad();
            (parts.mid_rad.centre[i], parts.mid_rad.offset[i]) =
                two_sum(parts.mid_rad.centre[i], shift);
            (parts.generators[N + i], radii[i]) = (from_fn(|k| edges[k][i]), radius);
        }
        set_diagonal(&mut parts.generators[2 * N..3 * N], &radii);
        (
            parts.mid_rad.end,
            parts.mid_rad.inputs,
            parts.mid_rad.senior,
        ) = (3, 0, 0);
        parts.measure();
        parts.mid_rad.radius = parts.mid_rad.extent.map(|extent| extent * SLACK);
    }

    /// Whether every coordinate is within the limit.
    pub fn is_bounded(&self) -> bool {
        (0..N).all(|i| self.mid_rad.centre[i].abs() + self.mid_rad.extent[i] < LIMIT)
    }
}
