//! The field along a step's polynomial: its last Taylor term, and its Jacobian in a tube.
//!
//! Results are in the step's own time, which runs from 0 to 1.

use super::segment::Segment;
use super::tape::Tape;
use super::upward::up;
use crate::interval::Interval;
use crate::interval::rounding::add_up;
use crate::series::{Coefficients, Dual, MAX_ORDER, Table};
use alloc::{vec, vec::Vec};

/// One try at a step.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub tape: &'a Tape,
    pub parameters: &'a [Interval],
    pub segment: &'a Segment,
    /// Hold the powers of the segment's `s` at its end.
    pub powers: &'a [Interval],
}

/// Room to evaluate the field in.
pub struct Tube {
    n: usize,
    /// The first `n` hold the Taylor coefficients of `P` about any time of the step.
    rows: Vec<Coefficients<Interval>>,
    results: Vec<Interval>,
    dual_rows: Vec<Coefficients<Dual<Interval>>>,
    dual_results: Vec<Dual<Interval>>,
    dual_parameters: Vec<Dual<Interval>>,
}

impl Tube {
    pub fn new(n: usize, tape: &Tape, parameters: &[Interval]) -> Self {
        Self {
            n,
            rows: vec![[Interval::ZERO; MAX_ORDER + 1]; tape.rows],
            results: Vec::with_capacity(tape.width()),
            dual_rows: vec![[Dual::fixed(Interval::ZERO); MAX_ORDER + 1]; tape.rows],
            dual_results: Vec::with_capacity(tape.width()),
            dual_parameters: parameters.iter().copied().map(Dual::fixed).collect(),
        }
    }

    /// Bounds the mean size of what `f(P)` has beyond the orders that chose `P`. The box `swept`
    /// holds `P` throughout. A bound is NaN where the field may not be smooth in it.
    pub fn tails(&mut self, trial: Trial, swept: &[Interval], tails: &mut [f64]) {
        let Trial {
            tape,
            parameters,
            segment,
            powers,
        } = trial;
        let (order, reach) = (segment.order, powers[1].mag());
        for (state, row) in self.rows[..self.n].iter_mut().enumerate() {
            // Moving the origin adds positive multiples of the higher coefficients to each one.
            let terms = segment.terms(state);
            let mut outer = [[0.0; 2]; MAX_ORDER + 1];
            for (ends, term) in outer.iter_mut().zip(terms) {
                *ends = [-term.range.inf(), term.range.sup()].map(|end| 0.5 * (end.abs() + end));
            }
            for k in 0..=order {
                for j in (k.max(1)..order).rev() {
                    outer[j] = [0, 1].map(|end| outer[j][end] + reach * outer[j + 1][end]);
                }
                let range = terms[k].range;
                let end = |own: f64, shifted: f64| add_up(own.min(0.0), up(shifted));
                row[k] = Interval::between(
                    -end(-range.inf(), outer[k][0]),
                    end(range.sup(), outer[k][1]),
                );
            }
            row[0] = swept[state];
        }
        let mut table = Table {
            rows: &mut self.rows,
            parameters,
            time: segment.times(),
            scale: segment.scale,
            order: 0,
        };
        // Lagrange's remainder is the last coefficient, somewhere in the step, times s^order.
        let factor = (powers[order + 1] * segment.scale / (order + 1) as f64).mag();
        for k in 0..=order {
            table.order = k;
            tape.replay(&mut table, &mut self.results, |_, state, rate| {
                if k == 0 {
                    tails[state] = 0.0 * rate.mag();
                } else if k == order {
                    tails[state] += up(factor * rate.mag());
                }
            });
        }
    }

    /// Fills `series` with matrices `A[j]`, column by column, so that `Σ A[j]·s^j` holds the
    /// Jacobian at every point within `radii` of `P(s, a)`. It follows [`tails`](Self::tails), and
    /// says whether the field is smooth at all those points.
    pub fn jacobian(&mut self, trial: Trial, radii: &[f64], series: &mut [Interval]) -> bool {
        let Trial {
            tape,
            segment,
            powers,
            ..
        } = trial;
        let (n, mut smooth) = (self.n, true);
        let last = series.len() / (n * n) - 1;
        // With the offset from P held fixed, expand the Jacobian in time about the start. The last
        // term is Lagrange's remainder, taken anywhere in the step.
        for anywhere in [false, true] {
            let (time, orders) = if anywhere {
                (segment.times(), last + 1)
            } else {
                (Interval::exact(segment.start), last)
            };
            for (state, row) in self.dual_rows[..n].iter_mut().enumerate() {
                for (k, (entry, term)) in row[..orders]
                    .iter_mut()
                    .zip(segment.terms(state))
                    .enumerate()
                {
                    entry.value = if anywhere {
                        self.rows[state][k]
                    } else {
                        term.range
                    };
                }
                row[0].value = row[0].value.inflate(radii[state]);
            }
            for column in 0..n {
                self.dual_rows[column][0].slope = Interval::ONE;
                let (rows, parameters) = (&mut self.dual_rows[..], &self.dual_parameters[..]);
                let mut table = Table {
                    rows,
                    parameters,
                    time: Dual::fixed(time),
                    scale: segment.scale,
                    order: 0,
                };
                for k in 0..orders {
                    table.order = k;
                    tape.replay(&mut table, &mut self.dual_results, |_, state, rate| {
                        smooth &= rate.value.is_defined() && rate.slope.is_defined();
                        if anywhere == (k == last) {
                            series[(k * n + column) * n + state] =
                                rate.slope * (powers[k + 1] * segment.scale);
                        }
                    });
                }
                self.dual_rows[column][0].slope = Interval::ZERO;
            }
        }
        smooth
    }
}
