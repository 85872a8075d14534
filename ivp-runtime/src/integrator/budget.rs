//! Limits on a run, and reports from it.

use crate::arithmetic::check_float_mode;
use crate::error::{Error, Resource};
use core::ops::ControlFlow;

/// Limits on the work and memory of one call. The defaults are generous.
///
/// ```
/// use ivp_runtime::Budget;
///
/// let tight = Budget::default().steps(1_000).memory(1 << 20);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Budget {
    pub(crate) steps: u64,
    pub(crate) memory: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new()
    }
}

impl Budget {
    /// The default budget: ten million steps and 1 GiB.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            steps: 10_000_000,
            memory: 1 << 30,
        }
    }

    /// Caps the steps tried, accepted or not, over all passes and pieces of a call. A step of a
    /// polynomial set counts once for about every 600 multiplications.
    #[must_use]
    pub const fn steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// Caps the bytes that a scaffold, cover or flowpipe may hold.
    #[must_use]
    pub const fn memory(self, bytes: usize) -> Self {
        Self {
            memory: bytes,
            ..self
        }
    }
}

/// A report from a running call, given to the callback of [`Ivp::progress`](crate::Ivp::progress).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    pub(crate) fraction: f64,
    pub(crate) time: f64,
    pub(crate) steps: u64,
}

impl Progress {
    /// An estimate of the share of the work that is done, from 0 to 1. It starts again when a call
    /// needs another pass.
    #[must_use]
    pub fn fraction(&self) -> f64 {
        self.fraction
    }

    /// The time that the present pass has reached.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The steps tried so far.
    #[must_use]
    pub fn steps(&self) -> u64 {
        self.steps
    }
}

pub(crate) type Callback<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

/// Counts the work of one call against its budget, and reports it.
#[derive(Clone, Copy)]
pub(crate) struct Meter<'a> {
    pub budget: Budget,
    pub callback: Option<Callback<'a>>,
    pub steps: u64,
}

impl<'a> Meter<'a> {
    pub fn new(budget: Budget, callback: Option<Callback<'a>>) -> Self {
        Self {
            budget,
            callback,
            steps: 0,
        }
    }

    /// A meter that goes on from this one, for at most `steps` more.
    pub fn limited(&self, steps: u64) -> Self {
        let steps = self.steps.saturating_add(steps).min(self.budget.steps);
        Self {
            budget: self.budget.steps(steps),
            ..*self
        }
    }

    /// Pays for `steps` steps tried at `time`.
    #[inline]
    pub fn spend(&mut self, steps: u64, time: f64) -> Result<(), Error> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > self.budget.steps {
            return Err(Error::exhausted(Resource::Steps, time));
        }
        Ok(())
    }

    /// Pays for work on polynomials, given in multiplications.
    #[cfg(feature = "alloc")]
    pub fn spend_work(&mut self, work: usize, time: f64) -> Result<(), Error> {
        /// The multiplications that count as one step.
        const STEP_WORK: usize = 600;
        self.spend((1 + work / STEP_WORK) as u64, time)
    }

    /// Checks that a result of `bytes` bytes fits the budget, and that the allocator has room for it to
    /// grow. A failed allocation would abort the process, and this one gives an error in time.
    #[cfg(feature = "alloc")]
    pub fn hold(&self, bytes: usize, time: f64) -> Result<(), Error> {
        /// Smaller results are not worth the question.
        const LARGE: usize = 1 << 22;
        let has_room = || {
            let mut room = alloc::vec::Vec::<u8>::new();
            let reserved = room.try_reserve_exact(bytes.saturating_mul(3));
            core::hint::black_box(room);
            reserved.is_ok()
        };
        if bytes > self.budget.memory || bytes > LARGE && !has_room() {
            return Err(Error::exhausted(Resource::Memory, time));
        }
        Ok(())
    }

    /// Tells the callback, which may cancel.
    #[inline]
    pub fn report(&self, fraction: f64, time: f64) -> Result<(), Error> {
        let Some(callback) = self.callback else {
            return Ok(());
        };
        let fraction = if fraction > 0.0 {
            fraction.min(1.0)
        } else {
            0.0
        };
        match callback(Progress {
            fraction,
            time,
            steps: self.steps,
        }) {
            // The callback is foreign code on this thread.
            ControlFlow::Continue(()) => check_float_mode(),
            ControlFlow::Break(()) => Err(Error::cancelled(time)),
        }
    }
}
