//! Answers that need more than doubles.
//!
//! Expected values are closed forms, evaluated by mpmath. Those of Lorenz come from a Taylor method on
//! 300-bit integers in Python, run at orders 50 and 60, which agreed to 24 digits.

mod digits;
mod dynamics;
mod end_enclosure;
mod hull;

use ivp_runtime::{Interval, IntervalBox};
use num_rational::BigRational;

const LORENZ_START: [f64; 3] = [15.0, 15.0, 36.0];
const LORENZ_AT_40: [&str; 3] = [
    "1.77184257189495802487648",
    "3.492775906014882205731311",
    "20.62313209545357928467504",
];

ivp_runtime::ode! {
    /// `x/(1 - x·t)`.
    struct Square;
    dx/dt = x^2;
}

fn point<const N: usize>(point: [f64; N]) -> IntervalBox<N> {
    IntervalBox::point(point).unwrap()
}

fn exact(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

/// The value of a decimal such as `-1.25` or `4.5e-14`, and a unit in its last place.
fn read(decimal: &str) -> (BigRational, BigRational) {
    let (digits, exponent) = decimal.split_once('e').unwrap_or((decimal, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let unit = exact(10.0).pow(exponent.parse::<i32>().unwrap() - fraction.len() as i32);
    let count: BigRational = format!("{whole}{fraction}").parse().unwrap();
    (count * &unit, unit)
}

/// Checks that the sides hold these decimals, and are at most `width` wide.
#[track_caller]
fn assert_holds<const N: usize>(sides: [Interval; N], decimals: [&str; N], width: f64) {
    for (side, decimal) in sides.into_iter().zip(decimals) {
        let value = read(decimal).0;
        let is_inside = exact(side.inf()) <= value && value <= exact(side.sup());
        assert!(is_inside && side.wid() <= width, "{side} for {decimal}");
    }
}
