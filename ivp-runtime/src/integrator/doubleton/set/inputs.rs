//! What disturbances and changing parameters add to a doubleton: generators that are never wrapped.

use super::doubleton::{Doubleton, DoubletonMut, add_magnitudes};
use crate::arithmetic::interval::rounding::two_sum;
use crate::arithmetic::linalg::matrix::set_diagonal;
use crate::arithmetic::simd::{Portable, SLACK, UNIT};
use crate::integrator::disturbance::Deviation;
use crate::integrator::disturbance::reduction::{Rank, Room, reduce};
use crate::system::{Buffer, Generated};
use core::ops::Range;

/// A reduction frees at least this share of the generators. Less is tighter and slower.
const FREED: f64 = 0.25;
/// An error of more than this share of a step's deviation becomes a generator too. Wrapping would
/// make it grow exponentially.
const LARGE_ERROR: f64 = 1e-3;
/// Unless it is under this share of the set.
const NEGLIGIBLE: f64 = 1e-9;

/// Makes room for more generators. Only the code that adds some names it, so the others carry none
/// of it.
pub type Reducer<const N: usize> = fn(&mut DoubletonMut<'_, N>);

impl<S: Generated<N>, const N: usize> Doubleton<S, N> {
    /// Cuts the tie between the set and the chosen parameters, so that they may take new values.
    pub fn release(&mut self, chosen: Range<usize>) {
        let mut parts = self.parts();
        for index in chosen {
            if parts.parameters[index] != [0.0; N] {
                parts.make_room(Self::reduce);
                let column = core::mem::replace(&mut parts.parameters[index], [0.0; N]);
                parts.push(&column);
            }
        }
    }

    /// A [`Reducer`], with room that suits this system.
    #[inline(never)]
    pub fn reduce(set: &mut DoubletonMut<'_, N>) {
        let mut ranks = S::PerGenerator::filled(Rank::default());
        let mut vectors = S::PerGenerator::filled([[0.0; N]; 2]);
        let vectors = vectors.as_mut().as_flattened_mut();
        let (count, mut leftover) = (set.mid_rad.inputs, [0.0; N]);
        let most = count - N - (FREED * count as f64) as usize;
        let room = Room {
            ranks: ranks.as_mut(),
            vectors: vectors.as_flattened_mut(),
        };
        let kept = reduce(
            set.inputs.as_flattened_mut(),
            set.mid_rad.senior,
            most,
            &mut leftover,
            room,
        );
        (set.mid_rad.senior, set.mid_rad.inputs) = (kept, kept + N);
        set.add_block(Portable, vectors, |block| set_diagonal(block, &leftover));
        // The states are where they were, so the radius stands.
        set.measure();
    }
}

impl<const N: usize> DoubletonMut<'_, N> {
    fn make_room(&mut self, reduce: Reducer<N>) {
        if self.mid_rad.inputs == self.inputs.len() {
            reduce(self);
        }
    }

    fn push(&mut self, generator: &[f64; N]) {
        self.inputs[self.mid_rad.inputs] = *generator;
        self.mid_rad.inputs += 1;
    }

    /// Adds a deviation to the set, whose newest block must be the upright box of the last step.
    pub fn disturb(&mut self, deviation: &Deviation<'_>, reduce: Reducer<N>) {
        let (generators, _) = deviation.generators.as_chunks::<N>();
        let (mut added, mut large) = ([0.0; N], [0.0; N]);
        add_magnitudes(&mut added, generators);
        let newest = &mut self.generators[(self.mid_rad.end - 1) * N..][..N];
        for i in 0..N {
            let set = &mut *self.mid_rad;
            let (centre, lost) = two_sum(set.centre[i], deviation.shift[i]);
            (set.centre[i], set.offset[i]) = (centre, set.offset[i] + lost);
            let error = deviation.errors[i] + UNIT * set.offset[i].abs();
            let own = newest[i][i];
            newest[i][i] = (own + error) * SLACK;
            if newest[i][i] > LARGE_ERROR * added[i] + NEGLIGIBLE * set.radius[i]
                && (added[i] > 0.0 || deviation.errors[i] > own)
            {
                large[i] = core::mem::take(&mut newest[i][i]);
            }
            set.radius[i] = (set.radius[i] + added[i] + error) * SLACK;
        }
        let upright = (0..N)
            .filter(|&i| large[i] > 0.0)
            .map(|i| core::array::from_fn(|j| if j == i { large[i] } else { 0.0 }));
        for generator in generators.iter().copied().chain(upright) {
            self.make_room(reduce);
            self.push(&generator);
        }
        self.measure();
    }
}
