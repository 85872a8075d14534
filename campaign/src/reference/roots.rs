//! The first root of a step's polynomial.

use super::Long;

/// A value under this share of the polynomial's norm is a root, as far as doubles can tell.
const NOISE: f64 = 1e-14;
/// A slope under this share of the norm makes that root a graze.
const FLAT: f64 = 1e-6;
/// The search goes this share past the step, so that long arithmetic decides on a root at its end.
const OVERLAP: f64 = 1e-9;
const MAX_STRIDES: usize = 2_000;
/// From the accuracy of doubles at a slope of [`FLAT`], these reach that of long numbers.
const NEWTON_STEPS: usize = 4;

/// The polynomial comes too close to touching zero to tell whether it passes.
pub struct Graze;

pub fn horner(series: &[Long], x: Long) -> Long {
    series.iter().rev().fold(Long::ZERO, |sum, &c| sum * x + c)
}

/// The same polynomial, expanded about `x`.
pub fn recentre(series: &mut [Long], x: Long) {
    for first in 0..series.len() {
        for k in (first + 1..series.len()).rev() {
            series[k - 1] = series[k - 1] + series[k] * x;
        }
    }
}

/// The series in the share of `step` that has passed.
pub fn rescaled(series: &[Long], step: Long) -> Vec<Long> {
    let mut power = Long::ONE;
    let mut terms = Vec::with_capacity(series.len());
    for &c in series {
        terms.push(c * power);
        power = power * step;
    }
    terms
}

pub fn value_and_slope(terms: &[f64], x: f64) -> (f64, f64) {
    let fold = |(value, slope): (f64, f64), c: &f64| (value * x + c, slope * x + value);
    terms.iter().rev().fold((0.0, 0.0), fold)
}

/// The offset of the first root within a signed `step`, or a little beyond. If the polynomial
/// `starts_at_root`, that one is divided out.
pub fn first_root(
    series: &[Long],
    step: Long,
    starts_at_root: bool,
) -> Result<Option<Long>, Graze> {
    let exact = rescaled(&series[usize::from(starts_at_root)..], step);
    if exact[0] == Long::ZERO {
        return Err(Graze);
    }
    let norm = exact.iter().fold(Long::ZERO, |sum, c| sum + c.abs());
    let factor = if exact[0].is_negative() { -norm } else { norm }.recip();
    let terms: Vec<_> = exact.iter().map(|&c| (c * factor).approximate()).collect();
    let bends = terms
        .iter()
        .zip(0..)
        .map(|(c, k)| c.abs() * f64::from(k * (k - 1)));
    let bend = bends.sum::<f64>() + NOISE;

    // Each stride ends where a parabola that stays under the polynomial reaches zero.
    let mut share = 0.0;
    for _ in 0..MAX_STRIDES {
        if share > 1.0 + OVERLAP {
            return Ok(None);
        }
        let (value, slope) = value_and_slope(&terms, share);
        if value <= NOISE && slope.abs() < FLAT {
            break;
        } else if value <= NOISE && slope < 0.0 {
            return Ok(Some(polish(&exact, share.into()) * step));
        }
        let reach = (slope * slope + 2.0 * bend * value.max(0.0)).sqrt();
        share += match slope < 0.0 {
            true => 2.0 * value / (reach - slope),
            false => (reach + slope) / (2.0 * bend),
        };
    }
    Err(Graze)
}

fn polish(series: &[Long], mut root: Long) -> Long {
    for _ in 0..NEWTON_STEPS {
        let fold = |(value, slope), &c| (value * root + c, slope * root + value);
        let (value, slope): (Long, Long) = series.iter().rev().fold((Long::ZERO, Long::ZERO), fold);
        root = root - value / slope;
    }
    root
}
