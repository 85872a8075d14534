//! A system behind a pointer, so that code off the hot path is compiled once and not per system.

use super::generated::RadicalField;
use super::{Generated, Model};
use crate::arithmetic::interval::Interval;

/// A field of `n` states over intervals. Where it is not smooth, results are undefined.
///
/// Above order 1 a Taylor coefficient may be defined although the field is not (the higher
/// derivatives of `ln` exist for negative arguments), so callers check order 1 as well.
pub trait Field: Send + Sync {
    /// The names of the states.
    fn states(&self) -> &'static [&'static str];

    /// The name of time.
    fn time_name(&self) -> &'static str;

    /// The field under a radical transform.
    fn radical(&self) -> RadicalField;

    /// The field and, unless `jacobian` is empty, its `n` rows of `n + 1` symbolic partial
    /// derivatives: by each state and then by time.
    fn linearise(
        &self,
        time: Interval,
        state: &[Interval],
        field: &mut [Interval],
        jacobian: &mut [Interval],
    );

    /// Sets `series[k·n + i]` to `scale^k·f^[k]_i`, for as many orders as fit, up to `MAX_ORDER`.
    fn taylor(&self, time: Interval, state: &[Interval], scale: f64, series: &mut [Interval]);

    /// Sets `series[(k·n + i)·n + j]` to `scale^k·∂f^[k]_i/∂x_j`, for as many orders as fit, up to
    /// `MAX_ORDER`.
    fn taylor_jacobian(
        &self,
        time: Interval,
        state: &[Interval],
        scale: f64,
        series: &mut [Interval],
    );
}

impl<S: Generated<N>, const N: usize> Field for Model<S, N> {
    fn states(&self) -> &'static [&'static str] {
        const { &S::STATES }
    }

    fn time_name(&self) -> &'static str {
        S::TIME
    }

    fn radical(&self) -> RadicalField {
        S::RADICAL
    }

    fn linearise(
        &self,
        time: Interval,
        state: &[Interval],
        field: &mut [Interval],
        jacobian: &mut [Interval],
    ) {
        S::linearise(time, state, self.parameters.as_ref(), field, jacobian);
    }

    fn taylor(&self, time: Interval, state: &[Interval], scale: f64, series: &mut [Interval]) {
        let mut rows = Self::rows();
        let order = (series.len() / N).saturating_sub(1);
        self.expand(rows.as_mut(), time, state.iter().copied(), scale, order);
        for (k, coefficient) in series.chunks_exact_mut(N).enumerate() {
            for (entry, row) in coefficient.iter_mut().zip(rows.as_ref()) {
                *entry = row.get(k).copied().unwrap_or(Interval::UNDEFINED);
            }
        }
    }

    fn taylor_jacobian(
        &self,
        time: Interval,
        state: &[Interval],
        scale: f64,
        series: &mut [Interval],
    ) {
        let order = (series.len() / (N * N)).saturating_sub(1);
        self.expand_partials(time, state, scale, order, |j, rows| {
            for (k, matrix) in series.chunks_exact_mut(N * N).enumerate() {
                for (i, row) in rows.iter().enumerate() {
                    matrix[i * N + j] = row.get(k).map_or(Interval::UNDEFINED, |dual| dual.slope);
                }
            }
        });
    }
}
