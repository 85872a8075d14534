//! The values that a system has taken from the code around it.

use crate::arithmetic::interval::Interval;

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
