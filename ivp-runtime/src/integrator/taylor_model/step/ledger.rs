//! Where a pass's error has come from. This only chooses.

use crate::arithmetic::linalg::estimate::log2;
use core::f64::consts::LN_2;

/// Shares of the error, with each state measured against its greatest spread.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ledger {
    /// The share that the limit on the degree has caused. Only a smaller piece removes that.
    pub forced: f64,
    /// Of the error at two times, the earlier makes up about `exp(-Δdilution)` of the later.
    pub dilution: f64,
    /// The logarithm of the factor by which the error has grown through its own overestimate.
    pub wrapping: f64,
    /// The last step's part in that.
    pub recent: f64,
}

/// Why a step adds to the error.
#[derive(Clone, Copy, Debug)]
pub enum Cause {
    /// The limit on the degree.
    Degree,
    /// The accuracy asked for, or rounding.
    Accuracy,
    /// The error itself, to which the addition is in proportion.
    Wrapping,
}

/// What one step has added, for each [`Cause`].
#[derive(Clone, Copy, Default)]
pub struct Additions([f64; 3]);

impl Additions {
    pub fn add(&mut self, cause: Cause, size: f64) {
        self.0[cause as usize] += size;
    }
}

/// No step counts as making up more than this share of the error, which keeps the logarithms finite.
const MOST: f64 = 0.999;

impl Ledger {
    /// Books the `additions` of a step, after which the error is `total`.
    pub fn book(&mut self, additions: Additions, total: f64) {
        let Additions([forced, chosen, wrapped]) = additions;
        // What is in proportion to the error leaves its make-up as it is.
        let rest = total - wrapped;
        if !(rest > 0.0 && (forced + chosen + rest).is_finite()) {
            return;
        }
        let rest = rest.max((forced + chosen) / MOST);
        let kept = 1.0 - (forced + chosen) / rest;
        self.forced = kept * self.forced + forced / rest;
        self.dilution -= LN_2 * log2(kept);
        self.recent = wrapped / total;
        self.wrapping += self.recent;
    }
}
