//! StepB: a box that holds the solutions at the end of a step.

use super::ball::{BoxAndBall, EuclideanBall};
use super::step_a::AdmissibleStep;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::paper::calculus::{
    FieldJacobian, LagrangeRemainder, Sides, StepSpan, TaylorField, TaylorPolynomial, vector,
};

/// The share of a side's width that a cheaper bound may add. More differentiates fewer terms.
const TAIL_SHARE: f64 = 1.0 / 4096.0;

/// Widths under this share of a state are rounding, which shorter steps do not mend.
const ROUNDING_SHARE: f64 = 1e-13;

/// One Taylor step to be taken.
pub(crate) struct StepB<'a> {
    field: TaylorField<'a>,
    span: StepSpan,
    start: &'a BoxAndBall,
    /// StepB rather than StepB₀.
    with_ball: bool,
}

/// The enclosures of one step.
pub(crate) struct StepEnclosures {
    pub end: BoxAndBall,
    pub full: Sides,
    /// Bounds `μ₂(J_f)` over `full`, or is undefined.
    pub log_norm: Interval,
    /// The remainder's part in `end`.
    pub truncation: Sides,
    /// An estimate of the logarithm of the growth that comes from the step's length alone.
    pub slack: f64,
}

impl<'a> StepB<'a> {
    pub fn new(
        field: TaylorField<'a>,
        span: StepSpan,
        start: &'a BoxAndBall,
        with_ball: bool,
    ) -> Self {
        Self {
            field,
            span,
            start,
            with_ball,
        }
    }

    /// The end box of a step during which every solution from the start box stays in `full`.
    pub fn admissible(&self, full: &[Interval]) -> Result<Sides, Error> {
        let remainder = self.field.remainder(self.span, full);
        let Some(((of_box, of_centre), remainder)) = self.series().zip(remainder) else {
            return Ok(full.to_vec());
        };
        let taken = self.finish(&of_box, &of_centre, full, &remainder, Some(full))?;
        Ok(taken.end.sides)
    }

    fn series(&self) -> Option<(TaylorPolynomial, TaylorPolynomial)> {
        let series = |sides| self.field.series(self.span, sides);
        Some((series(&self.start.sides)?, series(&self.start.ball.centre)?))
    }

    /// Cuts `full` down to the Taylor polynomial over the span plus the remainder over `full`.
    fn narrow(
        &self,
        full: &mut [Interval],
        series: &TaylorPolynomial,
        remainder: &LagrangeRemainder,
    ) -> Result<(), Error> {
        let elapsed = self.span.elapsed();
        let taylor = vector::zip(&series.at(elapsed), &remainder.at(elapsed), |a, b| a + b);
        vector::tighten(full, &taylor, self.span.time())
    }

    /// Takes a step that StepA has found for the whole start box.
    pub fn after_step_a(&self, step: AdmissibleStep) -> Result<StepEnclosures, Error> {
        let mut full = step.full;
        self.narrow(&mut full, &step.series, &step.remainder)?;
        let remainder = self.field.remainder(self.span, &full);
        let remainder = remainder.unwrap_or(step.remainder);
        match self.field.series(self.span, &self.start.ball.centre) {
            Some(centre) => self.finish(&step.series, &centre, &full, &remainder, Some(&full)),
            None => Ok(self.fruitless(full)),
        }
    }

    /// Takes a step within `known`, over which `remainder` was taken. That box holds the solutions
    /// of the problem, but perhaps not those from other points of the start box, such as its centre.
    pub fn within(
        &self,
        known: &[Interval],
        remainder: Option<&LagrangeRemainder>,
    ) -> Result<StepEnclosures, Error> {
        let mut full = known.to_vec();
        let (Some((of_box, of_centre)), Some(remainder)) = (self.series(), remainder) else {
            return Ok(self.fruitless(full));
        };
        self.narrow(&mut full, &of_box, remainder)?;
        let (region, own) = self
            .cover_centre(&of_centre, &full, known, remainder)
            .unzip();
        let remainder = own.as_ref().and_then(Option::as_ref).unwrap_or(remainder);
        self.finish(&of_box, &of_centre, &full, remainder, region.as_deref())
    }

    /// A box around `full` and the solution from the centre, and the remainder over it, unless the
    /// one over `known` will do.
    ///
    /// As in StepA, a solution cannot leave a box in whose interior the remainder over that box
    /// keeps it.
    fn cover_centre(
        &self,
        of_centre: &TaylorPolynomial,
        full: &[Interval],
        known: &[Interval],
        remainder: &LagrangeRemainder,
    ) -> Option<(Sides, Option<LagrangeRemainder>)> {
        let elapsed = self.span.elapsed();
        let (path, error) = (of_centre.at(elapsed), remainder.at(elapsed));
        let margin = vector::zip(&error, &path, |term, x| {
            Interval::symmetric(2.0 * term.mag() + f64::EPSILON * x.mag() + f64::MIN_POSITIVE)
        });
        let path = vector::zip(&path, &margin, |a, b| a + b);
        let region = vector::if_defined(vector::hull(full, &path))?;
        let covered = |i: usize| region[i].subset(known[i]);
        let negligible = |i: usize| error[i].mag() <= TAIL_SHARE * self.start.sides[i].wid();
        if (0..full.len()).all(|i| covered(i) && negligible(i)) {
            return Some((region, None));
        }
        let own = self.field.remainder(self.span, &region)?;
        let mut terms = own.at(elapsed).into_iter().zip(margin);
        let stays = terms.all(|(term, room)| term.interior(room));
        stays.then_some((region, Some(own)))
    }

    /// All that is known where the series overflow.
    fn fruitless(&self, full: Sides) -> StepEnclosures {
        let (end, truncation) = (BoxAndBall::new(full.clone(), None), full.clone());
        StepEnclosures {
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
        of_box: &TaylorPolynomial,
        of_centre: &TaylorPolynomial,
        full: &[Interval],
        remainder: &LagrangeRemainder,
        region: Option<&[Interval]>,
    ) -> Result<StepEnclosures, Error> {
        let (field, span, start) = (self.field, self.span, self.start);
        let truncation = remainder.at(span.length);
        let plus_remainder = |sides: Sides| vector::zip(&sides, &truncation, |a, b| a + b);

        // The mean value theorem, on the convex start box, for the leading terms. The others are so
        // narrow over the whole box that their derivatives are not worth computing.
        let terms = of_box.leading_terms(span.length.sup(), TAIL_SHARE);
        let offset = vector::zip(&start.sides, &start.ball.centre, |a, b| a - b);
        let spread = vector::product(&field.sensitivity(span, &start.sides, terms), &offset);
        let tail = plus_remainder(of_box.tail(terms, span.length));
        let spread = vector::zip(&spread, &tail, |a, b| a + b);
        let point = of_centre.head(terms, span.length);
        let (mut end, form) = (full.to_vec(), vector::zip(&point, &spread, |a, b| a + b));
        vector::tighten(&mut end, &form, span.time())?;

        // Two solutions with the same parameters that stay in a convex region part by at most
        // exp(μ·h). The centre's end holds that of every value of the parameters.
        let linear = field.linearise(span, region.unwrap_or(full));
        let log_norm = linear
            .as_ref()
            .map_or(Interval::UNDEFINED, FieldJacobian::log_norm);
        let mut ball = None;
        if self.with_ball && region.is_some() {
            let centre = plus_remainder(of_centre.at(span.length));
            let radius = (log_norm * span.length).exp() * start.ball.radius;
            vector::tighten(&mut end, &vector::inflate(&centre, radius), span.time())?;
            ball = EuclideanBall::around(&centre, radius);
        }
        let slack = linear.map_or(0.0, |linear| self.slack(&linear, full, &point));
        Ok(StepEnclosures {
            end: BoxAndBall::new(end, ball.as_ref()),
            full: full.to_vec(),
            log_norm,
            truncation,
            slack,
        })
    }

    /// The Jacobian varies over the part of `full` that the step sweeps out. And each term of the
    /// series through the centre, whose sum is `point`, takes the parameters afresh.
    fn slack(&self, linear: &FieldJacobian, full: &[Interval], point: &[Interval]) -> f64 {
        let start = vector::width(&self.start.sides);
        let swept = 1.0 - start / vector::width(full).max(f64::MIN_POSITIVE);
        let fresh = (vector::width(point) - ROUNDING_SHARE * vector::magnitude(full)).max(0.0);
        let fresh = fresh / (fresh + start).max(f64::MIN_POSITIVE);
        let rate = 0.5 * swept * vector::width(&linear.jacobian)
            + fresh * vector::magnitude(&linear.jacobian);
        rate * self.span.length.sup()
    }
}

#[cfg(test)]
mod tests;
