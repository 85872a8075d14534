//! Passes over many pieces, in an order that does not depend on the number of threads.

mod checkpoint;
mod piece;

pub use piece::{Cut, Piece};

use super::Ivp;
use crate::error::Error;
use crate::integrator::Observed;
use crate::integrator::budget::{Meter, Progress};
use crate::integrator::diagnosis::samples;
use crate::integrator::hybrid::taylor_model::problem;
use crate::integrator::taylor_model::branching::Audience;
use crate::integrator::taylor_model::step::step_control::EndGoal;
use crate::integrator::taylor_model::{Problem, SplitHint, TaylorModelIntegrator};
use crate::system::{Model, Ode};
use alloc::{vec, vec::Vec};
use checkpoint::Trail;
use core::ops::ControlFlow;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use piece::shear::Thread;

/// The pieces that run side by side. It is fixed, as each batch learns only from those before it.
const BATCH: usize = 16;

/// The steps of a budget between two reports from one pass.
const REPORT_STEPS: u64 = 500;

/// A piece that has failed this many times in a row may hold a solution that does not exist.
const SUSPICIOUS: u32 = 4;

/// A gap of this many tolerances may be rounding, which a single point shows soonest.
pub const FAR: f64 = 1000.0;

/// One pass at work.
pub struct PieceRun<'a> {
    pub pass: TaylorModelIntegrator<'a>,
    pub piece: &'a Piece,
    pub meter: Meter<'a>,
    trail: Trail,
}

impl<'a> PieceRun<'a> {
    /// Follows the piece to the end time, or until `observe` has seen enough. The parts of the piece may
    /// go on from the middle of this pass, which may thus have started late itself. They skip only steps
    /// for which `observe` has left its flag set.
    pub fn follow(
        &mut self,
        mut observe: impl FnMut(&TaylorModelIntegrator<'a>, &mut Meter<'_>, &mut bool) -> Observed,
    ) -> Result<(), Error> {
        let (problem, trail) = (self.pass.problem, &mut self.trail);
        // The search for the worst signals needs a pass's whole grid of times, and a checkpoint has no mode.
        let resumes = problem.is_plain() && self.pass.basis.variables() > 0;
        self.pass.transition.is_always_wanted = self.piece.is_wrapping;
        let followed = self.pass.follow(
            &self.piece.sides,
            &mut self.meter,
            Audience::Steps(&mut |pass, meter| {
                let mut settled = true;
                let observed = observe(pass, meter, &mut settled)?;
                if resumes {
                    trail.note(pass, settled && observed.is_continue());
                }
                Ok(observed)
            }),
        );
        if resumes && self.piece.cut == Cut::Slanted {
            trail.thread = Thread::of(&self.pass, &self.piece.sides, self.piece.shear.as_ref());
        }
        followed
    }
}

/// What came of one pass.
pub struct PieceOutcome<T> {
    pub piece: Piece,
    pub hint: SplitHint,
    pub result: Result<T, Error>,
}

/// The pieces that a call has yet to follow.
pub struct Subdivision<'a> {
    pub problem: &'a Problem,
    pub meter: Meter<'a>,
    /// The newest go first, so that a hopeless spot is soon found out.
    pending: Vec<Piece>,
    /// Single points of those pieces. They are cheap and may settle the call, so they go ahead.
    probes: Vec<Piece>,
    /// How many pieces the box is in.
    pieces: usize,
    /// Whether some piece has been sheared.
    pub has_sheared: bool,
    /// Whether single solutions have been followed since the last batch. Once is enough for neighbours.
    has_diagnosed: bool,
    goal: Option<EndGoal>,
}

impl<'a> Subdivision<'a> {
    pub fn new(problem: &'a Problem, meter: Meter<'a>) -> Self {
        Self {
            problem,
            meter,
            pending: vec![Piece::whole(problem)],
            probes: Vec::new(),
            pieces: 1,
            has_sheared: false,
            has_diagnosed: false,
            goal: None,
        }
    }

    /// The same for a call with an absolute tolerance.
    pub fn aiming_at(problem: &'a Problem, meter: Meter<'a>, tol: f64) -> Self {
        let mut search = Self::new(problem, meter);
        if problem.disturbed.is_none() {
            search.pending[0].aim_at(problem, tol);
        }
        search.goal = problem.is_plain().then_some(EndGoal {
            tolerance: tol,
            end: problem.t1,
            refinement: 1.0 / search.pending[0].accuracy,
        });
        search
    }

    /// Has its pieces divided in this way.
    pub fn cutting(mut self, cut: Cut) -> Self {
        self.pending[0].cut = cut;
        self
    }

    pub fn is_done(&self) -> bool {
        self.pending.is_empty() && self.probes.is_empty()
    }

    /// Queues a probe, or the parts that replace one piece.
    pub fn add(&mut self, pieces: impl IntoIterator<Item = Piece>) {
        for (index, piece) in pieces.into_iter().enumerate() {
            self.pieces += usize::from(index > 0);
            self.has_sheared |= piece.shear.is_some();
            let queue = if piece.is_probe {
                &mut self.probes
            } else {
                &mut self.pending
            };
            queue.push(piece);
        }
    }

    /// How many pieces are waiting, not counting probes.
    pub fn queued(&self) -> usize {
        self.pending.len()
    }

    /// The first piece that was added since so many were waiting.
    pub fn queued_since(&self, queued: usize) -> Option<&Piece> {
        self.pending.get(queued)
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
        let (problem, meter, goal, done) = (self.problem, self.meter, self.goal, self.fraction());
        self.has_diagnosed = false;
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
        let work = |mut piece: Piece| {
            let start = piece.start.take();
            let share = if alone { piece.share } else { 0.0 };
            let reported = AtomicUsize::new(0);
            // Passes report now and then, and a cancellation stops them all.
            let relay = |progress: Progress| {
                let due = ((progress.steps - meter.steps) / REPORT_STEPS) as usize;
                let fraction = done + share * progress.fraction;
                if due != reported.load(Ordering::Relaxed) {
                    reported.store(due, Ordering::Relaxed);
                    let told = meter.callback.map(|tell| {
                        tell(Progress {
                            fraction,
                            ..progress
                        })
                    });
                    if told.is_some_and(|answer| answer.is_break()) {
                        cancelled.store(true, Ordering::Relaxed);
                    }
                }
                match cancelled.load(Ordering::Relaxed) {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            };
            let mut run = PieceRun {
                pass: TaylorModelIntegrator::new(problem, &piece.sides, piece.accuracy),
                piece: &piece,
                meter: Meter {
                    callback: meter.callback.and(Some(&relay)),
                    ..meter.limited(left)
                },
                trail: start.clone().map(Trail::from).unwrap_or_default(),
            };
            if let Some(start) = start {
                start.resume(&mut run.pass);
            } else if let Some(shear) = &piece.shear {
                let start = shear.polynomial(problem, run.pass.basis, &piece.sides);
                run.pass
                    .start_from(problem.variables[shear.variable], start);
            }
            run.pass.accuracy.goal = goal.map(|goal| EndGoal {
                refinement: goal.refinement * piece.accuracy,
                ..goal
            });
            let result = job(&mut run);
            let (hint, spent, time) = (
                run.pass.hint(),
                run.meter.steps - meter.steps,
                run.pass.time,
            );
            piece.trail = run.trail;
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
            let paid = match outcome.result {
                Err(error) if error.is_final() => Err(error),
                _ => self.meter.spend(spent, time),
            };
            paid.map_err(|error| error.in_pieces(self.pieces))?;
            outcomes.push(outcome);
            reached = time;
        }
        self.meter.report(done, reached)?;
        Ok(outcomes)
    }

    /// Plans what to do about a failed pass, or gives the cause if nothing can help.
    pub fn rescue(&mut self, piece: Piece, hint: &SplitHint, error: Error) -> Result<(), Error> {
        let problem = self.problem;
        if let Error::CrossingNotProved { cause, .. } = error
            && cause.is_final(piece.failures)
        {
            return Err(error);
        }
        let is_suspect = (piece.failures + 1).is_multiple_of(SUSPICIOUS)
            && self.probes.is_empty()
            && !self.has_diagnosed;
        self.has_diagnosed |= is_suspect;
        let parts = piece
            .clone()
            .rescue(problem, hint, error.time() != Some(problem.t0));
        if is_suspect || parts.is_none() {
            let span = [problem.t0, problem.t1];
            let cause = problem.diagnosis.cause(
                error,
                &problem.with_ranges(&piece.bounds(problem)),
                span,
                &mut self.meter,
            );
            if cause != error && !piece.is_point(problem) {
                // A call that goes on may learn something from the solutions at fault.
                let m = problem.variables.len();
                let points = samples(m).map(|place| (0..m).map(place).collect::<Vec<_>>());
                self.probes
                    .extend(points.map(|point| piece.point(problem, &point)));
            }
            if cause != error || parts.is_none() {
                return Err(cause);
            }
            // If not even one solution can be followed, a probe shows it soonest. That costs a whole pass.
            if (piece.failures + 1).is_multiple_of(2 * SUSPICIOUS) {
                self.add([piece.centre(problem)]);
            }
        }
        self.add(parts.into_iter().flatten());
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
    /// Puts a question to the problem, with the system's type erased.
    pub(super) fn ask_of_pieces<T>(
        &self,
        question: impl FnOnce(Problem, Meter<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.ask(|model, meter| question(self.erased(&model), *meter))
    }

    pub(super) fn erased(&self, model: &Model<S, N>) -> Problem {
        problem(
            model,
            &self.start.sides,
            [self.t0, self.t1],
            self.method.order,
            1.0,
        )
    }
}
