//! The radical map `y = π(x) = π̄(x)^(-d)`, and the field `g` that it turns `f` into.
//!
//! Below, `ȳ = π̄(x)` and `ḡ = A·f`. The formulas are those of the paper's Lemma A.3.

use super::affine::{Affine, best_pivot};
use super::flow::{Flow, Linear, Span};
use super::norms::two_norm_of;
use super::vector::{self, Sides};
use crate::interval::Interval;
use crate::series::whole;

#[derive(Clone, Debug)]
pub(crate) struct Radical {
    pub affine: Affine,
    /// `d`, which is finite and not zero.
    pub exponent: f64,
}

impl Radical {
    /// Transform: a map under which `full` contracts, or `None` for the identity.
    pub fn choose(flow: Flow<'_>, span: Span, full: &[Interval]) -> Option<Self> {
        let linear = flow
            .linearise(span, full)
            .filter(|linear| linear.log_norm().sup() > 0.0)?;
        let affine = Affine::new(&linear.rate, full, best_pivot(&linear.rate)?)?;
        let size = two_norm_of(&affine.conjugate(&linear.jacobian), full.len()).sup();
        // Far larger powers would underflow.
        let largest = libm::ceil(2.0 * size - 1.0).clamp(1.0, 512.0);
        let mut map = Self {
            affine,
            exponent: largest,
        };
        let mut contracts = |exponent: f64| {
            map.exponent = exponent;
            map.linearise(flow, span, &map.forward(full))
                .is_some_and(|g| g.log_norm().sup() < 0.0)
        };
        if !contracts(largest) {
            return None;
        }
        // The least exponent that contracts has the logNorm nearest to zero.
        let (mut fails, mut holds) = (0.0, largest);
        while holds - fails > 1.0 {
            let middle = libm::floor(0.5 * (fails + holds));
            *(if contracts(middle) {
                &mut holds
            } else {
                &mut fails
            }) = middle;
        }
        Some(Self {
            exponent: holds,
            ..map
        })
    }

    /// A box around `π(x)`, undefined unless `ȳ > 0`.
    pub fn forward(&self, x: &[Interval]) -> Sides {
        vector::map(&self.affine.apply(x), |side| {
            power(side, Interval::exact(-self.exponent))
        })
    }

    /// `ȳ = y^(-1/d)`, undefined unless `y > 0`.
    fn base(&self, y: &[Interval]) -> Sides {
        let exponent = Interval::exact(-self.exponent).recip();
        vector::map(y, |side| power(side, exponent))
    }

    /// `∂yᵢ/∂ȳᵢ = -d·yᵢ^(1 + 1/d)`, given `base = ȳ`.
    fn slopes(&self, y: &[Interval], base: &[Interval]) -> Sides {
        let d = self.exponent;
        if d > 0.0 {
            // Both y and 1/ȳ grow with y, so their product is as tight as the power, and quicker.
            return vector::zip(y, base, |y, base| y / base * -d);
        }
        let exponent = Interval::exact(d).recip() + 1.0;
        vector::map(y, |side| power(side, exponent) * -d)
    }

    /// A box around `π⁻¹(y)`.
    pub fn inverse(&self, y: &[Interval]) -> Sides {
        self.affine.invert(&self.base(y))
    }

    /// Bounds `‖J_{π⁻¹}‖₂` over the box `y`, and so how far `π⁻¹` stretches distances within it.
    pub fn stretch(&self, y: &[Interval]) -> Interval {
        let (n, slopes) = (y.len(), self.slopes(y, &self.base(y)));
        let column = |j: usize| {
            let mut unit = alloc::vec![Interval::ZERO; n];
            unit[j] = slopes[j].recip();
            self.affine.solve(&unit)
        };
        // A matrix and its transpose have the same norm.
        two_norm_of(&(0..n).flat_map(column).collect::<Sides>(), n)
    }

    /// `g` over the box `y`.
    pub fn rate(&self, flow: Flow<'_>, time: Interval, sign: f64, y: &[Interval]) -> Option<Sides> {
        let base = self.base(y);
        let x = Some(self.affine.invert(&base)).filter(|x| vector::defined(x))?;
        let pushed = self.affine.linear(&flow.rate(time, sign, &x)?);
        Some(vector::zip(&self.slopes(y, &base), &pushed, |a, b| a * b))
            .filter(|g| vector::defined(g))
    }

    /// `ȳ`, and `f` with its derivatives, over the whole preimage of the box `y`. That is larger
    /// than the box that `y` was made from, so the field's domain is checked afresh.
    fn primal(&self, flow: Flow<'_>, span: Span, y: &[Interval]) -> Option<(Sides, Linear)> {
        let base = self.base(y);
        let x = Some(self.affine.invert(&base)).filter(|x| vector::defined(x))?;
        Some((base, flow.linearise(span, &x)?))
    }

    /// `g` and its derivatives over the box `y`.
    pub fn linearise(&self, flow: Flow<'_>, span: Span, y: &[Interval]) -> Option<Linear> {
        let (base, f) = self.primal(flow, span, y)?;
        let (n, slopes, pushed) = (y.len(), self.slopes(y, &base), self.affine.linear(&f.rate));
        let mut jacobian = self.affine.conjugate(&f.jacobian);
        for (at, entry) in jacobian.iter_mut().enumerate() {
            let (i, j) = (at / n, at % n);
            // The two slopes cancel on the diagonal, which intervals would not see.
            if i == j {
                *entry -= (Interval::ONE + self.exponent) * pushed[i] / base[i];
            } else {
                *entry *= slopes[i] / slopes[j];
            }
        }
        let scaled = |v: &[Interval]| vector::zip(&slopes, v, |a, b| a * b);
        let g = Linear {
            rate: scaled(&pushed),
            jacobian,
            drift: scaled(&self.affine.linear(&f.drift)),
        };
        [&g.rate, &g.jacobian, &g.drift]
            .iter()
            .all(|part| vector::defined(part))
            .then_some(g)
    }

    /// `g^[2]` over the box `y`: each entry is `∂y/∂ȳ·(A·f^[2] - (d + 1)·ḡ²/(2ȳ))`.
    pub fn second(&self, flow: Flow<'_>, span: Span, y: &[Interval]) -> Option<Sides> {
        let (base, f) = self.primal(flow, span, y)?;
        let (pushed, bent) = (self.affine.linear(&f.rate), self.affine.linear(&f.second()));
        let half = (Interval::ONE + self.exponent) * 0.5;
        let slopes = self.slopes(y, &base);
        let entry = |i: usize| slopes[i] * (bent[i] - half * pushed[i].sqr() / base[i]);
        Some((0..y.len()).map(entry).collect::<Sides>()).filter(|g| vector::defined(g))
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
