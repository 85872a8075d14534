//! Finds, in doubles, the thin parts of a wide box that one face of its hull can come from.
//!
//! A Taylor model over a part rules out each half of it that stays under some known solution. What is
//! left gets a model of its own, which is far more accurate.

use super::faces::HullFace;
use super::problem::spacing;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::two_to;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::{Basis, Polynomial, Problem, TaylorModelIntegrator};
use crate::integrator::{CONTINUE, integrate};
use alloc::{vec, vec::Vec};

/// The accuracy of the passes. Finer ones rule out more, and cost more.
const ACCURACY: f64 = 1e-10;
/// A side is thin at this share of its first width. Rounding blurs a smooth top only well below it.
const THIN: f64 = two_to(-16);
/// The most passes for one face. A ridge would take any number.
const PASSES: usize = 512;

/// Thin parts of `sides` that hold every start at which `face` is reached, unless the passes run out.
pub fn narrow(
    problem: &Problem,
    sides: Vec<Interval>,
    face: HullFace,
    meter: &mut Meter<'_>,
) -> Result<Option<Vec<Vec<Interval>>>, Error> {
    let mut search = Narrowing {
        problem,
        face,
        inner: f64::NEG_INFINITY,
    };
    // Each part comes with a bound on its values.
    let (mut open, mut thin) = (vec![(sides, f64::INFINITY)], Vec::new());
    for _ in 0..PASSES {
        open.retain(|(_, outer)| *outer >= search.inner);
        let highest = (0..open.len()).max_by(|&a, &b| open[a].1.total_cmp(&open[b].1));
        let Some((mut part, mut outer)) = highest.map(|index| open.swap_remove(index)) else {
            thin.retain(|(_, outer)| *outer >= search.inner);
            return Ok(Some(thin.into_iter().map(|(part, _)| part).collect()));
        };
        let before = part.clone();
        match search.contract(&mut part, meter) {
            Ok(bound) => outer = bound,
            Err(error @ Error::Unreachable { .. }) => return Err(error),
            Err(error) if error.is_final() => return Err(error),
            Err(_) => {}
        }
        match search.widest(&part) {
            _ if part != before => open.push((part, outer)),
            None => thin.push((part, outer)),
            Some(side) => open.extend(part[side].halves().map(|half| {
                let mut part = part.clone();
                part[side] = half;
                (part, outer)
            })),
        }
    }
    Ok(None)
}

struct Narrowing<'a> {
    problem: &'a Problem,
    face: HullFace,
    /// Some solution ends at or beyond this.
    inner: f64,
}

impl Narrowing<'_> {
    /// The side of `part` that has most of its first width, unless all are thin.
    fn widest(&self, part: &[Interval]) -> Option<usize> {
        let share = |side: usize| part[side].wid() / self.problem.sides[side].wid();
        let sides = self.problem.variables.iter().copied();
        let wide = sides.filter(|&side| share(side) > THIN && part[side].is_wide());
        wide.max_by(|&a, &b| share(a).total_cmp(&share(b)))
    }

    /// Runs a pass over `part`, cuts it down, and gives a bound on its values.
    fn contract(&mut self, part: &mut [Interval], meter: &mut Meter<'_>) -> Result<f64, Error> {
        let (problem, whole) = (self.problem, part.to_vec());
        let mut pass = TaylorModelIntegrator::new(problem, &whole, ACCURACY);
        integrate(&mut pass, problem.t1, meter, |_, _| CONTINUE)?;
        let (end, basis) = (pass.state(self.face.coordinate), pass.basis);
        let peak = end.peak(basis, self.face.sense, end.error, self.inner);
        self.inner = self.inner.max(peak.inner);
        if peak.inner > 0.0 && spacing(Interval::exact(peak.inner)) > self.face.tol {
            let least = spacing(Interval::exact(peak.inner));
            return Err(Error::unreachable(self.face.tol, least));
        }
        let mut has_cut = peak.outer >= self.inner;
        while core::mem::take(&mut has_cut) {
            for &side in &problem.variables {
                if !part[side].is_wide() {
                    continue;
                }
                let (all, [lower, upper]) = (part[side], part[side].halves());
                let mut kept = all;
                for (half, other) in [(lower, upper), (upper, lower)] {
                    part[side] = half;
                    if kept == all && self.outer(&end, basis, &whole, part, meter)? < self.inner {
                        (kept, has_cut) = (other, true);
                    }
                }
                part[side] = kept;
            }
        }
        Ok(peak.outer)
    }

    /// A bound on `end`, which is a model over `whole`, on a `part` of that.
    fn outer(
        &self,
        end: &Polynomial,
        basis: &Basis,
        whole: &[Interval],
        part: &[Interval],
        meter: &mut Meter<'_>,
    ) -> Result<f64, Error> {
        let mut end = end.clone();
        for (variable, &side) in self.problem.variables.iter().enumerate() {
            if part[side] != whole[side] {
                let (centre, radius) = Problem::coordinates(whole[side], part[side]).mid_rad();
                end.restrict(basis, variable, centre, radius);
            }
        }
        let peak = end.peak(basis, self.face.sense, end.error, self.inner);
        meter.spend_work(peak.work, self.problem.t1)?;
        Ok(peak.outer)
    }
}
