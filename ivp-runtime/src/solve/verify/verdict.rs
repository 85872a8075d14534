//! What is known of a property.

use crate::arithmetic::IntervalBox;
use crate::error::{Error, TIME};
use crate::system::language::position_of;
use alloc::vec::Vec;
use core::fmt;

/// The answer of [`Ivp::verify`](crate::Ivp::verify).
#[derive(Clone, Debug, PartialEq)]
#[must_use = "only `Proved` means that the property holds"]
#[non_exhaustive]
pub enum Verdict<const N: usize> {
    /// Every solution exists up to the end time, and has the property.
    Proved,
    /// Some solution is proved not to have it.
    Violated(Counterexample<N>),
    /// Neither could be proved.
    Undecided(Doubt),
}

/// A solution that breaks a property.
#[derive(Clone, Debug, PartialEq)]
pub struct Counterexample<const N: usize> {
    pub(super) start: [f64; N],
    pub(super) parameters: Vec<(&'static str, f64)>,
    pub(super) disturbances: Vec<(&'static str, Vec<(f64, f64)>)>,
    pub(super) time: f64,
    pub(super) time_name: &'static str,
    pub(super) state: IntervalBox<N>,
}

/// Why a property was neither proved nor refuted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Doubt {
    pub(super) cause: Option<Error>,
    disturbed: bool,
    pub(super) time: f64,
    pub(super) time_name: &'static str,
}

impl<const N: usize> Verdict<N> {
    /// Whether the property is proved to hold.
    #[must_use]
    pub fn is_proved(&self) -> bool {
        matches!(self, Self::Proved)
    }

    /// The solution that breaks the property, if one was found.
    #[must_use]
    pub fn counterexample(&self) -> Option<&Counterexample<N>> {
        match self {
            Self::Violated(counterexample) => Some(counterexample),
            _ => None,
        }
    }
}

impl<const N: usize> Counterexample<N> {
    /// The point of the start box that the solution starts from.
    #[must_use]
    pub fn start(&self) -> [f64; N] {
        self.start
    }

    /// The solution's value of the parameter of this name, if the system has one.
    #[must_use]
    pub fn parameter(&self, name: &str) -> Option<f64> {
        named(&self.parameters, name).copied()
    }

    /// The solution's signal for the disturbance of this name, if the system has one, as `(from, value)`
    /// pieces. The first is from the start time, and each holds until the next. A jump at the very time at
    /// which a later piece begins reads the piece before.
    #[must_use]
    pub fn disturbance(&self, name: &str) -> Option<&[(f64, f64)]> {
        named(&self.disturbances, name).map(Vec::as_slice)
    }

    /// A time at which it breaks the property. It need not be the first.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.time
    }

    /// A box that holds the solution at that time. Every point of it breaks the property.
    #[must_use]
    pub fn state(&self) -> IntervalBox<N> {
        self.state
    }
}

fn named<'a, T>(entries: &'a [(&'static str, T)], name: &str) -> Option<&'a T> {
    let names: Vec<&str> = entries.iter().map(|entry| entry.0).collect();
    Some(&entries[position_of(&names, name)?].1)
}

impl Doubt {
    pub(super) fn new(cause: Option<Error>, time: f64) -> Self {
        Self {
            cause,
            time,
            disturbed: false,
            time_name: TIME,
        }
    }

    pub(super) fn of_system(self, time_name: &'static str, disturbed: bool) -> Self {
        let cause = self.cause.map(|cause| cause.with_time_name(time_name));
        Self {
            cause,
            time_name,
            disturbed,
            ..self
        }
    }

    /// What stopped the solver. Without it, some solution comes too close to a bound to tell on
    /// which side it stays, or the overestimate of a disturbance leaves that open.
    #[must_use]
    pub fn cause(&self) -> Option<Error> {
        self.cause
    }

    /// The time near which the question is open.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.time
    }
}

impl<const N: usize> fmt::Display for Verdict<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Proved => f.write_str("proved"),
            Self::Violated(counterexample) => {
                f.write_str("violated: ")?;
                counterexample.fmt(f)
            }
            Self::Undecided(doubt) => write!(f, "undecided: {doubt}"),
        }
    }
}

/// A precision applies to the box alone: the start and the time are printed in full.
impl<const N: usize> fmt::Display for Counterexample<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the solution from {:?}", self.start)?;
        for (index, (name, value)) in self.parameters.iter().enumerate() {
            write!(
                f,
                "{} {name} = {value:?}",
                if index == 0 { " with" } else { "," }
            )?;
        }
        for (index, (name, pieces)) in self.disturbances.iter().enumerate() {
            let lead = if index == 0 { " under" } else { " and" };
            match pieces[..] {
                [(_, value)] => write!(f, "{lead} {name} = {value:?}")?,
                _ => write!(f, "{lead} a signal {name} of {} pieces", pieces.len())?,
            }
        }
        write!(f, " is at {} = {:?} in ", self.time_name, self.time)?;
        self.state.fmt(f)
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cause {
            Some(cause) => cause.fmt(f),
            None if self.disturbed => write!(
                f,
                "near {} = {:?} the enclosure under the disturbances crosses a bound, and no signal was \
                 found that does; move the bound, or narrow the disturbances",
                self.time_name, self.time
            ),
            None => write!(
                f,
                "near {} = {:?} a solution is too close to a bound to tell; move the bound a little",
                self.time_name, self.time
            ),
        }
    }
}
