//! Facts about small integers. Working them out at each order would slow the inner loops.

use super::{SLACK, UNIT};

/// An order `n`.
#[derive(Clone, Copy)]
pub struct Count {
    /// `1/n`, rounded.
    pub reciprocal: f64,
    /// The error of `x·reciprocal`, as rounded, from `x/n` is at most `|x|·error`, with `SLACK`
    /// to spare.
    pub error: f64,
    /// Bounds `1/n`, with `SLACK` to spare.
    pub bound: f64,
}

// A constant, so that the compiler knows in every crate that no store changes it.
const COUNTS: &[Count; 34] = &{
    let mut counts = [Count {
        reciprocal: f64::NAN,
        error: 0.0,
        bound: 0.0,
    }; 34];
    let mut n = 1;
    while n < counts.len() {
        let reciprocal = 1.0 / n as f64;
        // The reciprocal and the product round once each, unless the count is a power of two.
        let error = if n.is_power_of_two() {
            0.0
        } else {
            2.0 * UNIT * reciprocal
        };
        let bound = (reciprocal + error) * SLACK;
        counts[n] = Count {
            reciprocal,
            error: error * SLACK,
            bound,
        };
        n += 1;
    }
    counts
};

impl Count {
    /// The facts about `n`, which is at most one more than the highest order, 32.
    #[inline(always)]
    pub fn of(n: usize) -> &'static Self {
        &COUNTS[n]
    }
}
