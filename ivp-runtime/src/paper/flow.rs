//! A field over a span of time, and its Taylor series.
//!
//! Every routine works in the elapsed time `τ = |t - t₀|`. A backward span follows the field `-f`.

use super::norms::log_norm_of;
use super::vector::{self, Sides};
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::system::Field;
use alloc::vec;

/// A span of time whose ends are exact reals, known by enclosures.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    /// Holds the start.
    pub from: Interval,
    /// Holds every time in the span.
    pub during: Interval,
    /// Holds the length.
    pub length: Interval,
    /// 1 forward, -1 backward.
    pub sign: f64,
}

impl Span {
    pub fn between(t0: f64, t1: f64) -> Self {
        let (from, to) = (Interval::exact(t0), Interval::exact(t1));
        let sign = if t1 < t0 { -1.0 } else { 1.0 };
        Self {
            from,
            during: from.convex_hull(to),
            length: (to - from).abs(),
            sign,
        }
    }

    /// The time after `index` of `parts` equal parts.
    pub fn node(self, index: usize, parts: usize) -> Interval {
        let time =
            self.from + self.length * (Interval::exact(self.sign * index as f64) / parts as f64);
        // The sum may overflow at the last double.
        time.intersection(self.during)
            .filter(|time| time.is_defined())
            .unwrap_or(self.during)
    }

    /// One of `parts` equal parts.
    pub fn part(self, index: usize, parts: usize) -> Self {
        let from = self.node(index, parts);
        let during = from.convex_hull(self.node(index + 1, parts));
        Self {
            from,
            during,
            length: self.length / parts as f64,
            sign: self.sign,
        }
    }

    /// The span with only its start for a time.
    pub fn start(self) -> Self {
        let during = self.from;
        Self { during, ..self }
    }

    /// The start, for messages.
    pub fn time(self) -> f64 {
        self.from.mid()
    }

    /// A unit of time near the length. Series in that unit neither overflow nor underflow needlessly.
    pub fn unit(self) -> f64 {
        vector::binade(self.length.sup())
    }

    /// Every elapsed time in the span.
    pub fn elapsed(self) -> Interval {
        self.length.convex_hull(Interval::ZERO)
    }
}

/// A field of `n` states, expanded to the order `k`.
#[derive(Clone, Copy)]
pub(crate) struct Flow<'a> {
    pub field: &'a dyn Field,
    pub order: usize,
}

/// The coefficients `unitⁱ·f^[i]` of the solutions through a box, for `i < k`.
pub(crate) struct Series {
    coefficients: Sides,
    states: usize,
    pub unit: f64,
}

/// The coefficient `unitᵏ·f^[k]` over a box and a span.
pub(crate) struct Remainder {
    pub coefficient: Sides,
    pub unit: f64,
    pub order: usize,
}

/// A field over a box and a span, with its derivatives.
pub(crate) struct Linear {
    pub rate: Sides,
    /// By the states, row by row.
    pub jacobian: Sides,
    /// By the elapsed time.
    pub drift: Sides,
    /// The second Taylor coefficient, where generated code gave it.
    pub second: Option<Sides>,
}

impl Flow<'_> {
    /// The coefficients up to `last`, or `None` unless the field is smooth and they are finite.
    fn expand(self, time: Interval, sides: &[Interval], scale: f64, last: usize) -> Option<Sides> {
        let mut coefficients = vec![Interval::ZERO; (last + 1) * sides.len()];
        self.field.taylor(time, sides, scale, &mut coefficients);
        vector::defined(&coefficients).then_some(coefficients)
    }

    pub fn series(self, span: Span, start: &[Interval]) -> Option<Series> {
        let unit = span.unit();
        let coefficients = self.expand(span.from, start, span.sign * unit, self.order - 1)?;
        Some(Series {
            coefficients,
            states: start.len(),
            unit,
        })
    }

    pub fn remainder(self, span: Span, full: &[Interval]) -> Option<Remainder> {
        self.least_remainder(span, full, 0.0, |_| -1.0)
    }

    /// The remainder of the least order that, over the time `step`, is under what each state is
    /// `allowed`. If there is none, it is of the order `k`.
    pub fn least_remainder(
        self,
        span: Span,
        full: &[Interval],
        step: f64,
        allowed: impl Fn(usize) -> f64,
    ) -> Option<Remainder> {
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
        Some(Remainder {
            coefficient: all,
            unit,
            order,
        })
    }

    /// `Σ hⁱ·J_{f^[i]}(start)` over `i < terms`, row by row. The field must be smooth on `start`.
    pub fn sensitivity(self, span: Span, start: &[Interval], terms: usize) -> Sides {
        let entries = start.len() * start.len();
        let mut series = vec![Interval::ZERO; terms * entries];
        self.field
            .taylor_jacobian(span.from, start, span.sign * span.unit(), &mut series);
        horner(&series, entries, span.length / span.unit())
    }

    /// The field in the direction `sign`, or `None` where it is not smooth.
    pub fn rate(self, time: Interval, sign: f64, sides: &[Interval]) -> Option<Sides> {
        let mut rate = vec![Interval::ZERO; sides.len()];
        self.field.linearise(time, sides, &mut rate, &mut []);
        rate.iter_mut()
            .for_each(|entry| *entry = directed(*entry, sign));
        vector::defined(&rate).then_some(rate)
    }

    /// The field and its partial derivatives, as [`Field::linearise`] lays them out.
    pub fn partials(self, span: Span, sides: &[Interval]) -> Option<(Sides, Sides)> {
        let n = sides.len();
        let (mut rate, mut partials) = (vec![Interval::ZERO; n], vec![Interval::ZERO; n * (n + 1)]);
        self.field
            .linearise(span.during, sides, &mut rate, &mut partials);
        // Going backward negates both the field and the time, which leaves the last column.
        let by_state = partials
            .chunks_exact_mut(n + 1)
            .flat_map(|row| &mut row[..n]);
        by_state
            .chain(&mut rate)
            .for_each(|entry| *entry = directed(*entry, span.sign));
        vector::if_defined(rate).zip(vector::if_defined(partials))
    }

    pub fn linearise(self, span: Span, sides: &[Interval]) -> Option<Linear> {
        let (rate, partials) = self.partials(span, sides)?;
        Some(Linear::new(rate, &partials))
    }

    /// Why the solutions from `sides` cannot cross `span`: the edge of the field's domain, if one
    /// lies straight ahead, or else their growth.
    pub fn obstacle(self, span: Span, sides: &[Interval]) -> Error {
        let time = span.time();
        let ahead = self.rate(span.from, span.sign, sides).and_then(|rate| {
            let ahead = vector::zip(sides, &rate, |x, v| {
                (x + span.elapsed() * v).inflate(x.mag() * 1e-13)
            });
            vector::defined(&ahead).then_some(ahead)
        });
        let cause = self
            .field
            .diagnose(span.during, ahead.as_deref().unwrap_or(sides), time);
        cause.unwrap_or(Error::blow_up(time))
    }
}

fn directed(x: Interval, sign: f64) -> Interval {
    if sign < 0.0 { -x } else { x }
}

/// The polynomial whose coefficients are successive runs of `len` entries.
fn horner(coefficients: &[Interval], len: usize, at: Interval) -> Sides {
    let mut terms = coefficients.chunks_exact(len).rev();
    let mut sum = terms
        .next()
        .map_or_else(|| vec![Interval::ZERO; len], <[_]>::to_vec);
    for term in terms {
        for (sum, &term) in sum.iter_mut().zip(term) {
            *sum = term + at * *sum;
        }
    }
    sum
}

impl Series {
    /// The Taylor polynomial over these elapsed times.
    pub fn at(&self, elapsed: Interval) -> Sides {
        horner(&self.coefficients, self.states, elapsed / self.unit)
    }

    /// The sum of the first `terms` terms.
    pub fn head(&self, terms: usize, elapsed: Interval) -> Sides {
        horner(
            &self.coefficients[..terms * self.states],
            self.states,
            elapsed / self.unit,
        )
    }

    /// The sum of the terms after the first `terms`.
    pub fn tail(&self, terms: usize, elapsed: Interval) -> Sides {
        let at = elapsed / self.unit;
        let power = at.powi(terms as i32);
        vector::map(
            &horner(&self.coefficients[terms * self.states..], self.states, at),
            |sum| power * sum,
        )
    }

    /// How many leading terms, at least two, hold all but `share` of each side's width.
    pub fn leading_terms(&self, length: f64, share: f64) -> usize {
        let (n, step) = (self.states, length / self.unit);
        let order = self.coefficients.len() / n;
        let needed = |state: usize| {
            let width = |i: usize| {
                let coefficient = self.coefficients[i * n + state];
                coefficient.sup() - coefficient.inf()
            };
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

impl Remainder {
    /// `τᵏ·f^[k]` over these elapsed times.
    pub fn at(&self, elapsed: Interval) -> Sides {
        let power = (elapsed / self.unit).powi(self.order as i32);
        vector::map(&self.coefficient, |coefficient| power * coefficient)
    }
}

impl Linear {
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
