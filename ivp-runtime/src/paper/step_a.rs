//! StepA: a step size, and a box that holds the solutions throughout the step.

use super::flow::{Flow, Remainder, Series, Span};
use super::vector::{self, Sides};
use super::{Admissible, VectorField};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use alloc::vec::Vec;

/// StepA: a long step from `start` at `t0` toward `t1` whose Taylor remainder is under `eps`, state
/// by state.
///
/// It halves the trial step until the step that the remainder allows is at least half the trial.
/// Where `start ± eps` comes near the edge of the field's domain, it uses less than `eps`.
///
/// # Errors
///
/// [`Error::InvalidArgument`] unless the times are finite and differ and `eps` is positive and
/// finite. [`Error::Domain`] or [`Error::BlowUp`] if there is no step.
pub fn step_a<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    eps: [f64; N],
) -> Result<Admissible<'_, N>, Error> {
    checked(field, start, t0, t1, eps, Search::Halving)
}

/// StepA₀: [`step_a`] without the search. It takes the step that the remainder over all of
/// `t0..t1` allows, and halves the trial only while that remainder is undefined or allows none.
///
/// # Errors
///
/// As for [`step_a`].
pub fn step_a0<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    eps: [f64; N],
) -> Result<Admissible<'_, N>, Error> {
    checked(field, start, t0, t1, eps, Search::FirstTrial)
}

fn checked<const N: usize>(
    field: &VectorField<N>,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    eps: [f64; N],
    search: Search,
) -> Result<Admissible<'_, N>, Error> {
    super::check_times(t0, t1)?;
    eps.into_iter().try_for_each(super::check_tolerance)?;
    let inflation = Inflation {
        eps: &eps,
        share: None,
    };
    let step = find_step(field.flow(), &start.sides, t0, t1, inflation, search)?;
    Ok(Admissible::proved(field, start, t0, step.t1, &step.full))
}

/// StepA or StepA₀.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Search {
    Halving,
    FirstTrial,
}

/// Every solution from the start box exists up to `t1`, and stays in `full`.
pub(crate) struct Step {
    pub t1: f64,
    pub full: Sides,
    /// The series through the start box.
    pub series: Series,
    /// The remainder over a box that holds `full`.
    pub remainder: Remainder,
    /// The trials that failed.
    pub halvings: u64,
}

/// How far StepA may inflate the range of the Taylor polynomial, which also bounds its remainder.
#[derive(Clone, Copy)]
pub(crate) struct Inflation<'a> {
    /// The most, state by state.
    pub eps: &'a [f64],
    /// Keeps to this share of each state's own size where it can. States may differ in scale so
    /// much that a common `eps` would swamp one of them.
    pub share: Option<f64>,
}

pub(crate) fn find_step(
    flow: Flow<'_>,
    start: &[Interval],
    t0: f64,
    mut t1: f64,
    inflation: Inflation<'_>,
    search: Search,
) -> Result<Step, Error> {
    let whole = Span::between(t0, t1);
    let eps = fit_inflation(flow, whole, start, inflation.eps)?;
    let inflation = Inflation {
        eps: &eps,
        ..inflation
    };
    let (mut trial, mut kept) = ((t1 - t0).abs(), None::<Series>);
    let mut halvings = 0;
    while t1 != t0 {
        let span = Span::between(t0, t1);
        // A series serves shorter trials too, until its unit is so long that terms may overflow.
        let series = kept.take().filter(|series| series.unit <= 256.0 * trial);
        if let Some(series) = series.or_else(|| flow.series(span, start)) {
            let range = series.at(span.elapsed());
            if let Some((pads, remainder)) = inflation.bound(flow, span, &range) {
                let allowed = allowed_step(&remainder, &pads, flow.order);
                let end = if allowed >= span.length.sup() {
                    t1
                } else {
                    within(t0, span.sign, allowed)
                };
                let elapsed = Span::between(t0, end).elapsed();
                // While a solution is in the padded range, it is within the remainder of its Taylor
                // polynomial. If that is under the pad, it is in the interior, so it can never leave.
                let proved = || {
                    remainder
                        .at(elapsed)
                        .iter()
                        .zip(&pads)
                        .all(|(term, &pad)| term.mag() < pad)
                };
                if end != t0 && (search == Search::FirstTrial || allowed >= 0.5 * trial) && proved()
                {
                    let mut full = padded(&range, &pads);
                    vector::tighten(&mut full, &padded(&series.at(elapsed), &pads), t0)?;
                    return Ok(Step {
                        t1: end,
                        full,
                        series,
                        remainder,
                        halvings,
                    });
                }
            }
            kept = Some(series);
        }
        (trial, halvings) = (0.5 * trial, halvings + 1);
        t1 = within(t0, whole.sign, trial);
    }
    let moment = (1e3 * f64::EPSILON * t0.abs()).max(f64::MIN_POSITIVE);
    Err(flow.obstacle(Span::between(t0, t0 + whole.sign * moment), start))
}

fn padded(range: &[Interval], pads: &[f64]) -> Sides {
    range
        .iter()
        .zip(pads)
        .map(|(side, &pad)| side.inflate(pad))
        .collect()
}

impl Inflation<'_> {
    /// Chooses each state's pad, and gives the remainder over the padded `range`.
    fn bound(
        self,
        flow: Flow<'_>,
        span: Span,
        range: &[Interval],
    ) -> Option<(Vec<f64>, Remainder)> {
        let own = |side: Interval| {
            self.share
                .map_or(f64::MAX, |share| (share * side.mag()).max(1e-290))
        };
        let mut pads: Vec<f64> = range
            .iter()
            .zip(self.eps)
            .map(|(&side, eps)| eps.min(own(side)))
            .collect();
        // A state that starts from nothing has no size yet. Its pad grows if it alone would cut the
        // step to 1/64, and that may raise the remainder of another such state.
        let stifling = libm::scalbn(1.0, 6 * flow.order as i32);
        for _ in 0..=range.len() {
            let remainder = flow.remainder(span, &vector::if_defined(padded(range, &pads))?)?;
            let mut grown = false;
            for ((pad, term), &eps) in pads
                .iter_mut()
                .zip(remainder.at(span.elapsed()))
                .zip(self.eps)
            {
                if *pad < eps && term.mag() > stifling * *pad {
                    (*pad, grown) = (eps.min(16.0 * term.mag()), true);
                }
            }
            if !grown {
                return Some((pads, remainder));
            }
        }
        None
    }
}

/// The furthest time that is at most `length` from `t0`.
pub(crate) fn within(t0: f64, sign: f64, length: f64) -> f64 {
    sign * crate::arithmetic::interval::rounding::add_down(sign * t0, length)
}

/// Just under `min (εᵢ/Mᵢ)^(1/k)`, where `M` is the magnitude of `f^[k]`.
fn allowed_step(remainder: &Remainder, eps: &[f64], order: usize) -> f64 {
    let ratios = remainder
        .coefficient
        .iter()
        .zip(eps)
        .map(|(term, eps)| eps / term.mag());
    let least = ratios.fold(f64::MAX, f64::min);
    remainder.unit * libm::pow(least, 1.0 / order as f64) * (1.0 - 1e-9)
}

/// Shrinks `eps` until `start ± 4·eps` is in the field's domain, as no shorter step would mend that.
fn fit_inflation(
    flow: Flow<'_>,
    span: Span,
    start: &[Interval],
    eps: &[f64],
) -> Result<Vec<f64>, Error> {
    let mut eps = eps.to_vec();
    // The inflation is on one state, or on all.
    let fits = |eps: &[f64], only: Option<usize>| {
        let side = |i: usize| match only {
            Some(state) if state != i => start[i],
            _ => start[i].inflate(4.0 * eps[i]),
        };
        let sides: Sides = (0..start.len()).map(side).collect();
        vector::defined(&sides) && flow.rate(span.from, span.sign, &sides).is_some()
    };
    if fits(&eps, None) {
        return Ok(eps);
    }
    // The states that are far from an edge keep their inflation.
    for only in (0..start.len()).map(Some).chain([None]) {
        while !fits(&eps, only) {
            let guilty = only.map_or(0..start.len(), |state| state..state + 1);
            for eps in &mut eps[guilty] {
                *eps *= 0.125;
                if *eps == 0.0 {
                    return Err(flow.obstacle(Span::between(span.time(), span.time()), start));
                }
            }
        }
    }
    Ok(eps)
}
