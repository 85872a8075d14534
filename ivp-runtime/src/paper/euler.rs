//! Enclosures about an Euler polygon.

use super::Admissible;
use super::flow::{Flow, Linear, Span};
use super::radical::Radical;
use super::reach::{Ball, Reach};
use super::vector::{self, Sides};
use crate::error::Error;
use crate::interval::Interval;
use crate::linalg::IntervalBox;

/// The step size that keeps an Euler polygon within `delta` of the solution for a time `span`, given
/// `curvature ≥ ‖f^[2]‖` and `log_norm ≥ μ₂(J_f)` on a box that holds them both.
///
/// It is computed in floating point, as it only chooses when to run EulerTube.
///
/// # Errors
///
/// [`Error::InvalidArgument`] unless all are finite, `span` and `delta` are positive and `curvature`
/// is not negative.
pub fn h_euler(span: f64, curvature: f64, log_norm: f64, delta: f64) -> Result<f64, Error> {
    let finite = [span, curvature, log_norm, delta]
        .iter()
        .all(|x| x.is_finite());
    if !(finite && span > 0.0 && delta > 0.0 && curvature >= 0.0) {
        return Err(Error::invalid(
            "h_euler needs finite numbers, a positive span and delta, and a curvature that is not negative",
        ));
    }
    if curvature == 0.0 {
        return Ok(span);
    }
    // Each step errs by M·h², and the errors add up to M·h·(exp(μ·H) - 1)/μ, or M·h·H at μ = 0.
    let exponent = log_norm * span;
    let memory = if exponent.abs() < f64::EPSILON {
        span
    } else {
        libm::expm1(exponent) / log_norm
    };
    Ok((delta / (curvature * memory - 0.5 * log_norm.min(0.0) * delta)).min(span))
}

/// The enclosures of one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Enclosures<const N: usize> {
    end: IntervalBox<N>,
    full: IntervalBox<N>,
}

impl<const N: usize> Enclosures<N> {
    /// Holds the solutions at the end of the step.
    #[must_use]
    pub fn end(&self) -> IntervalBox<N> {
        self.end
    }

    /// Holds the solutions throughout the step.
    #[must_use]
    pub fn full(&self) -> IntervalBox<N> {
        self.full
    }
}

/// The one-step Euler enclosures: the boxes around the logNorm balls that follow one Euler step from
/// the midpoint. The step may have any length, as the radius holds the error that it really makes.
///
/// # Errors
///
/// [`Error::TooWide`] if the Euler step leaves the field's domain, or the radius overflows.
pub fn euler_step<const N: usize>(step: &Admissible<'_, N>) -> Result<Enclosures<N>, Error> {
    let start = Reach::new(step.start.sides.to_vec(), None);
    let piece =
        Tube::new(step.field.flow(), None, &start).advance(step.span(), &step.full.sides)?;
    let piece = piece.filter(|piece| vector::defined(&piece.full) && vector::defined(&piece.end));
    let piece = piece.ok_or(Error::TooWide { time: step.t0() })?;
    Ok(Enclosures {
        end: step.field.boxed(&piece.end),
        full: step.field.boxed(&piece.full),
    })
}

/// An Euler polygon of `g`, and how far the solutions may be from it in both spaces.
pub(crate) struct Tube<'a> {
    flow: Flow<'a>,
    map: Option<&'a Radical>,
    /// The last node, a point in y-space.
    node: Sides,
    /// Bounds the distance from the solutions to the node's preimage.
    radius: Interval,
    /// Bounds the distance from their images to the node.
    image_radius: Interval,
    /// An estimate of the part of `radius` that shorter steps would remove.
    pub truncation: f64,
}

/// What a tube tells of one mini-step. A side may be undefined.
pub(crate) struct Piece {
    pub end: Sides,
    pub full: Sides,
    pub ball: Option<Ball>,
    /// The logNorm bounds in x-space and y-space.
    pub log_norms: [Interval; 2],
}

/// Neumaier's bound. Let a curve ξ start within `radius` of a solution, let `defect` bound the
/// integral of `‖ξ' - f(ξ)‖`, and let `log_norm` hold on a convex set around both. This moves
/// `radius` to the end of the span, and returns a bound for all of it.
fn neumaier(radius: &mut Interval, defect: Interval, log_norm: Interval, span: Span) -> Interval {
    let growth = (log_norm * span.length).exp();
    let worst = growth.max(Interval::ONE);
    let throughout = (*radius + defect) * worst;
    *radius = *radius * growth + defect * worst;
    throughout
}

impl<'a> Tube<'a> {
    pub fn new(flow: Flow<'a>, map: Option<&'a Radical>, start: &Reach) -> Self {
        let (centre, radius) = (&start.ball.centre, Interval::exact(start.ball.radius));
        let Some(radical) = map else {
            return Self {
                flow,
                map,
                node: centre.clone(),
                radius,
                image_radius: radius,
                truncation: 0.0,
            };
        };
        let node = vector::midpoint(&radical.forward(centre));
        let radius = radius + vector::distance(&radical.inverse(&node), centre);
        let image_radius = vector::distance(&radical.forward(&start.sides), &node);
        Self {
            flow,
            map,
            node,
            radius,
            image_radius,
            truncation: 0.0,
        }
    }

    /// Adds a segment over `span`, during which the solutions stay in `full`. After `None`, where the
    /// polygon has left the domain, the tube tells nothing more.
    pub fn advance(&mut self, span: Span, full: &[Interval]) -> Result<Option<Piece>, Error> {
        let image = self
            .map
            .map_or_else(|| full.to_vec(), |map| map.forward(full));
        let Some((segment, defect, bend, image_log_norm)) = self.segment(span, &image) else {
            return Ok(None);
        };
        let throughout = neumaier(&mut self.image_radius, defect, image_log_norm, span);
        let (mut end, mut around) = (
            vector::inflate(&self.node, self.image_radius),
            vector::inflate(&segment, throughout),
        );
        let (mut log_norm, mut stretch, mut centre) =
            (image_log_norm, Interval::ONE, self.node.clone());
        if let Some(map) = self.map {
            // The preimage of the polygon is a curve in x-space, whose defect is that of the polygon
            // times J_{π⁻¹}. It gives one enclosure, and the preimage of the tube in y-space the other.
            let curve = map.inverse(&segment);
            let Some(linear) = self.flow.linearise(span, &vector::hull(full, &curve)) else {
                return Ok(None);
            };
            (log_norm, stretch, centre) = (
                linear.log_norm(),
                map.stretch(&segment),
                map.inverse(&self.node),
            );
            let throughout = neumaier(&mut self.radius, defect * stretch, log_norm, span);
            let pull_back = |tube: &[Interval], other: Sides| {
                let (mut inside, mut both) = (image.clone(), full.to_vec());
                vector::tighten(&mut inside, tube, span.time())?;
                vector::tighten(&mut both, &map.inverse(&inside), span.time())?;
                vector::tighten(&mut both, &other, span.time()).map(|()| both)
            };
            end = pull_back(&end, vector::inflate(&centre, self.radius))?;
            around = pull_back(&around, vector::inflate(&curve, throughout))?;
        } else {
            self.radius = self.image_radius;
        }
        self.truncation =
            self.truncation * libm::exp(log_norm.sup() * span.length.sup()) + bend * stretch.sup();
        let ball = Ball::around(&centre, self.radius);
        Ok(Some(Piece {
            end,
            full: around,
            ball,
            log_norms: [log_norm, image_log_norm],
        }))
    }

    /// Moves the node. Gives the box around the segment, its defect, the part of that which is of
    /// second order, and a logNorm bound.
    fn segment(
        &mut self,
        span: Span,
        image: &[Interval],
    ) -> Option<(Sides, Interval, f64, Interval)> {
        let rate = match self.map {
            Some(map) => map.rate(self.flow, span.from, span.sign, &self.node),
            None => self.flow.rate(span.from, span.sign, &self.node),
        }?;
        let exact = vector::map(&rate, |rate| rate * span.length);
        let next = vector::midpoint(&vector::zip(&self.node, &exact, |a, b| a + b));
        let (segment, stride) = (
            vector::hull(&self.node, &next),
            vector::zip(&next, &self.node, |a, b| a - b),
        );
        // The segment need not lie in the full enclosure, so the bounds are taken over both.
        let region =
            Some(vector::hull(image, &segment)).filter(|region| vector::defined(region))?;
        let linear: Linear = match self.map {
            Some(map) => map.linearise(self.flow, span, &region),
            None => self.flow.linearise(span, &region),
        }?;
        // On ξ(τ) = q + τ·Δ/h, the defect starts at Δ/h - g(q) and changes at the rate J·Δ/h + ∂g/∂t.
        let change = vector::zip(
            &vector::product(&linear.jacobian, &stride),
            &linear.drift,
            |a, b| a + b * span.length,
        );
        let bend = vector::norm(&change) * span.length * 0.5;
        let defect = vector::distance(&stride, &exact) + bend;
        self.node = next;
        Some((segment, defect, bend.sup(), linear.log_norm()))
    }
}
