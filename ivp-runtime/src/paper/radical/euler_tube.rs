//! Enclosures about an Euler polygon.

use super::map::YSpace;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::paper::calculus::{Sides, StepSpan, TaylorField, vector};
use crate::paper::steps::{BoxAndBall, EuclideanBall};

/// `h^euler`: the step size that keeps a polygon within `delta` of the solution for a time `span`.
pub(crate) fn euler_step_size(span: f64, curvature: f64, log_norm: f64, delta: f64) -> f64 {
    if curvature == 0.0 {
        return span;
    }
    // Each step errs by M·h², and the errors add up to M·h·(exp(μ·H) - 1)/μ, or M·h·H at μ = 0.
    let exponent = log_norm * span;
    let memory = if exponent.abs() < f64::EPSILON {
        span
    } else {
        libm::expm1(exponent) / log_norm
    };
    (delta / (curvature * memory - 0.5 * log_norm.min(0.0) * delta)).min(span)
}

/// An Euler polygon of `g`, and how far the solutions may be from it in both spaces.
pub(crate) struct EulerTube<'a> {
    field: TaylorField<'a>,
    space: &'a YSpace,
    /// The last node, a point in y-space.
    node: Sides,
    /// Bounds the distance from the solutions' images to the node.
    radius: Interval,
    /// Bounds the distance from the solutions to the node's preimage.
    x_radius: Interval,
    /// An estimate of the part of the radius in x-space that shorter steps would remove.
    pub truncation: f64,
}

/// One segment of the polygon.
struct EulerSegment {
    /// The box around it.
    sides: Sides,
    /// Bounds the integral of `‖ξ' - g(ξ)‖` along it.
    defect: Interval,
    /// The part of `defect` that is of second order in the step.
    bend: f64,
    /// Bounds `μ₂(J_g)` on a box around both it and the solutions.
    log_norm: Interval,
}

/// What a tube tells of one mini-step. A side may be undefined.
pub(crate) struct TubeEnclosures {
    pub end: Sides,
    pub full: Sides,
    pub ball: Option<EuclideanBall>,
    /// The logNorm bounds in x-space and y-space.
    pub log_norms: [Interval; 2],
}

/// Neumaier's bound. Let a curve ξ start within `radius` of a solution, let `defect` bound the
/// integral of `‖ξ' - f(ξ)‖`, and let the logNorm `mu` hold on a convex set around both. This moves
/// `radius` to the end of the span, and returns a bound for all of it.
fn neumaier(radius: &mut Interval, defect: Interval, mu: Interval, span: StepSpan) -> Interval {
    let growth = (mu * span.length).exp();
    let worst = growth.max(Interval::ONE);
    let throughout = (*radius + defect) * worst;
    *radius = *radius * growth + defect * worst;
    throughout
}

impl<'a> EulerTube<'a> {
    pub fn new(field: TaylorField<'a>, space: &'a YSpace, start: &BoxAndBall) -> Self {
        let (centre, mut x_radius) = (&start.ball.centre, Interval::exact(start.ball.radius));
        let (node, mut radius) = (vector::midpoint(&space.forward(centre)), x_radius);
        if space.0.is_some() {
            radius = vector::distance(&space.forward(&start.sides), &node);
            x_radius += vector::distance(&space.inverse(&node), centre);
        }
        Self {
            field,
            space,
            node,
            radius,
            x_radius,
            truncation: 0.0,
        }
    }

    /// Adds a segment over `span`, during which the solutions stay in `full`. After `None`, where the
    /// polygon has left the domain, the tube tells nothing more.
    pub fn advance(
        &mut self,
        span: StepSpan,
        full: &[Interval],
    ) -> Result<Option<TubeEnclosures>, Error> {
        let (space, image) = (self.space, self.space.forward(full));
        let Some(segment) = self.segment(span, &image) else {
            return Ok(None);
        };
        let throughout = neumaier(&mut self.radius, segment.defect, segment.log_norm, span);
        let mut piece = TubeEnclosures {
            end: vector::inflate(&self.node, self.radius),
            full: vector::inflate(&segment.sides, throughout),
            ball: EuclideanBall::around(&self.node, self.radius),
            log_norms: [segment.log_norm; 2],
        };
        let mut bend = segment.bend;
        if space.0.is_some() {
            // The curve's defect is that of the polygon times J_{π⁻¹}. The tube about it is one
            // enclosure, and the preimage of the tube in y-space is the other.
            let (curve, centre) = (space.inverse(&segment.sides), space.inverse(&self.node));
            let stretch = space.stretch(&segment.sides);
            let Some(linear) = self.field.linearise(span, &vector::hull(full, &curve)) else {
                return Ok(None);
            };
            let log_norm = linear.log_norm();
            let throughout = neumaier(&mut self.x_radius, segment.defect * stretch, log_norm, span);
            let both = |tube: &[Interval], other: Sides| {
                let (mut inside, mut both) = (image.clone(), full.to_vec());
                vector::tighten(&mut inside, tube, span.time())?;
                vector::tighten(&mut both, &space.inverse(&inside), span.time())?;
                vector::tighten(&mut both, &other, span.time()).map(|()| both)
            };
            piece = TubeEnclosures {
                end: both(&piece.end, vector::inflate(&centre, self.x_radius))?,
                full: both(&piece.full, vector::inflate(&curve, throughout))?,
                ball: EuclideanBall::around(&centre, self.x_radius),
                log_norms: [log_norm, segment.log_norm],
            };
            bend *= stretch.sup();
        }
        self.truncation =
            self.truncation * libm::exp(piece.log_norms[0].sup() * span.length.sup()) + bend;
        Ok(Some(piece))
    }

    /// Moves the node by one Euler step, while the solutions' images stay in `image`.
    fn segment(&mut self, span: StepSpan, image: &[Interval]) -> Option<EulerSegment> {
        let (space, field) = (self.space, self.field);
        let rate = match space.0 {
            Some(_) => space.linearise(field, span.start(), &self.node)?.rate,
            None => field.rate(span, &self.node)?,
        };
        let exact = vector::map(&rate, |rate| rate * span.length);
        let next = vector::midpoint(&vector::zip(&self.node, &exact, |a, b| a + b));
        let sides = vector::hull(&self.node, &next);
        // The segment need not lie in the full enclosure, so the bounds are taken over both.
        let region = vector::if_defined(vector::hull(image, &sides))?;
        let linear = space.linearise(field, span, &region)?;
        // On ξ(τ) = q + τ·Δ/h, the defect starts at Δ/h - g(q) and changes at the rate J·Δ/h + ∂g/∂t.
        let stride = vector::zip(&next, &self.node, |a, b| a - b);
        let turn = vector::product(&linear.jacobian, &stride);
        let change = vector::zip(&turn, &linear.drift, |a, b| a + b * span.length);
        let bend = vector::norm(&change) * span.length * 0.5;
        let defect = vector::distance(&stride, &exact) + bend;
        self.node = next;
        Some(EulerSegment {
            sides,
            defect,
            bend: bend.sup(),
            log_norm: linear.log_norm(),
        })
    }
}
