//! Binary floating point of any length, and the judge of an enclosure.

use super::assert_undefined;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::shifted;
pub(crate) use crate::arithmetic::interval::testing::{Real, exact};

/// A double whose functions are rounded to 256 bits.
pub fn long(x: f64) -> Real {
    exact(x).with_precision(256).value()
}

pub fn pi() -> Real {
    Real::pi(256)
}

/// The greatest double at or below `x`, which may be infinite.
pub fn floor(x: &Real) -> f64 {
    let nearest = x.to_f64().value().clamp(f64::MIN, f64::MAX);
    if exact(nearest) > *x {
        nearest.next_down()
    } else {
        nearest
    }
}

pub fn ceil(x: &Real) -> f64 {
    -floor(&-x)
}

/// Checks that `result` holds all `values`, with ends at most `slack` places beyond the tightest.
/// It may be undefined only where that much slack reaches overflow.
#[track_caller]
pub fn assert_encloses(result: Interval, values: &[Real], slack: i64, case: impl core::fmt::Debug) {
    let inf = values.iter().map(floor).fold(f64::INFINITY, f64::min);
    let sup = values.iter().map(ceil).fold(f64::NEG_INFINITY, f64::max);
    if !result.is_defined() && inf.abs().max(sup.abs()) > shifted(f64::MAX, -slack) {
        return assert_undefined(result);
    }
    let tightest = Interval::between(inf, sup);
    let loosest = Interval::between(shifted(inf, -slack), shifted(sup, slack));
    assert!(
        tightest.subset(result),
        "{case:?}: {result} misses {tightest}"
    );
    assert!(
        result.subset(loosest),
        "{case:?}: {result} is loose around {tightest}"
    );
}
