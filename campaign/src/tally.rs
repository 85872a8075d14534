//! The counts of a run, and its summary.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

/// How the names begin of the calls that do not integrate.
const QUERIES: [&str; 5] = [
    "Ode::",
    "Stepper::intersect",
    "Stepper::range",
    "Stepper::set",
    "flowpipe ",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// A box misses a solution, or a claim about solutions is false.
    Miss,
    /// An answer breaks another part of its contract, or the call reports a bug of its own.
    Contract,
    /// An error names a cause that the model does not have.
    Cause,
    Panic,
    /// A well-conditioned problem got no answer.
    Refusal,
    /// An answer to a well-conditioned problem is absurdly wide.
    Loose,
}

impl Fault {
    /// Whether it is a wrong answer or a crash, and not only a weak answer.
    pub fn is_fatal(self) -> bool {
        !matches!(self, Self::Refusal | Self::Loose)
    }
}

/// The counts for one kind of call.
#[derive(Clone, Default)]
pub struct Line {
    pub answers: u64,
    pub boxes: u64,
    pub refusals: BTreeMap<&'static str, u64>,
    /// The calls that had each fault.
    pub faults: BTreeMap<Fault, u64>,
    pub time: Duration,
}

#[derive(Default)]
pub struct Tally {
    pub lines: BTreeMap<&'static str, Line>,
    pub systems: usize,
    pub problems: u64,
    /// Problems in which some sampled solution blows up or leaves the domain.
    pub singular: u64,
    /// For each problem with a fault, the greatest power of ten among its scales.
    pub faulty: Vec<u32>,
    pub solutions: usize,
    /// Reference solutions that did not converge, and so were not used.
    pub unconverged: usize,
    pub comparisons: u64,
    /// Values outside their side by less than the reference's own error.
    pub ties: u64,
    /// The answers, by what the system has.
    pub kinds: BTreeMap<&'static str, u64>,
    /// The errors that name a cause in the model, by what the reference says of it.
    pub causes: BTreeMap<&'static str, u64>,
    pub reports: Vec<(Fault, &'static str, String)>,
}

fn add<K: Ord + Copy>(sum: &mut BTreeMap<K, u64>, counts: &BTreeMap<K, u64>) {
    for (key, count) in counts {
        *sum.entry(*key).or_default() += count;
    }
}

impl Line {
    fn absorb(&mut self, other: &Self) {
        self.answers += other.answers;
        self.boxes += other.boxes;
        self.time += other.time;
        add(&mut self.refusals, &other.refusals);
        add(&mut self.faults, &other.faults);
    }

    pub fn misses(&self) -> u64 {
        self.faults.get(&Fault::Miss).copied().unwrap_or(0)
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, name: &str) -> fmt::Result {
        let Self { answers, boxes, .. } = self;
        let (misses, seconds) = (self.misses(), self.time.as_secs_f64());
        let others = self.faults.values().sum::<u64>() - misses;
        write!(
            f,
            "{name:<26}{answers:>8}{boxes:>9}{misses:>7}{others:>7}{seconds:>8.1} "
        )?;
        for (cause, count) in &self.refusals {
            write!(f, " {cause} {count}")?;
        }
        writeln!(f)
    }
}

impl Tally {
    pub fn passed(&self) -> bool {
        self.problems > 0 && !self.reports.iter().any(|(fault, ..)| fault.is_fatal())
    }

    pub fn absorb(&mut self, other: Self) {
        for (call, line) in &other.lines {
            self.lines.entry(call).or_default().absorb(line);
        }
        self.systems += other.systems;
        self.problems += other.problems;
        self.singular += other.singular;
        self.faulty.extend(other.faulty);
        self.solutions += other.solutions;
        self.unconverged += other.unconverged;
        self.comparisons += other.comparisons;
        self.ties += other.ties;
        add(&mut self.kinds, &other.kinds);
        add(&mut self.causes, &other.causes);
        self.reports.extend(other.reports);
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{:<26} answers    boxes misses faults seconds  refusals",
            "call"
        )?;
        let mut total = Line::default();
        for (call, line) in &self.lines {
            line.write(f, call)?;
            total.absorb(line);
        }
        total.write(f, "all")?;
        let Self {
            systems,
            problems,
            singular,
            solutions,
            unconverged,
            comparisons,
            ties,
            ..
        } = self;
        writeln!(
            f,
            "\n{systems} systems, {problems} problems ({singular} with a singularity)"
        )?;
        writeln!(
            f,
            "{solutions} reference solutions ({unconverged} unconverged, and not used)"
        )?;
        writeln!(
            f,
            "{comparisons} comparisons ({ties} within the reference's error of a face)"
        )?;
        let integrating = self
            .lines
            .iter()
            .filter(|(call, _)| !QUERIES.iter().any(|query| call.starts_with(query)));
        let answers: u64 = integrating.map(|(_, line)| line.answers).sum();
        writeln!(f, "{answers} of the answers come from calls that integrate")?;
        writeln!(f, "answers by kind of system: {:?}", self.kinds)?;
        writeln!(f, "causes that errors name: {:?}", self.causes)?;
        let (faulty, moderate) = (
            self.faulty.len(),
            self.faulty.iter().filter(|&&power| power <= 50),
        );
        write!(
            f,
            "faults: {:?}, in {faulty} problems ({} with all scales within 1e±50)",
            total.faults,
            moderate.count()
        )
    }
}
