//! What a system takes from the code around it. Which captures are disturbances is part of its type,
//! so a system without one carries no code for them.

use super::Parameter;
use crate::arithmetic::interval::Interval;
use crate::system::disturbance::Disturbance;

/// A captured value, or a pair of lists of them.
pub trait Captures: Copy + Send + Sync + 'static {
    /// How many there are.
    const COUNT: usize;
    /// Whether one is a disturbance.
    const DISTURBED: bool;

    /// Writes the range of each, and whether it is a disturbance. A value that is not finite is
    /// undefined.
    fn write(self, ranges: &mut [Interval], varies: &mut [bool]);
}

impl Captures for () {
    const COUNT: usize = 0;
    const DISTURBED: bool = false;

    fn write(self, _: &mut [Interval], _: &mut [bool]) {}
}

/// One captured value.
#[derive(Clone, Copy, Debug)]
pub struct Captured<const VARIES: bool>(Interval);

impl<const VARIES: bool> Captures for Captured<VARIES> {
    const COUNT: usize = 1;
    const DISTURBED: bool = VARIES;

    #[inline]
    fn write(self, ranges: &mut [Interval], varies: &mut [bool]) {
        (ranges[0], varies[0]) = (self.0, VARIES);
    }
}

impl<A: Captures, B: Captures> Captures for (A, B) {
    const COUNT: usize = A::COUNT + B::COUNT;
    const DISTURBED: bool = A::DISTURBED || B::DISTURBED;

    #[inline]
    fn write(self, ranges: &mut [Interval], varies: &mut [bool]) {
        self.0.write(ranges, varies);
        self.1
            .write(&mut ranges[A::COUNT..], &mut varies[A::COUNT..]);
    }
}

/// A [`Parameter`] or a [`Disturbance`]. rustc infers `VARIES`; with an associated type in its place,
/// it would report a wrong type twice.
#[diagnostic::on_unimplemented(
    message = "a parameter of `ode!` must be a float, an integer, an `Interval` or a `Disturbance`, not `{Self}`",
    label = "convert this to one of those first"
)]
pub trait Capture<const VARIES: bool> {
    /// Copies the value.
    fn capture(&self) -> Captured<VARIES>;
}

#[diagnostic::do_not_recommend]
impl<T: Parameter + ?Sized> Capture<false> for T {
    #[inline]
    fn capture(&self) -> Captured<false> {
        Captured(self.to_parameter())
    }
}

macro_rules! disturbances {
    ($($type:ty),+) => {$(
        #[diagnostic::do_not_recommend]
        impl Capture<true> for $type {
            #[inline]
            fn capture(&self) -> Captured<true> {
                Captured(self.range())
            }
        }
    )+};
}

disturbances!(Disturbance, &Disturbance, &&Disturbance, &mut Disturbance);
