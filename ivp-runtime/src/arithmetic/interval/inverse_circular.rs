//! The inverses of sine, cosine and tangent.

use core::f64::consts::FRAC_PI_4;

use super::Interval;
use super::circular::QUARTER_TURN;
use super::estimate::odd_reciprocal_series;
use super::rounding::{UNIT, nearest_integer};
use super::split::Split;

pub(super) const RIGHT_ANGLE: Split = Split::constant(QUARTER_TURN[0], QUARTER_TURN[1]);

/// The arctangents of 0, 1/4, 1/2, 3/4 and 1.
pub(super) const ANCHORS: [Split; 5] = [
    Split::exact(0.0),
    Split::constant(0.24497866312686414, 1.0698755618734451e-17),
    Split::constant(0.4636476090008061, 2.2698777452961687e-17),
    Split::constant(0.6435011087932844, 1.5834785051444286e-17),
    Split::constant(FRAC_PI_4, QUARTER_TURN[1] / 2.0),
];

/// `atan v`. Undefined unless the head and the whole of `v` are at most 0.13 in size.
pub(super) fn small_atan(v: Split) -> Split {
    if v.head.abs() + v.tail.mag() > 0.13 {
        return Interval::UNDEFINED.into();
    }
    let z = v.head * v.head;
    let cube = v.head * z;
    // In units of u·|v|³: the series, z and two products err by 2.04, and the terms from v^23 on
    // are under 0.001. The last term of the bound covers underflow.
    let error = 2.1 * UNIT * cube.abs() + f64::MIN_POSITIVE;
    let bend = Interval::from_mid_rad(cube * odd_reciprocal_series(-z), error);
    // The slope 1/(1 + v²) is between 0.98 and 1.
    Split {
        head: v.head,
        tail: v.tail * Interval::ordered(0.98, 1.0) - bend,
    }
}

/// The angle of the point `(x, y)`, for `x, y ≥ 0` that are not both zero.
fn angle(x: Split, y: Split) -> Split {
    let steep = y.head > x.head;
    let (x, y) = if steep { (y, x) } else { (x, y) };
    // atan(y/x) = atan c + atan((y - c·x)/(x + c·y)), and the nearest c leaves at most 1/8.
    let index = (nearest_integer(4.0 * (y.head / x.head)) as usize).min(4);
    let c = index as f64 / 4.0;
    let angle = ANCHORS[index] + small_atan((y - x * c) / (x + y * c));
    if steep { RIGHT_ANGLE - angle } else { angle }
}

/// `asin x`, for `0 ≤ x < 1`.
fn asin_split(x: f64) -> Split {
    let cos = (Split::sum(1.0, -x) * Split::sum(1.0, x)).sqrt();
    angle(cos, Split::exact(x))
}

impl Interval {
    /// The interval itself if it is strictly between -1 and 1, and otherwise undefined.
    fn inside_unit(self) -> Self {
        if self.mag() < 1.0 {
            self
        } else {
            Self::UNDEFINED
        }
    }

    /// The range of the arcsine. Undefined unless the interval is strictly between -1 and 1.
    pub fn asin(self) -> Self {
        self.inside_unit()
            .odd_monotone(|x| asin_split(x).enclosure())
    }

    /// The range of the arccosine. Undefined unless the interval is strictly between -1 and 1.
    pub fn acos(self) -> Self {
        // The result is over 2^-27, so the digits of the tails outlast the cancellation.
        self.inside_unit().monotone(|x| {
            let asin = asin_split(x.abs());
            (RIGHT_ANGLE + if x < 0.0 { asin } else { -asin }).enclosure()
        })
    }

    /// The range of the arctangent.
    pub fn atan(self) -> Self {
        self.odd_monotone(|x| angle(Split::ONE, Split::exact(x)).enclosure())
    }
}
