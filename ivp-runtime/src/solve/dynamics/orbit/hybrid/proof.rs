//! Proves a fixed point of a return map `P`, by [Krawczyk's test](super::super::proof) on `P(x) - x`.
//!
//! An itinerary proves `P` smooth on the whole box of unknowns, and that the section's state and the modes
//! come back exactly. Those have the trivial equation `-z = 0` here. The section is crossed transversally,
//! so the orbit is no equilibrium.

use super::super::proof::{
    BOXES, FIRST_BOX, INCONCLUSIVE, INFLATION, LARGEST_BOX, ProvedOrbit, krawczyk,
};
use super::super::stability::is_contracting;
use super::{ReturnMap, Returns, Tracer};
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::solve::dynamics::sensitivity::at_midpoints;
use crate::system::{Generated, Model};
use alloc::{vec, vec::Vec};
use core::array::from_fn;

impl<const N: usize> ReturnMap<N> {
    /// The point, moved by the unknowns.
    fn moved(&self, unknowns: &[Interval]) -> [Interval; N] {
        from_fn(|i| match self.is_free[i] {
            true => unknowns[i] * self.scales[i] + self.point[i],
            false => Interval::exact(self.point[i]),
        })
    }
}

impl Tracer<'_, '_> {
    /// Proves the orbit through a point that nearly returns to itself.
    pub fn prove<S: Generated<N>, const N: usize>(
        &mut self,
        model: &Model<S, N>,
        map: ReturnMap<N>,
    ) -> Result<ProvedOrbit<N>, Error> {
        let proved = self.fixed_point(model, &map).and_then(|point| {
            let (landings, _) = self.returns((model, &map), &point)?;
            Ok((point, landings))
        });
        let (point, landings) = proved.map_err(|error| {
            if error.is_final() {
                error
            } else {
                INCONCLUSIVE
            }
        })?;

        // The orbit closes by the flow, and so it does after its least period, which is thus one of its
        // crossings.
        let may_close = |turns: &usize| {
            map.turns.is_multiple_of(*turns)
                && (0..N).all(|i| !landings[turns - 1].state[i].disjoint(point[i]))
        };
        if let Some(turns) = (1..map.turns).find(may_close) {
            return self.prove(model, ReturnMap { turns, ..map });
        }
        let last = &landings[map.turns - 1];
        let slopes = (0..N * N).map(|place| map.slope(last, place / N, place % N));
        Ok(ProvedOrbit {
            points: vec![point],
            stretch: Interval::ONE,
            period: last.times,
            // The rows and columns of zeros only add multipliers of 0.
            is_stable: is_contracting(slopes.collect(), N),
        })
    }

    /// Holds a fixed point for each value of the parameters, which is the only one near it.
    fn fixed_point<S: Generated<N>, const N: usize>(
        &mut self,
        model: &Model<S, N>,
        map: &ReturnMap<N>,
    ) -> Result<[Interval; N], Error> {
        let (landings, _) =
            self.returns((&at_midpoints(model), map), &map.point.map(Interval::exact))?;
        let residual = map.gap(&landings[map.turns - 1]);
        let offsets = Vec::from_iter(model.parameters.as_ref().iter().map(|&p| p - p.mid()));
        let largest = residual.iter().map(|gap| gap.mag()).fold(0.0, f64::max);
        let mut unknowns = vec![Interval::symmetric(FIRST_BOX[0] * largest + FIRST_BOX[1]); N];
        let free = || (0..N).filter(|&i| map.is_free[i]);
        for _ in 0..BOXES {
            if !unknowns.iter().all(|z| z.mag() < LARGEST_BOX) {
                break;
            }
            let returns = self.returns((model, map), &map.moved(&unknowns))?;
            let terms = terms(map, &returns, &offsets).ok_or(INCONCLUSIVE)?;
            let image = krawczyk(&terms, &residual, &unknowns, &offsets).ok_or(INCONCLUSIVE)?;
            if free().all(|i| image[i].interior(unknowns[i])) {
                return Ok(map.moved(&image));
            }
            let wider = |k: &Interval| Interval::symmetric(INFLATION * k.mag() + FIRST_BOX[1]);
            unknowns = image.iter().map(wider).collect();
        }
        Err(INCONCLUSIVE)
    }
}

/// The terms of the equations' derivative, unless a parameter that has `offsets` has no derivative.
fn terms<S: Generated<N>, const N: usize>(
    map: &ReturnMap<N>,
    (landings, is_smooth): &Returns<S, N>,
    offsets: &[Interval],
) -> Option<Vec<(usize, usize, Interval)>> {
    let (last, mut terms) = (landings.last()?, Vec::new());
    for i in 0..N {
        terms.push((i, i, -Interval::ONE));
        terms.extend((0..N).map(|j| (i, j, map.slope(last, i, j))));
    }
    for p in (0..offsets.len()).filter(|&p| offsets[p] != Interval::ZERO) {
        let column = is_smooth.as_ref()[p].then_some(&last.derivative.by_parameter.as_ref()[p])?;
        let free = (0..N).filter(|&i| map.is_free[i]);
        terms.extend(free.map(|i| (i, N + p, column[i] / map.scales[i])));
    }
    Some(terms)
}
