//! Parameters of one name that reach `ode!` through different hygiene contexts.
//!
//! The macro cannot tell whether they are one variable. It gives each later one, a twin, a switch for
//! each earlier one, and reads it as `twin + switch·earlier`. Where they are one variable the switch is
//! 1 and the twin 0, so only the first parameter carries the value. Switches have empty names, and
//! come last, in the order of their twins.

use super::capture::{Capture, Captured};
use crate::arithmetic::interval::Interval;
use crate::system::generated::{Captures, Generated};
use crate::system::model::Model;

/// Whether two names mean one variable, given closures that borrow the one, the other and both.
///
/// A closure holds one reference for each variable that it borrows, and none for a constant. So
/// this holds for constants too, whose addresses would tell nothing.
#[inline]
#[must_use]
pub fn same_variable<A: Fn(), B: Fn(), Both: Fn()>(_: A, _: B, _: Both) -> bool {
    size_of::<Both>() == size_of::<A>() && size_of::<Both>() == size_of::<B>()
}

/// The parameter that is 1 if a twin is the same variable as an earlier one, and 0 if not.
#[inline]
#[must_use]
pub fn switch(same: bool) -> Captured<false> {
    u8::from(same).capture()
}

/// A captured value that may be an earlier one over again.
#[derive(Clone, Copy, Debug)]
pub struct Twin<C>(Option<C>);

impl<C> Twin<C> {
    /// Keeps `captured` unless it is `merged` with an earlier parameter.
    #[inline]
    pub fn new(captured: C, merged: bool) -> Self {
        Self((!merged).then_some(captured))
    }
}

impl<C: Captures> Captures for Twin<C> {
    const COUNT: usize = C::COUNT;
    const DISTURBED: bool = C::DISTURBED;

    #[inline]
    fn write(self, ranges: &mut [Interval], varies: &mut [bool]) {
        match self.0 {
            Some(captured) => captured.write(ranges, varies),
            None => (ranges[0], varies[0]) = (Interval::ZERO, false),
        }
    }
}

/// Whether users see the parameter `index`: whether it is no switch and no merged twin.
#[inline]
#[must_use]
pub fn is_listed(names: &[&str], values: &[Interval], index: usize) -> bool {
    if names.last().is_none_or(|last| !last.is_empty()) {
        return true;
    }
    let named = names.iter().take_while(|name| !name.is_empty()).count();
    let earlier = |twin: usize| {
        names[..twin]
            .iter()
            .filter(|&&name| name == names[twin])
            .count()
    };
    index < named && {
        let first = named + (0..index).map(earlier).sum::<usize>();
        values[first..][..earlier(index)]
            .iter()
            .all(|switch| switch.contains(0.0))
    }
}

/// The names of the parameters, up to the last that users see.
#[inline]
pub fn parameter_names<S: Generated<N>, const N: usize>(system: &S) -> &'static [&'static str] {
    let names = S::PARAMETERS;
    if names.last().is_none_or(|last| !last.is_empty()) {
        return names;
    }
    let model = Model::unchecked(system);
    let last = (0..names.len()).rfind(|&index| is_listed(names, model.parameters.as_ref(), index));
    &names[..last.map_or(0, |last| last + 1)]
}
