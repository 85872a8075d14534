//! What a kind of set must do to follow a hybrid system.

use super::branch::Branch;
use super::union::Parallelotope;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::{CONTINUE, Observed};
use crate::system::generated::ExpressionId;
use crate::system::{Generated, Model};

/// The function `states·(x - centre) + parameters·p` on a set, where `p` is each parameter less its
/// midpoint, over its radius.
pub struct Linear<S: Generated<N>, const N: usize> {
    pub states: S::PerState<f64>,
    pub parameters: S::PerParameter<f64>,
}

/// Sends each state to `constants + rows(x)`, plus some multiple in [-1, 1] of `segment`.
pub struct AffineMap<S: Generated<N>, const N: usize> {
    pub constants: [Interval; N],
    pub rows: [Linear<S, N>; N],
    pub segment: [f64; N],
}

/// The multiple in [-1, 1] of a generator that raises a function most, given its `value` on that.
pub fn toward(value: f64) -> f64 {
    f64::from(i8::from(value > 0.0) - i8::from(value < 0.0))
}

/// Is shown some vectors, one by one.
pub type Visitor<'a, const N: usize> = &'a mut dyn FnMut(&[f64; N]);

/// A step of a branch that has been accepted. It has no length if it shows the state between two jumps.
#[cfg_attr(not(feature = "alloc"), expect(dead_code))]
pub struct Accepted<'a, S: Generated<N>, const N: usize> {
    pub model: &'a Model<S, N>,
    pub times: [f64; 2],
    /// Holds the branch's solutions throughout, though not its ghosts.
    pub full: [Interval; N],
    /// For each end, whether the branch has no solution at that very instant.
    pub is_vacant: [bool; 2],
    /// The time from which it holds every solution, if there is one.
    pub sole_from: Option<f64>,
}

/// How the solutions of a set reach an event.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "alloc"), expect(dead_code))]
pub enum Approach<const N: usize> {
    /// So soon that each state moves by at most this much before it.
    Brief([f64; N]),
    /// Every state of the set passes transversally through the zeros of this function, within the last
    /// step. Before that, the function has the given sign.
    Whole(ExpressionId, f64),
}

/// An event, for a set that can follow it beyond first order.
#[cfg_attr(not(feature = "alloc"), expect(dead_code))]
pub struct Passage<'a, S: Generated<N>, const N: usize> {
    pub approach: Approach<N>,
    /// The start of the step, and holds the times of the event.
    pub start: f64,
    pub times: Interval,
    /// The modes before and after it.
    pub models: [&'a Model<S, N>; 2],
    /// The jumps, in the order in which they happen.
    pub jumps: &'a [usize],
    /// Each state moves by at most this much in the new mode, on its way back to the start.
    pub back: [f64; N],
}

/// Measures and reshapes a kind of set.
pub trait Geometry<S: Generated<N>, const N: usize> {
    type Set;

    /// A box around the set.
    fn hull(&self, set: &Self::Set) -> [Interval; N];

    /// The point that linear functions are taken about.
    fn centre(&self, set: &Self::Set) -> [f64; N];

    /// Holds the values of a function on the set.
    fn range(&self, set: &mut Self::Set, function: &Linear<S, N>) -> Interval;

    /// Roughly, how far from the centre the function is greatest.
    fn extreme(&self, set: &mut Self::Set, function: &Linear<S, N>) -> [f64; N];

    /// Moves the set, unless a number is undefined or too large.
    fn transform(&self, set: &mut Self::Set, map: &AffineMap<S, N>) -> Option<()>;

    /// A set is a part that is tied to the start and the parameters, plus an error. This shows
    /// generators for the error of `set`, and for the difference of its tied part from that of `base`.
    /// It gives a box for what is left.
    fn errors(&self, set: &Self::Set, base: &Self::Set, visit: Visitor<'_, N>) -> [Interval; N];

    /// Replaces the error of a set.
    fn set_errors(&self, set: &mut Self::Set, errors: &Parallelotope<S, N>) -> Option<()>;
}

/// Steps the sets of all branches of one run.
pub trait Carrier<S: Generated<N>, const N: usize> {
    type Set: Clone;
    type Geometry: Geometry<S, N, Set = Self::Set>;

    fn geometry(&self) -> &Self::Geometry;

    /// As [`Integrator::step`](crate::integrator::Integrator::step) from the first of `times` toward
    /// the second. Gives the time reached, and a box that holds the set throughout.
    fn step(
        &mut self,
        set: &mut Self::Set,
        model: &Model<S, N>,
        times: [f64; 2],
        meter: &mut Meter<'_>,
    ) -> Result<(f64, [Interval; N]), Error>;

    /// The set after an event, at the start of the step, if it can do better than an affine map.
    fn pass(
        &mut self,
        _before: &Self::Set,
        _passage: &Passage<'_, S, N>,
        _meter: &mut Meter<'_>,
    ) -> Result<Option<Self::Set>, Error> {
        Ok(None)
    }

    /// Drops some of the set that lies outside `bounds`, and says whether it can. If that `is_vital`, it
    /// gives up its shape to drop all.
    fn trim(&self, _set: &mut Self::Set, _bounds: &[Interval; N], _is_vital: bool) -> bool {
        false
    }

    /// Hears that the set's spread in `function` has cost some accuracy.
    fn blame(&mut self, _set: &Self::Set, _function: &Linear<S, N>) {}

    /// Is shown the last step, which `set` is the end of.
    fn show(
        &mut self,
        set: &mut Self::Set,
        step: &Accepted<'_, S, N>,
        meter: &mut Meter<'_>,
    ) -> Observed;

    /// Is shown the branches whenever all are at one time, with nothing left to happen then.
    fn rest(
        &mut self,
        _branches: &mut [Option<Branch<S, Self::Set, N>>],
        _meter: &mut Meter<'_>,
    ) -> Observed {
        CONTINUE
    }
}
