//! `crossing` and `crossing_sensitivity`, and the causes that they give for a failure.

use super::Trial;
use super::derivatives::{Difference, same_jumps};
use crate::causes::{Ruling, Scope};
use crate::judge::{Duty, Judge};
use crate::problem::{CLEAR, Problem, Sample, all_arrive, decades, exactly};
use crate::reference::{Fate, Long, Passage, Track};
use crate::tally::Fault;
use ivp_runtime::{__private::Path, Budget, CrossingFailure, Error, Interval, Section};
use std::{rc::Rc, slice};
use systems::subject::Setup;
use systems::tree::Expr;

/// The sections of each problem.
const SECTIONS: usize = 2;
/// The bits of its unit that a value at a located passage keeps, at the least.
const KEPT: i32 = 90;
/// The steps of a call that may go on in long arithmetic.
const LONG_STEPS: u64 = 10_000;

/// A section, as the reference reads it.
#[derive(Clone, Copy, Debug)]
struct Level {
    quantity: usize,
    level: f64,
    rising: bool,
    nth: usize,
}

/// What one run does about a section.
enum Outcome {
    Crosses(Long),
    /// It arrives, or ends, with only so many crossings.
    Short(usize),
    Unknown,
}

impl Level {
    /// Mostly one that a sample crosses. Some are at its start, or on a guard.
    fn draw(trial: &mut Trial, sample: &Sample) -> Option<Self> {
        let (problem, mut quantity) = (trial.problem, trial.any_quantity());
        let time = problem.time(trial.rng.f64()).into();
        let output = quantity.checked_sub(problem.states());
        let kinked = output.is_some_and(|i| has_kink(&problem.system.outputs[i].value));
        if sample.fate_at(time) != Fate::Arrived
            || problem.system.held.contains(&quantity)
            || kinked
        {
            return None;
        }
        let reached = sample.fine.value(quantity, time).approximate();
        let level = match trial.rng.u8(..8) {
            0 => reached + (trial.rng.f64() - 0.5) * problem.model.units[quantity],
            1 if quantity < problem.states() => sample.point[quantity],
            2..=4 if let Some(guard) = trial.rng.choice(guards(problem, sample)) => {
                quantity = guard.0;
                guard.1
            }
            _ => reached,
        };
        let (passages, _) = sample.fine.passages(&problem.model, quantity, level);
        let (rising, nth) = match trial.rng.choice(0..passages.len()) {
            Some(last) if trial.rng.u8(..6) > 0 => {
                let alike = |it: &&Passage| it.rising == passages[last].rising;
                (
                    passages[last].rising,
                    passages[..=last].iter().filter(alike).count(),
                )
            }
            _ => (trial.rng.bool(), trial.rng.usize(1..=3)),
        };
        Some(Self {
            quantity,
            level,
            rising,
            nth,
        })
    }

    fn section<'n>(&self, name: &'n str) -> Section<'n> {
        let direction = if self.rising {
            Section::rising
        } else {
            Section::falling
        };
        direction(name, self.level).nth(self.nth)
    }

    fn outcome(&self, problem: &Problem, run: &Track) -> Outcome {
        let (mut passages, clear) = run.passages(&problem.model, self.quantity, self.level);
        passages.retain(|passage| passage.rising == self.rising);
        match passages.get(self.nth - 1) {
            Some(passage) => Outcome::Crosses(passage.time),
            None if clear && run.fate != Fate::Unknown => Outcome::Short(passages.len()),
            None => Outcome::Unknown,
        }
    }

    fn time(&self, problem: &Problem, run: &Track) -> Option<Long> {
        match self.outcome(problem, run) {
            Outcome::Crosses(time) => Some(time),
            _ => None,
        }
    }
}

/// An output with one cannot be a section.
fn has_kink(expr: &Expr) -> bool {
    match expr {
        Expr::Abs(_) | Expr::Min(_) | Expr::Max(_) => true,
        Expr::Binary(_, a, b) => has_kink(a) || has_kink(b),
        _ => false,
    }
}

/// The states and the levels of the guards that compare one with a double.
fn guards(problem: &Problem, sample: &Sample) -> Vec<(usize, f64)> {
    let captured = |i: usize| Some(sample.point[problem.states() + i]).filter(|&x| x != 0.0);
    let level = |expr: &Expr| match expr {
        Expr::Number(0) => Some(0.0),
        Expr::Coefficient(i) => captured(*i),
        Expr::Neg(inner) if let Expr::Coefficient(i) = **inner => captured(i).map(|x| -x),
        _ => None,
    };
    let comparisons = problem.system.comparisons.iter();
    let flat = comparisons.filter_map(|comparison| match comparison.left {
        Expr::State(state) => Some((state, level(&comparison.right)?)),
        _ => None,
    });
    flat.collect()
}

/// A section, and the solutions that are put to it.
struct Question<'a> {
    problem: &'a Problem<'a>,
    level: Level,
    region: &'a [Interval],
    samples: &'a [Rc<Sample>],
    outcomes: Vec<Outcome>,
    /// Whether all solutions are far from a graze of the section or of a guard.
    clear: bool,
}

pub fn check(trial: &mut Trial) {
    if trial.subject.proofs().is_none() {
        return;
    }
    let (problem, sample) = (trial.problem, trial.any_sample());
    let differences = Difference::draw(problem, &sample, &mut trial.rng);
    let point = exactly(&sample.point);
    let mut starts = vec![(&point, slice::from_ref(&sample))];
    if !problem.has_one_solution() {
        starts.push((&problem.region, trial.samples));
    }
    for _ in 0..SECTIONS {
        let Some(level) = Level::draw(trial, &sample) else {
            continue;
        };
        let clearance = sample
            .fine
            .clearance(&problem.model, level.quantity, level.level);
        // A section that is a guard only for some values of a parameter is met in either order.
        let on_guard = guards(problem, &sample).contains(&(level.quantity, level.level));
        for &(region, samples) in &starts {
            let exact = region[problem.states()..].iter().all(|p| p.is_singleton());
            let question = Question {
                problem,
                level,
                region,
                samples,
                outcomes: samples
                    .iter()
                    .map(|it| level.outcome(problem, &it.fine))
                    .collect(),
                clear: problem.easy()
                    && all_arrive(samples)
                    && clearance > CLEAR
                    && (exact || !on_guard),
            };
            trial.judge.scope = match samples {
                [_] => Scope::of(problem, &sample),
                _ => Scope::Region,
            };
            question.ask(trial, &differences);
        }
    }
}

impl Question<'_> {
    fn ask(&self, trial: &mut Trial, differences: &[Difference]) {
        let (problem, level) = (self.problem, self.level);
        let (start, parameters) = self.region.split_at(problem.states());
        let (subject, name) = (
            (trial.make)(parameters),
            problem.system.quantity_name(level.quantity),
        );
        let (proofs, section) = (
            subject.proofs().expect("it is the same system"),
            level.section(&name),
        );
        let crosses = |outcome: &Outcome| matches!(outcome, Outcome::Crosses(_));
        let due = self.clear && self.outcomes.iter().all(crosses);
        let setup = |trial: &Trial, path| Setup {
            start: start.to_vec(),
            ..trial.setup(path)
        };
        let from = format!("{level:?}, from {} samples", self.samples.len());
        for path in Path::ALL {
            let (setup, judge) = (setup(trial, path), &mut *trial.judge);
            let (arguments, duty) = (format!("{path:?}, {from}"), Duty::Answer.when(due));
            let work = || proofs.sensitivity(&setup, Some(section));
            let Some(map) = judge.call("crossing_sensitivity", arguments, duty, work) else {
                self.refused(judge);
                continue;
            };
            let stop = &|run: &Track| level.time(problem, run);
            self.answered(judge, map.time, &map.end);
            same_jumps(judge, self.samples, stop);
            for difference in differences {
                difference.check(judge, &map, stop);
            }
        }

        let (path, (tol, room)) = (trial.any_path(), self.tolerance(trial));
        let setup = Setup {
            budget: Budget::default().steps(if self.samples.len() == 1 {
                LONG_STEPS
            } else {
                super::STEPS
            }),
            ..setup(trial, path)
        };
        let (arguments, judge) = (format!("{path:?}, {from}, tol {tol:e}"), &mut *trial.judge);
        let duty = Duty::AnswerInBudget.when(due && room);
        match judge.call("crossing", arguments, duty, || {
            proofs.crossing(&setup, section, tol)
        }) {
            Some((time, state)) => {
                let ranges = self.answered(judge, time, &state);
                self.near_the_truth(judge, &[&state[..], &[time]].concat(), &ranges, tol);
            }
            None => self.refused(judge),
        }
    }

    /// A tolerance, which holds for states and time alike, and whether rounding leaves room for it.
    fn tolerance(&self, trial: &mut Trial) -> (f64, bool) {
        let problem = self.problem;
        let clock = problem.span[0].abs().max(problem.span[1].abs());
        let size = (problem.largest_unit() * problem.growth)
            .max(clock)
            .max(problem.time_unit);
        let share = match self.samples {
            [_] => decades(&mut trial.rng, -15.0, -9.0),
            _ => (problem.radius * decades(&mut trial.rng, -3.0, 0.0)).max(1e4 * problem.floor()),
        };
        let in_doubles = share >= 1e3 * problem.floor() / CLEAR;
        (
            share * size,
            in_doubles || self.samples.len() == 1 && !problem.system.is_hybrid(),
        )
    }

    /// Checks the time and the state, and gives the range of each state and of the time over the samples.
    fn answered(&self, judge: &mut Judge, time: Interval, state: &[Interval]) -> Vec<[Long; 2]> {
        let (problem, mut ranges) = (self.problem, Vec::<[Long; 2]>::new());
        let units = problem.units[..problem.states()]
            .iter()
            .chain([&problem.time_unit]);
        let place = |run: &Track, time: Long| [run.at(time), vec![time]].concat();
        judge.line().boxes += 1;
        for (sample, outcome) in self.samples.iter().zip(&self.outcomes) {
            let values = match *outcome {
                Outcome::Crosses(time) => place(&sample.fine, time),
                Outcome::Short(count) if sample.fate != Fate::Unknown => {
                    judge.fault(
                        Fault::Miss,
                        format!("{count} crossings from {:?}", sample.point),
                    );
                    continue;
                }
                _ => continue,
            };
            let sides = state.iter().chain([&time]).zip(units.clone());
            for (i, ((&side, &unit), &value)) in sides.zip(&values).enumerate() {
                let error = || match self.level.time(problem, &sample.coarse) {
                    Some(time) => {
                        let rounding = value.abs().max(unit.into()).shift(-KEPT);
                        (place(&sample.coarse, time)[i] - value).abs() + rounding
                    }
                    None => f64::MAX.into(),
                };
                judge.compare(side, value, error, || {
                    format!("entry {i} from {:?}", sample.point)
                });
                match ranges.get_mut(i) {
                    Some([lo, hi]) => (*lo, *hi) = (value.min(*lo), value.max(*hi)),
                    None => ranges.push([value; 2]),
                }
            }
        }
        ranges
    }

    /// Checks that each face is within `tol` of the only solution, if there is only one.
    fn near_the_truth(
        &self,
        judge: &mut Judge,
        sides: &[Interval],
        ranges: &[[Long; 2]],
        tol: f64,
    ) {
        if self.samples.len() == 1 && self.samples[0].fate == Fate::Arrived {
            let near = |(side, [lo, hi]): (&Interval, &[Long; 2])| {
                (*lo - side.inf().into()).max(Long::from(side.sup()) - *hi) <= tol.into()
            };
            judge.require(
                sides.iter().zip(ranges).all(near),
                "each face is within the tolerance",
            );
        }
    }

    /// Judges an error that says how often some solutions cross.
    fn refused(&self, judge: &mut Judge) {
        let count = match judge.error {
            Some(Error::CrossingNotProved { cause, .. }) => match cause {
                CrossingFailure::Missed => 0,
                CrossingFailure::NotReached { crossings, .. } => crossings,
                _ => return self.hedged(judge),
            },
            Some(Error::NotSmooth { .. }) => return self.hedged(judge),
            _ => return,
        };
        let shows = |outcome: &Outcome| matches!(*outcome, Outcome::Short(own) if own == count);
        let known = |outcome: &Outcome| !matches!(outcome, Outcome::Unknown);
        judge.rule(if self.outcomes.iter().any(shows) {
            Ruling::Confirmed
        } else if (self.clear || self.samples.len() == 1) && self.outcomes.iter().all(known) {
            Ruling::Refuted(format!("no solution makes just {count} crossings"))
        } else {
            Ruling::Open
        });
    }

    /// Judges an error that says that solutions may graze, or meet two things at once. One that stood
    /// in the way of a due answer has been counted as a refusal.
    fn hedged(&self, judge: &mut Judge) {
        if self.clear
            && self
                .outcomes
                .iter()
                .all(|it| matches!(it, Outcome::Short(_)))
        {
            let what = format!("{:?}, far from any graze or coincidence", judge.error);
            judge.fault(Fault::Refusal, what);
        }
    }
}
