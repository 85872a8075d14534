//! The box around the end set, to a proved tolerance.

use super::Ivp;
use super::subdivision::Piece;
use super::subdivision::{FAR, PieceOutcome, PieceRun, Subdivision};
use super::worst_case::WorstCase;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::sub_up;
use crate::error::Error;
use crate::integrator::CONTINUE;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::branching::BranchEnd;
use crate::integrator::taylor_model::{Polynomial, Problem, Sense, SplitHint};
use crate::system::Ode;
use alloc::{vec, vec::Vec};

impl<S: Ode<N>, const N: usize> Ivp<'_, S, N> {
    /// A box that holds the end of every solution, and whose faces are each within `tol` of the
    /// end of some solution. Where rounding is in the way, it goes on in longer arithmetic.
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
    /// [`Error::TooWide`] if chaos spreads a box or an interval parameter too far, and
    /// [`Error::Unreachable`] if `tol` is under the spacing of doubles at the end, or under the
    /// overestimate of a disturbance. Also an invalid argument, a spent budget or a cancelled call.
    pub fn hull(&self, tol: f64) -> Result<IntervalBox<N>, Error> {
        check_hull_tolerance(tol)?;
        self.ask(|model, meter| {
            if self.t0 != self.t1 && self.has_one_solution(&model) {
                return self.point_hull(&model, tol, meter);
            }
            let mut end = self.start;
            // Every face of a box under the tolerance is close to every solution.
            let is_start =
                self.t0 == self.t1 && !model.may_jump_at_start(&self.start.sides, self.t0);
            if is_start || self.start.max_wid() <= tol {
                match self.one_pass(&model, meter) {
                    Ok(sides) if is_start || sides.iter().all(|side| side.wid() <= tol) => {
                        meter.report(1.0, self.t1)?;
                        return Ok(IntervalBox { sides, ..end });
                    }
                    Err(error) if error.is_final() => return Err(error),
                    _ => {}
                }
            }
            match hull(&self.erased(&model), *meter, tol, N, &ends) {
                Ok(sides) => end.sides.copy_from_slice(&sides),
                Err(failure) => return self.long_hull(&model, tol, failure, meter),
            }
            Ok(end)
        })
    }
}

/// The range search stops within this share of the tolerance, or of the pass's error.
const TOLERANCE_SLACK: f64 = 1.0 / 16.0;
const ERROR_SLACK: f64 = 0.25;

/// A single solution costs about what this many of a polynomial's terms do in a piece's two halves.
const PROBE_TERMS: usize = 100;

/// The rounds of the search for the signals that reach a face.
const SIGNAL_ROUNDS: usize = 5;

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
    /// Whether that solution has been followed by itself.
    is_probed: bool,
}

pub(super) fn check_hull_tolerance(tol: f64) -> Result<(), Error> {
    if tol > 0.0 && tol.is_finite() {
        return Ok(());
    }
    Err(Error::invalid("the tolerance must be positive and finite"))
}

/// Runs a pass, and gives each coordinate of the image of its piece.
type Image<'a> = &'a (dyn Fn(&mut PieceRun) -> Result<Vec<Polynomial>, Error> + Sync);

/// The states at the end time.
fn ends(run: &mut PieceRun) -> Result<Vec<Polynomial>, Error> {
    run.follow(|_, _, _| CONTINUE)?;
    Ok((0..run.pass.problem.n)
        .map(|state| run.pass.state(state))
        .collect())
}

/// The box around an `image` of so many coordinates, with each face within `tol` of it.
pub(super) fn hull(
    problem: &Problem,
    meter: Meter,
    tol: f64,
    dimension: usize,
    image: Image,
) -> Result<Vec<Interval>, Error> {
    problem.check_start()?;
    let mut search = Subdivision::aiming_at(problem, meter, tol);
    let mut inner = vec![f64::NEG_INFINITY; 2 * dimension];
    let mut outer = inner.clone();
    let mut unsettled: Vec<(Piece, SplitHint, Vec<Face>)> = Vec::new();
    while !search.is_done() {
        let waiting = unsettled.len();
        for PieceOutcome {
            piece,
            hint,
            result,
        } in search.batch(&|run| faces(&image(run)?, run, &inner, tol))?
        {
            match result {
                Ok(faces) => {
                    inner
                        .iter_mut()
                        .zip(&faces)
                        .for_each(|(inner, face)| *inner = inner.max(face.inner));
                    unsettled.push((piece, hint, faces));
                }
                Err(failure) => search.rescue(piece, &hint, failure)?,
            }
        }
        // Witnesses only move outward, so a piece that is close enough to them stays so.
        let fresh = unsettled.split_off(if search.is_done() { 0 } else { waiting });
        for (piece, hint, faces) in fresh {
            let is_close = |(face, &inner): (&Face, _)| sub_up(face.outer, inner) <= tol;
            if faces.iter().zip(&inner).all(is_close) {
                outer
                    .iter_mut()
                    .zip(&faces)
                    .for_each(|(outer, face)| *outer = outer.max(face.outer));
            } else {
                unsettled.push((piece, hint, faces));
            }
        }
        // Wait for every witness: a piece well inside the hull needs no accuracy.
        if !search.is_done() {
            continue;
        }
        for (piece, hint, mut faces) in core::mem::take(&mut unsettled) {
            let witnesses = promising(problem, &mut faces, &inner, tol);
            if !witnesses.is_empty() {
                for point in witnesses {
                    search.add([piece.point(problem, &point)]);
                }
                unsettled.push((piece, hint, faces));
                continue;
            }
            let gaps = faces
                .iter()
                .zip(&inner)
                .map(|(face, &inner)| (sub_up(face.outer, inner), face));
            let Some((reached, worst)) = gaps.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                continue;
            };
            if reached > FAR * tol && problem.disturbed.is_none() {
                search.probe(piece.point(problem, &worst.point));
            }
            search.add(
                piece
                    .sharpen(problem, &hint, reached, worst.blur / tol)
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

/// The points whose solutions should settle a piece, if following them costs less than halving it. A
/// witness that is followed by itself sheds the pass's error, which is half of the gap.
fn promising(problem: &Problem, faces: &mut [Face], inner: &[f64], tol: f64) -> Vec<Vec<f64>> {
    let faces = faces.iter_mut().zip(inner);
    let open = faces.filter(|(face, inner)| sub_up(face.outer, **inner) > tol);
    let open: Vec<&mut Face> = open.map(|(face, _)| face).collect();
    let is_near =
        |face: &&mut Face| !face.is_probed && face.outer - face.inner - 0.5 * face.blur < tol;
    let terms = problem.basis.len(problem.basis.degree());
    if problem.disturbed.is_some() || open.len() * PROBE_TERMS > terms || !open.iter().all(is_near)
    {
        return Vec::new();
    }
    let probe = |face: &mut Face| {
        face.is_probed = true;
        face.point.clone()
    };
    open.into_iter().map(probe).collect()
}

/// Bounds the image of a piece as tightly as the witnesses so far call for.
fn faces(
    image: &[Polynomial],
    run: &mut PieceRun,
    inner: &[f64],
    tol: f64,
) -> Result<Vec<Face>, Error> {
    let mut faces = Vec::with_capacity(inner.len());
    for (state, (end, inner)) in image.iter().zip(inner.chunks_exact(2)).enumerate() {
        for (sense, &inner) in Sense::BOTH.into_iter().zip(inner) {
            let (problem, least) = (run.pass.problem, TOLERANCE_SLACK * tol);
            let slack = if problem.disturbed.is_some() {
                least
            } else {
                least.max(ERROR_SLACK * end.error)
            };
            let (mut peak, error) = match &run.pass.branches[..] {
                [] => (end.peak(run.pass.basis, sense, slack, inner), end.error),
                branches => BranchEnd::peak(
                    branches,
                    run.pass.basis,
                    (state, sense),
                    [least, ERROR_SLACK],
                    inner,
                ),
            };
            if problem.gatherer.is_some() {
                let closer = run
                    .pass
                    .values(state)
                    .peak(run.pass.basis, sense, slack, inner);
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
            if !(peak.outer - peak.inner).is_finite() {
                return Err(Error::too_wide(run.pass.time));
            }
            faces.push(Face {
                outer: peak.outer,
                inner: peak.inner,
                point: peak.point,
                blur: 2.0 * error + 64.0 * f64::EPSILON * peak.outer.abs(),
                is_probed: run.piece.is_point(problem),
            });
        }
    }
    Ok(faces)
}
