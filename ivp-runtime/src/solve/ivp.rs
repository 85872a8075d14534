//! An initial value problem and its options.

use crate::control::{Budget, Callback};
use crate::linalg::IntervalBox;
use crate::method::Method;

/// An initial value problem.
pub struct Ivp<'a, S, const N: usize> {
    pub(crate) system: &'a S,
    pub(crate) start: IntervalBox<N>,
    pub(crate) t0: f64,
    pub(crate) t1: f64,
    pub(crate) method: Method,
    pub(crate) budget: Budget,
    pub(crate) progress: Option<Callback<'a>>,
}
