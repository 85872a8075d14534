//! The radical map `y = π(x) = π̄(x)^(-d)`, and the field `g` that it turns `f` into.
//!
//! Below, `ȳ = π̄(x)`. `ode!` emits the formulas for `g`.

use super::affine::{Affine, best_pivot};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::whole;
use crate::paper::calculus::{FieldJacobian, Sides, StepSpan, TaylorField, two_norm_of, vector};
use crate::system::generated::{OutOfLine, RadicalChart, RadicalCoordinate};
use alloc::vec::Vec;

/// The largest exponent that is tried. Far larger powers would underflow.
const MAX_EXPONENT: f64 = 512.0;

/// The y-space of a stage: the image of a radical map, or x-space itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct YSpace(pub Option<Radical>);

#[derive(Clone, Debug)]
pub(crate) struct Radical {
    pub affine: Affine,
    /// `d`, which is finite and not zero.
    pub exponent: f64,
}

impl YSpace {
    /// Transform: a space in which `full` contracts, or `None` if x-space will have to do.
    pub fn choose(field: TaylorField<'_>, span: StepSpan, full: &[Interval]) -> Option<Self> {
        let f = field.linearise(span, full)?;
        let pivot = best_pivot(&f.rate).filter(|_| f.log_norm().sup() > 0.0)?;
        let affine = Affine::new(&f.rate, full, pivot)?;
        let with = |exponent: f64| {
            let affine = affine.clone();
            let space = Self(Some(Radical { affine, exponent }));
            Some((space.linearise(field, span, &space.forward(full))?, space))
        };
        let contracting =
            |exponent| Some(with(exponent).filter(|(g, _)| g.log_norm().sup() < 0.0)?.1);
        // With d = -1 the map is the affine one alone.
        let size = two_norm_of(&with(-1.0)?.0.jacobian, full.len()).sup();
        let (mut fails, mut holds) = (0.0, libm::ceil(2.0 * size - 1.0).clamp(1.0, MAX_EXPONENT));
        let mut best = contracting(holds)?;
        // The least exponent that contracts has the logNorm nearest to zero.
        while holds - fails > 1.0 {
            let middle = libm::floor(0.5 * (fails + holds));
            match contracting(middle) {
                Some(space) => (holds, best) = (middle, space),
                None => fails = middle,
            }
        }
        Some(best)
    }

    pub fn exponent(&self) -> Option<f64> {
        Some(self.0.as_ref()?.exponent)
    }

    /// A box around `π(x)`, undefined unless `ȳ > 0`.
    pub fn forward(&self, x: &[Interval]) -> Sides {
        let Some(map) = &self.0 else {
            return x.to_vec();
        };
        let exponent = Interval::exact(-map.exponent);
        vector::map(&map.affine.apply(x), |side| power(side, exponent))
    }

    /// A box around `π⁻¹(y)`, undefined unless `y > 0`. It is larger than the box that `y` was made
    /// from, so the field's domain has to be checked afresh on it.
    pub fn inverse(&self, y: &[Interval]) -> Sides {
        let Some(map) = &self.0 else {
            return y.to_vec();
        };
        map.affine.invert(&map.base(y))
    }

    /// Bounds `‖J_{π⁻¹}‖₂`, and so how far `π⁻¹` stretches distances within `y`.
    pub fn stretch(&self, y: &[Interval]) -> Interval {
        let Some(map) = &self.0 else {
            return Interval::ONE;
        };
        let (base, n) = (map.base(y), y.len());
        let column = |j: usize| {
            let mut unit = alloc::vec![Interval::ZERO; n];
            unit[j] = map.slope(y[j], base[j]).recip();
            map.affine.solve(&unit)
        };
        // A matrix and its transpose have the same norm.
        two_norm_of(&(0..n).flat_map(column).collect::<Sides>(), n)
    }

    /// `g` and its derivatives over `y` and the times `span`, by the system's generated code.
    pub fn linearise(
        &self,
        field: TaylorField<'_>,
        span: StepSpan,
        y: &[Interval],
    ) -> Option<FieldJacobian> {
        let Some(map) = &self.0 else {
            return field.linearise(span, y);
        };
        let (affine, base) = (&map.affine, map.base(y));
        let x = vector::if_defined(affine.invert(&base))?;
        let coordinate = |i: usize| {
            let scale = Interval::exact(affine.diagonal[i]);
            RadicalCoordinate {
                image: OutOfLine(y[i]),
                base: OutOfLine(base[i] / scale),
                slope: OutOfLine(map.slope(y[i], base[i]) * scale),
                shear: OutOfLine(affine.column[i] / scale),
                offset: OutOfLine(affine.offset[i] / scale),
            }
        };
        let chart = RadicalChart {
            exponent: OutOfLine(Interval::exact(map.exponent)),
            pivot: affine.pivot,
            pivot_state: OutOfLine(x[affine.pivot]),
            coordinates: &(0..x.len()).map(coordinate).collect::<Vec<_>>(),
        };
        let (f, partials) = field.partials(span, &x)?;
        let [f, partials] = [f, partials].map(|all| Vec::from_iter(all.into_iter().map(OutOfLine)));
        let mut results = [f.clone(), partials.clone(), f.clone()];
        field.system.radical()(
            &chart,
            &f,
            &partials,
            results.each_mut().map(|all| &mut all[..]),
        );
        let [g, of_g, second] = results.map(|all| all.into_iter().map(|entry| entry.0).collect());
        let mut g = FieldJacobian::new(vector::if_defined(g)?, &vector::if_defined(of_g)?);
        g.second = Some(second);
        Some(g)
    }
}

impl Radical {
    /// `ȳ = y^(-1/d)`.
    fn base(&self, y: &[Interval]) -> Sides {
        let exponent = Interval::exact(-self.exponent).recip();
        vector::map(y, |side| power(side, exponent))
    }

    /// `∂yᵢ/∂ȳᵢ = -d·yᵢ^(1 + 1/d)`.
    fn slope(&self, y: Interval, base: Interval) -> Interval {
        match self.exponent {
            // Both y and 1/ȳ grow with y, so their product is as tight as the power, and quicker.
            d if d > 0.0 => y / base * -d,
            d => power(y, Interval::exact(d).recip() + 1.0) * -d,
        }
    }
}

/// A real power, undefined unless the base is above zero.
fn power(base: Interval, exponent: Interval) -> Interval {
    match (whole(exponent), whole(exponent * 2.0)) {
        (Some(n), _) if base.inf() > 0.0 => base.powi(n),
        (None, Some(n)) => base.sqrt().powi(n),
        _ => (base.ln() * exponent).exp(),
    }
}
