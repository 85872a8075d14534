//! Encloses the derivative of the flow over one step that a doubleton has proved.
//!
//! A column `v` of the derivative solves a linear equation along its solution `x`, so it lasts as
//! long. With `V` its Taylor polynomial, of degree `k - 1`, and `d` its direction among the parameters,
//!
//! ```text
//! v(s) - V(s) = ∫₀ˢ k·(s - r)^(k-1)·Df^[k](x(r))·(v(r), d) dr.
//! ```
//!
//! `V` is enclosed over the box around the set, and `Df^[k]` over the boxes of the whole step. The
//! kernel adds up to at most `hᵏ`. So with `R ≥ hᵏ·|Df^[k]|`, any `ρ` above `R·(|V| + ρ, d)` bounds the
//! remainder: at the first time that it reached `ρ`, it would be less.
//!
//! Slopes give these derivatives if their centre, too, ranges over the whole box: the derivative at a
//! point is the slope there about that same point.

use super::derivative::{Derivative, wanted_columns};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::{exp2, larger, log2, smaller};
use crate::arithmetic::series::{AROUND, Packed, SeriesTable};
use crate::arithmetic::simd::{Ball, Balls, Lanes, SLACK, TINY, UNIT, lanes};
use crate::integrator::doubleton::step::compiled_field::{CompiledField, Directions, seed};
use crate::integrator::doubleton::step::coupled::ProvedStep;
use crate::system::{Buffer, Generated, Model};

/// The share of the polynomial's width that the remainder may add, if that width is [`THIN`] and if
/// not. More gives lower orders and longer steps.
const TRUNCATION_SHARE: [f64; 2] = [0.25, 0.004];
/// The bits of accuracy that each order can give at a sensible step, if the order is held low.
const BITS_PER_ORDER: usize = 6;
/// The terms whose widths the derivative really has, as a rule. Those of the later ones are mostly
/// overestimates, which grow fast with the step.
const LEADING_TERMS: usize = 3;
/// The share of that width that the later terms may add. More gives longer steps and wider boxes.
const LOOSENESS: f64 = 0.12;
/// A relative width under this is not worth a shorter step.
const THIN: f64 = 1e-8;
/// The least radius that a state is taken to have in that comparison.
const LEAST_WEIGHT: f64 = 1e-100;
/// The derivative is wider than the state, so a lower order often does. That falls at an excess under
/// the first of these and rises above the second. Above the third, the step's own order is used.
const ORDER_EXCESS: [f64; 3] = [0.1, 1.0, 16.0];
const LEAST_ORDER: usize = 5;
/// How often a guess at the remainder is raised before the step is refused.
const GUESSES: usize = 4;

/// The derivative of the last step that was proved.
pub struct StepDerivative<'a, S: Generated<N>, const N: usize> {
    pub derivative: Derivative<S, N>,
    /// The order that should do for the next step.
    pub order: usize,
    model: &'a Model<S, N>,
    wanted: S::PerParameter<bool>,
    /// The relative error that no step need beat.
    attainable: f64,
    /// For each column, a bound on `|V|` throughout the step, and its column of `R`.
    by_state: S::PerState<[[f64; N]; 2]>,
    by_parameter: S::PerParameter<[[f64; N]; 2]>,
}

impl<'a, S: Generated<N>, const N: usize> StepDerivative<'a, S, N> {
    /// Room for the states' columns and the `wanted` parameters'. The steps may have a `fixed` order.
    pub fn new(
        model: &'a Model<S, N>,
        wanted: S::PerParameter<bool>,
        fixed: Option<usize>,
        order: usize,
    ) -> Self {
        let bits = fixed.map_or(u64::BITS as usize, |order| BITS_PER_ORDER * order);
        Self {
            derivative: Derivative::identity(),
            order,
            model,
            wanted,
            attainable: larger(UNIT, 8.0 / (1_u64 << bits.min(63)) as f64),
            by_state: Buffer::filled([[0.0; N]; 2]),
            by_parameter: Buffer::filled([[0.0; N]; 2]),
        }
    }

    #[inline(always)]
    fn bounds(&mut self, column: usize) -> &mut [[f64; N]; 2] {
        match column.checked_sub(N) {
            None => &mut self.by_state.as_mut()[column],
            Some(p) => &mut self.by_parameter.as_mut()[p],
        }
    }

    /// Differentiates the `values` up to `order`, a vector of columns at a time. It shows `read` the
    /// result, and the column in each lane.
    #[inline(always)]
    fn differentiate<L: Lanes, const ORDER: usize>(
        &mut self,
        l: L,
        values: &[[Packed<L>; ORDER]],
        table: &mut SeriesTable<'_, L, ORDER>,
        (scale, order): (f64, usize),
        mut read: impl FnMut(&mut Self, &SeriesTable<'_, L, ORDER>, &[usize]),
    ) {
        let wanted = self.wanted.clone();
        let mut columns = wanted_columns::<N>(wanted.as_ref()).peekable();
        let mut first = 0;
        while columns.peek().is_some() {
            let (mut batch, mut count) = ([0; 8], 0);
            let mut seeds = S::PerParameter::filled(l.exact(0.0));
            for column in columns.by_ref().take(L::WIDTH) {
                if let Some(p) = column.checked_sub(N) {
                    seeds.as_mut()[p] = seed(l, count, 0, 1.0);
                }
                (batch[count], count) = (column, count + 1);
            }
            for i in 0..N {
                table.rows[i][0] = seed(l, i, first, 1.0);
            }
            if order > 0 {
                let seeds = Some(seeds.as_ref());
                let directions = Directions {
                    values,
                    scale,
                    first,
                    seeds,
                };
                self.model.slopes(l, table.borrowed(), directions, order);
            }
            read(self, table, &batch[..count]);
            first += count;
        }
    }

    /// Bounds the remainder of a column, unless the step is too long for that.
    #[inline(always)]
    fn remainder(&mut self, column: usize) -> Option<[f64; N]> {
        let [size, own] = *self.bounds(column);
        let mut guess = [0.0; N];
        for _ in 0..GUESSES {
            let mut bound = if column < N { [0.0; N] } else { own };
            for (j, [_, rates]) in self.by_state.as_ref().iter().enumerate() {
                // `size` is short of its own rounding, and `TINY` covers what underflow took from it.
                let reach = size[j] + guess[j] + TINY;
                for (bound, rate) in bound.iter_mut().zip(rates) {
                    *bound += rate * reach;
                }
            }
            let bound = bound.map(|bound| (bound + TINY) * SLACK);
            if bound.iter().zip(guess).all(|(&bound, guess)| bound < guess) {
                return Some(bound);
            }
            guess = bound.map(|bound| 4.0 * bound);
        }
        None
    }

    /// Adds the remainders, and gives the largest over its tolerance.
    #[inline(always)]
    fn add_remainders(&mut self) -> Option<f64> {
        // Sizes are relative to their column. The states' columns mix, so they count as one.
        let (mut states, mut excess) = ([0.0; 2], 0.0);
        for column in wanted_columns::<N>(self.wanted.clone().as_ref()) {
            let (remainder, [mut width, mut truncation]) = (self.remainder(column)?, states);
            let unit = 1.0 / self.bounds(column)[0].into_iter().fold(1.0, larger);
            for (entry, remainder) in self.derivative.column_mut(column).iter_mut().zip(remainder) {
                width = larger(width, (entry.sup() - entry.inf()) * unit);
                truncation = larger(truncation, remainder * unit);
                *entry = entry.inflate(remainder);
                entry.is_defined().then_some(())?;
            }
            if column < N {
                states = [width, truncation];
            }
            if column + 1 >= N {
                let allowed = larger(
                    TRUNCATION_SHARE[0] * smaller(width, THIN),
                    TRUNCATION_SHARE[1] * width,
                );
                excess = larger(excess, truncation / larger(self.attainable, allowed));
            }
        }
        Some(excess)
    }

    /// Encloses `V` at the end of the step, and bounds it throughout. Gives its width over that of
    /// its leading terms.
    #[inline(always)]
    fn expand<L: Lanes, const ORDER: usize>(
        &mut self,
        step: &ProvedStep<'_, L, N, ORDER>,
        (values, table): (&mut [[Packed<L>; ORDER]], &mut SeriesTable<'_, L, ORDER>),
        order: usize,
    ) -> f64 {
        let (l, span) = (step.lanes, step.span);
        let (zero, length, mut sums) = (l.splat(0.0), l.splat(span.length), [0.0; 2]);
        for (row, known) in values.iter_mut().zip(&*step.series.rows) {
            for (value, known) in row[..order].iter_mut().zip(known) {
                *value = l.spread(known.lane(AROUND));
            }
        }
        // Over the step, `V'` is at most `order/length` times the bound on `|V|`.
        let overshoot = l.splat(order as f64 * span.overshoot / span.length);
        self.differentiate(
            l,
            values,
            table,
            (step.trial.scale, order - 1),
            #[inline(always)]
            |this, table, columns| {
                let (mut width, mut due) = (zero, zero);
                for i in 0..N {
                    let terms = &table.rows[i][..order];
                    let (mut sum, mut size, mut leading) = (l.exact(0.0), zero, zero);
                    for &term in terms.iter().rev() {
                        sum = l.horner(sum, length, term);
                        size = l.mul_add(size, length, l.add(l.abs(term.mid), term.rad));
                    }
                    for term in terms.iter().take(LEADING_TERMS).rev() {
                        leading = l.mul_add(leading, length, term.rad);
                    }
                    width = l.add(width, sum.rad);
                    due = l.add(due, l.mul_add(size, l.splat(THIN), leading));
                    sum.rad = l.mul_add(size, overshoot, sum.rad);
                    for (lane, &column) in columns.iter().enumerate() {
                        let Ball { mid, rad } = sum.lane(lane);
                        this.derivative.column_mut(column)[i] =
                            Interval::from_mid_rad(mid, rad * SLACK);
                        this.bounds(column)[0][i] = lanes(&size)[lane];
                    }
                }
                // A column matters as far as the set is spread along its state.
                for (lane, &column) in columns
                    .iter()
                    .enumerate()
                    .filter(|(_, column)| **column < N)
                {
                    let weight = step.series.rows[column][0].lane(AROUND).rad + LEAST_WEIGHT;
                    sums = [
                        sums[0] + weight * lanes(&width)[lane],
                        sums[1] + weight * lanes(&due)[lane],
                    ];
                }
            },
        );
        sums[0] / sums[1]
    }

    /// Finds `R`.
    #[inline(always)]
    fn bound_last_term<L: Lanes, const ORDER: usize>(
        &mut self,
        step: &ProvedStep<'_, L, N, ORDER>,
        (values, table): (&mut [[Packed<L>; ORDER]], &mut SeriesTable<'_, L, ORDER>),
        order: usize,
    ) {
        let l = step.lanes;
        for (row, known) in values.iter_mut().zip(&*step.boxes.rows) {
            for (value, known) in row[..order].iter_mut().zip(known) {
                *value = l.spread(around_lanes::<L>(known));
            }
        }
        // Underflow needs a length below 1, where it does not grow.
        let power = (0..order).fold(1.0, |power, _| power * step.span.length) + TINY;
        self.differentiate(
            l,
            values,
            table,
            (step.trial.scale, order),
            #[inline(always)]
            |this, table, columns| {
                for i in 0..N {
                    let last = table.coefficient(i, order);
                    for (lane, &column) in columns.iter().enumerate() {
                        this.bounds(column)[1][i] = l.fma(last.lane(lane).size(), power, TINY);
                    }
                }
            },
        );
    }

    /// Encloses the derivative of a step. Gives its remainder over its tolerance, which is infinite
    /// if there is no proof.
    pub fn prove<L: Lanes, const ORDER: usize>(
        &mut self,
        step: &ProvedStep<'_, L, N, ORDER>,
    ) -> f64 {
        step.lanes.call(
            #[inline(always)]
            || {
                let (zero, most) = (step.lanes.exact(0.0), step.trial.order.clamp(1, ORDER));
                let mut values = S::PerRow::filled([zero; ORDER]);
                let mut rows = S::PerRow::filled([zero; ORDER]);
                let mut top = S::PerState::filled(zero);
                let mut table = SeriesTable {
                    rows: rows.as_mut(),
                    top: top.as_mut(),
                };
                let mut order = self.order.min(most);
                let (excess, looseness) = loop {
                    let looseness = self.expand(step, (values.as_mut(), &mut table), order);
                    self.bound_last_term(step, (values.as_mut(), &mut table), order);
                    let excess = self.add_remainders().unwrap_or(f64::INFINITY);
                    if order == most || excess <= ORDER_EXCESS[2] {
                        break (excess, looseness);
                    }
                    order = most;
                };
                if excess > ORDER_EXCESS[1] {
                    self.order = self.order.max(order + 1);
                } else if excess < ORDER_EXCESS[0] && (order == self.order || most > LEAST_ORDER) {
                    self.order = LEAST_ORDER.max(order - 1);
                }
                // The step control expects an excess that grows as fast as a remainder does.
                let loose =
                    exp2(0.5 * most as f64 * log2(larger(0.0, looseness - 1.0) / LOOSENESS));
                larger(if order == most { excess } else { 0.0 }, loose)
            },
        )
    }
}

/// One ball around those in all the lanes.
#[inline(always)]
fn around_lanes<L: Lanes>(balls: &Packed<L>) -> Ball<f64> {
    let (mut low, mut high, mut undefined) = (f64::INFINITY, f64::NEG_INFINITY, 0.0);
    for lane in 0..L::WIDTH {
        let Ball { mid, rad } = balls.lane(lane);
        (low, high) = (-larger(-low, rad - mid), larger(high, mid + rad));
        // The comparisons drop a NaN, and this keeps it.
        undefined += 0.0 * (mid + rad);
    }
    let mid = 0.5 * (low + high);
    // Each end was rounded once, and so is `mid`.
    let rad = 0.5 * (high - low) + 4.0 * UNIT * mid.abs() + TINY;
    Ball {
        mid,
        rad: rad * SLACK + undefined,
    }
}
