//! A step's polynomial as a central path and a zonotope of offsets from it.

use super::parallelotope::{Parallelotope, add_sizes, push_box};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::MAX_ORDER;
use crate::arithmetic::upward::{roundings, sum_abs, up};
use crate::integrator::taylor_model::{Basis, Segment};
use alloc::{vec, vec::Vec};

/// Throughout the step, with `σ` from -1 to 1, `P(σ, a)` is `centre(σ) + linear·a` plus a point of `rest`.
pub struct Path {
    /// For each state, the coefficients of 1, `σ` and `σ²`.
    pub centre: Vec<[f64; 3]>,
    /// One vector for each variable.
    pub linear: Vec<f64>,
    pub rest: Parallelotope,
    /// Bounds the offset from the centre.
    pub radii: Vec<f64>,
}

impl Path {
    /// The step ends where the segment's `s` has these `powers`.
    pub fn of(basis: &Basis, segment: &Segment, n: usize, powers: &[Interval]) -> Self {
        let (m, order) = (basis.variables(), segment.order);
        let (mut centre, mut linear) = (Vec::with_capacity(n), vec![0.0; m * n]);
        let (mut motion, mut loose) = (vec![0.0; m * n], vec![0.0; n]);
        for state in 0..n {
            let mut lines = vec![[0.0; MAX_ORDER + 1]; 1 + m];
            for (k, power) in powers[..=order].iter().enumerate() {
                let (mid, rad) = power.mid_rad();
                let coefficients = segment.coefficients(state, k);
                let (low, high) = coefficients.split_at(coefficients.len().min(1 + m));
                (lines.iter_mut().zip(low)).for_each(|(line, c)| line[k] = c * mid);
                // The change of variable below rounds a term at most twice an order, and spreads it
                // over terms whose sizes add up to its own.
                let doubt = rad + roundings(2 * order + 2) * mid.abs();
                loose[state] += doubt * sum_abs(low) + power.mag() * sum_abs(high);
            }
            for (monomial, line) in lines.iter_mut().enumerate() {
                let line = &mut line[..=order];
                // Horner's rule, in (1 + σ)/2.
                for k in (0..order).rev() {
                    for j in k..order {
                        line[j + 1] *= 0.5;
                        line[j] += line[j + 1];
                    }
                }
                let kept = if let Some(variable) = monomial.checked_sub(1) {
                    linear[variable * n + state] = line[0];
                    motion[variable * n + state] = line[1];
                    2
                } else {
                    centre.push([line[0], line[1], line[2]]);
                    3
                };
                loose[state] += sum_abs(&line[kept..]);
            }
        }
        loose.iter_mut().for_each(|x| *x = up(*x));
        push_box(&mut motion, &loose);
        let mut radii = vec![0.0; n];
        add_sizes(&mut radii, &linear);
        add_sizes(&mut radii, &motion);
        radii.iter_mut().for_each(|x| *x = up(*x));
        Self {
            centre,
            linear,
            rest: Parallelotope::around(n, &mut motion, 0),
            radii,
        }
    }
}
