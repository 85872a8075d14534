//! The box around the end set, to a proved tolerance.

use super::Ivp;
use super::subdivision::Piece;
use super::subdivision::{PieceOutcome, PieceRun, Subdivision};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::sub_up;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::{Problem, Sense, SplitHint};
use crate::system::Ode;
use alloc::{vec, vec::Vec};

impl<S: Ode<N>, const N: usize> Ivp<'_, S, N> {
    /// A box that holds the end of every solution, and whose faces are each within `tol` of the
    /// end of some solution.
    ///
    /// ```
    /// use ivp_runtime::{IntervalBox, Ivp, ode};
    ///
    /// // The solutions x/(1 - x·t) from [0.8, 0.9] end in [4, 9].
    /// let square = ode! { dx/dt = x^2 };
    /// let end = Ivp::new(&square, IntervalBox::new([(0.8, 0.9)])?, 1.0).hull(0.01)?;
    /// assert!(3.99 <= end[0].inf() && end[0].inf() <= 4.0);
    /// assert!(9.0 <= end[0].sup() && end[0].sup() <= 9.01);
    /// # Ok::<(), ivp_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::BlowUp`] or [`Error::Domain`] if some solution does not seem to last,
    /// [`Error::TooWide`] if not even a single one can be followed to the end, and
    /// [`Error::Unreachable`] if rounding exceeds `tol`. Also an invalid argument, a spent budget
    /// or a cancelled call.
    pub fn hull(&self, tol: f64) -> Result<IntervalBox<N>, Error> {
        if !(tol > 0.0 && tol.is_finite()) {
            return Err(Error::invalid("the tolerance must be positive and finite"));
        }
        let (problem, meter) = self.problem()?;
        let mut end = self.start;
        if self.t0 != self.t1 {
            end.sides.copy_from_slice(&hull(&problem, meter, tol)?);
        }
        Ok(end)
    }
}

/// What one piece shows of one face. Lower faces are negated, so that outward is always up.
struct Face {
    /// No solution from the piece ends beyond this.
    outer: f64,
    /// Some solution from it ends at or beyond this.
    inner: f64,
    /// The point of the cube that that solution starts from.
    point: Vec<f64>,
    /// The part of the gap that the pass's error accounts for.
    blur: f64,
}

fn hull(problem: &Problem, meter: Meter, tol: f64) -> Result<Vec<Interval>, Error> {
    problem.check_start()?;
    let mut search = Subdivision::new(problem, meter);
    let mut inner = vec![f64::NEG_INFINITY; 2 * problem.n];
    let mut outer = inner.clone();
    let mut unsettled: Vec<(Piece, SplitHint, Vec<Face>)> = Vec::new();
    while !search.is_done() {
        for PieceOutcome {
            piece,
            hint,
            result,
        } in search.batch(&|run| faces(run, &inner, tol))?
        {
            match result {
                Ok(faces) => {
                    inner
                        .iter_mut()
                        .zip(&faces)
                        .for_each(|(inner, face)| *inner = inner.max(face.inner));
                    unsettled.push((piece, hint, faces));
                }
                Err(failure) => search.rescue(piece, hint, failure)?,
            }
        }
        // Wait for every witness: a piece well inside the hull needs no accuracy.
        if !search.is_done() {
            continue;
        }
        for (piece, hint, faces) in unsettled.drain(..) {
            let gaps = faces
                .iter()
                .zip(&inner)
                .map(|(face, &inner)| (sub_up(face.outer, inner), face));
            let Some((reached, worst)) = gaps
                .filter(|(gap, _)| *gap > tol)
                .max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                outer
                    .iter_mut()
                    .zip(&faces)
                    .for_each(|(outer, face)| *outer = outer.max(face.outer));
                continue;
            };
            // If rounding is the trouble, a single point shows it soonest.
            if reached > 1000.0 * tol {
                search.probe(piece.point(problem, &worst.point));
            }
            search.add(
                piece
                    .sharpen(problem, hint, reached, worst.blur / tol)
                    .ok_or(Error::unreachable(tol, reached))?,
            );
        }
    }
    search.finish()?;
    Ok(outer
        .chunks_exact(2)
        .map(|ends| Interval::between(-ends[0], ends[1]))
        .collect())
}

/// Follows a piece to the end, and bounds it as tightly as the witnesses so far call for.
fn faces(run: &mut PieceRun, inner: &[f64], tol: f64) -> Result<Vec<Face>, Error> {
    while run.step()? {}
    let mut faces = Vec::with_capacity(inner.len());
    for (state, inner) in inner.chunks_exact(2).enumerate() {
        let end = run.pass.state(state);
        for (sense, &inner) in Sense::BOTH.into_iter().zip(inner) {
            let peak = end.peak(
                run.pass.basis,
                sense,
                (tol / 16.0).max(end.error / 4.0),
                inner,
            );
            if !(peak.outer - peak.inner).is_finite() {
                return Err(Error::blow_up(run.pass.time));
            }
            faces.push(Face {
                outer: peak.outer,
                inner: peak.inner,
                point: peak.point,
                blur: 2.0 * end.error + 64.0 * f64::EPSILON * peak.outer.abs(),
            });
        }
    }
    Ok(faces)
}
