//! Enclosures about an Euler polygon.

use super::Admissible;
use super::flow::{Flow, Span};
use super::radical::{Chart, Radical};
use super::reach::{Ball, Reach};
use super::vector::{self, Sides};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;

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
    let piece = piece.ok_or(Error::too_wide(step.t0()))?;
    Ok(Enclosures {
        end: step.field.boxed(&piece.end),
        full: step.field.boxed(&piece.full),
    })
}

/// An Euler polygon of `g`, and how far the solutions may be from it in both spaces.
pub(crate) struct Tube<'a> {
    flow: Flow<'a>,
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
struct Segment {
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
        let mut tube = Self {
            flow,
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
    pub fn advance(&mut self, span: Span, full: &[Interval]) -> Result<Option<Piece>, Error> {
        let image = self
            .pull_back
            .as_ref()
            .map_or_else(|| full.to_vec(), |back| back.map.forward(full));
        let Some(segment) = self.segment(span, &image) else {
            return Ok(None);
        };
        let throughout = neumaier(&mut self.radius, segment.defect, segment.log_norm, span);
        let mut piece = Piece {
            end: vector::inflate(&self.node, self.radius),
            full: vector::inflate(&segment.sides, throughout),
            ball: Ball::around(&self.node, self.radius),
            log_norms: [segment.log_norm; 2],
        };
        let mut bend = segment.bend;
        if let Some(back) = &mut self.pull_back {
            // The curve's defect is that of the polygon times J_{π⁻¹}. The tube about it is one
            // enclosure, and the preimage of the tube in y-space is the other.
            let at_node = back.map.at(&self.node);
            let along = back.at_node.hull(&at_node);
            let (curve, centre, stretch) = (along.preimage(), at_node.preimage(), along.stretch());
            let Some(linear) = self.flow.linearise(span, &vector::hull(full, &curve)) else {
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
            piece = Piece {
                end: both(&piece.end, vector::inflate(&centre, back.radius))?,
                full: both(&piece.full, vector::inflate(&curve, throughout))?,
                ball: Ball::around(&centre, back.radius),
                log_norms: [log_norm, segment.log_norm],
            };
            (back.at_node, bend) = (at_node, bend * stretch.sup());
        }
        self.truncation =
            self.truncation * libm::exp(piece.log_norms[0].sup() * span.length.sup()) + bend;
        Ok(Some(piece))
    }

    /// Moves the node by one Euler step, while the solutions' images stay in `image`.
    fn segment(&mut self, span: Span, image: &[Interval]) -> Option<Segment> {
        let rate = match &self.pull_back {
            Some(back) => back
                .at_node
                .linearise(self.flow, span.start())
                .map(|g| g.rate),
            None => self.flow.rate(span.from, span.sign, &self.node),
        }?;
        let exact = vector::map(&rate, |rate| rate * span.length);
        let next = vector::midpoint(&vector::zip(&self.node, &exact, |a, b| a + b));
        let sides = vector::hull(&self.node, &next);
        // The segment need not lie in the full enclosure, so the bounds are taken over both.
        let region = vector::if_defined(vector::hull(image, &sides))?;
        let linear = match &self.pull_back {
            Some(back) => back.map.at(&region).linearise(self.flow, span),
            None => self.flow.linearise(span, &region),
        }?;
        // On ξ(τ) = q + τ·Δ/h, the defect starts at Δ/h - g(q) and changes at the rate J·Δ/h + ∂g/∂t.
        let stride = vector::zip(&next, &self.node, |a, b| a - b);
        let turn = vector::product(&linear.jacobian, &stride);
        let change = vector::zip(&turn, &linear.drift, |a, b| a + b * span.length);
        let bend = vector::norm(&change) * span.length * 0.5;
        let defect = vector::distance(&stride, &exact) + bend;
        self.node = next;
        Some(Segment {
            sides,
            defect,
            bend: bend.sup(),
            log_norm: linear.log_norm(),
        })
    }
}
