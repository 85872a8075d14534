//! Midpoint-radius arithmetic on SIMD lanes, and the choice of instruction set.

mod ball;
mod count;
#[cfg(with_simd)]
mod native;
mod path;
mod portable;
mod sum;
#[cfg(test)]
mod tests;

pub use ball::{Ball, Balls, SLACK, TINY, UNIT};
pub use count::Count;
pub use path::{Job, Path};
pub use portable::Portable;
pub use sum::Sum;

use bytemuck::Pod;

/// Proof that an instruction set is present, and its operations on vectors of doubles.
///
/// Each operation rounds to nearest, lane by lane, as IEEE 754 says.
pub trait Lanes: Copy + 'static {
    /// [`WIDTH`](Self::WIDTH) doubles.
    type Vector: Pod + Send + Sync;
    /// 2, 4 or 8.
    const WIDTH: usize = size_of::<Self::Vector>() / size_of::<f64>();
    /// Whether [`mul_add`](Self::mul_add) rounds once, and not twice.
    const FUSED: bool;

    /// Runs `work`, which should be `#[inline(always)]`, compiled for this instruction set.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    fn splat(self, x: f64) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn div(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a·b + c`.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    fn neg(self, a: Self::Vector) -> Self::Vector;
    fn abs(self, a: Self::Vector) -> Self::Vector;
    /// May drop a NaN.
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// May drop a NaN.
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Like [`run`](Self::run), but always a real call, which keeps code small.
    #[inline(never)]
    fn call<R>(self, work: impl FnOnce() -> R) -> R {
        self.run(work)
    }

    /// The vector whose lanes are `lane(0)`, `lane(1)` and so on.
    #[inline(always)]
    fn gather(self, mut lane: impl FnMut(usize) -> f64) -> Self::Vector {
        let mut vector = self.splat(0.0);
        for (i, slot) in lanes_mut(&mut vector).iter_mut().enumerate() {
            *slot = lane(i);
        }
        vector
    }

    /// [`mul_add`](Self::mul_add) on single numbers.
    #[inline(always)]
    fn fma(self, a: f64, b: f64, c: f64) -> f64 {
        lanes(&self.mul_add(self.splat(a), self.splat(b), self.splat(c)))[0]
    }
}

/// The doubles in a vector.
#[inline(always)]
pub fn lanes<V: Pod>(vector: &V) -> &[f64] {
    bytemuck::must_cast_slice(core::slice::from_ref(vector))
}

#[inline(always)]
fn lanes_mut<V: Pod>(vector: &mut V) -> &mut [f64] {
    bytemuck::must_cast_slice_mut(core::slice::from_mut(vector))
}
