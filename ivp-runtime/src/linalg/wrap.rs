//! Wraps a sum of skewed boxes in a single one: Lohner's QR method.

use super::estimate::{larger, power_of_two_above, smaller};
use super::matrix::{absolute_sum, multiply, orthonormal_basis, set_diagonal};
use crate::lanes::{Lanes, SLACK, TINY, UNIT};

/// Sides within this ratio of the longest share its scale. A shorter one gets a scale of its own,
/// so that the long sides' errors do not leak into it.
const SHARED_SCALE: f64 = 1024.0;
/// The least scale, 2^-900.
const LEAST_SCALE: f64 = f64::from_bits((1023 - 900) << 52);

/// `blocks` has the rows of several matrices, and `scratch` room for three. Replaces the first by a matrix `G` such that, with `U = [-1, 1]^N`, `G·U` holds the
/// sum of `B·U` over all the blocks `B`. The others are left spoilt. The sum's sides must be under 1e300.
///
/// Returns the volume of the result over that of the upright box around the sum, at most 1.
#[inline(always)]
pub fn wrap<L: Lanes, const N: usize>(
    lanes: L,
    blocks: &mut [[f64; N]],
    scratch: &mut [[f64; N]],
) -> f64 {
    let (basis, scratch) = scratch.split_at_mut(N);
    let (first, second) = scratch[..2 * N].split_at_mut(N);
    let (mut sides, mut longest) = ([TINY; N], 0.0);
    for block in blocks.chunks_exact_mut(N) {
        for (side, row) in sides.iter_mut().zip(block) {
            *side += absolute_sum(row);
        }
    }
    for side in &mut sides {
        *side *= SLACK;
        longest = larger(longest, *side);
    }
    if N == 1 {
        set_diagonal(&mut blocks[..N], &sides);
        return 1.0;
    }

    // Divide each row by a power of two at or above its side. The sum then lies in U.
    let (mut scales, mut scaled_sides) = ([0.0; N], [0.0; N]);
    for i in 0..N {
        scales[i] = power_of_two_above(larger(
            LEAST_SCALE,
            smaller(longest, sides[i] * SHARED_SCALE),
        ));
        let inverse = 1.0 / scales[i];
        for block in blocks.chunks_exact_mut(N) {
            for entry in &mut block[i] {
                *entry *= inverse;
            }
        }
        first[i] = blocks[i];
        scaled_sides[i] = sides[i] * inverse;
    }
    orthonormal_basis(lanes, first, basis);

    // Call the transpose of the basis Q. The result, scaled and as rounded, is P·diag(reach) with
    // P = Q + Δ, |Δ| ≤ UNIT·|Q| + 2^-120. A point v of the sum has the coordinates
    //     P⁻¹v = Qᵀv + Δᵀv - E·P⁻¹v,   E = PᵀP - I.
    // E is symmetric, so its largest row sum g bounds its 2-norm, and g ≤ 1/2 gives
    // |P⁻¹v| ≤ √(2N). The `leak` covers both small terms, and the rounding of Qᵀv and of E.
    for i in 0..N {
        for j in 0..N {
            first[i][j] = basis[j][i];
        }
    }
    multiply(lanes, basis, first, second);
    let mut defect = 2.0 * (N * (N + 4)) as f64 * UNIT;
    let mut largest_row = 0.0;
    for (i, row) in second[..N].iter_mut().enumerate() {
        row[i] -= 1.0;
        largest_row = larger(largest_row, absolute_sum(row));
    }
    defect += largest_row;
    let leak = 2.0 * N as f64 * defect;

    let (mut reach, mut volume) = ([leak; N], 1.0);
    for block in blocks.chunks_exact_mut(N) {
        multiply(lanes, basis, block, second);
        for (reach, row) in reach.iter_mut().zip(&*second) {
            *reach += absolute_sum(row);
        }
    }
    for (reach, side) in reach.iter_mut().zip(scaled_sides) {
        *reach *= SLACK;
        volume *= *reach / side;
    }
    let generators = &mut blocks[..N];
    // A NaN in the basis reaches the volume, and fails this test.
    if volume < 1.0 && defect < 0.25 {
        for i in 0..N {
            for j in 0..N {
                generators[i][j] = first[i][j] * (reach[j] * scales[i]);
            }
        }
        return volume;
    }
    set_diagonal(generators, &sides);
    1.0
}
