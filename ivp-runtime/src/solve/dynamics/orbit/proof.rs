//! Proves that a periodic orbit lies near a curve that nearly closes.
//!
//! Let `F(z, p)` be the equations of [`shooting`](super::shooting), with the phase fixed by one state
//! of the first point. Here `z` is the change in the unknowns, and `p` the parameters, whose midpoint
//! is `p̂`. For a box `Z` around zero and any matrix `C`, Krawczyk's operator is
//!
//! ```text
//! K = -C·F(0, p̂) - C·∂F/∂p·(p - p̂) + (I - C·∂F/∂z)·Z,
//! ```
//!
//! with the derivatives enclosed over `Z` and all `p`. If `K` lies in the interior of `Z`, then for each
//! `p` the equations have exactly one zero in `Z`. It lies in `K`, and `∂F/∂z` is regular there.

use super::shooting::{Leg, entries, inverse};
use super::stability::is_contracting;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::error::{Error, OrbitFailure};
use crate::integrator::Integrator;
use crate::integrator::budget::Meter;
use crate::integrator::crossing::Surface;
use crate::integrator::crossing::doubleton::{Arrival, onto_surface};
use crate::integrator::doubleton::step::Accuracy;
use crate::integrator::variational::slide::{field, invariant_box, slide};
use crate::integrator::variational::tangents::Tangents;
use crate::integrator::variational::{Derivative, VariationalIntegrator};
use crate::solve::dynamics::sensitivity::at_midpoints;
use crate::system::{Buffer, Generated, Model};
use alloc::{vec, vec::Vec};
use core::array::from_fn;
use nalgebra::DMatrix;

/// The failure of a proof.
pub const INCONCLUSIVE: Error = Error::OrbitNotProved {
    cause: OrbitFailure::Inconclusive,
};

/// The most boxes that are tried, and how much larger each is than the image of the last.
pub const BOXES: usize = 8;
pub const INFLATION: f64 = 1.25;
/// The first box is this much larger than Newton's correction, and at least the second figure.
pub const FIRST_BOX: [f64; 2] = [2.0, 1e-13];
/// A box with this share of the orbit's size is too large for the flow to be linear on it.
pub const LARGEST_BOX: f64 = 0.1;

/// A curve and the means to prove an orbit near it.
pub struct OrbitProver<'a, S: Generated<N>, const N: usize> {
    pub model: &'a Model<S, N>,
    pub legs: &'a [Leg<N>],
    /// The units of the states' unknowns and equations.
    pub scales: [f64; N],
    /// The state that is fixed at the first point.
    pub section: usize,
    /// Sets are widened by this share of the scales where only their derivatives or their rough
    /// places matter. Wider sets take cheaper steps.
    pub margin: f64,
    pub order: Option<usize>,
    pub path: Path,
}

/// A periodic solution, for each value of the parameters. It is no equilibrium.
pub struct ProvedOrbit<const N: usize> {
    /// Holds it at the start of each leg.
    pub points: Vec<[Interval; N]>,
    /// Holds the true duration of each leg over that of the curve.
    pub stretch: Interval,
    /// Holds a period, though perhaps not the least.
    pub period: Interval,
    pub is_stable: Option<bool>,
}

/// The derivatives of the end of one leg.
struct LegDerivative<S: Generated<N>, const N: usize> {
    flow: Derivative<S, N>,
    by_stretch: [Interval; N],
}

impl<S: Generated<N>, const N: usize> OrbitProver<'_, S, N> {
    /// Whether each parameter has some width.
    fn wide(&self) -> S::PerParameter<bool> {
        let mut wide = S::PerParameter::filled(false);
        for (wide, range) in wide.as_mut().iter_mut().zip(self.model.parameters.as_ref()) {
            *wide = !range.is_singleton();
        }
        wide
    }

    /// The solutions from a box with its margin.
    fn around(&self, start: &[Interval; N]) -> VariationalIntegrator<'_, S, N> {
        let start = from_fn(|i| start[i].inflate(self.margin * self.scales[i]));
        let accuracy = Accuracy {
            watched: true,
            ..Accuracy::pass(self.order)
        };
        VariationalIntegrator::new(self.model, &start, 0.0, accuracy, self.path)
    }

    /// The start of each leg, moved by the unknowns.
    fn points(&self, unknowns: &[Interval]) -> Vec<[Interval; N]> {
        let moved = |(leg, change): (&Leg<N>, &[Interval])| {
            from_fn(|i| change[i] * self.scales[i] + leg.start[i])
        };
        self.legs
            .iter()
            .zip(unknowns.chunks_exact(N))
            .map(moved)
            .collect()
    }

    /// Holds `F(0, p̂)`. Its width decides that of the answer.
    fn residual(&self, meter: &mut Meter<'_>) -> Result<Vec<Interval>, Error> {
        let model = at_midpoints(self.model);
        let mut residual = Vec::new();
        for (leg, next) in self.legs.iter().zip(self.legs.iter().cycle().skip(1)) {
            let start = leg.start.map(Interval::exact);
            let mut set = VariationalIntegrator::new(
                &model,
                &start,
                0.0,
                Accuracy::pass(self.order),
                self.path,
            );
            set.advance(leg.duration, meter)?;
            // The difference is taken first, so that the end is never rounded to doubles.
            let end = &set.doubleton.set.mid_rad;
            residual.extend((0..N).map(|i| {
                let gap = Interval::exact(end.centre[i]) - next.start[i];
                (gap + Interval::from_mid_rad(end.offset[i], end.radius[i])) / self.scales[i]
            }));
        }
        residual.push(Interval::ZERO);
        Ok(residual)
    }

    /// The derivatives of each leg, over a box of `unknowns`.
    fn derivatives(
        &self,
        unknowns: &[Interval],
        meter: &mut Meter<'_>,
    ) -> Result<Vec<LegDerivative<S, N>>, Error> {
        let (model, wide, stretch) = (self.model, self.wide(), unknowns[unknowns.len() - 1]);
        let differentiate = |(leg, start): (&Leg<N>, [Interval; N])| {
            let mut set = self.around(&start).differentiated(wide.clone());
            set.advance(leg.duration, meter)?;
            let (end, delays) = (set.doubleton.set.hull(), stretch * leg.duration);
            let onward = |tube: &[Interval; N]| {
                let velocity = field(model, Interval::ZERO, tube);
                from_fn(|i| end[i] + delays * velocity[i])
            };
            let tube = invariant_box(end, onward).ok_or(INCONCLUSIVE)?;
            let rest = slide(model, wide.as_ref(), (0.0, delays), &tube).ok_or(INCONCLUSIVE)?;
            set.compose(&rest)?;
            let by_stretch = field(model, Interval::ZERO, &tube).map(|v| v * leg.duration);
            Ok(LegDerivative {
                flow: set.derivative(),
                by_stretch,
            })
        };
        self.legs
            .iter()
            .zip(self.points(unknowns))
            .map(differentiate)
            .collect()
    }

    /// The terms of `∂F/∂z`, and then of `∂F/∂p` in further columns, by row and column.
    fn terms(&self, legs: &[LegDerivative<S, N>]) -> Vec<(usize, usize, Interval)> {
        let (count, wide) = (legs.len(), self.wide());
        let last = count * N;
        let mut terms = vec![(last, self.section, Interval::ONE)];
        for (index, leg) in legs.iter().enumerate() {
            let scaled =
                |column: &[Interval; N], unit: f64| from_fn(|i| column[i] * unit / self.scales[i]);
            let columns = leg.flow.by_state.as_ref().iter().zip(self.scales);
            let by_start: Vec<[Interval; N]> =
                columns.map(|(column, unit)| scaled(column, unit)).collect();
            terms.extend(entries(
                [index, count],
                &by_start,
                &scaled(&leg.by_stretch, 1.0),
            ));
            for (p, column) in leg
                .flow
                .by_parameter
                .as_ref()
                .iter()
                .enumerate()
                .filter(|(p, _)| wide.as_ref()[*p])
            {
                let column = scaled(column, 1.0);
                terms.extend((0..N).map(|i| (index * N + i, last + 1 + p, column[i])));
            }
        }
        terms
    }

    /// Proves the orbit, given a `rough` inverse of `∂F/∂z`.
    pub fn prove(
        &self,
        rough: &DMatrix<f64>,
        meter: &mut Meter<'_>,
    ) -> Result<ProvedOrbit<N>, Error> {
        let residual = self.residual(meter)?;
        let size = residual.len();
        let offsets: Vec<Interval> = self
            .model
            .parameters
            .as_ref()
            .iter()
            .map(|&p| p - p.mid())
            .collect();
        let largest = (0..size)
            .map(|row| newton(rough, row, &residual).mag())
            .fold(0.0, f64::max);
        let mut unknowns = vec![Interval::symmetric(FIRST_BOX[0] * largest + FIRST_BOX[1]); size];
        for _ in 0..BOXES {
            if !unknowns.iter().all(|z| z.mag() < LARGEST_BOX) {
                break;
            }
            let legs = self.derivatives(&unknowns, meter)?;
            let terms = self.terms(&legs);
            let image = krawczyk(&terms, &residual, &unknowns, &offsets).ok_or(INCONCLUSIVE)?;
            if image.iter().zip(&unknowns).all(|(k, &z)| k.interior(z)) {
                return self.conclude(image, &legs);
            }
            unknowns = image
                .iter()
                .map(|k| Interval::symmetric(INFLATION * k.mag() + FIRST_BOX[1]))
                .collect();
        }
        Err(INCONCLUSIVE)
    }

    /// Reads the orbit from a box that holds the `zero` of the equations.
    fn conclude(
        &self,
        mut zero: Vec<Interval>,
        legs: &[LegDerivative<S, N>],
    ) -> Result<ProvedOrbit<N>, Error> {
        zero[self.section] = Interval::ZERO;
        let (points, stretch) = (self.points(&zero), zero[zero.len() - 1]);
        let duration = self
            .legs
            .iter()
            .fold(Interval::ZERO, |sum, leg| sum + leg.duration);

        // The projection exists only if the section's state moves, so this is no equilibrium.
        let level = self.legs[0].start[self.section];
        let surface = Surface {
            model: self.model,
            quantity: self.section,
            level,
            sign: 1.0,
        };
        let (none, arrival) = (
            S::PerParameter::filled(false),
            Arrival {
                times: Interval::ZERO,
                state: points[0],
            },
        );
        let onto = onto_surface(&surface, none.as_ref(), &arrival).ok_or(INCONCLUSIVE)?;

        // The derivative of the return map has the multipliers, less the 1 that is along the flow.
        let mut product = Tangents::identity(none);
        let is_bounded = legs
            .iter()
            .map(|leg| &leg.flow)
            .chain([&onto])
            .all(|map| product.compose(map).is_some());
        let (map, across) = (product.hull(), || (0..N).filter(|&i| i != self.section));
        let entries = across()
            .flat_map(|j| across().map(move |i| (i, j)))
            .map(|(i, j)| map.by_state.as_ref()[j][i]);
        Ok(ProvedOrbit {
            points,
            stretch: stretch + 1.0,
            period: duration + duration * stretch,
            is_stable: is_contracting(entries.collect(), N - 1).filter(|_| is_bounded),
        })
    }

    /// A `k ≥ 2` such that the `orbit` may be back at its first point after `period/k`. If there is
    /// none, its period is the least.
    pub fn repeats(
        &self,
        orbit: &ProvedOrbit<N>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<f64>, Error> {
        /// The most halvings of one step.
        const HALVINGS: i32 = 24;
        // Until the section's state has turned, it cannot be back.
        let (mut elapsed, mut has_turned) = (Interval::ZERO, false);
        for (leg, start) in self.legs.iter().zip(&orbit.points) {
            let mut set = self.around(start);
            let rest = (orbit.period * 0.5 - elapsed).sup();
            let (end, mut longest) = (
                (orbit.stretch * leg.duration).sup().min(rest),
                f64::INFINITY,
            );
            while set.time() < end {
                let (before, time) = (set.clone(), set.time());
                set.step(end.min(time + longest), meter)?;
                let full: [Interval; N] = from_fn(|i| set.full(i));
                // A step keeps the solutions in the field's domain, but its box may reach out of it.
                let speed = field(self.model, Interval::ZERO, &full)[self.section];
                let turns = has_turned || !speed.is_defined() || speed.contains(0.0);
                let times = elapsed + Interval::between(time, set.time());
                let k = libm::ceil((orbit.period / times.sup()).inf()).max(2.0);
                let is_apart = (0..N).any(|i| full[i].disjoint(orbit.points[0][i]));
                if !turns || is_apart || (times * k).inf() > orbit.period.sup() {
                    (has_turned, longest) = (turns, 2.0 * longest);
                    continue;
                }
                longest = 0.5 * (set.time() - time);
                if longest < libm::scalbn(orbit.period.inf(), -HALVINGS) {
                    return Ok(Some(k));
                }
                set = before;
            }
            elapsed += orbit.stretch * leg.duration;
        }
        Ok(None)
    }
}

/// Holds one `row` of `-inverse·residual`.
fn newton(inverse: &DMatrix<f64>, row: usize, residual: &[Interval]) -> Interval {
    residual
        .iter()
        .enumerate()
        .fold(Interval::ZERO, |sum, (j, &f)| sum - f * inverse[(row, j)])
}

/// Holds `K`, given the `terms` of the derivatives and the parameters' `offsets` from their midpoints.
pub fn krawczyk(
    terms: &[(usize, usize, Interval)],
    residual: &[Interval],
    unknowns: &[Interval],
    offsets: &[Interval],
) -> Option<Vec<Interval>> {
    let size = residual.len();
    let mut middle = DMatrix::zeros(size, size);
    for &(row, column, term) in terms.iter().filter(|term| term.1 < size) {
        middle[(row, column)] += term.mid();
    }
    let inverse = inverse(middle)?;
    let image = |row: usize| {
        let mut factors = vec![Interval::ZERO; size + offsets.len()];
        factors[row] = Interval::ONE;
        for &(inner, column, term) in terms {
            factors[column] -= term * inverse[(row, inner)];
        }
        let changes = factors.iter().zip(unknowns.iter().chain(offsets));
        changes.fold(
            newton(&inverse, row, residual),
            |sum, (&factor, &change)| sum + factor * change,
        )
    };
    Some((0..size).map(image).collect())
}

#[cfg(test)]
mod tests;
