//! What one piece shows of each face of the hull.

use super::slab::Slab;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::taylor_model::branching::BranchEnd;
use crate::integrator::taylor_model::{Polynomial, Sense};
use crate::solve::subdivision::PieceRun;
use crate::solve::worst_case::WorstCase;
use alloc::vec::Vec;

/// The range search stops within this share of the tolerance, or of the pass's error.
const TOLERANCE_SLACK: f64 = 1.0 / 16.0;
const ERROR_SLACK: f64 = 0.25;

/// The rounds of the search for the signals that reach a face.
const SIGNAL_ROUNDS: usize = 5;

/// What one piece shows of one face. Lower faces are negated, so that outward is always up.
pub struct Face {
    /// No solution from the piece ends beyond this.
    pub outer: f64,
    /// Some solution from it ends at or beyond this.
    pub inner: f64,
    /// The point of the cube that that solution starts from.
    pub point: Vec<f64>,
    /// The part of the gap that the pass's error accounts for.
    pub blur: f64,
}

/// Bounds the image of a piece as tightly as the witnesses so far call for.
pub fn faces(
    image: &[Polynomial],
    run: &mut PieceRun,
    inner: &[f64],
    tol: f64,
) -> Result<Vec<Face>, Error> {
    let mut faces = Vec::with_capacity(inner.len());
    let basis = run.pass.basis;
    let slab = run.piece.shear.as_ref().map(|shear| Slab {
        basis,
        state: shear.polynomial(run.pass.problem, basis, &run.piece.sides),
        limits: shear.limits,
    });
    for (state, (end, inner)) in image.iter().zip(inner.chunks_exact(2)).enumerate() {
        for (sense, &inner) in Sense::BOTH.into_iter().zip(inner) {
            let (problem, least) = (run.pass.problem, TOLERANCE_SLACK * tol);
            let slack = if problem.disturbed.is_some() {
                least
            } else {
                least.max(ERROR_SLACK * end.error)
            };
            let (mut peak, error) = match &run.pass.branches[..] {
                [] if let Some(slab) = &slab => (slab.peak(end, sense, slack, inner), end.error),
                [] => (end.peak(basis, sense, slack, inner), end.error),
                branches => {
                    BranchEnd::peak(branches, basis, (state, sense), [least, ERROR_SLACK], inner)
                }
            };
            if problem.gatherer.is_some() {
                let closer = run.pass.values(state).peak(basis, sense, slack, inner);
                (peak.outer, peak.work) = (peak.outer.min(closer.outer), peak.work + closer.work);
            }
            run.meter.spend_work(peak.work, run.pass.time)?;
            if let Some(system) = problem
                .disturbed
                .as_deref()
                .filter(|_| peak.outer > inner.max(peak.inner) + tol)
            {
                let goal = &|end: &[Interval], _: &[Interval]| end[state] * sense.sign();
                let search = WorstCase {
                    problem,
                    system,
                    piece: run.piece,
                    grid: &run.pass.grid,
                    goal,
                };
                let found = search.search(
                    &peak.point,
                    SIGNAL_ROUNDS,
                    peak.outer - 0.5 * tol,
                    &mut run.meter,
                )?;
                peak.inner = found.map_or(peak.inner, |(_, value)| value.max(peak.inner));
            }
            // A slab may have no witness.
            let inner = if slab.is_some() {
                peak.inner.max(peak.outer)
            } else {
                peak.inner
            };
            if !(peak.outer - inner).is_finite() {
                return Err(Error::too_wide(run.pass.time));
            }
            faces.push(Face {
                outer: peak.outer,
                inner: peak.inner,
                point: peak.point,
                blur: 2.0 * error + 64.0 * f64::EPSILON * peak.outer.abs(),
            });
        }
    }
    Ok(faces)
}
