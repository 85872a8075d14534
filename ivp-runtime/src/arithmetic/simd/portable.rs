//! Two lanes in plain Rust, for every processor.

use super::Lanes;

/// Needs no instruction set.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

type Pair = [f64; 2];

impl Lanes for Portable {
    type Vector = Pair;
    const FUSED: bool = false;

    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
    #[inline(always)]
    fn splat(self, x: f64) -> Pair {
        [x, x]
    }
    #[inline(always)]
    fn add(self, a: Pair, b: Pair) -> Pair {
        [a[0] + b[0], a[1] + b[1]]
    }
    #[inline(always)]
    fn sub(self, a: Pair, b: Pair) -> Pair {
        [a[0] - b[0], a[1] - b[1]]
    }
    #[inline(always)]
    fn mul(self, a: Pair, b: Pair) -> Pair {
        [a[0] * b[0], a[1] * b[1]]
    }
    #[inline(always)]
    fn div(self, a: Pair, b: Pair) -> Pair {
        [a[0] / b[0], a[1] / b[1]]
    }
    #[inline(always)]
    fn mul_add(self, a: Pair, b: Pair, c: Pair) -> Pair {
        [a[0] * b[0] + c[0], a[1] * b[1] + c[1]]
    }
    #[inline(always)]
    fn neg(self, a: Pair) -> Pair {
        [-a[0], -a[1]]
    }
    #[inline(always)]
    fn abs(self, a: Pair) -> Pair {
        [a[0].abs(), a[1].abs()]
    }
    #[inline(always)]
    fn min(self, a: Pair, b: Pair) -> Pair {
        [a[0].min(b[0]), a[1].min(b[1])]
    }
    #[inline(always)]
    fn max(self, a: Pair, b: Pair) -> Pair {
        [a[0].max(b[0]), a[1].max(b[1])]
    }
}
