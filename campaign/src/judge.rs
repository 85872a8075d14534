//! Makes the calls, and holds their boxes against the reference.

use crate::causes::{self, Ruling, Scope};
use crate::problem::{Problem, Sample, all_arrive, ranges};
use crate::reference::{Fate, Long};
use crate::tally::{Fault, Line, Tally};
use crate::watch::Watch;
use ivp_runtime::{Error, Interval};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{rc::Rc, time::Instant};
use systems::subject::{Answer, Stretch};

/// How many times wider than the truth and its rounding a box is absurd.
pub const ABSURD: f64 = 1e3;

/// The halvings of a range of times that give the points of a [`grid`].
pub const COARSE_GRID: i32 = 2;
pub const FINE_GRID: i32 = 5;
/// The most events of a grid.
const GRID_EVENTS: usize = 12;
/// Just before an event is `2^-MOMENT` of the range before it, which the coarse run can still tell.
const MOMENT: i32 = 60;

/// Times from one end to the other, with both. Some are on either side of the samples' events, as that
/// is where extremes are.
pub fn grid([from, to]: [Long; 2], halvings: i32, samples: &[Rc<Sample>]) -> Vec<Long> {
    if from == to {
        return vec![to];
    }
    let inner = (0..1 << halvings).map(|k| from + (to - from) * Long::new(k, -halvings));
    let moment = (to - from).abs().shift(-MOMENT);
    let events = samples.iter().flat_map(|sample| sample.fine.event_times());
    let around = events.flat_map(|event| [event - moment, event + moment]);
    let around = around.filter(|&time| from.min(to) < time && time < from.max(to));
    inner
        .chain([to])
        .chain(around.take(2 * GRID_EVENTS))
        .collect()
}

/// What a call owes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Duty {
    Answer,
    /// An answer, unless the campaign's small budget runs out.
    AnswerInBudget,
    None,
}

impl Duty {
    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::None }
    }
}

pub struct Judge<'a> {
    pub tally: Tally,
    problem: &'a Problem<'a>,
    /// The solutions that the next calls are about.
    pub scope: Scope,
    /// The error of the last call, if it had one.
    pub error: Option<Error>,
    /// Names the problem in reports.
    name: String,
    /// The share of its width that is cut off each end of every side, to show that misses are seen.
    shrink: f64,
    watch: &'a Watch,
    /// The last call, its arguments and the faults that it has been charged with.
    call: &'static str,
    arguments: String,
    charged: Vec<Fault>,
}

fn cause(error: &Error) -> &'static str {
    match error {
        Error::Domain { .. } => "Domain",
        Error::BlowUp { .. } => "BlowUp",
        Error::TooWide { .. } => "TooWide",
        Error::Unreachable { .. } => "Unreachable",
        Error::Exhausted { .. } => "Exhausted",
        Error::InvalidArgument { .. } => "InvalidArgument",
        Error::Zeno { .. } => "Zeno",
        Error::Sliding { .. } => "Sliding",
        Error::NotSmooth { .. } => "NotSmooth",
        Error::CrossingNotProved { .. } => "CrossingNotProved",
        Error::OrbitNotProved { .. } => "OrbitNotProved",
        _ => "Other",
    }
}

impl<'a> Judge<'a> {
    pub fn new(problem: &'a Problem<'a>, name: String, shrink: f64, watch: &'a Watch) -> Self {
        Self {
            tally: Tally::default(),
            problem,
            scope: Scope::Region,
            error: None,
            name,
            shrink,
            watch,
            call: "",
            arguments: String::new(),
            charged: Vec::new(),
        }
    }

    pub fn line(&mut self) -> &mut Line {
        self.tally.lines.entry(self.call).or_default()
    }

    /// Makes a call. The checks that follow are charged to it.
    pub fn call<T>(
        &mut self,
        call: &'static str,
        arguments: String,
        duty: Duty,
        work: impl FnOnce() -> Answer<T>,
    ) -> Option<T> {
        (self.call, self.arguments) = (call, arguments);
        self.charged.clear();
        self.error = None;
        let label = format!("{} {call}({})", self.name, self.arguments);
        let begun = Instant::now();
        let outcome = self
            .watch
            .during(label, || catch_unwind(AssertUnwindSafe(work)));
        self.line().time += begun.elapsed();
        match outcome {
            Ok(Ok(answer)) => {
                self.line().answers += 1;
                return Some(answer);
            }
            Ok(Err(error)) => self.refused(&error, duty),
            Err(_) => self.fault(Fault::Panic, "it panicked".into()),
        }
        None
    }

    fn refused(&mut self, error: &Error, duty: Duty) {
        let cause = cause(error);
        *self.line().refusals.entry(cause).or_default() += 1;
        self.error = Some(*error);
        // A stepper's error has the time at which it stands.
        let timed = !self.call.starts_with("Stepper");
        if let Some(ruling) = causes::rule(self.problem, &self.scope, error, timed) {
            self.rule(ruling);
        }
        match (cause, duty) {
            _ if self.charged.contains(&Fault::Cause) => {}
            ("Other", _) => self.fault(Fault::Contract, format!("{error:?}")),
            (_, Duty::None) | ("Exhausted", Duty::AnswerInBudget) => {}
            _ => self.fault(Fault::Refusal, format!("{error:?}")),
        }
    }

    /// Records what the reference says of the cause that the last error names.
    pub fn rule(&mut self, ruling: Ruling) {
        let name = match ruling {
            Ruling::Confirmed => "confirmed",
            Ruling::Open => "open",
            Ruling::Refuted(why) => {
                self.fault(Fault::Cause, format!("{:?}, but {why}", self.error));
                "refuted"
            }
        };
        *self.tally.causes.entry(name).or_default() += 1;
    }

    pub fn fault(&mut self, fault: Fault, what: String) {
        if !self.charged.contains(&fault) {
            self.charged.push(fault);
            *self.line().faults.entry(fault).or_default() += 1;
            let report = format!("{} {}({}): {what}", self.name, self.call, self.arguments);
            self.tally.reports.push((fault, self.call, report));
        }
    }

    pub fn require(&mut self, kept: bool, promise: &str) {
        if !kept {
            self.fault(Fault::Contract, format!("it is false that {promise}"));
        }
    }

    /// Compares a value exactly with the ends of a side. Only a value outside needs its `error`.
    pub fn compare(
        &mut self,
        side: Interval,
        value: Long,
        error: impl FnOnce() -> Long,
        what: impl FnOnce() -> String,
    ) {
        if !(side.inf().is_finite() && side.sup().is_finite()) {
            return self.require(false, "every side is finite");
        }
        self.compare_bounds([side.inf().into(), side.sup().into()], value, error, what);
    }

    /// The same, with ends that need not be doubles.
    pub fn compare_bounds(
        &mut self,
        bounds: [Long; 2],
        value: Long,
        error: impl FnOnce() -> Long,
        what: impl FnOnce() -> String,
    ) {
        self.tally.comparisons += 1;
        let cut = (bounds[1] - bounds[0]) * self.shrink.into();
        let (inf, sup) = (bounds[0] + cut, bounds[1] - cut);
        if inf <= value && value <= sup {
            return;
        }
        let (gap, error) = ((inf - value).max(value - sup), error());
        if gap <= error {
            self.tally.ties += 1;
            return;
        }
        let [value, gap, error] = [value, gap, error].map(Long::approximate);
        let ([inf, sup], what) = (bounds.map(Long::approximate), what());
        let report =
            format!("[{inf:e}, {sup:e}] misses {value:e} ± {error:.0e} by {gap:.1e}, {what}");
        self.fault(Fault::Miss, report);
    }

    /// Checks that every sample exists at each of the times, and is then in the box.
    pub fn holds(&mut self, sides: &[Interval], samples: &[Rc<Sample>], times: &[Long]) {
        self.holds_from(0, sides, samples, times);
    }

    /// The same for the range of one state or output.
    pub fn bounds(
        &mut self,
        quantity: usize,
        range: Interval,
        samples: &[Rc<Sample>],
        times: &[Long],
    ) {
        self.holds_from(quantity, &[range], samples, times);
    }

    fn holds_from(
        &mut self,
        first: usize,
        sides: &[Interval],
        samples: &[Rc<Sample>],
        times: &[Long],
    ) {
        self.line().boxes += 1;
        for sample in samples {
            for &time in times {
                let place = || {
                    let (time, point, signal) =
                        (time.approximate(), &sample.point, &sample.origin.signal);
                    format!("at t = {time:e} from {point:?} under {signal:?}")
                };
                match sample.fate_at(time) {
                    Fate::Arrived => {
                        for (i, &side) in (first..).zip(sides) {
                            let what = || format!("quantity {i} {}", place());
                            let value = sample.fine.value(i, time);
                            self.compare(side, value, || sample.error(i, time), what);
                        }
                    }
                    Fate::Singular(ending) => {
                        let last = sample.fine.reached.approximate();
                        self.fault(
                            Fault::Miss,
                            format!("{ending:?} at {last:e}, yet a box {}", place()),
                        );
                    }
                    Fate::Unknown => {}
                }
            }
        }
    }

    /// Checks that a box holds every sample throughout `[t0, t1]`, on a [`grid`].
    pub fn holds_throughout(
        &mut self,
        sides: &[Interval],
        samples: &[Rc<Sample>],
        [t0, t1]: [Long; 2],
    ) {
        self.holds(sides, samples, &grid([t0, t1], COARSE_GRID, samples));
    }

    /// Checks the end box and the full box of a stretch whose exact times are `span`.
    pub fn stretch(&mut self, stretch: &Stretch, samples: &[Rc<Sample>], span: [Long; 2]) {
        self.holds(&stretch.end, samples, &span[1..]);
        self.holds_throughout(&stretch.full, samples, span);
    }

    /// Checks that no side is absurdly wider, in its unit, than the samples ever spread.
    pub fn tight(
        &mut self,
        problem: &Problem,
        sides: &[Interval],
        samples: &[Rc<Sample>],
        time: f64,
    ) {
        if !(problem.easy() && problem.calm_at(time) && all_arrive(samples)) {
            return;
        }
        let times = [0.0, 0.25, 0.5, 0.75].map(|share| problem.time(share));
        let widths = times.into_iter().chain([time]).flat_map(|time| {
            let ranges = ranges(samples, time).into_iter().zip(&problem.units);
            ranges.map(|([lo, hi], unit)| (hi - lo).approximate() / unit)
        });
        let fair = widths.fold(problem.floor() + problem.agitation(), f64::max);
        for (i, (side, unit)) in sides.iter().zip(&problem.units).enumerate() {
            let width = side.wid() / unit;
            if width > ABSURD * fair {
                self.fault(
                    Fault::Loose,
                    format!("side {i} is {width:.1e} units wide, and {fair:.1e} is fair"),
                );
            }
        }
    }
}
