//! StepA: a step size, and a box that holds the solutions throughout the step.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::add_down;
use crate::error::Error;
use crate::paper::calculus::{
    LagrangeRemainder, Sides, StepSpan, TaylorField, TaylorPolynomial, vector,
};
use alloc::vec::Vec;

/// A series serves trials down to this many times shorter than its unit. More risks overflow.
const SERIES_REUSE: f64 = 256.0;
/// The least pad, which keeps clear of underflow.
const LEAST_PAD: f64 = 1e-290;
/// A pad grows if it alone would halve the step this often, to `PAD_ROOM` times its remainder. More
/// room gives longer steps and wider full boxes.
const STIFLING_HALVINGS: i32 = 6;
const PAD_ROOM: f64 = 16.0;
/// The step is this share of the longest that the remainder allows, which leaves room for rounding.
const SAFETY: f64 = 1.0 - 1e-9;
/// The start box must be this many pads from the edge of the domain, and pads shrink by
/// `PAD_SHRINK` until it is. More clearance gives shorter steps and fewer failed trials.
const CLEARANCE: f64 = 4.0;
const PAD_SHRINK: f64 = 0.125;

/// StepA or StepA₀.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepSearch {
    Halving,
    FirstTrial,
}

/// Every solution from the start box exists up to `t1`, and stays in `full`.
pub(crate) struct AdmissibleStep {
    pub t1: f64,
    pub full: Sides,
    /// The series through the start box.
    pub series: TaylorPolynomial,
    /// The remainder over a box that holds `full`.
    pub remainder: LagrangeRemainder,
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

/// StepA. Where there is no step it gives [`Error::TooWide`], as only a diagnosis can tell more.
pub(crate) fn find_step(
    field: TaylorField<'_>,
    start: &[Interval],
    t0: f64,
    mut t1: f64,
    inflation: Inflation<'_>,
    search: StepSearch,
) -> Result<AdmissibleStep, Error> {
    let whole = StepSpan::between(t0, t1);
    let eps = fit_inflation(field, whole, start, inflation.eps)?;
    let inflation = Inflation {
        eps: &eps,
        ..inflation
    };
    let (mut trial, mut kept) = ((t1 - t0).abs(), None::<TaylorPolynomial>);
    let mut halvings = 0;
    while t1 != t0 {
        let span = StepSpan::between(t0, t1);
        // A series serves shorter trials too, until its unit is so long that terms may overflow.
        let series = kept
            .take()
            .filter(|series| series.unit <= SERIES_REUSE * trial);
        if let Some(series) = series.or_else(|| field.series(span, start)) {
            let range = series.at(span.elapsed());
            if let Some((pads, remainder)) = inflation.bound(field, span, &range) {
                let allowed = allowed_step(&remainder, &pads, field.order);
                let end = if allowed >= span.length.sup() {
                    t1
                } else {
                    within(t0, span.sign, allowed)
                };
                let elapsed = StepSpan::between(t0, end).elapsed();
                // While a solution is in the padded range, it is within the remainder of its Taylor
                // polynomial. If that is under the pad, it is in the interior, so it can never leave.
                let inside = |(term, &pad): (Interval, &f64)| term.mag() < pad;
                let proved = || remainder.at(elapsed).into_iter().zip(&pads).all(inside);
                if end != t0
                    && (search == StepSearch::FirstTrial || allowed >= 0.5 * trial)
                    && proved()
                {
                    let mut full = padded(&range, &pads);
                    vector::tighten(&mut full, &padded(&series.at(elapsed), &pads), t0)?;
                    return Ok(AdmissibleStep {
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
    Err(Error::too_wide(t0))
}

fn padded(range: &[Interval], pads: &[f64]) -> Sides {
    let sides = range.iter().zip(pads);
    sides.map(|(side, &pad)| side.inflate(pad)).collect()
}

impl Inflation<'_> {
    /// Chooses each state's pad, and gives the remainder over the padded `range`.
    fn bound(
        self,
        field: TaylorField<'_>,
        span: StepSpan,
        range: &[Interval],
    ) -> Option<(Vec<f64>, LagrangeRemainder)> {
        let own = |side: &Interval| self.share.map(|share| (share * side.mag()).max(LEAST_PAD));
        let pad = |(side, &eps): (_, &f64)| own(side).map_or(eps, |own| own.min(eps));
        let mut pads: Vec<f64> = range.iter().zip(self.eps).map(pad).collect();
        // A state that starts from nothing has no size yet. Its pad grows if it stifles the step, and
        // that may raise the remainder of another such state.
        let stifling = libm::scalbn(1.0, STIFLING_HALVINGS * field.order as i32);
        for _ in 0..=range.len() {
            let remainder = field.remainder(span, &vector::if_defined(padded(range, &pads))?)?;
            let (terms, mut grown) = (remainder.at(span.elapsed()), false);
            for ((pad, term), &eps) in pads.iter_mut().zip(terms).zip(self.eps) {
                if *pad < eps && term.mag() > stifling * *pad {
                    (*pad, grown) = (eps.min(PAD_ROOM * term.mag()), true);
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
    sign * add_down(sign * t0, length)
}

/// Just under `min (εᵢ/Mᵢ)^(1/k)`, where `M` is the magnitude of `f^[k]`.
fn allowed_step(remainder: &LagrangeRemainder, eps: &[f64], order: usize) -> f64 {
    let terms = remainder.coefficient.iter().zip(eps);
    let least = terms.fold(f64::MAX, |least, (term, eps)| least.min(eps / term.mag()));
    remainder.unit * libm::pow(least, 1.0 / order as f64) * SAFETY
}

/// Shrinks `eps` until the inflated start is well within the field's domain, as no shorter step would mend that.
fn fit_inflation(
    field: TaylorField<'_>,
    span: StepSpan,
    start: &[Interval],
    eps: &[f64],
) -> Result<Vec<f64>, Error> {
    let mut eps = eps.to_vec();
    // The inflation is on one state, or on all.
    let fits = |eps: &[f64], only: Option<usize>| {
        let side = |i: usize| match only {
            Some(state) if state != i => start[i],
            _ => start[i].inflate(CLEARANCE * eps[i]),
        };
        let sides: Sides = (0..start.len()).map(side).collect();
        vector::defined(&sides) && field.rate(span, &sides).is_some()
    };
    if fits(&eps, None) {
        return Ok(eps);
    }
    // The states that are far from an edge keep their inflation.
    for only in (0..start.len()).map(Some).chain([None]) {
        while !fits(&eps, only) {
            let guilty = only.map_or(0..start.len(), |state| state..state + 1);
            for eps in &mut eps[guilty] {
                *eps *= PAD_SHRINK;
                if *eps == 0.0 {
                    return Err(Error::too_wide(span.time()));
                }
            }
        }
    }
    Ok(eps)
}
