//! `end_enclosure` and `scaffold`, by the default method and by the paper's.

use super::Trial;
use crate::judge::Duty;
use crate::problem::{Samples, all_arrive, decades, holds, ranges, subset};
use crate::reference::Long;
use crate::tally::Fault;
use ivp_runtime::{__private::Path, Budget, Interval, Method};
use systems::subject::{Kept, Setup};

/// The paper's method gets fewer steps than others, as each costs far more.
const PAPER_STEPS: u64 = 250;
/// How many times narrower than `eps` the true end set is when the start was shrunk absurdly.
const OVERSHRUNK: f64 = 1e3;

/// A method, and the names of its calls in the summary.
struct Contender {
    method: Method,
    label: String,
    steps: u64,
    duty: Duty,
    /// `end_enclosure`, `scaffold`, `refine` and `extend`.
    calls: [&'static str; 4],
}

pub fn check_default(trial: &mut Trial) {
    let order = (trial.rng.u8(..4) == 0).then(|| trial.rng.usize(2..=24));
    let contender = Contender {
        method: order.map_or(Method::default(), |order| Method::default().order(order)),
        label: format!("order {order:?}"),
        steps: if order.is_some() {
            1_000
        } else {
            4 * super::STEPS
        },
        duty: if order.is_some() {
            Duty::AnswerInBudget
        } else {
            Duty::Answer
        },
        calls: [
            "end_enclosure",
            "scaffold",
            "scaffold refine",
            "scaffold extend",
        ],
    };
    let eps = draw_eps(trial, -14.0);
    // The same draws on each path mostly give the same initial box, and so need no new samples.
    let rng = trial.rng.clone();
    for path in Path::ALL {
        trial.rng = rng.clone();
        end_enclosure(trial, &contender, path, eps);
        scaffold(trial, &contender, path, eps);
    }
}

pub fn check_paper(trial: &mut Trial) {
    let system = trial.problem.system;
    if system.is_hybrid() || system.is_disturbed() {
        return;
    }
    let paper = Method::paper();
    let variants = [
        ("whole", paper),
        ("whole", paper),
        ("step_a0", paper.step_a0()),
        ("step_b0", paper.step_b0()),
        ("without_transform", paper.without_transform()),
        ("without_euler_tube", paper.without_euler_tube()),
        ("without_bisect", paper.without_bisect()),
        (
            "without_bisect, without_transform",
            paper.without_bisect().without_transform(),
        ),
    ];
    for call in [end_enclosure, scaffold] {
        let (name, method) = variants[trial.rng.usize(..variants.len())];
        let order = [2, 3, 4, 5, 6, 8, 12, 20, 24][trial.rng.usize(..9)];
        let contender = Contender {
            method: if order == 20 {
                method
            } else {
                method.order(order)
            },
            label: format!("{name}, order {order}"),
            steps: PAPER_STEPS,
            duty: Duty::AnswerInBudget,
            calls: [
                "paper end_enclosure",
                "paper scaffold",
                "paper scaffold refine",
                "paper scaffold extend",
            ],
        };
        let (path, eps) = (trial.any_path(), draw_eps(trial, -0.5 * order as f64));
        call(trial, &contender, path, eps);
    }
}

/// A width near that of the true end set, or any down to `10^least` of the largest unit.
fn draw_eps(trial: &mut Trial, least: f64) -> f64 {
    let problem = trial.problem;
    let share = match trial.rng.bool() {
        true => problem.radius * problem.gain * decades(&mut trial.rng, -1.5, 1.5),
        false => decades(&mut trial.rng, least, 0.0),
    };
    share.clamp(10f64.powf(least), 10.0) * problem.largest_unit()
}

impl Contender {
    fn setup(&self, trial: &Trial, path: Path) -> Setup {
        Setup {
            method: self.method,
            budget: Budget::default().steps(self.steps),
            ..trial.setup(path)
        }
    }

    /// However wide the start is, an answer is due if rounding and the parameters leave room for it.
    fn duty(&self, trial: &Trial, eps: f64) -> Duty {
        let problem = trial.problem;
        let parameters = problem
            .parameters()
            .iter()
            .zip(&problem.units[problem.states()..]);
        let blur = problem.gain * parameters.map(|(p, unit)| p.wid() / unit).sum::<f64>();
        let room = eps / problem.largest_unit() > 1e3 * problem.floor() + 100.0 * blur;
        self.duty.when(problem.tame && blur < 1e-4 && room)
    }
}

fn end_enclosure(trial: &mut Trial, contender: &Contender, path: Path, eps: f64) {
    let setup = contender.setup(trial, path);
    let arguments = format!("{path:?}, {}, eps {eps:e}", contender.label);
    let (duty, work) = (contender.duty(trial, eps), || {
        trial.subject.end_enclosure(&setup, eps)
    });
    let Some([initial, end]) = trial.judge.call(contender.calls[0], arguments, duty, work) else {
        return;
    };
    let samples = answer(trial, &initial, &end, setup.t1, Some(eps));

    // A box near a singularity, or far from linear, may need shrinking for reasons other than `eps`.
    let problem = trial.problem;
    if duty == Duty::Answer && problem.easy() && initial != problem.start() && all_arrive(&samples)
    {
        let times = [0.25, 0.5, 0.75, 1.0].map(|share| problem.time(share));
        let spreads = times.into_iter().flat_map(|time| {
            let ranges = ranges(&samples, time).into_iter().zip(&problem.units);
            ranges.map(|([lo, hi], unit)| (hi - lo).approximate() / unit)
        });
        let spread = spreads.fold(0.0, f64::max) * problem.largest_unit();
        if spread * OVERSHRUNK < eps {
            let what =
                format!("the start is shrunk to {initial:?}, which spreads only {spread:.1e}");
            trial.judge.fault(Fault::Loose, what);
        }
    }
}

/// Checks the contract of an initial box and its end box, and gives solutions from the former.
fn answer(
    trial: &mut Trial,
    initial: &[Interval],
    end: &[Interval],
    time: f64,
    eps: Option<f64>,
) -> Samples {
    let problem = trial.problem;
    let centre: Vec<_> = problem.start().iter().map(|side| side.mid()).collect();
    trial.judge.require(
        subset(initial, problem.start()),
        "initial lies in the start",
    );
    trial.judge.require(
        holds(initial, &centre),
        "initial holds the start's midpoint",
    );
    let under = |side: &Interval| {
        eps.is_none_or(|eps| Long::from(side.sup()) - side.inf().into() < eps.into())
    };
    trial
        .judge
        .require(end.iter().all(under), "each side of the end is under eps");

    let region = [initial, problem.parameters()].concat();
    let widest = (0..end.len()).max_by(|&a, &b| end[a].wid().total_cmp(&end[b].wid()));
    problem.extremes(&region, widest.unwrap_or(0));
    let samples = problem.within(&region);
    trial.judge.holds(end, &samples, &[time.into()]);
    samples
}

/// Builds a scaffold over part of the span, and then refines it and extends it in either order.
fn scaffold(trial: &mut Trial, contender: &Contender, path: Path, mut eps: f64) {
    let (first, last) = (trial.any_time(), trial.problem.span[1]);
    let setup = Setup {
        t1: first,
        ..contender.setup(trial, path)
    };
    let mut story = format!("{path:?}, {}, eps {eps:e}, to {first:e}", contender.label);
    let calm = trial.problem.calm_at(first);
    let (duty, work) = (contender.duty(trial, eps).when(calm), || {
        trial.subject.scaffold(&setup, eps)
    });
    let Some(mut kept) = trial
        .judge
        .call(contender.calls[1], story.clone(), duty, work)
    else {
        return;
    };
    inspect(trial, &*kept, Some((first, eps)));

    let refine_first = trial.rng.bool();
    for refine in [refine_first, !refine_first] {
        let before = kept.initial();
        let (time, asked) = match refine {
            true => (kept.time(), eps * decades(&mut trial.rng, -1.5, 0.0)),
            false => (last, eps),
        };
        story += &if refine {
            format!(", refine {asked:e}")
        } else {
            ", extend".into()
        };
        let (call, duty) = (
            contender.calls[3 - usize::from(refine)],
            contender.duty(trial, asked).when(calm),
        );
        let work = || {
            if refine {
                kept.refine(asked)
            } else {
                kept.extend(time)
            }
        };
        let done = trial.judge.call(call, story.clone(), duty, work);
        if done.is_some() {
            eps = asked;
        }
        trial
            .judge
            .require(subset(&kept.initial(), &before), "initial only shrinks");
        inspect(trial, &*kept, done.map(|()| (time, eps)));
    }
}

/// Checks every box of a scaffold. It is valid even after an error, but then has met no `goal`.
fn inspect(trial: &mut Trial, kept: &dyn Kept, goal: Option<(f64, f64)>) {
    let mut samples = answer(
        trial,
        &kept.initial(),
        &kept.end(),
        kept.time(),
        goal.map(|goal| goal.1),
    );
    // The newest samples are the extremes of this initial box.
    samples.drain(..samples.len().saturating_sub(4));
    let judge = &mut *trial.judge;
    judge.require(
        goal.is_none_or(|goal| goal.0 == kept.time()),
        "it ends at the time asked for",
    );
    let mut time = trial.problem.span[0];
    for (stage, minis) in kept.stages() {
        judge.require(
            stage.t0.inf() == time,
            "each stage starts where the last one ends",
        );
        let [t0, t1] = [stage.t0, stage.t1].map(|t| Long::from(t.inf()));
        judge.stretch(&stage, &samples, [t0, t1]);
        time = stage.t1.inf();

        // Their number is a power of two, so these times are exact or all but.
        let level = minis.len().ilog2() as i32;
        let node = |k: usize| {
            if k == minis.len() {
                t1
            } else {
                t0 + (t1 - t0) * Long::new(k as i128, -level)
            }
        };
        for (k, mini) in minis.iter().enumerate().filter(|_| level > 0) {
            for (side, time) in [(mini.t0, node(k)), (mini.t1, node(k + 1))] {
                judge.compare(
                    side,
                    time,
                    || time.abs().shift(-120),
                    || "a mini-step's time".into(),
                );
            }
            judge.stretch(mini, &samples, [node(k), node(k + 1)]);
        }
    }
    judge.require(time == kept.time(), "the stages reach the scaffold's time");
}
