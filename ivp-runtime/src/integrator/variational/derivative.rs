//! Enclosures of the derivative of a map, and the parameters that it is taken by.

use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::series::{Algebra, Row, whole};
use crate::arithmetic::simd::Ball;
use crate::system::{Buffer, Generated, Model, Plain};
use core::cell::Cell;
use core::ops::Range;

/// Holds the derivative of a map from states and parameters to states, at every point of some set.
pub struct Derivative<S: Generated<N>, const N: usize, T: Plain = Interval> {
    /// One column for each state.
    pub by_state: S::PerState<[T; N]>,
    /// One column for each parameter. Only those that were asked for mean anything.
    pub by_parameter: S::PerParameter<[T; N]>,
}

impl<S: Generated<N>, const N: usize> Clone for Derivative<S, N> {
    fn clone(&self) -> Self {
        Self {
            by_state: self.by_state.clone(),
            by_parameter: self.by_parameter.clone(),
        }
    }
}

impl<S: Generated<N>, const N: usize> Derivative<S, N> {
    /// That of the map which moves nothing.
    pub fn identity() -> Self {
        let mut by_state = S::PerState::filled([Interval::ZERO; N]);
        for (j, column) in by_state.as_mut().iter_mut().enumerate() {
            column[j] = Interval::ONE;
        }
        Self {
            by_state,
            by_parameter: Buffer::filled([Interval::ZERO; N]),
        }
    }

    /// The same in balls.
    pub fn balls(&self) -> Derivative<S, N, Ball<f64>> {
        let mut balls = Derivative::undefined();
        for (index, column) in balls.columns_mut().enumerate() {
            *column = self.column(index).map(Ball::from_interval);
        }
        balls
    }
}

impl<S: Generated<N>, const N: usize> Derivative<S, N, Ball<f64>> {
    /// Room for one.
    pub fn undefined() -> Self {
        let column = [Ball::new(f64::NAN, f64::NAN); N];
        Self {
            by_state: Buffer::filled(column),
            by_parameter: Buffer::filled(column),
        }
    }
}

impl<S: Generated<N>, const N: usize, T: Plain> Derivative<S, N, T> {
    /// The columns of the states, and then of the parameters.
    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut [T; N]> {
        let by_state = self.by_state.as_mut().iter_mut();
        by_state.chain(self.by_parameter.as_mut())
    }

    /// Column `N + p` is that of parameter `p`.
    pub fn column(&self, column: usize) -> &[T; N] {
        match column.checked_sub(N) {
            None => &self.by_state.as_ref()[column],
            Some(p) => &self.by_parameter.as_ref()[p],
        }
    }

    /// The same, to change.
    #[inline]
    pub fn column_mut(&mut self, column: usize) -> &mut [T; N] {
        match column.checked_sub(N) {
            None => &mut self.by_state.as_mut()[column],
            Some(p) => &mut self.by_parameter.as_mut()[p],
        }
    }
}

/// The columns to compute: those of all the states, and then of the `wanted` parameters.
#[inline]
pub fn wanted_columns<const N: usize>(wanted: &[bool]) -> impl Iterator<Item = usize> + Clone {
    (0..N + wanted.len()).filter(|&column| column < N || wanted[column - N])
}

/// Whether the field, and the `output` if there is one, can be differentiated by each parameter.
///
/// An exponent that is exactly an integer is applied by multiplying. The code then does not read it,
/// and the power need not even exist for nearby exponents.
pub fn differentiable<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    output: Option<usize>,
) -> S::PerParameter<bool> {
    let mut smooth = S::PerParameter::filled(true);
    // Nobody can ask for a parameter that has no name.
    for (smooth, name) in smooth.as_mut().iter_mut().zip(S::PARAMETERS) {
        *smooth = !name.is_empty();
    }
    let mut search = ExponentSearch {
        parameters: model.parameters.as_ref(),
        smooth: Cell::from_mut(smooth.as_mut()).as_slice_of_cells(),
    };
    S::prepare(&mut search);
    S::advance(&mut search);
    if let Some(output) = output {
        S::output(output, &mut search);
    }
    smooth
}

/// An algebra that computes nothing, and notes each parameter that serves as an integer.
struct ExponentSearch<'a> {
    parameters: &'a [Interval],
    smooth: &'a [Cell<bool>],
}

impl Algebra for ExponentSearch<'_> {
    type Value = ();

    fn whole_parameter(&self, index: usize) -> Option<i32> {
        whole(self.parameters[index]).inspect(|_| self.smooth[index].set(false))
    }

    fn order(&self) -> usize {
        0
    }
    fn load(&mut self, _: Row) {}
    fn store(&mut self, _: Row, (): ()) {}
    fn integrate(&mut self, _: Row, (): ()) {}
    fn zero(&mut self) {}
    fn literal(&mut self, _: Constant) {}
    fn parameter(&mut self, _: usize) {}
    fn time(&mut self) {}
    fn add(&mut self, (): (), (): ()) {}
    fn sub(&mut self, (): (), (): ()) {}
    fn neg(&mut self, (): ()) {}
    fn scale(&mut self, _: Constant, (): ()) {}
    fn dot(&mut self, _: Row, _: Row, _: Range<usize>) {}
    fn weighted_dot(&mut self, _: Row, _: Row) {}
    fn square_at(&mut self, _: Row, _: usize) {}
    fn divide(&mut self, (): (), _: Row, _: Row) {}
    fn evaluate(&mut self, _: Function, _: Row, _: Row) {}
}
