//! Chooses the instruction set at run time.

#[cfg(with_simd)]
use super::native;
use super::{Lanes, portable::Portable};

/// The widest instruction set to use, if the processor has it. Tests narrow it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Path {
    /// Plain Rust.
    Portable,
    /// AVX2 with FMA, or NEON.
    Vector,
    /// AVX-512, for work that can fill it.
    #[default]
    Widest,
}

/// Work that runs on any instruction set.
pub trait Job {
    /// Its result.
    type Output;
    /// Whether it can fill eight lanes. If not, that version is never compiled.
    #[cfg_attr(not(all(with_simd, target_arch = "x86_64")), allow(dead_code))]
    const WIDE: bool;

    /// Does the work.
    fn run<L: Lanes>(self, lanes: L) -> Self::Output;
}

impl Path {
    /// Every path.
    pub const ALL: [Self; 3] = [Self::Portable, Self::Vector, Self::Widest];

    /// The fastest for so many states. Eight lanes pay only where matrices are most of the work.
    pub(crate) const fn suiting(states: usize) -> Self {
        if states < 40 {
            Self::Vector
        } else {
            Self::Widest
        }
    }

    #[inline]
    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        #[cfg(all(with_simd, target_arch = "x86_64"))]
        {
            if const { J::WIDE } {
                let found = native::avx512().filter(|_| self == Self::Widest);
                if let Some(lanes) = found {
                    return job.run(lanes);
                }
            }
            if let Some(lanes) = native::avx2().filter(|_| self >= Self::Vector) {
                return job.run(lanes);
            }
        }
        #[cfg(all(with_simd, target_arch = "aarch64"))]
        if let Some(lanes) = native::neon().filter(|_| self >= Self::Vector) {
            return job.run(lanes);
        }
        job.run(Portable)
    }
}
