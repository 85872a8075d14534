//! The step size for a tube, and the enclosures about one Euler step.

use super::admissible::Admissible;
use crate::arithmetic::{IntervalBox, check_float_mode};
use crate::error::Error;
use crate::paper::calculus::vector;
use crate::paper::radical::{EulerTube, YSpace, euler_step_size};
use crate::paper::steps::BoxAndBall;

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
    check_float_mode()?;
    let finite = [span, curvature, log_norm, delta]
        .iter()
        .all(|x| x.is_finite());
    if !(finite && span > 0.0 && delta > 0.0 && curvature >= 0.0) {
        return Err(Error::invalid(
            "h_euler needs finite numbers, a positive span and delta, and a curvature that is not negative",
        ));
    }
    Ok(euler_step_size(span, curvature, log_norm, delta))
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
    let start = BoxAndBall::new(step.start.sides.to_vec(), None);
    let mut tube = EulerTube::new(step.field.taylor(), &YSpace(None), &start);
    let piece = step.field.run(|| {
        let piece = tube.advance(step.span(), &step.full.sides)?;
        let piece =
            piece.filter(|piece| vector::defined(&piece.full) && vector::defined(&piece.end));
        piece.ok_or(Error::too_wide(step.t0()))
    })?;
    Ok(Enclosures {
        end: step.field.boxed(&piece.end),
        full: step.field.boxed(&piece.full),
    })
}
