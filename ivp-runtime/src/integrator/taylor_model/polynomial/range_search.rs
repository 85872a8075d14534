//! Tight bounds on a polynomial, by branch and bound.

use super::basis::Basis;
use super::concave::concave_bound;
use super::on_cube::Polynomial;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::{add_up, sub_down};
use crate::arithmetic::upward::TINY;
use alloc::{vec, vec::Vec};

/// The most coefficients that one search handles, summed over its branches.
const EFFORT: usize = 60_000;

/// The fewest and the most rounds that this may come to.
const ROUNDS: [usize; 2] = [60, 1000];

/// The multiplications in a round: for each coefficient, and besides.
const TERM_WORK: usize = 40;
const ROUND_WORK: usize = 1000;

/// With this many branches open the top may be a ridge, which halving alone never resolves.
const RIDGE_BRANCHES: usize = 6;

/// No search tries for less than this share of the polynomial's size, which rounding blurs.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Which end of a range is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Down,
    Up,
}

impl Sense {
    pub const BOTH: [Self; 2] = [Self::Down, Self::Up];

    /// The factor that makes this end the upper one.
    pub fn sign(self) -> f64 {
        match self {
            Self::Down => -1.0,
            Self::Up => 1.0,
        }
    }

    /// The other end of `values`, times the sign.
    pub fn inner(self, values: Interval) -> f64 {
        (values * self.sign()).inf()
    }

    /// This end of `values`, times the sign.
    pub fn outer(self, values: Interval) -> f64 {
        match self {
            Self::Down => -values.inf(),
            Self::Up => values.sup(),
        }
    }
}

/// What is known of the greatest value of a function times a [`Sense::sign`].
#[derive(Clone, Debug)]
pub struct Extremum {
    /// No value is above this.
    pub outer: f64,
    /// The value at `point` is at least this.
    pub inner: f64,
    pub point: Vec<f64>,
    /// Roughly, the multiplications that the search took.
    pub work: usize,
}

/// A part of the cube, stretched to a whole cube.
#[derive(Clone)]
struct Branch {
    polynomial: Polynomial,
    centre: Vec<f64>,
    radius: Vec<f64>,
    bound: f64,
    /// Whether that has been tried against [`concave_bound`].
    is_concave_bound: bool,
}

impl Branch {
    fn restrict(&mut self, basis: &Basis, variable: usize, centre: f64, radius: f64) {
        self.polynomial.restrict(basis, variable, centre, radius);
        self.centre[variable] += centre * self.radius[variable];
        self.radius[variable] *= radius;
    }

    fn tighten(&mut self, basis: &Basis) {
        self.is_concave_bound = false;
        self.bound = self.bound.min(self.polynomial.range(basis).sup());
    }

    /// The point of the whole cube where each variable's own two terms are greatest.
    fn summit(&self, basis: &Basis) -> Vec<f64> {
        let c = &self.polynomial.coefficients;
        let along = |variable| {
            let l = self.polynomial.linear(variable);
            let q = if c.len() > basis.len(1) {
                c[basis.raise(1 + variable, variable)]
            } else {
                0.0
            };
            let x = if l.abs() < -2.0 * q {
                l / (-2.0 * q)
            } else {
                1f64.copysign(l)
            };
            (self.centre[variable] + self.radius[variable] * x).clamp(-1.0, 1.0)
        };
        (0..basis.variables()).map(along).collect()
    }

    /// Moves to the faces that the polynomial rises towards. If there is none, keeps one half and
    /// gives the other.
    fn divide(&mut self, basis: &Basis) -> Option<Self> {
        let slopes = self.polynomial.slopes(basis, 2);
        let linear: Vec<f64> = (0..slopes.len())
            .map(|v| self.polynomial.linear(v))
            .collect();
        let mut moved = false;
        for (variable, (&l, &rest)) in linear.iter().zip(&slopes).enumerate() {
            // The derivative has the sign of `l` all over the cube.
            if l.abs() >= rest {
                self.restrict(basis, variable, 1f64.copysign(l), 0.0);
                moved = true;
            }
        }
        if moved {
            return None;
        }
        let variable = (0..slopes.len()).max_by(|&a, &b| slopes[a].total_cmp(&slopes[b]))?;
        let mut other = self.clone();
        self.restrict(basis, variable, -0.5, 0.5);
        other.restrict(basis, variable, 0.5, 0.5);
        Some(other)
    }
}

impl Polynomial {
    /// Bounds one end of the range. The search stops once the outer bound is at most `enough`, or
    /// within `slack` of the best that the error allows, or when its effort is spent.
    pub fn peak(&self, basis: &Basis, sense: Sense, slack: f64, enough: f64) -> Extremum {
        let m = basis.variables();
        let coefficients = self.coefficients.iter().map(|c| sense.sign() * c).collect();
        let root = Self {
            coefficients,
            error: 0.0,
        };
        let whole = root.range(basis);
        let mut best = Extremum {
            outer: f64::INFINITY,
            inner: f64::NEG_INFINITY,
            point: vec![0.0; m],
            work: 0,
        };
        if !whole.is_defined() {
            return best;
        }
        let slack = slack.max(ROUNDING * whole.mag() + 64.0 * TINY);
        let first = Branch {
            polynomial: root.clone(),
            centre: vec![0.0; m],
            radius: vec![1.0; m],
            bound: whole.sup(),
            is_concave_bound: false,
        };
        // The greatest bound is last.
        let mut open = vec![first];
        let mut rounds = (EFFORT / root.coefficients.len()).clamp(ROUNDS[0], ROUNDS[1]);
        while let Some(mut branch) = open.pop() {
            best.work += TERM_WORK * root.coefficients.len() + ROUND_WORK;
            best.outer = add_up(branch.bound, self.error);
            let point = branch.summit(basis);
            let value = root.at(basis, &point).inf();
            if value > best.inner {
                (best.inner, best.point) = (value, point);
            }
            if rounds == 0 || best.outer <= enough || branch.bound <= best.inner + slack {
                break;
            }
            rounds -= 1;
            if open.len() >= RIDGE_BRANCHES
                && !core::mem::replace(&mut branch.is_concave_bound, true)
            {
                best.work += TERM_WORK * m * m * m;
                branch.bound = branch.bound.min(concave_bound(basis, &branch.polynomial));
                open.insert(open.partition_point(|b| b.bound <= branch.bound), branch);
                continue;
            }
            let other = branch.divide(basis);
            for mut part in other.into_iter().chain([branch]) {
                part.tighten(basis);
                open.insert(open.partition_point(|b| b.bound <= part.bound), part);
            }
        }
        best.inner = sub_down(best.inner, self.error);
        best
    }

    /// Holds every value, to within `share` of the range's width beyond the error.
    pub fn tight_range(&self, basis: &Basis, share: f64) -> Interval {
        let slack = share * self.range(basis).wid();
        let [below, above] =
            Sense::BOTH.map(|sense| self.peak(basis, sense, slack, f64::NEG_INFINITY).outer);
        Interval::between(-below, above)
    }
}
