//! Passes over many pieces, in an order that does not depend on the number of threads.

mod piece;

pub use piece::Piece;

use super::Ivp;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::{Problem, SplitHint, TaylorModelIntegrator};
use crate::system::Ode;
use alloc::{vec, vec::Vec};
use core::sync::atomic::{AtomicBool, Ordering};

/// The pieces that run side by side. It is fixed, as each batch learns only from those before it.
const BATCH: usize = 16;

/// The steps of a budget between two reports from one pass.
const REPORT_STEPS: u64 = 500;

/// One pass at work.
pub struct PieceRun<'a> {
    pub pass: TaylorModelIntegrator<'a>,
    pub piece: &'a Piece,
    meter: Meter<'a>,
    next_report: u64,
    /// The share of the call that was done before, and the share that this pass may add.
    shares: (f64, f64),
    cancelled: &'a AtomicBool,
}

impl PieceRun<'_> {
    /// Takes a step, or says that there is none left.
    pub fn step(&mut self) -> Result<bool, Error> {
        if self.pass.is_done() {
            return Ok(false);
        }
        let stepped = self.pass.step();
        let cost = self.pass.take_cost();
        self.spend(cost)?;
        stepped.map(|()| true)
    }

    /// Pays for work, and reports now and then.
    pub fn spend(&mut self, steps: u64) -> Result<(), Error> {
        let time = self.pass.time;
        self.meter.spend(steps, time)?;
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::cancelled(time));
        }
        if self.meter.steps >= self.next_report {
            self.next_report = self.meter.steps + REPORT_STEPS;
            let report = self
                .meter
                .report(self.shares.0 + self.shares.1 * self.pass.fraction(), time);
            report.inspect_err(|_| self.cancelled.store(true, Ordering::Relaxed))?;
        }
        Ok(())
    }

    /// Checks that `bytes` fit the budget.
    pub fn hold(&self, bytes: usize) -> Result<(), Error> {
        self.meter.hold(bytes, self.pass.time)
    }
}

/// What came of one pass.
pub struct PieceOutcome<T> {
    pub piece: Piece,
    pub hint: SplitHint,
    pub result: Result<T, Failure>,
}

/// A pass that did not reach the end.
pub struct Failure {
    pub error: Error,
    /// The points of the cube that are most likely to fail by themselves.
    suspects: Vec<Vec<f64>>,
}

/// The pieces that a call has yet to follow.
pub struct Subdivision<'a> {
    pub problem: &'a Problem,
    pub meter: Meter<'a>,
    /// The newest go first, so that a hopeless spot is soon found out.
    pending: Vec<Piece>,
    /// Single points of those pieces. They are cheap and may settle the call, so they go ahead.
    probes: Vec<Piece>,
}

impl<'a> Subdivision<'a> {
    pub fn new(problem: &'a Problem, meter: Meter<'a>) -> Self {
        Self {
            problem,
            meter,
            pending: vec![Piece::whole(problem)],
            probes: Vec::new(),
        }
    }

    pub fn is_done(&self) -> bool {
        self.pending.is_empty() && self.probes.is_empty()
    }

    pub fn add(&mut self, pieces: impl IntoIterator<Item = Piece>) {
        for piece in pieces {
            let queue = if piece.is_probe {
                &mut self.probes
            } else {
                &mut self.pending
            };
            queue.push(piece);
        }
    }

    /// Sends a single point ahead, unless some are waiting.
    pub fn probe(&mut self, point: Piece) {
        if self.probes.is_empty() {
            self.probes.push(point);
        }
    }

    fn fraction(&self) -> f64 {
        1.0 - self.pending.iter().map(|piece| piece.share).sum::<f64>()
    }

    /// Does `job` for the next few pieces. It fails only if the budget or the callback says so.
    pub fn batch<T: Send>(
        &mut self,
        job: &(dyn Fn(&mut PieceRun) -> Result<T, Error> + Sync),
    ) -> Result<Vec<PieceOutcome<T>>, Error> {
        let (problem, meter, done) = (self.problem, self.meter, self.fraction());
        let queue = if self.probes.is_empty() {
            &mut self.pending
        } else {
            &mut self.probes
        };
        let pieces = queue.split_off(queue.len().saturating_sub(BATCH));
        let (alone, cancelled) = (pieces.len() == 1, AtomicBool::new(false));
        // Each pass may use twice its part of what is left.
        let left =
            meter.budget.steps.saturating_sub(meter.steps) / (pieces.len() / 2).max(1) as u64;
        let own = Meter {
            budget: meter.budget.steps(meter.steps + left),
            ..meter
        };
        let work = |piece: Piece| {
            let pass = TaylorModelIntegrator::new(problem, &piece.sides, piece.accuracy);
            let shares = (done, if alone { piece.share } else { 0.0 });
            let mut run = PieceRun {
                pass,
                piece: &piece,
                meter: own,
                next_report: meter.steps + REPORT_STEPS,
                shares,
                cancelled: &cancelled,
            };
            let result = job(&mut run).map_err(|error| Failure {
                error,
                suspects: run.pass.suspects(),
            });
            let (hint, spent, time) = (
                run.pass.hint(),
                run.meter.steps - meter.steps,
                run.pass.time,
            );
            (
                PieceOutcome {
                    piece,
                    hint,
                    result,
                },
                spent,
                time,
            )
        };
        let (mut outcomes, mut reached) = (Vec::new(), problem.t0);
        for (outcome, spent, time) in each(pieces, work) {
            if let Err(Failure {
                error: error @ (Error::Cancelled { .. } | Error::Exhausted { .. }),
                ..
            }) = outcome.result
            {
                return Err(error);
            }
            self.meter.spend(spent, time)?;
            outcomes.push(outcome);
            reached = time;
        }

        self.meter.report(done, reached)?;
        Ok(outcomes)
    }

    /// Plans what to do about a failed pass, or gives its error if nothing can help.
    pub fn rescue(&mut self, piece: Piece, hint: SplitHint, failure: Failure) -> Result<(), Error> {
        let problem = self.problem;
        // A piece that keeps failing may hold a solution that does not exist.

        if piece.failures % 4 == 3 && self.probes.is_empty() {
            self.add(
                failure
                    .suspects
                    .iter()
                    .map(|point| piece.point(problem, point)),
            );
            self.add([piece.centre(problem)]);
        }
        let parts = piece
            .rescue(problem, hint, failure.error.time() != Some(problem.t0))
            .ok_or(failure.error)?;
        self.add(parts);
        Ok(())
    }

    /// Tells the callback that the call is done.
    pub fn finish(&self) -> Result<(), Error> {
        self.meter.report(1.0, self.problem.t1)
    }
}

#[cfg(feature = "rayon")]
fn each<T: Send>(pieces: Vec<Piece>, work: impl Fn(Piece) -> T + Sync + Send) -> Vec<T> {
    use rayon::prelude::{IndexedParallelIterator, IntoParallelIterator, ParallelIterator};
    pieces.into_par_iter().with_max_len(1).map(work).collect()
}

#[cfg(not(feature = "rayon"))]
fn each<T>(pieces: Vec<Piece>, work: impl Fn(Piece) -> T) -> Vec<T> {
    pieces.into_iter().map(work).collect()
}

impl<'a, S: Ode<N>, const N: usize> Ivp<'a, S, N> {
    /// Checks the problem, and erases the system's type.
    pub(super) fn problem(&self) -> Result<(Problem, Meter<'a>), Error> {
        let (model, meter) = self.begin()?;
        Ok((
            Problem::new(
                &model,
                &self.start.sides,
                [self.t0, self.t1],
                self.method.order,
                1.0,
            ),
            meter,
        ))
    }
}
