//! Makes the calls, and holds their boxes against the reference.

use crate::problem::{Problem, Sample, all_arrive, ranges};
use crate::reference::{Fate, Long};
use crate::tally::{Fault, Line, Tally};
use crate::watch::Watch;
use ivp_runtime::{Error, Interval};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{rc::Rc, time::Instant};
use systems::subject::{Answer, Stretch};

/// How many times wider than the truth and its rounding a box is absurd.
const ABSURD: f64 = 1e3;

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
        _ => "Other",
    }
}

impl<'a> Judge<'a> {
    pub fn new(name: String, shrink: f64, watch: &'a Watch) -> Self {
        Self {
            tally: Tally::default(),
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
        match (cause, duty) {
            ("Other", _) => self.fault(Fault::Contract, format!("{error:?}")),
            (_, Duty::None) | ("Exhausted", Duty::AnswerInBudget) => {}
            _ => self.fault(Fault::Refusal, format!("{error:?}")),
        }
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
        self.tally.comparisons += 1;
        if !(side.inf().is_finite() && side.sup().is_finite()) {
            return self.require(false, "every side is finite");
        }
        let cut = (side.sup() / 2.0 - side.inf() / 2.0) * (2.0 * self.shrink);
        let (inf, sup) = (Long::from(side.inf() + cut), Long::from(side.sup() - cut));
        if inf <= value && value <= sup {
            return;
        }
        let (gap, error) = ((inf - value).max(value - sup), error());
        if gap <= error {
            self.tally.ties += 1;
            return;
        }
        let [value, gap, error] = [value, gap, error].map(Long::approximate);
        let (inf, sup, what) = (side.inf(), side.sup(), what());
        let report =
            format!("[{inf:e}, {sup:e}] misses {value:e} ± {error:.0e} by {gap:.1e}, {what}");
        self.fault(Fault::Miss, report);
    }

    /// Checks that every sample exists at each of the times, and is then in the box.
    pub fn holds(&mut self, sides: &[Interval], samples: &[Rc<Sample>], times: &[Long]) {
        self.line().boxes += 1;
        for sample in samples {
            for &time in times {
                let place = || format!("at t = {:e} from {:?}", time.approximate(), sample.point);
                match sample.fate_at(time) {
                    Fate::Arrived => {
                        for (i, value) in sample.fine.at(time).into_iter().enumerate() {
                            let what = || format!("state {i} {}", place());
                            self.compare(sides[i], value, || sample.error(i, time), what);
                        }
                    }
                    Fate::Singular => {
                        let last = sample.fine.reached.approximate();
                        self.fault(
                            Fault::Miss,
                            format!("no solution after {last:e}, yet a box {}", place()),
                        );
                    }
                    Fate::Unknown => {}
                }
            }
        }
    }

    /// Checks that a box holds every sample throughout `[t0, t1]`, on a grid with both ends.
    pub fn holds_throughout(
        &mut self,
        sides: &[Interval],
        samples: &[Rc<Sample>],
        [t0, t1]: [Long; 2],
    ) {
        let inner = (1..4).map(|k| t0 + (t1 - t0) * Long::new(k, -2));
        self.holds(sides, samples, &inner.chain([t0, t1]).collect::<Vec<_>>());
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
        if !(problem.easy() && all_arrive(samples)) {
            return;
        }
        let times = [0.0, 0.25, 0.5, 0.75].map(|share| problem.time(share));
        let widths = times.into_iter().chain([time]).flat_map(|time| {
            let ranges = ranges(samples, time).into_iter().zip(&problem.units);
            ranges.map(|([lo, hi], unit)| (hi - lo).approximate() / unit)
        });
        let fair = widths.fold(problem.floor(), f64::max);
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
