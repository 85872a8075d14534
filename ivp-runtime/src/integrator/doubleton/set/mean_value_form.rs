//! A map that is linear about a set's centre, up to errors.

use crate::arithmetic::linalg::matrix::Matrix;
use crate::system::{Buffer, Generated};

/// An enclosure of a map on a set: each state `x`, under the parameters `p`, goes into
/// `centre + moves[0] + moves[1] + fine ± error + (slope ± spread)·(x - centre) + parameters·p`.
pub struct MeanValueForm<'a, const N: usize> {
    pub moves: [[f64; N]; 2],
    /// A part so small that its rounding does not matter.
    pub fine: [f64; N],
    /// May be short of a few hundred roundings.
    pub error: [f64; N],
    pub slope: &'a mut Matrix<N>,
    pub spread: &'a mut Matrix<N>,
    /// One column for each parameter.
    pub parameters: &'a mut [[f64; N]],
    /// Three matrices of room for moving the set.
    pub scratch: &'a mut [[f64; N]],
}

/// The storage of a [`MeanValueForm`].
pub struct MeanValueStorage<S: Generated<N>, const N: usize> {
    matrices: S::PerState<[[f64; N]; 5]>,
    parameters: S::PerParameter<[f64; N]>,
}

impl<S: Generated<N>, const N: usize> MeanValueStorage<S, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            matrices: Buffer::filled([[0.0; N]; 5]),
            parameters: Buffer::filled([0.0; N]),
        }
    }

    /// A form that at first sends everything to the centre.
    #[inline(always)]
    pub fn form(&mut self) -> MeanValueForm<'_, N> {
        let (slope, rest) = self.matrices.as_mut().as_flattened_mut().split_at_mut(N);
        let (spread, scratch) = rest.split_at_mut(N);
        let parameters = self.parameters.as_mut();
        MeanValueForm {
            moves: [[0.0; N]; 2],
            fine: [0.0; N],
            error: [0.0; N],
            slope,
            spread,
            parameters,
            scratch,
        }
    }
}
