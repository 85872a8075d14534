//! Transform and TransformBound, and the enclosures that are pulled back through a transform.

use super::admissible::Admissible;
use super::affine::AffineMap;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::{IntervalBox, check_float_mode};
use crate::error::Error;
use crate::paper::arguments::check_tolerance;
use crate::paper::calculus::{FieldJacobian, Sides, vector};
use crate::paper::radical::{Radical, YSpace};
use crate::paper::steps::enclose;
use core::array;

/// Transform: the radical map under which the step's full enclosure contracts, with the least whole
/// exponent `d` that a binary search finds.
///
/// It is the identity if the box contracts already, if it may hold an equilibrium, if the paper's
/// largest exponent does not make it contract, or if the field is not smooth on the preimage of the
/// box around its image.
///
/// ```
/// use ivp_runtime::paper::{Admissible, VectorField, transform};
/// use ivp_runtime::{IntervalBox, ode};
///
/// let field = VectorField::new(&ode! { dx/dt = x^2 })?;
/// let step = Admissible::new(&field, IntervalBox::around([2.0], 0.001)?, 0.0, 0.01)?;
/// let radical = transform(&step);
/// assert!(step.log_norm()? > 0.0 && radical.log_norm()? < 0.0);
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
#[must_use]
pub fn transform<'a, const N: usize>(step: &Admissible<'a, N>) -> Transform<'a, N> {
    let choose = |()| YSpace::choose(step.field.taylor(), step.span(), &step.full.sides);
    let space = check_float_mode().ok().and_then(choose).unwrap_or_default();
    Transform { step: *step, space }
}

/// TransformBound: a distance in y-space that pulls back to at most `delta` in x-space, for any two
/// points of the box around the image of the step's full enclosure.
///
/// # Errors
///
/// [`Error::InvalidArgument`] unless `delta` is positive and finite, or if the bound overflows.
pub fn transform_bound<const N: usize>(
    delta: f64,
    transform: &Transform<'_, N>,
) -> Result<f64, Error> {
    check_float_mode()?;
    check_tolerance(delta)?;
    let bound = delta / transform.space.stretch(&transform.image());
    bound.is_defined().then_some(bound.inf()).ok_or(OUTSIDE)
}

const OUTSIDE: Error = Error::invalid(
    "the transform, or the field that it gives, is undefined or overflows on this box",
);

/// A change of variables `y = π(x)` for one step, and the field `y' = g(y)` that it gives.
///
/// It is the identity, or `yᵢ = π̄(x)ᵢ^(-d)` with an [`AffineMap`] `π̄`. The functions of `g` are the
/// closed forms of the paper's Lemma A.3, which [`ode!`](crate::ode!) emits. They hold over all
/// the step's times, and for a backward step they are those of `-f`.
///
/// # Errors
///
/// Each function of a box gives [`Error::InvalidArgument`] where it is undefined or overflows: `π`
/// needs `π̄(x) > 0`, and the others need `y > 0` and a smooth field on the preimage of `y`.
#[derive(Clone, Debug)]
pub struct Transform<'a, const N: usize> {
    pub(super) step: Admissible<'a, N>,
    pub(super) space: YSpace,
}

#[allow(clippy::missing_errors_doc)]
impl<'a, const N: usize> Transform<'a, N> {
    /// The transform that changes nothing.
    #[must_use]
    pub fn identity(step: &Admissible<'a, N>) -> Self {
        let space = YSpace(None);
        Self { step: *step, space }
    }

    /// The radical map with any real `exponent`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if the exponent is zero or not finite, or if the map is undefined
    /// on the step's full enclosure.
    pub fn radical(
        step: &Admissible<'a, N>,
        affine: AffineMap<N>,
        exponent: f64,
    ) -> Result<Self, Error> {
        if exponent == 0.0 || !exponent.is_finite() {
            return Err(Error::invalid(
                "the exponent of a radical map must be finite and not zero",
            ));
        }
        let affine = affine.0;
        let space = YSpace(Some(Radical { affine, exponent }));
        let transform = Self { step: *step, space };
        transform.forward(step.full).map(|_| transform)
    }

    /// The exponent `d`, or `None` for the identity.
    #[must_use]
    pub fn exponent(&self) -> Option<f64> {
        self.space.exponent()
    }

    /// The affine map `π̄`, or `None` for the identity.
    #[must_use]
    pub fn affine(&self) -> Option<AffineMap<N>> {
        Some(AffineMap(self.space.0.as_ref()?.affine.clone()))
    }

    /// A box around `π(x)`.
    pub fn forward(&self, x: IntervalBox<N>) -> Result<IntervalBox<N>, Error> {
        boxed(self.space.forward(&x.sides))
    }

    /// A box around `π⁻¹(y)`.
    pub fn inverse(&self, y: IntervalBox<N>) -> Result<IntervalBox<N>, Error> {
        let x: IntervalBox<N> = boxed(self.space.inverse(&y.sides))?;
        Ok(self.step.field.boxed(&x.sides))
    }

    /// The field `g`.
    pub fn g(&self, y: IntervalBox<N>) -> Result<IntervalBox<N>, Error> {
        boxed(self.linearise(&y.sides)?.rate)
    }

    /// The Jacobian `J_g`, whose entry `[i][j]` is `∂gᵢ/∂yⱼ`.
    pub fn jacobian(&self, y: IntervalBox<N>) -> Result<[[Interval; N]; N], Error> {
        let jacobian = self.linearise(&y.sides)?.jacobian;
        Ok(array::from_fn(|i| array::from_fn(|j| jacobian[i * N + j])))
    }

    /// The second Taylor coefficient `g^[2]`, which is `y''/2`.
    pub fn g2(&self, y: IntervalBox<N>) -> Result<IntervalBox<N>, Error> {
        boxed(self.linearise(&y.sides)?.second())
    }

    /// A bound on `μ₂(J_g)` over the box around the image of the step's full enclosure.
    pub fn log_norm(&self) -> Result<f64, Error> {
        let bound = self.linearise(&self.image())?.log_norm();
        bound.is_defined().then_some(bound.sup()).ok_or(OUTSIDE)
    }

    /// The two end enclosures of the step that the transform gives. Both follow the solution from
    /// the midpoint of the start box, which short Taylor steps enclose.
    ///
    /// # Errors
    ///
    /// Those of [`log_norm`](Self::log_norm) and [`Admissible::new`], and [`Error::TooWide`] if the
    /// radius in x-space overflows.
    pub fn pull_back(&self) -> Result<PulledBack<N>, Error> {
        let Self { step, .. } = self;
        let (start, span) = (&step.start.sides, step.span());
        let middle = vector::midpoint(start);
        let (field, times) = (step.field, [step.t0(), step.t1()]);
        let (end, _) =
            field.run_steps(&middle, times, || enclose(field.taylor(), &middle, times))?;
        // The step is admissible, so the solution from the midpoint stays in the full enclosure too.
        let ball = |image: &dyn Fn(&[Interval]) -> Sides, log_norm: f64| {
            let radius =
                vector::distance(&image(start), &image(&middle)) * (span.length * log_norm).exp();
            vector::inflate(&image(&end), radius)
        };
        field.run(|| {
            let primal = vector::if_defined(ball(&<[_]>::to_vec, step.log_norm()?));
            let primal = primal.ok_or(Error::too_wide(step.t0()))?;
            let (mut inside, in_y) = (
                self.image(),
                ball(&|x| self.space.forward(x), self.log_norm()?),
            );
            vector::tighten(&mut inside, &in_y, step.t0())?;
            let preimage = vector::if_defined(self.space.inverse(&inside)).ok_or(OUTSIDE)?;
            let mut both = primal.clone();
            vector::tighten(&mut both, &preimage, step.t0())?;
            let [primal, preimage, both] =
                [primal, preimage, both].map(|sides| field.boxed(&sides));
            Ok(PulledBack {
                primal,
                preimage,
                both,
            })
        })
    }

    /// The image of a box is not convex, so every bound is taken over the box around it.
    fn image(&self) -> Sides {
        self.space.forward(&self.step.full.sides)
    }

    fn linearise(&self, y: &[Interval]) -> Result<FieldJacobian, Error> {
        check_float_mode()?;
        let (field, span) = (self.step.field.taylor(), self.step.span());
        self.space.linearise(field, span, y).ok_or(OUTSIDE)
    }
}

fn boxed<const N: usize>(sides: Sides) -> Result<IntervalBox<N>, Error> {
    check_float_mode()?;
    let sides = vector::if_defined(sides).ok_or(OUTSIDE)?;
    Ok(IntervalBox::from_sides(array::from_fn(|i| sides[i])))
}

/// The end enclosures from [`Transform::pull_back`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PulledBack<const N: usize> {
    primal: IntervalBox<N>,
    preimage: IntervalBox<N>,
    both: IntervalBox<N>,
}

impl<const N: usize> PulledBack<N> {
    /// The box around the logNorm ball in x-space: the paper's `E^xform1`, and also its `E^std`, as
    /// the two differ only in how the centre is traced.
    #[must_use]
    pub fn primal(&self) -> IntervalBox<N> {
        self.primal
    }

    /// The preimage of the box around the logNorm ball in y-space: `E^xform2`.
    #[must_use]
    pub fn preimage(&self) -> IntervalBox<N> {
        self.preimage
    }

    /// Their intersection: `E^xform`.
    #[must_use]
    pub fn both(&self) -> IntervalBox<N> {
        self.both
    }
}
