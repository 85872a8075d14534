//! AVX2, AVX-512 and NEON, through pulp.

use super::Lanes;
use bytemuck::{Pod, must_cast as cast};
use pulp::{Simd, WithSimd};

/// One of pulp's instruction sets. Only those with a fused multiply-add are ever put here.
#[derive(Clone, Copy, Debug)]
pub struct Native<S>(S);

/// An instruction set, and the processor's own type for its vectors. Unlike pulp's, that is aligned,
/// and the compiler keeps it whole.
pub trait InstructionSet: Simd {
    type Register: Pod + Send + Sync;
}

#[cfg(target_arch = "x86_64")]
impl InstructionSet for pulp::x86::V3 {
    type Register = core::arch::x86_64::__m256d;
}

#[cfg(target_arch = "x86_64")]
impl InstructionSet for pulp::x86::V4 {
    type Register = core::arch::x86_64::__m512d;
}

#[cfg(target_arch = "aarch64")]
impl InstructionSet for pulp::aarch64::Neon {
    type Register = core::arch::aarch64::float64x2_t;
}

// Only `std` asks the operating system whether it has enabled the wide registers. Without it, an
// instruction set is used only if the whole build already assumes it.
#[cfg(target_arch = "x86_64")]
pub fn avx2() -> Option<Native<pulp::x86::V3>> {
    let allowed = cfg!(any(feature = "std", target_feature = "avx2"));
    allowed.then(pulp::x86::V3::try_new)?.map(Native)
}

#[cfg(target_arch = "x86_64")]
pub fn avx512() -> Option<Native<pulp::x86::V4>> {
    let allowed = cfg!(any(feature = "std", target_feature = "avx512f"));
    allowed.then(pulp::x86::V4::try_new)?.map(Native)
}

#[cfg(target_arch = "aarch64")]
pub fn neon() -> Option<Native<pulp::aarch64::Neon>> {
    pulp::aarch64::Neon::try_new().map(Native)
}

struct Work<F>(F);

impl<R, F: FnOnce() -> R> WithSimd for Work<F> {
    type Output = R;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> R {
        self.0()
    }
}

impl<S: InstructionSet> Lanes for Native<S> {
    type Vector = S::Register;
    const FUSED: bool = true;

    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.vectorize(Work(work))
    }
    #[inline(always)]
    fn splat(self, x: f64) -> S::Register {
        cast(self.0.splat_f64s(x))
    }
    #[inline(always)]
    fn add(self, a: S::Register, b: S::Register) -> S::Register {
        cast(self.0.add_f64s(cast(a), cast(b)))
    }
    #[inline(always)]
    fn sub(self, a: S::Register, b: S::Register) -> S::Register {
        cast(self.0.sub_f64s(cast(a), cast(b)))
    }
    #[inline(always)]
    fn mul(self, a: S::Register, b: S::Register) -> S::Register {
        cast(self.0.mul_f64s(cast(a), cast(b)))
    }
    #[inline(always)]
    fn div(self, a: S::Register, b: S::Register) -> S::Register {
        cast(self.0.div_f64s(cast(a), cast(b)))
    }
    #[inline(always)]
    fn mul_add(self, a: S::Register, b: S::Register, c: S::Register) -> S::Register {
        cast(self.0.mul_add_f64s(cast(a), cast(b), cast(c)))
    }
    #[inline(always)]
    fn neg(self, a: S::Register) -> S::Register {
        cast(self.0.neg_f64s(cast(a)))
    }
    #[inline(always)]
    fn abs(self, a: S::Register) -> S::Register {
        // pulp's own `abs` builds this mask by a call that is not always inlined.
        let mask = self.0.splat_f64s(f64::from_bits(u64::MAX >> 1));
        cast(self.0.and_f64s(cast(a), mask))
    }
    #[inline(always)]
    fn min(self, a: S::Register, b: S::Register) -> S::Register {
        cast(self.0.min_f64s(cast(a), cast(b)))
    }
    #[inline(always)]
    fn max(self, a: S::Register, b: S::Register) -> S::Register {
        cast(self.0.max_f64s(cast(a), cast(b)))
    }
}
