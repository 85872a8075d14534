//! The radical map `y = π(x) = π̄(x)^(-d)`, and the field `g` that it turns `f` into.
//!
//! Below, `ȳ = π̄(x)`. `ode!` emits the formulas for `g`.

use super::affine::{Affine, best_pivot};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::whole;
use crate::paper::calculus::field::{Linearisation, TaylorField};
use crate::paper::calculus::norms::two_norm_of;
use crate::paper::calculus::span::StepSpan;
use crate::paper::calculus::vector::{self, Sides};
use crate::system::generated::{RadicalChart, RadicalCoordinate};
use alloc::vec::Vec;

/// The largest exponent that is tried. Far larger powers would underflow.
const MAX_EXPONENT: f64 = 512.0;

#[derive(Clone, Debug)]
pub(crate) struct Radical {
    pub affine: Affine,
    /// `d`, which is finite and not zero.
    pub exponent: f64,
}

impl Radical {
    /// Transform: a map under which `full` contracts, or `None` for the identity.
    pub fn choose(field: TaylorField<'_>, span: StepSpan, full: &[Interval]) -> Option<Self> {
        let linear = field
            .linearise(span, full)
            .filter(|linear| linear.log_norm().sup() > 0.0)?;
        let affine = Affine::new(&linear.rate, full, best_pivot(&linear.rate)?)?;
        let size = two_norm_of(&affine.conjugate(&linear.jacobian), full.len()).sup();

        let largest = libm::ceil(2.0 * size - 1.0).clamp(1.0, MAX_EXPONENT);
        let mut map = Self {
            affine,
            exponent: largest,
        };
        let mut contracts = |exponent: f64| {
            map.exponent = exponent;
            map.at(&map.forward(full))
                .linearise(field, span)
                .is_some_and(|g| g.log_norm().sup() < 0.0)
        };
        if !contracts(largest) {
            return None;
        }
        // The least exponent that contracts has the logNorm nearest to zero.
        let (mut fails, mut holds) = (0.0, largest);
        while holds - fails > 1.0 {
            let middle = libm::floor(0.5 * (fails + holds));
            match contracts(middle) {
                true => holds = middle,
                false => fails = middle,
            }
        }
        map.exponent = holds;
        Some(map)
    }

    /// A box around `π(x)`, undefined unless `ȳ > 0`.
    pub fn forward(&self, x: &[Interval]) -> Sides {
        vector::map(&self.affine.apply(x), |side| {
            power(side, Interval::exact(-self.exponent))
        })
    }

    /// The map at the box `y`, undefined unless `y > 0`.
    pub fn at(&self, y: &[Interval]) -> Chart<'_> {
        let (d, base) = (self.exponent, self.base(y));
        let slopes = if d > 0.0 {
            // Both y and 1/ȳ grow with y, so their product is as tight as the power, and quicker.
            vector::zip(y, &base, |y, base| y / base * -d)
        } else {
            vector::map(y, |side| power(side, Interval::exact(d).recip() + 1.0) * -d)
        };
        Chart {
            map: self,
            image: y.to_vec(),
            base,
            slopes,
        }
    }

    /// A box around `π⁻¹(y)`.
    pub fn inverse(&self, y: &[Interval]) -> Sides {
        self.affine.invert(&self.base(y))
    }

    fn base(&self, y: &[Interval]) -> Sides {
        let exponent = Interval::exact(-self.exponent).recip();
        vector::map(y, |side| power(side, exponent))
    }
}

/// The powers of a box `y` that every formula needs.
pub(crate) struct Chart<'a> {
    map: &'a Radical,
    image: Sides,
    /// `ȳ = y^(-1/d)`.
    base: Sides,
    /// `∂yᵢ/∂ȳᵢ = -d·yᵢ^(1 + 1/d)`.
    slopes: Sides,
}

impl Chart<'_> {
    /// The chart of the box around two others. Each power is monotone, so it needs no new ones.
    pub fn hull(&self, other: &Self) -> Self {
        Self {
            map: self.map,
            image: vector::hull(&self.image, &other.image),
            base: vector::hull(&self.base, &other.base),
            slopes: vector::hull(&self.slopes, &other.slopes),
        }
    }

    /// A box around `π⁻¹(y)`. It is larger than the box that `y` was made from, so the field's
    /// domain has to be checked afresh on it.
    pub fn preimage(&self) -> Sides {
        self.map.affine.invert(&self.base)
    }

    /// Bounds `‖J_{π⁻¹}‖₂`, and so how far `π⁻¹` stretches distances within the box.
    pub fn stretch(&self) -> Interval {
        let n = self.base.len();
        let column = |j: usize| {
            let mut unit = alloc::vec![Interval::ZERO; n];
            unit[j] = self.slopes[j].recip();
            self.map.affine.solve(&unit)
        };
        // A matrix and its transpose have the same norm.
        two_norm_of(&(0..n).flat_map(column).collect::<Sides>(), n)
    }

    /// `g` and its derivatives over the times `span`, by the system's generated code.
    pub fn linearise(&self, field: TaylorField<'_>, span: StepSpan) -> Option<Linearisation> {
        let (affine, x) = (&self.map.affine, vector::if_defined(self.preimage())?);
        let coordinate = |i: usize| {
            let scale = Interval::exact(affine.diagonal[i]);
            RadicalCoordinate {
                image: self.image[i],
                base: self.base[i] / scale,
                slope: self.slopes[i] * scale,
                shear: affine.column[i] / scale,
                offset: affine.offset[i] / scale,
            }
        };
        let chart = RadicalChart {
            exponent: Interval::exact(self.map.exponent),
            pivot: affine.pivot,
            pivot_state: x[affine.pivot],
            coordinates: &(0..x.len()).map(coordinate).collect::<Vec<_>>(),
        };
        let (f, partials) = field.partials(span, &x)?;
        let (mut g, mut of_g, mut second) = (f.clone(), partials.clone(), f.clone());
        field.system.radical()(&chart, &f, &partials, [&mut g, &mut of_g, &mut second]);
        let mut g = Linearisation::new(vector::if_defined(g)?, &vector::if_defined(of_g)?);
        g.second = Some(second);
        Some(g)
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
