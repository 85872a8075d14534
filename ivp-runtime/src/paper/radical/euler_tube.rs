//! Enclosures about an Euler polygon.

use super::map::{Chart, Radical};
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::paper::calculus::field::TaylorField;
use crate::paper::calculus::span::StepSpan;
use crate::paper::calculus::vector::{self, Sides};
use crate::paper::steps::ball::{BoxAndBall, EuclideanBall};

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
    /// The last node, a point in y-space.
    node: Sides,
    /// Bounds the distance from the solutions' images to the node.
    radius: Interval,
    /// `None` for the identity.
    pull_back: Option<PullBack<'a>>,
    /// An estimate of the part of the radius in x-space that shorter steps would remove.
    pub truncation: f64,
}

/// The preimage of the polygon, a curve in x-space.
struct PullBack<'a> {
    map: &'a Radical,
    at_node: Chart<'a>,
    /// Bounds the distance from the solutions to the node's preimage.
    radius: Interval,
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
/// integral of `‖ξ' - f(ξ)‖`, and let `log_norm` hold on a convex set around both. This moves
/// `radius` to the end of the span, and returns a bound for all of it.
fn neumaier(
    radius: &mut Interval,
    defect: Interval,
    log_norm: Interval,
    span: StepSpan,
) -> Interval {
    let growth = (log_norm * span.length).exp();
    let worst = growth.max(Interval::ONE);
    let throughout = (*radius + defect) * worst;
    *radius = *radius * growth + defect * worst;
    throughout
}

impl<'a> EulerTube<'a> {
    pub fn new(field: TaylorField<'a>, map: Option<&'a Radical>, start: &BoxAndBall) -> Self {
        let (centre, radius) = (&start.ball.centre, Interval::exact(start.ball.radius));
        let mut tube = Self {
            field,
            node: centre.clone(),
            radius,
            pull_back: None,
            truncation: 0.0,
        };
        if let Some(map) = map {
            tube.node = vector::midpoint(&map.forward(centre));
            tube.radius = vector::distance(&map.forward(&start.sides), &tube.node);
            let at_node = map.at(&tube.node);
            let radius = radius + vector::distance(&at_node.preimage(), centre);
            tube.pull_back = Some(PullBack {
                map,
                at_node,
                radius,
            });
        }
        tube
    }

    /// Adds a segment over `span`, during which the solutions stay in `full`. After `None`, where the
    /// polygon has left the domain, the tube tells nothing more.
    pub fn advance(
        &mut self,
        span: StepSpan,
        full: &[Interval],
    ) -> Result<Option<TubeEnclosures>, Error> {
        let image = self
            .pull_back
            .as_ref()
            .map_or_else(|| full.to_vec(), |back| back.map.forward(full));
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
        if let Some(back) = &mut self.pull_back {
            // The curve's defect is that of the polygon times J_{π⁻¹}. The tube about it is one
            // enclosure, and the preimage of the tube in y-space is the other.
            let at_node = back.map.at(&self.node);
            let along = back.at_node.hull(&at_node);
            let (curve, centre, stretch) = (along.preimage(), at_node.preimage(), along.stretch());
            let Some(linear) = self.field.linearise(span, &vector::hull(full, &curve)) else {
                return Ok(None);
            };
            let log_norm = linear.log_norm();
            let throughout = neumaier(&mut back.radius, segment.defect * stretch, log_norm, span);
            let both = |tube: &[Interval], other: Sides| {
                let (mut inside, mut both) = (image.clone(), full.to_vec());
                vector::tighten(&mut inside, tube, span.time())?;
                vector::tighten(&mut both, &back.map.inverse(&inside), span.time())?;
                vector::tighten(&mut both, &other, span.time()).map(|()| both)
            };
            piece = TubeEnclosures {
                end: both(&piece.end, vector::inflate(&centre, back.radius))?,
                full: both(&piece.full, vector::inflate(&curve, throughout))?,
                ball: EuclideanBall::around(&centre, back.radius),
                log_norms: [log_norm, segment.log_norm],
            };
            (back.at_node, bend) = (at_node, bend * stretch.sup());
        }
        self.truncation =
            self.truncation * libm::exp(piece.log_norms[0].sup() * span.length.sup()) + bend;
        Ok(Some(piece))
    }

    /// Moves the node by one Euler step, while the solutions' images stay in `image`.
    fn segment(&mut self, span: StepSpan, image: &[Interval]) -> Option<EulerSegment> {
        let rate = match &self.pull_back {
            Some(back) => back
                .at_node
                .linearise(self.field, span.start())
                .map(|g| g.rate),
            None => self.field.rate(span.from, span.sign, &self.node),
        }?;
        let exact = vector::map(&rate, |rate| rate * span.length);
        let next = vector::midpoint(&vector::zip(&self.node, &exact, |a, b| a + b));
        let sides = vector::hull(&self.node, &next);
        // The segment need not lie in the full enclosure, so the bounds are taken over both.
        let region = vector::if_defined(vector::hull(image, &sides))?;
        let linear = match &self.pull_back {
            Some(back) => back.map.at(&region).linearise(self.field, span),
            None => self.field.linearise(span, &region),
        }?;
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
