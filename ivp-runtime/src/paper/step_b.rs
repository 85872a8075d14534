//! StepB: a box that holds the solutions at the end of a step.

use super::Admissible;
use super::flow::{Flow, Linear, Remainder, Series, Span};
use super::reach::{Ball, Reach};
use super::step_a::Step;
use super::vector::{self, Sides};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;

/// The share of a side's width that a cheaper bound may add.
const TAIL_SHARE: f64 = 1.0 / 4096.0;

/// StepB: an end enclosure. It is [`step_b0`] cut down to the logNorm ball, which lies about the
/// solution from the midpoint and has the radius `r₀·exp(μ·h)`.
///
/// # Errors
///
/// Only [`Error::Internal`].
pub fn step_b<const N: usize>(step: &Admissible<'_, N>) -> Result<IntervalBox<N>, Error> {
    on_admissible(step, true)
}

/// StepB₀, the direct method: the mean value form of the Taylor polynomial, plus the remainder over
/// the full enclosure.
///
/// # Errors
///
/// Only [`Error::Internal`].
pub fn step_b0<const N: usize>(step: &Admissible<'_, N>) -> Result<IntervalBox<N>, Error> {
    on_admissible(step, false)
}

fn on_admissible<const N: usize>(
    step: &Admissible<'_, N>,
    with_ball: bool,
) -> Result<IntervalBox<N>, Error> {
    let (flow, span, full) = (step.field.flow(), step.span(), &step.full.sides);
    let start = Reach::new(step.start.sides.to_vec(), None);
    let stride = Stride {
        flow,
        span,
        start: &start,
        with_ball,
    };
    let end = match (stride.series(), flow.remainder(span, full)) {
        (Some((of_box, of_centre)), Some(remainder)) => {
            stride
                .finish(&of_box, &of_centre, full.to_vec(), &remainder, Some(full))?
                .end
                .sides
        }
        _ => full.to_vec(),
    };
    Ok(step.field.boxed(&end))
}

/// One Taylor step to be taken.
pub(crate) struct Stride<'a> {
    pub flow: Flow<'a>,
    pub span: Span,
    pub start: &'a Reach,
    /// StepB rather than StepB₀.
    pub with_ball: bool,
}

/// The enclosures of one step.
pub(crate) struct Taken {
    pub end: Reach,
    pub full: Sides,
    /// Bounds `μ₂(J_f)` over `full`, or is undefined.
    pub log_norm: Interval,
    /// The remainder's part in `end`.
    pub truncation: Sides,
    /// An estimate of the logarithm of the growth that comes from the step's length alone.
    pub slack: f64,
}

impl Stride<'_> {
    fn series(&self) -> Option<(Series, Series)> {
        let series = |sides| self.flow.series(self.span, sides);
        Some((series(&self.start.sides)?, series(&self.start.ball.centre)?))
    }

    /// Cuts `full` down to the Taylor polynomial over the span plus the remainder over `full`.
    fn narrow(
        &self,
        full: &mut [Interval],
        series: &Series,
        remainder: &Remainder,
    ) -> Result<(), Error> {
        let elapsed = self.span.elapsed();
        let taylor = vector::zip(&series.at(elapsed), &remainder.at(elapsed), |a, b| a + b);
        vector::tighten(full, &taylor, self.span.time())
    }

    /// Takes a step that StepA has found for the whole start box.
    pub fn after_step_a(&self, step: Step) -> Result<Taken, Error> {
        let mut full = step.full;
        self.narrow(&mut full, &step.series, &step.remainder)?;
        let remainder = self
            .flow
            .remainder(self.span, &full)
            .unwrap_or(step.remainder);
        match self.flow.series(self.span, &self.start.ball.centre) {
            Some(of_centre) => self.finish(
                &step.series,
                &of_centre,
                full.clone(),
                &remainder,
                Some(&full),
            ),
            None => Ok(self.fruitless(full)),
        }
    }

    /// Takes a step within `known`, over which `remainder` was taken. That box holds the solutions
    /// of the problem, but perhaps not those from other points of the start box, such as its centre.
    pub fn within(
        &self,
        known: &[Interval],
        remainder: Option<&Remainder>,
    ) -> Result<Taken, Error> {
        let mut full = known.to_vec();
        let (Some((of_box, of_centre)), Some(remainder)) = (self.series(), remainder) else {
            return Ok(self.fruitless(full));
        };
        self.narrow(&mut full, &of_box, remainder)?;
        match self.cover_centre(&of_centre, &full, known, remainder) {
            Some((region, own)) => self.finish(
                &of_box,
                &of_centre,
                full,
                own.as_ref().unwrap_or(remainder),
                Some(&region),
            ),
            None => self.finish(&of_box, &of_centre, full, remainder, None),
        }
    }

    /// A box around `full` and the solution from the centre, and the remainder over it, unless the
    /// one over `known` will do.
    ///
    /// As in StepA, a solution cannot leave a box in whose interior the remainder over that box
    /// keeps it.
    fn cover_centre(
        &self,
        of_centre: &Series,
        full: &[Interval],
        known: &[Interval],
        remainder: &Remainder,
    ) -> Option<(Sides, Option<Remainder>)> {
        let elapsed = self.span.elapsed();
        let (path, error) = (of_centre.at(elapsed), remainder.at(elapsed));
        let margin = vector::zip(&error, &path, |term, x| {
            Interval::symmetric(2.0 * term.mag() + f64::EPSILON * x.mag() + f64::MIN_POSITIVE)
        });
        let region = vector::if_defined(vector::hull(
            full,
            &vector::zip(&path, &margin, |a, b| a + b),
        ))?;
        let covered = region
            .iter()
            .zip(known)
            .all(|(side, &known)| side.subset(known));
        let negligible = error
            .iter()
            .zip(&self.start.sides)
            .all(|(term, side)| term.mag() <= TAIL_SHARE * side.wid());
        if covered && negligible {
            return Some((region, None));
        }
        let own = self.flow.remainder(self.span, &region)?;
        let stays = own
            .at(elapsed)
            .iter()
            .zip(&margin)
            .all(|(term, &room)| term.interior(room));
        stays.then_some((region, Some(own)))
    }

    /// All that is known where the series overflow.
    fn fruitless(&self, full: Sides) -> Taken {
        let (end, truncation) = (Reach::new(full.clone(), None), full.clone());
        Taken {
            end,
            full,
            log_norm: Interval::UNDEFINED,
            truncation,
            slack: 0.0,
        }
    }

    /// The solutions stay in `full`, and `remainder` covers that box. If there is a `region`, it
    /// holds `full` and the solution from the centre, and `remainder` covers it too.
    fn finish(
        &self,
        of_box: &Series,
        of_centre: &Series,
        full: Sides,
        remainder: &Remainder,
        region: Option<&[Interval]>,
    ) -> Result<Taken, Error> {
        let Self {
            flow, span, start, ..
        } = *self;
        let truncation = remainder.at(span.length);
        let plus_remainder = |sides: Sides| vector::zip(&sides, &truncation, |a, b| a + b);

        // The mean value theorem, on the convex start box, for the leading terms. The others are so
        // narrow over the whole box that their derivatives are not worth computing.
        let terms = of_box.leading_terms(span.length.sup(), TAIL_SHARE);
        let offset = vector::zip(&start.sides, &start.ball.centre, |a, b| a - b);
        let spread = vector::product(&flow.sensitivity(span, &start.sides, terms), &offset);
        let spread = vector::zip(
            &spread,
            &plus_remainder(of_box.tail(terms, span.length)),
            |a, b| a + b,
        );
        let point = of_centre.head(terms, span.length);
        let mut end = full.clone();
        vector::tighten(
            &mut end,
            &vector::zip(&point, &spread, |a, b| a + b),
            span.time(),
        )?;

        // Two solutions with the same parameters that stay in a convex region part by at most
        // exp(μ·h). The centre's end holds that of every value of the parameters.
        let linear = flow.linearise(span, region.unwrap_or(&full));
        let log_norm = linear
            .as_ref()
            .map_or(Interval::UNDEFINED, Linear::log_norm);
        let mut ball = None;
        if self.with_ball && region.is_some() {
            let centre = plus_remainder(of_centre.at(span.length));
            let radius = (log_norm * span.length).exp() * start.ball.radius;
            vector::tighten(&mut end, &vector::inflate(&centre, radius), span.time())?;
            ball = Ball::around(&centre, radius);
        }
        let slack = linear.map_or(0.0, |linear| self.slack(&linear, &full, &point));
        Ok(Taken {
            end: Reach::new(end, ball.as_ref()),
            full,
            log_norm,
            truncation,
            slack,
        })
    }

    /// The Jacobian varies over the part of `full` that the step sweeps out. And each term of the
    /// series through the centre, whose sum is `point`, takes the parameters afresh.
    fn slack(&self, linear: &Linear, full: &[Interval], point: &[Interval]) -> f64 {
        let start = vector::width(&self.start.sides);
        let swept = 1.0 - start / vector::width(full).max(f64::MIN_POSITIVE);
        let fresh = (vector::width(point) - 1e-13 * vector::magnitude(full)).max(0.0);
        let fresh = fresh / (fresh + start).max(f64::MIN_POSITIVE);
        let rate = 0.5 * swept * vector::width(&linear.jacobian)
            + fresh * vector::magnitude(&linear.jacobian);
        rate * self.span.length.sup()
    }
}

#[cfg(test)]
mod tests;
