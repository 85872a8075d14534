//! Polynomials on the cube `[-1, 1]^m`: their values, ranges and parts.

use super::basis::{Basis, MAX_DEGREE};
use super::quads::{Quad, each, on_vectors, total};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::{add_up, sub_down};
use crate::arithmetic::upward::{TINY, roundings, sum_abs, up};
use alloc::{vec, vec::Vec};

/// A function on the cube that is everywhere within `error` of a polynomial.
#[derive(Clone, Debug, Default)]
pub struct Polynomial {
    /// All coefficients up to some degree, in the order of a [`Basis`].
    pub coefficients: Vec<f64>,
    pub error: f64,
}

/// The greatest value of `l·x + q·x²` on `[-1, 1]`, within three roundings.
fn crest(l: f64, q: f64) -> f64 {
    let l = l.abs();
    if l < -2.0 * q {
        0.25 * l * (l / -q)
    } else {
        l + q
    }
}

/// How far the terms that [`Basis::ranges`] covers reach below zero and above it. Each term's reach
/// is exact but for underflow, and never negative.
#[inline(always)]
fn higher_terms(basis: &Basis, coefficients: &[f64]) -> [f64; 2] {
    let (mut below, mut above) = ([0.0; 4], [0.0; 4]);
    let mut add = |c: Quad, [middles, radii]: &[Quad; 2]| {
        let (middle, radius) = (each(|i| c[i] * middles[i]), each(|i| c[i].abs() * radii[i]));
        below = each(|i| below[i] + (radius[i] - middle[i]));
        above = each(|i| above[i] + (radius[i] + middle[i]));
    };
    let ((whole, rest), ranges) = (coefficients.as_chunks::<4>(), basis.ranges());
    for (&c, ranges) in whole.iter().zip(ranges) {
        add(c, ranges);
    }
    if !rest.is_empty() {
        let last = each(|i| rest.get(i).copied().unwrap_or(0.0));
        add(last, &ranges[whole.len()]);
    }
    [total(below), total(above)]
}

/// Holds the values of a polynomial on the cube.
pub fn range(basis: &Basis, coefficients: &[f64]) -> Interval {
    let len = coefficients.len();
    if len == 1 {
        return Interval::exact(coefficients[0]);
    }
    // Each variable's own two terms are bounded together. Any other monomial lies in [0, 1] if it
    // is a square, and else in [-1, 1].
    let (mut below, mut above) = (0.0, 0.0);
    let linear = basis.len(1);
    for variable in 0..basis.variables() {
        let l = coefficients[1 + variable];
        let q = if len > linear {
            coefficients[basis.raise(1 + variable, variable)]
        } else {
            0.0
        };
        below += crest(l, -q);
        above += crest(l, q);
    }
    if len > linear {
        let [down, up] = on_vectors(
            #[inline(always)]
            || higher_terms(basis, coefficients),
        );
        (below, above) = (below + down, above + up);
    }
    let grow = 1.0 + roundings(len + 6);
    let outward = |x: f64| x * grow + TINY;
    Interval::between(
        sub_down(coefficients[0], outward(below)),
        add_up(coefficients[0], outward(above)),
    )
}

impl Polynomial {
    /// `mid + rad·a`, with the exact midpoint and radius of `side`. So the cube's points stand for
    /// exactly the members of `side`. Without a variable, any member.
    pub fn spanning(basis: &Basis, side: Interval, variable: Option<usize>) -> Self {
        let Some(variable) = variable else {
            let (mid, error) = side.mid_rad();
            return Self {
                coefficients: vec![mid],
                error,
            };
        };
        let [(mid, mid_error), (rad, rad_error)] = exact_mid_rad(side).map(Interval::mid_rad);
        let mut coefficients = vec![0.0; basis.len(1)];
        (coefficients[0], coefficients[1 + variable]) = (mid, rad);
        Self {
            coefficients,
            error: add_up(mid_error, rad_error),
        }
    }

    /// Holds every value.
    pub fn range(&self, basis: &Basis) -> Interval {
        range(basis, &self.coefficients).inflate(self.error)
    }

    /// Holds the value at a point of the cube.
    pub fn at(&self, basis: &Basis, point: &[f64]) -> Interval {
        let len = self.coefficients.len();
        let varying = &self.coefficients[1..];
        let sum: f64 = varying
            .iter()
            .zip(&basis.values(point, len)[1..])
            .map(|(c, x)| c * x)
            .sum();
        let rounding = up(roundings(len + basis.degree()) * sum_abs(varying));
        Interval::from_mid_rad(sum, up(self.error + rounding)) + self.coefficients[0]
    }

    /// Substitutes `centre + radius·a` for the variable `a`. The two add up to at most 1 in size,
    /// but for rounding.
    pub fn restrict(&mut self, basis: &Basis, variable: usize, centre: f64, radius: f64) {
        let c = &mut self.coefficients;
        let degree = basis.degree_of(c.len());
        if degree == 0 {
            return;
        }
        // The shift and the scaling pass each term through at most four roundings a degree, and
        // spread it over terms whose sizes add up to no more than its own. The constant term is
        // only added to.
        let rounding =
            roundings(4 * degree + 1) * sum_abs(&c[1..]) + roundings(degree) * c[0].abs();
        self.error = up(self.error + rounding);
        let (mut line, mut places) = ([0.0; MAX_DEGREE + 1], [0; MAX_DEGREE + 1]);
        for lower in 0..degree {
            let top = degree - lower;
            for base in basis
                .block(lower)
                .filter(|&base| !basis.has(base, variable))
            {
                (places[0], line[0]) = (base, c[base]);
                for j in 1..=top {
                    places[j] = basis.raise(places[j - 1], variable);
                    line[j] = c[places[j]];
                }
                if radius == 0.0 {
                    c[base] = line[..top]
                        .iter()
                        .rfold(line[top], |sum, own| own + centre * sum);
                    places[1..=top].iter().for_each(|&place| c[place] = 0.0);
                    continue;
                }
                let mut power = 1.0;
                for k in 0..=top {
                    for j in (k..top).rev() {
                        line[j] += centre * line[j + 1];
                    }
                    c[places[k]] = line[k] * power;
                    power *= radius;
                }
            }
        }
    }

    /// Allows for the function's being read up to `shift` away along one variable, within the cube.
    pub fn allow_shift(&mut self, basis: &Basis, shift: f64) {
        // No monomial is steeper than its degree.
        let steepest =
            basis.degree_of(self.coefficients.len()) as f64 * sum_abs(&self.coefficients[1..]);
        self.error = up(self.error + shift * steepest);
    }

    /// Moves the top degrees into the error, as far as `spare` allows.
    pub fn trim(&mut self, basis: &Basis, mut spare: f64) {
        for degree in (2..=basis.degree_of(self.coefficients.len())).rev() {
            let block = basis.block(degree);
            let size = sum_abs(&self.coefficients[block.clone()]);
            if size > spare {
                break;
            }
            spare -= size;
            self.error = up(self.error + size);
            self.coefficients.truncate(block.start);
        }
    }

    /// For each variable, a bound on the slope along it of the terms from `degree` up.
    pub fn slopes(&self, basis: &Basis, degree: usize) -> Vec<f64> {
        let mut slopes = vec![0.0; basis.variables()];
        let mut sizes: Vec<f64> = self.coefficients.iter().map(|c| c.abs()).collect();
        let lower = basis.block(degree).start.min(sizes.len());
        sizes[..lower].fill(0.0);
        basis.share_out(&mut sizes, &mut slopes);
        slopes.into_iter().map(up).collect()
    }

    /// The coefficient of a variable.
    pub fn linear(&self, variable: usize) -> f64 {
        self.coefficients.get(1 + variable).copied().unwrap_or(0.0)
    }
}

/// Hold the exact midpoint and the exact radius of `side`.
pub fn exact_mid_rad(side: Interval) -> [Interval; 2] {
    let (lo, hi) = (
        Interval::exact(side.inf()) * 0.5,
        Interval::exact(side.sup()) * 0.5,
    );
    [hi + lo, hi - lo]
}
