//! A field over a span of time, and its Taylor series.
//!
//! Every routine works in the elapsed time `τ = |t - t₀|`. A backward span follows the field `-f`.

use super::norms::log_norm_of;
use super::span::StepSpan;
use super::vector::{self, Sides};
use crate::arithmetic::interval::Interval;
use crate::integrator::diagnosis::Diagnosis;
use crate::system::Field;
use alloc::vec;

/// The order of the paper's experiments.
pub(crate) const DEFAULT_ORDER: usize = 20;

/// A system behind a pointer, with the diagnosis of its failures.
pub(crate) trait ErasedSystem: Field + Diagnosis {}

impl<S: Field + Diagnosis> ErasedSystem for S {}

/// A field of `n` states, expanded to the order `k`.
#[derive(Clone, Copy)]
pub(crate) struct TaylorField<'a> {
    pub system: &'a dyn ErasedSystem,
    pub order: usize,
}

/// The coefficients `unitⁱ·f^[i]` of the solutions through a box, for `i < k`.
pub(crate) struct TaylorPolynomial {
    coefficients: Sides,
    states: usize,
    pub unit: f64,
}

/// The coefficient `unitᵏ·f^[k]` over a box and a span.
pub(crate) struct LagrangeRemainder {
    pub coefficient: Sides,
    pub unit: f64,
    pub order: usize,
}

/// A field over a box and a span, with its derivatives.
pub(crate) struct FieldJacobian {
    pub rate: Sides,
    /// By the states, row by row.
    pub jacobian: Sides,
    /// By the elapsed time.
    pub drift: Sides,
    /// The second Taylor coefficient, where generated code gave it.
    pub second: Option<Sides>,
}

impl TaylorField<'_> {
    pub fn with_order(self, order: usize) -> Self {
        Self { order, ..self }
    }

    /// The coefficients up to `last`, or `None` unless the field is smooth and they are finite.
    fn expand(self, time: Interval, sides: &[Interval], scale: f64, last: usize) -> Option<Sides> {
        let mut coefficients = vec![Interval::ZERO; (last + 1) * sides.len()];
        self.system.taylor(time, sides, scale, &mut coefficients);
        vector::defined(&coefficients).then_some(coefficients)
    }

    pub fn series(self, span: StepSpan, start: &[Interval]) -> Option<TaylorPolynomial> {
        let unit = span.unit();
        let coefficients = self.expand(span.from, start, span.sign * unit, self.order - 1)?;
        Some(TaylorPolynomial {
            coefficients,
            states: start.len(),
            unit,
        })
    }

    pub fn remainder(self, span: StepSpan, full: &[Interval]) -> Option<LagrangeRemainder> {
        self.least_remainder(span, full, 0.0, |_| -1.0)
    }

    /// The remainder of the least order that, over the time `step`, is under what each state is
    /// `allowed`. If there is none, it is of the order `k`.
    pub fn least_remainder(
        self,
        span: StepSpan,
        full: &[Interval],
        step: f64,
        allowed: impl Fn(usize) -> f64,
    ) -> Option<LagrangeRemainder> {
        let (unit, n) = (span.unit(), full.len());
        let mut all = self.expand(span.during, full, span.sign * unit, self.order)?;
        let mut power = step / unit;
        let order = (2..self.order).find(|order| {
            power *= step / unit;
            (0..n).all(|i| all[order * n + i].mag() * power <= allowed(i))
        });
        let order = order.unwrap_or(self.order);
        all.truncate((order + 1) * n);
        all.drain(..order * n);
        Some(LagrangeRemainder {
            coefficient: all,
            unit,
            order,
        })
    }

    /// `Σ hⁱ·J_{f^[i]}(start)` over `i < terms`, row by row. The field must be smooth on `start`.
    pub fn sensitivity(self, span: StepSpan, start: &[Interval], terms: usize) -> Sides {
        let entries = start.len() * start.len();
        let mut series = vec![Interval::ZERO; terms * entries];
        self.system
            .taylor_jacobian(span.from, start, span.sign * span.unit(), &mut series);
        horner(&series, entries, span.length / span.unit())
    }

    /// The field at the start of `span`, or `None` where it is not smooth.
    pub fn rate(self, span: StepSpan, sides: &[Interval]) -> Option<Sides> {
        let mut rate = vec![Interval::ZERO; sides.len()];
        self.system.linearise(span.from, sides, &mut rate, &mut []);
        direct(&mut rate, span);
        vector::if_defined(rate)
    }

    /// The field and its partial derivatives, as [`Field::linearise`] lays them out.
    pub fn partials(self, span: StepSpan, sides: &[Interval]) -> Option<(Sides, Sides)> {
        let n = sides.len();
        let (mut rate, mut partials) = (vec![Interval::ZERO; n], vec![Interval::ZERO; n * (n + 1)]);
        self.system
            .linearise(span.during, sides, &mut rate, &mut partials);
        // Going backward negates both the field and the time, which leaves the last column.
        for row in partials.chunks_exact_mut(n + 1) {
            direct(&mut row[..n], span);
        }
        direct(&mut rate, span);
        vector::if_defined(rate).zip(vector::if_defined(partials))
    }

    pub fn linearise(self, span: StepSpan, sides: &[Interval]) -> Option<FieldJacobian> {
        let (rate, partials) = self.partials(span, sides)?;
        Some(FieldJacobian::new(rate, &partials))
    }
}

/// Negates `entries` for a backward span.
fn direct(entries: &mut [Interval], span: StepSpan) {
    if span.sign < 0.0 {
        entries.iter_mut().for_each(|entry| *entry = -*entry);
    }
}

/// The polynomial whose coefficients are successive runs of `len` entries.
fn horner(coefficients: &[Interval], len: usize, at: Interval) -> Sides {
    let mut terms = coefficients.chunks_exact(len).rev();
    let last = terms.next().map(<[_]>::to_vec);
    let mut sum = last.unwrap_or_else(|| vec![Interval::ZERO; len]);
    for term in terms {
        for (sum, &term) in sum.iter_mut().zip(term) {
            *sum = term + at * *sum;
        }
    }
    sum
}

impl TaylorPolynomial {
    /// The Taylor polynomial over these elapsed times.
    pub fn at(&self, elapsed: Interval) -> Sides {
        horner(&self.coefficients, self.states, elapsed / self.unit)
    }

    /// The sum of the first `terms` terms.
    pub fn head(&self, terms: usize, elapsed: Interval) -> Sides {
        let head = &self.coefficients[..terms * self.states];
        horner(head, self.states, elapsed / self.unit)
    }

    /// The sum of the terms after the first `terms`.
    pub fn tail(&self, terms: usize, elapsed: Interval) -> Sides {
        let at = elapsed / self.unit;
        let power = at.powi(terms as i32);
        let tail = horner(&self.coefficients[terms * self.states..], self.states, at);
        vector::map(&tail, |sum| power * sum)
    }

    /// How many leading terms, at least two, hold all but `share` of each side's width.
    pub fn leading_terms(&self, length: f64, share: f64) -> usize {
        let (n, step) = (self.states, length / self.unit);
        let order = self.coefficients.len() / n;
        let needed = |state: usize| {
            let width = |i: usize| self.coefficients[i * n + state].wid();
            let allowed = share * (width(0) + step * width(1));
            let (mut tail, mut power) = (0.0, libm::pow(step, order as f64));
            (2..order).rfind(|&i| {
                power /= step;
                tail += power * width(i);
                tail > allowed
            })
        };
        (0..n).filter_map(needed).max().map_or(2, |last| last + 1)
    }
}

impl LagrangeRemainder {
    /// `τᵏ·f^[k]` over these elapsed times.
    pub fn at(&self, elapsed: Interval) -> Sides {
        let power = (elapsed / self.unit).powi(self.order as i32);
        vector::map(&self.coefficient, |coefficient| power * coefficient)
    }
}

impl FieldJacobian {
    /// Each row of `partials` has the derivatives by the states, and then that by time.
    pub fn new(rate: Sides, partials: &[Interval]) -> Self {
        let n = rate.len();
        let rows = || partials.chunks_exact(n + 1);
        Self {
            rate,
            jacobian: rows().flat_map(|row| &row[..n]).copied().collect(),
            drift: rows().map(|row| row[n]).collect(),
            second: None,
        }
    }

    pub fn log_norm(&self) -> Interval {
        log_norm_of(&self.jacobian, self.rate.len())
    }

    /// The second Taylor coefficient, `(J·f + ∂f/∂t)/2`.
    pub fn second(&self) -> Sides {
        self.second.clone().unwrap_or_else(|| {
            let turn = vector::product(&self.jacobian, &self.rate);
            vector::zip(&turn, &self.drift, |a, b| (a + b) * 0.5)
        })
    }
}
