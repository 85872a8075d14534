//! `hull`, `cover` and `flowpipe`.

use super::Trial;
use crate::judge::{Duty, FINE_GRID, grid};
use crate::problem::{all_arrive, decades, holds, ranges, subset};
use crate::reference::Long;
use crate::tally::Fault;
use ivp_runtime::{Budget, Interval};
use systems::subject::{Patch, Setup};

/// How many times the effect of the disturbances a tolerance must be, for an answer to be due.
const AGITATION_ROOM: f64 = 4.0;

pub fn check(trial: &mut Trial) {
    hull(trial);
    cover(trial);
    flowpipe(trial);
}

impl Trial<'_, '_> {
    /// The setup and the duty of a call that splits the box as it needs, within a small budget.
    pub(super) fn wide_setup(&mut self) -> (Setup, Duty) {
        let (problem, path) = (self.problem, self.any_path());
        let setup = Setup {
            budget: Budget::default().steps(10_000).memory(1 << 22),
            ..self.setup(path)
        };
        let mild = problem.tame && problem.radius * problem.gain < 1e-2 && all_arrive(self.samples);
        (setup, Duty::AnswerInBudget.when(mild))
    }

    /// Whether a tolerance is above all that the disturbances can do.
    fn leaves_room(&self, tol: f64) -> bool {
        tol > AGITATION_ROOM * self.problem.agitation() * self.problem.largest_unit()
    }

    /// A tolerance: a share of the widest true side, and well above rounding.
    pub(super) fn tolerance(&mut self, least: f64, most: f64) -> f64 {
        let problem = self.problem;
        let widest = match all_arrive(self.samples) {
            true => {
                let ranges = ranges(self.samples, problem.span[1]).into_iter();
                ranges
                    .map(|[lo, hi]| (hi - lo).approximate())
                    .fold(0.0, f64::max)
            }
            false => problem.largest_unit(),
        };
        let floor = 1e4 * problem.floor() * problem.largest_unit();
        (widest * decades(&mut self.rng, least, most)).max(floor)
    }

    /// Checks that no face is more than `tol` beyond the true range, where the samples give that
    /// range: for one state, whose solutions keep their order, or to second order in a narrow box.
    fn near_the_truth(&mut self, sides: &[Interval], tol: f64) {
        let problem = self.problem;
        let ordered = problem.states() == 1
            && problem.parameters().iter().all(|p| p.is_singleton())
            && problem.system.jumps.is_empty();
        if !(all_arrive(self.samples) && (ordered || problem.easy())) {
            return;
        }
        // Finite differences may also mistake the sign of a tiny slope, and so the extreme corner.
        let reach = problem.radius * problem.gain;
        let unseen = if ordered {
            0.0
        } else {
            // The best signal may switch where no sample's does.
            reach * (1e3 * reach + 1e-4) + problem.agitation()
        };
        let ranges = ranges(self.samples, problem.span[1]);
        for ((side, [lo, hi]), unit) in sides.iter().zip(ranges).zip(&problem.units) {
            let gap = (lo - side.inf().into())
                .max(Long::from(side.sup()) - hi)
                .approximate();
            if gap > tol + unseen * unit {
                self.judge.fault(
                    Fault::Contract,
                    format!("a face is {gap:e} beyond the truth"),
                );
            }
        }
    }
}

fn hull(trial: &mut Trial) {
    let ((setup, duty), tol) = (trial.wide_setup(), trial.tolerance(-4.0, -0.5));
    let duty = duty.when(trial.leaves_room(tol));
    let arguments = format!("{:?}, tol {tol:e}", setup.path);
    if let Some(end) = trial
        .judge
        .call("hull", arguments, duty, || trial.subject.hull(&setup, tol))
    {
        trial.judge.holds(
            &end,
            &trial.problem.within(&trial.problem.region),
            &[setup.t1.into()],
        );
        trial.near_the_truth(&end, tol);
    }
}

fn cover(trial: &mut Trial) {
    let problem = trial.problem;
    let wide = problem
        .region
        .iter()
        .filter(|side| !side.is_singleton())
        .count();
    let ((setup, duty), eps) = (
        trial.wide_setup(),
        trial.tolerance(-1.5 / wide.max(1) as f64, 0.3),
    );
    let duty = duty.when(trial.leaves_room(eps));
    let arguments = format!("{:?}, eps {eps:e}", setup.path);
    let work = || trial.subject.cover(&setup, eps);
    let Some(patches) = trial.judge.call("cover", arguments, duty, work) else {
        return;
    };
    let region = |patch: &Patch| {
        let pieces = patch.parameters.iter().zip(problem.parameters());
        let pieces = pieces.map(|(piece, whole)| piece.unwrap_or(*whole));
        patch
            .initial
            .iter()
            .copied()
            .chain(pieces)
            .collect::<Vec<_>>()
    };
    let regions: Vec<_> = patches.iter().map(region).collect();
    trial.judge.require(
        regions.iter().all(|piece| subset(piece, &problem.region)),
        "patches lie in the start",
    );
    if let Some(piece) = trial.rng.choice(&regions) {
        problem.extremes(piece, trial.any_state());
    }
    for sample in problem.within(&problem.region) {
        if !regions.iter().any(|piece| holds(piece, &sample.point)) {
            trial
                .judge
                .fault(Fault::Miss, format!("no patch holds {:?}", sample.point));
        }
    }
    for (patch, piece) in patches.iter().zip(&regions) {
        let samples = problem.within(piece);
        if !samples.is_empty() {
            trial.judge.holds(&patch.end, &samples, &[setup.t1.into()]);
        }
    }
    let ends = patches.into_iter().map(|patch| patch.end);
    let join =
        |a: Vec<Interval>, b: Vec<_>| a.iter().zip(b).map(|(a, b)| a.convex_hull(b)).collect();
    trial.near_the_truth(&ends.reduce(join).unwrap_or_default(), eps);
}

fn flowpipe(trial: &mut Trial) {
    let (problem, samples, (setup, duty)) = (trial.problem, trial.samples, trial.wide_setup());
    let arguments = format!("{:?}", setup.path);
    let Some(pipe) = trial.judge.call("flowpipe", arguments, duty, || {
        trial.subject.flowpipe(&setup)
    }) else {
        return;
    };
    for time in [setup.t0, trial.any_time(), trial.any_time(), setup.t1] {
        let arguments = format!("{:?}, {time:e}", setup.path);
        if let Some(state) = trial
            .judge
            .call("flowpipe at", arguments, Duty::Answer, || pipe.at(time))
        {
            trial.judge.holds(&state, samples, &[time.into()]);
            trial.judge.tight(problem, &state, samples, time);
        }
    }
    for [from, to] in [problem.span, [trial.any_time(), trial.any_time()]] {
        let arguments = format!("{:?}, {from:e}, {to:e}", setup.path);
        if let Some(full) = trial
            .judge
            .call("flowpipe over", arguments, Duty::Answer, || {
                pipe.over(from, to)
            })
        {
            trial.judge.holds(
                &full,
                samples,
                &grid([from.into(), to.into()], FINE_GRID, samples),
            );
        }
    }
    for quantity in problem.states()..problem.system.quantities() {
        let (name, time) = (problem.system.quantity_name(quantity), trial.any_time());
        for [from, to] in [
            problem.span,
            [time; 2],
            [setup.t1; 2],
            [time, trial.any_time()],
        ] {
            let arguments = format!("{:?}, {name}, {from:e}, {to:e}", setup.path);
            let work = || pipe.range_of(&name, from, to);
            if let Some(range) = trial.judge.call("flowpipe range_of", arguments, duty, work) {
                let times = grid([from.into(), to.into()], FINE_GRID, samples);
                trial.judge.bounds(quantity, range, samples, &times);
            }
        }
    }
}
