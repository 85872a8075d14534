//! Wraps a sum of skewed boxes in a single one: Lohner's QR method.

use crate::arithmetic::linalg::estimate::{larger, power_of_two_above, smaller};
use crate::arithmetic::linalg::matrix::{
    Matrix, absolute_sum, combine, orthonormal_basis, set_diagonal,
};
use crate::arithmetic::simd::{Lanes, SLACK, TINY, UNIT};

/// Sides within this ratio of the longest share its scale. A shorter one gets a scale of its own,
/// so that the long sides' errors do not leak into it.
const SHARED_SCALE: f64 = 1024.0;
/// Sides further apart than this may be in different units.
const UNLIKE: f64 = 8.0;
/// Scaling each side by itself must save this factor of volume, as it changes from wrap to wrap.
const WORTHWHILE: f64 = 1.2;
/// The least scale, 2^-900.
const LEAST_SCALE: f64 = f64::from_bits((1023 - 900) << 52);

/// `blocks` has the rows of several matrices, and `scratch` room for three. Replaces the first by a
/// matrix `G` such that, with `U = [-1, 1]^N`, `G·U` holds the sum of `B·U` over all the blocks `B`.
/// The sum's sides must be under 1e300.
///
/// Returns the volume of the result over that of the upright box around the sum, at most 1.
#[inline(always)]
pub fn wrap<L: Lanes, const N: usize>(
    lanes: L,
    blocks: &mut [[f64; N]],
    scratch: &mut [[f64; N]],
) -> f64 {
    let (mut sides, mut longest, mut shortest) = ([TINY; N], 0.0, f64::INFINITY);
    for block in blocks.chunks_exact(N) {
        for (side, row) in sides.iter_mut().zip(block) {
            *side += absolute_sum(row);
        }
    }
    for side in &mut sides {
        *side *= SLACK;
        (longest, shortest) = (larger(longest, *side), smaller(shortest, *side));
    }
    if N == 1 {
        set_diagonal(&mut blocks[..N], &sides);
        return 1.0;
    }

    // Right angles depend on the states' units. A rotation loses nothing in units that suit it,
    // and a constant factor at each wrap in others, so where they are in doubt two are tried.
    let (bases, room) = scratch.split_at_mut(2 * N);
    let (mut best, mut limit) = (None, 1.0);
    for (basis, shared) in bases.chunks_exact_mut(N).zip([SHARED_SCALE, 1.0]) {
        let mut scales = [0.0; N];
        for (scale, side) in scales.iter_mut().zip(sides) {
            *scale = power_of_two_above(larger(LEAST_SCALE, smaller(longest, side * shared)));
        }
        let fit = Parallelotope::new(lanes, blocks, &sides, scales, basis, &mut room[..N]);
        // A NaN in the basis reaches the volume, and fails this test.
        if fit.volume < limit {
            limit = fit.volume / WORTHWHILE;
            best = Some((fit, &*basis));
        }
        if longest < UNLIKE * shortest || limit <= fit.least_volume {
            break;
        }
    }
    let Some((fit, basis)) = best else {
        set_diagonal(&mut blocks[..N], &sides);
        return 1.0;
    };
    for i in 0..N {
        for j in 0..N {
            blocks[i][j] = basis[j][i] * (fit.reach[j] * fit.scales[i]);
        }
    }
    fit.volume
}

/// A box around a sum of blocks: `diag(scales)·Q·diag(reach)·U`, with `Q` the transpose of a basis.
#[derive(Clone, Copy)]
struct Parallelotope<const N: usize> {
    scales: [f64; N],
    reach: [f64; N],
    /// Over that of the upright box. It is infinite if the basis is no good.
    volume: f64,
    /// That of the first block alone, which no box can beat.
    least_volume: f64,
}

impl<const N: usize> Parallelotope<N> {
    /// Chooses a `basis` that follows the first block. Each scale is a power of two at or above its
    /// side, so that the sum lies in `U` once its rows are divided by them.
    #[inline(always)]
    fn new<L: Lanes>(
        lanes: L,
        blocks: &[[f64; N]],
        sides: &[f64; N],
        scales: [f64; N],
        basis: &mut Matrix<N>,
        room: &mut Matrix<N>,
    ) -> Self {
        let mut inverses = [0.0; N];
        for i in 0..N {
            inverses[i] = 1.0 / scales[i];
            for j in 0..N {
                room[i][j] = blocks[i][j] * inverses[i];
            }
        }
        orthonormal_basis(lanes, room, basis);

        // The result, scaled and as rounded, is P·diag(reach) with P = Q + Δ and
        // |Δ| ≤ UNIT·|Q| + 2^-120. A point v of the scaled sum has the coordinates
        //     P⁻¹v = Qᵀv + Δᵀv - E·P⁻¹v,   E = PᵀP - I.
        // E is symmetric, so its largest row sum g bounds its 2-norm, and g ≤ 1/2 gives
        // |P⁻¹v| ≤ √(2N). The `leak` covers both small terms, the rounding of Qᵀv and of E, and
        // the underflow of `weights`, which moves a coordinate by under N·2^-75.
        for i in 0..N {
            for j in 0..N {
                room[i][j] = basis[j][i];
            }
        }
        let mut largest_row = 0.0;
        for i in 0..N {
            let mut row = combine(lanes, &basis[i], room);
            row[i] -= 1.0;
            largest_row = larger(largest_row, absolute_sum(&row));
        }
        let defect = 2.0 * (N * (N + 4)) as f64 * UNIT + largest_row;
        let leak = 2.0 * N as f64 * defect;

        let mut fit = Self {
            scales,
            reach: [leak; N],
            volume: if defect < 0.25 { 1.0 } else { f64::INFINITY },
            least_volume: 1.0,
        };
        for i in 0..N {
            let mut weights = basis[i];
            for (weight, inverse) in weights.iter_mut().zip(inverses) {
                *weight *= inverse;
            }
            // The first block is triangular in this basis, up to the order of its columns, and each
            // pivot is the largest in its row.
            let (first, side) = (
                combine(lanes, &weights, &blocks[..N]),
                larger(sides[i], LEAST_SCALE) * inverses[i],
            );
            let pivot = first.iter().fold(0.0, |most, x| larger(most, x.abs()));
            fit.reach[i] += absolute_sum(&first);
            for block in blocks[N..].chunks_exact(N) {
                fit.reach[i] += absolute_sum(&combine(lanes, &weights, block));
            }
            fit.reach[i] *= SLACK;
            fit.volume *= fit.reach[i] / side;
            fit.least_volume *= pivot / side;
        }
        fit
    }
}

#[cfg(test)]
mod tests;
