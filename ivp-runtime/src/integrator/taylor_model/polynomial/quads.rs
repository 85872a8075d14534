//! Coefficients in fours, so that loops over them fill whole vectors.

use crate::arithmetic::simd::{Job, Lanes, Path};

/// Four coefficients in a row. A polynomial's last four are filled up with zeros.
pub type Quad = [f64; 4];

/// The quads that so many coefficients take.
#[inline(always)]
pub fn quads(len: usize) -> usize {
    len.div_ceil(4)
}

/// The first `count` of the four, with zeros for the rest, whatever those were.
#[inline(always)]
pub fn first(quad: Quad, count: usize) -> Quad {
    const MASKS: [u64; 8] = [!0, !0, !0, !0, 0, 0, 0, 0];
    let masks = &MASKS[4 - count.min(4)..][..4];
    each(|lane| f64::from_bits(quad[lane].to_bits() & masks[lane]))
}

#[inline(always)]
pub fn each(lane: impl Fn(usize) -> f64) -> Quad {
    [lane(0), lane(1), lane(2), lane(3)]
}

#[inline(always)]
pub fn total(quad: Quad) -> f64 {
    (quad[0] + quad[2]) + (quad[1] + quad[3])
}

/// Runs `work`, which should be `#[inline(always)]`, compiled for the processor's vectors. That changes
/// no rounding.
#[inline(always)]
pub fn on_vectors<R>(work: impl FnOnce() -> R) -> R {
    struct Plain<F>(F);

    impl<R, F: FnOnce() -> R> Job for Plain<F> {
        type Output = R;
        const WIDE: bool = false;

        #[inline(always)]
        fn run<L: Lanes>(self, lanes: L) -> R {
            lanes.run(self.0)
        }
    }

    Path::Vector.run(Plain(work))
}
