//! What a system takes from the code around it. Which captures are disturbances is part of its type,
//! so a system without one carries no code for them.

use super::Parameter;
use crate::arithmetic::interval::Interval;
use crate::system::disturbance::Disturbance;
use crate::system::generated::Captures;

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
