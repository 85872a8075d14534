//! The equations of multiple shooting, and their solution in floating point.
//!
//! A closed curve is cut into legs. The unknowns are the point at which each leg starts, and one
//! `stretch` θ that makes each leg last `1 + θ` times as long. The equations say that each leg ends
//! where the next starts, and one more fixes the phase.

use super::jet::Jet;
use super::simulation::{Fidelity, NOT_FOUND, Simulator};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::larger;
use crate::error::Error;
use crate::integrator::variational::slide::field;
use crate::system::Generated;
use alloc::vec::Vec;
use core::{array::from_fn, ops::ControlFlow};
use nalgebra::{DMatrix, DVector};

/// A leg ends once it has magnified an error this much, and is cut again if it comes to do so by the
/// second factor. Shorter legs are more nearly linear, and make more unknowns.
pub const GROWTH: [f64; 2] = [30.0, 300.0];
/// No leg is cut once there are this many unknowns, whose cube is the cost of the linear algebra.
pub const MOST_UNKNOWNS: usize = 600;
/// The most steps in one solution, and the most that may fail to halve the residual.
const STEPS: usize = 60;
const IDLE_STEPS: usize = 16;
/// The further steps that may mend one which has raised the residual.
const RETURNS: usize = 2;
/// The damping at first, relative to the residual, and its change after a bad step and a good one.
const DAMPING: f64 = 0.05;
const DAMPING_CHANGE: [f64; 2] = [4.0, 0.5];
/// The longest correction, in units of the scales.
pub const LONGEST_CORRECTION: f64 = 0.4;
/// A residual of this many tolerances is only the error of the simulation.
const NOISE: f64 = 10.0;

/// One part of a curve.
#[derive(Clone, Copy)]
pub struct Leg<const N: usize> {
    pub start: [f64; N],
    pub duration: f64,
}

/// A curve that nearly closes, with the equations linearised there, all in units of the scales.
pub struct Shooting<const N: usize> {
    pub legs: Vec<Leg<N>>,
    /// The last row is that of the phase, and the last column that of the stretch.
    pub matrix: DMatrix<f64>,
    residual: DVector<f64>,
}

/// The entries of the equations' derivative that one of `count` legs adds to, as rows, columns and
/// values. It takes the derivatives of the leg's end by its start and by the stretch.
pub fn entries<'a, T: Copy + From<i32>, const N: usize>(
    [leg, count]: [usize; 2],
    by_start: &'a [[T; N]],
    by_stretch: &'a [T; N],
) -> impl Iterator<Item = (usize, usize, T)> + 'a {
    let (first, next) = (leg * N, (leg + 1) % count * N);
    (0..N).flat_map(move |i| {
        let own = (0..N).map(move |j| (first + j, by_start[j][i]));
        let others = [(next + i, T::from(-1)), (count * N, by_stretch[i])];
        own.chain(others)
            .map(move |(column, entry)| (first + i, column, entry))
    })
}

impl<S: Generated<N>, const N: usize> Simulator<'_, '_, S, N> {
    /// The field, in units of the scales.
    pub fn velocity(&self, point: &[f64; N]) -> [f64; N] {
        let field = field(self.model, Interval::ZERO, &point.map(Interval::exact));
        from_fn(|i| field[i].mid() / self.scales[i])
    }

    /// Follows a leg with its derivative, but only until it has magnified errors by `growth`.
    pub fn follow(
        &mut self,
        leg: Leg<N>,
        fidelity: Fidelity,
        growth: f64,
    ) -> Result<(f64, [Jet<N>; N]), Error> {
        let scales = self.scales;
        let start = from_fn(|i| Jet::<N> {
            value: leg.start[i],
            slopes: from_fn(|j| if i == j { scales[i] } else { 0.0 }),
        });
        self.run(start, leg.duration, fidelity, |step| {
            let grown = |(x, scale): (&Jet<N>, f64)| {
                x.slopes.iter().any(|slope| slope.abs() > growth * scale)
            };
            if step.end.iter().zip(scales).any(grown) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })
    }

    /// Follows each leg, and cuts it wherever it has magnified errors by `growth`.
    fn linearise(
        &mut self,
        legs: &[Leg<N>],
        fidelity: Fidelity,
        growth: f64,
    ) -> Result<Shooting<N>, Error> {
        let (scales, mut parts) = (self.scales, Vec::new());
        for (index, &(mut leg)) in legs.iter().enumerate() {
            while leg.duration > 0.0 {
                let may_cut = (parts.len() + legs.len() - index) * N < MOST_UNKNOWNS;
                let growth = if may_cut { growth } else { f64::INFINITY };
                let (duration, end) = self.follow(leg, fidelity, growth)?;
                parts.push((Leg { duration, ..leg }, end));
                leg = Leg {
                    start: end.map(|x| x.value),
                    duration: leg.duration - duration,
                };
            }
        }

        let (count, last) = (parts.len(), parts.len() * N);
        self.meter.hold(8 * size_of::<f64>() * last * last, 0.0)?;
        let (mut matrix, mut residual) =
            (DMatrix::zeros(last + 1, last + 1), DVector::zeros(last + 1));
        for (index, (leg, end)) in parts.iter().enumerate() {
            let by_start: Vec<[f64; N]> = (0..N)
                .map(|j| from_fn(|i| end[i].slopes[j] / scales[i]))
                .collect();
            let by_stretch = self
                .velocity(&end.map(|x| x.value))
                .map(|v| v * leg.duration);
            for (row, column, entry) in entries([index, count], &by_start, &by_stretch) {
                matrix[(row, column)] += entry;
            }
            let next = &parts[(index + 1) % count].0.start;
            (0..N).for_each(|i| residual[index * N + i] = (end[i].value - next[i]) / scales[i]);
        }
        // The first point moves at right angles to the flow.
        let velocity = self.velocity(&legs[0].start);
        let speed = velocity
            .iter()
            .fold(f64::MIN_POSITIVE, |most, v| larger(most, v.abs()));
        (0..N).for_each(|j| matrix[(last, j)] = velocity[j] / speed);
        let is_finite = (matrix.sum() + residual.sum()).is_finite();
        let legs = parts.iter().map(|part| part.0).collect();
        is_finite
            .then_some(Shooting {
                legs,
                matrix,
                residual,
            })
            .ok_or(NOT_FOUND)
    }

    fn corrected(&self, legs: &[Leg<N>], correction: &DVector<f64>) -> Vec<Leg<N>> {
        let stretch = correction[legs.len() * N];
        let correct = |(index, leg): (usize, &Leg<N>)| Leg {
            start: from_fn(|i| leg.start[i] + correction[index * N + i] * self.scales[i]),
            duration: leg.duration + leg.duration * stretch,
        };
        legs.iter().enumerate().map(correct).collect()
    }

    /// Takes one step, with a `damping` that is relative to the residual.
    fn improve(
        &mut self,
        curve: &Shooting<N>,
        damping: f64,
        fidelity: Fidelity,
    ) -> Result<Shooting<N>, Error> {
        let correction = correction(
            &curve.matrix,
            &curve.residual,
            damping * curve.residual.norm(),
        );
        if correction.amax() > LONGEST_CORRECTION {
            return Err(NOT_FOUND);
        }
        self.linearise(
            &self.corrected(&curve.legs, &correction),
            fidelity,
            GROWTH[1],
        )
    }

    /// Closes a curve, as far as `fidelity` can tell, by the method of Levenberg and Marquardt.
    /// Unlike Newton's, it also converges to a member of a family, which can then be recognised.
    pub fn close(&mut self, legs: &[Leg<N>], fidelity: Fidelity) -> Result<Shooting<N>, Error> {
        let mut best = self.linearise(legs, fidelity, GROWTH[0])?;
        let (mut damping, mut idle, mut mark) = (DAMPING, 0, f64::INFINITY);
        for _ in 0..STEPS {
            let residual = best.residual.norm();
            (idle, mark) = if residual < 0.5 * mark {
                (0, residual)
            } else {
                (idle + 1, mark)
            };
            if residual < NOISE * fidelity.tolerance || idle == IDLE_STEPS {
                break;
            }
            let mut tried = self.improve(&best, damping, fidelity);
            // Where the curves that nearly close lie along a bent valley, a long step leaves its
            // floor. So a step is judged after it has been led back there.
            for _ in 0..RETURNS {
                match &tried {
                    Ok(worse) if worse.residual.norm() >= residual => {
                        tried = self.improve(worse, 1.0, fidelity)
                    }
                    _ => break,
                }
            }
            match tried {
                Ok(better) if better.residual.norm() < residual => {
                    (best, damping) = (better, damping * DAMPING_CHANGE[1]);
                }
                // A long curve has more noise, and this is all that is left.
                Ok(_) if residual < NOISE * fidelity.tolerance * GROWTH[1] => break,
                Ok(_) | Err(NOT_FOUND) => damping *= DAMPING_CHANGE[0],
                Err(other) => return Err(other),
            }
        }
        let is_closed = best.residual.norm() < fidelity.closed;
        is_closed.then_some(best).ok_or(NOT_FOUND)
    }

    /// Closes a curve that is nearly closed to full precision, with the derivative that it has, and
    /// says whether that has worked.
    pub fn polish(&mut self, curve: &mut Shooting<N>) -> Result<bool, Error> {
        /// More rounds would take longer than a new derivative.
        const ROUNDS: usize = 8;
        /// The proof does a last round, and does not notice an error this small.
        const SETTLED: f64 = 1e-12;
        let mut last = LONGEST_CORRECTION;
        for round in 0..ROUNDS {
            for (index, leg) in curve.legs.iter().enumerate() {
                let start = leg.start.map(Jet::<0>::fixed);
                let (_, end) = self.run(start, leg.duration, Fidelity::FINE, |_| {
                    ControlFlow::Continue(())
                })?;
                let next = &curve.legs[(index + 1) % curve.legs.len()].start;
                (0..N).for_each(|i| {
                    curve.residual[index * N + i] = (end[i].value - next[i]) / self.scales[i]
                });
            }
            let correction = correction(&curve.matrix, &curve.residual, curve.residual.norm());
            let size = correction.amax();
            if size >= last {
                break;
            }
            curve.legs = self.corrected(&curve.legs, &correction);
            // The corrections fall geometrically.
            if size < SETTLED || round > 0 && size * (size / last) < SETTLED {
                return Ok(true);
            }
            last = size;
        }
        Ok(false)
    }
}

/// The `x` that makes `|matrix·x + residual|² + |damping·x|²` least, or else an infinite one.
pub fn correction(matrix: &DMatrix<f64>, residual: &DVector<f64>, damping: f64) -> DVector<f64> {
    let size = residual.len();
    let mut stacked = matrix.clone().resize_vertically(2 * size, 0.0);
    (0..size).for_each(|j| stacked[(size + j, j)] = damping + f64::EPSILON);
    let (factors, mut right) = (stacked.qr(), (-residual).resize_vertically(2 * size, 0.0));
    factors.q_tr_mul(&mut right);
    let solution = factors
        .unpack_r()
        .solve_upper_triangular(&right.rows(0, size));
    solution
        .filter(|x| x.sum().is_finite())
        .unwrap_or_else(|| DVector::repeat(size, f64::INFINITY))
}

/// Close to the inverse of `matrix`, unless that is singular.
pub fn inverse(matrix: DMatrix<f64>) -> Option<DMatrix<f64>> {
    matrix
        .lu()
        .try_inverse()
        .filter(|inverse| inverse.sum().is_finite())
}
