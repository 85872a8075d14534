//! One run of the integrator, with dense output.

use super::events::{Happening, Machine};
use super::roots::{Graze, first_root, horner};
use super::tape::Series;
use super::{Long, Model, Origin, Tape};
use std::ops::RangeInclusive;
use systems::tree::Relation;

/// A Taylor order, and the bits that each step keeps.
#[derive(Clone, Copy)]
pub struct Accuracy {
    order: usize,
    bits: f64,
}

impl Accuracy {
    /// For judging digits.
    pub const FINEST: Self = Self::new(36, 116.0);
    pub const FINE: Self = Self::new(28, 104.0);
    pub const COARSE: Self = Self::new(21, 80.0);
    /// For choosing problems and samples.
    pub const ROUGH: Self = Self::new(14, 48.0);
    /// The bits that a located root may have lost.
    const ROOT_LOSS: f64 = 14.0;

    const fn new(order: usize, bits: f64) -> Self {
        Self { order, bits }
    }

    /// Whether a value cannot be told from that at a located root.
    pub(super) fn is_zero(self, value: Long, unit: f64) -> bool {
        value.log2() < unit.log2() - self.bits + Self::ROOT_LOSS
    }
}

/// A step this many bits shorter than the span means a singularity.
const COLLAPSE: f64 = 30.0;
/// A value takes part in a singularity if the last step would change it in these leading bits.
const INVOLVED: f64 = 18.0;
const MAX_STEPS: usize = 600;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Arrived,
    /// The solution ends, at or just after the time reached.
    Singular(Ending),
    /// The integrator gave up, met a graze, or did not converge.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    BlowUp,
    Domain,
    /// A state grows fast as the solution nears the domain's edge.
    BlowUpOrDomain,
    Zeno,
    Sliding,
}

impl Fate {
    pub fn is_singular(self) -> bool {
        matches!(self, Self::Singular(_))
    }
}

pub(super) struct Step {
    pub time: Long,
    /// The series of each state, output and comparison, one after another.
    series: Vec<Long>,
    truths: Vec<bool>,
    /// Whether it begins at a guard or a jump.
    pub eventful: bool,
}

pub struct Track {
    pub(super) steps: Vec<Step>,
    pub(super) accuracy: Accuracy,
    states: usize,
    forward: bool,
    pub reached: Long,
    pub fate: Fate,
    /// The greatest size of each state and output at the start of a step, or at the end.
    pub sizes: Vec<Long>,
    events: Vec<(Long, Happening)>,
    /// The side of each edge of the domain on which it starts.
    pub chart: Vec<bool>,
}

impl Track {
    pub fn new(model: &Model, origin: &Origin, accuracy: Accuracy) -> Self {
        let [t0, t1] = origin.span;
        let mut track = Self {
            steps: Vec::new(),
            accuracy,
            states: origin.state.len(),
            forward: t1 >= t0,
            reached: t0.into(),
            fate: Fate::Arrived,
            sizes: vec![Long::ZERO; model.system.quantities()],
            events: Vec::new(),
            chart: Vec::new(),
        };
        let mut machine = Machine::new(model, origin, accuracy);
        if let Err(fate) = track.run(model, origin, &mut machine) {
            track.fate = fate;
        }
        track.events = machine.events;
        track
    }

    fn run(&mut self, model: &Model, origin: &Origin, machine: &mut Machine) -> Result<(), Fate> {
        let [t0, t1] = origin.span.map(Long::from);
        machine.begin(origin.resumed.is_some())?;
        let mut eventful = false;
        while self.steps.len() < MAX_STEPS {
            let (tape, time) = (&machine.tape, self.reached);
            let series = tape.expand(time, &machine.state, self.accuracy.order);
            let series = series.ok_or(Fate::Unknown)?;
            self.record(machine, &series, eventful);
            let log_step = self.log_step(model, tape, &series);
            if time == t1 {
                return Ok(());
            } else if log_step < (t1 - t0).log2() - COLLAPSE {
                return Err(Fate::Singular(self.ending(model, tape, &series, log_step)));
            }
            let (step, stop) = (Long::exp2(log_step), machine.next_stop());
            let end = match step < (stop - time).abs() {
                true => time + if self.forward { step } else { -step },
                false => stop,
            };
            let (end, met) = self
                .first_guard(model, machine, end)
                .or(Err(Fate::Unknown))?;
            self.reached = end;
            let state = self.at(end);
            for (size, x) in self.sizes.iter_mut().zip(&state) {
                *size = x.abs().max(*size);
            }
            eventful = machine.arrive(end, state, met)?;
            // Only after an event does the end need a step of its own.
            if end == t1 && !eventful {
                return Ok(());
            }
        }
        Err(Fate::Unknown)
    }

    fn record(&mut self, machine: &Machine, series: &Series, eventful: bool) {
        let tape = &machine.tape;
        if self.steps.is_empty() {
            let negative = |row| series.row(row)[0].is_negative();
            self.chart = tape.guards().map(negative).collect();
        }
        let rows = tape.followed().iter().map(|&row| series.row(row));
        for (size, row) in self.sizes.iter_mut().zip(rows.clone()) {
            *size = row[0].abs().max(*size);
        }
        self.steps.push(Step {
            time: self.reached,
            series: rows.flatten().copied().collect(),
            truths: machine.truths.clone(),
            eventful,
        });
    }

    /// The logarithm of the longest step that is accurate and stays in the domain.
    fn log_step(&self, model: &Model, tape: &Tape, series: &Series) -> f64 {
        let Accuracy { order, bits } = self.accuracy;
        // The log of the step at which none of these terms exceeds `2^allowed`.
        let limit = |row: usize, orders: RangeInclusive<usize>, allowed: f64| {
            let limits = orders.map(|k| (allowed - series.row(row)[k].log2()) / k as f64);
            limits.fold(f64::INFINITY, f64::min)
        };
        let followed = tape.followed().iter().zip(&model.units).enumerate();
        let accurate = followed.map(|(i, (&row, unit))| {
            let least = unit.log2() - if i < self.states { 20.0 } else { 0.0 };
            limit(
                row,
                order - 3..=order,
                series.row(row)[0].log2().max(least) - bits,
            )
        });
        // A guard then changes by about half at most, so no step crosses the domain's edge.
        let safe = |row| limit(row, 1..=6, series.row(row)[0].log2()) - 1.6;
        accurate.chain(tape.guards().map(safe)).fold(1e6, f64::min)
    }

    /// What has made the step collapse.
    fn ending(&self, model: &Model, tape: &Tape, series: &Series, log_step: f64) -> Ending {
        let changes = |row: usize, least: f64, outward: bool| {
            let (value, rate) = (series.row(row)[0], series.row(row)[1]);
            let grows = (value.is_negative() == rate.is_negative()) == self.forward;
            grows == outward && rate.log2() + log_step > value.log2().max(least) - INVOLVED
        };
        let explodes = (0..self.states).any(|i| changes(i, model.units[i].log2(), true));
        match (
            explodes,
            tape.guards().any(|row| changes(row, f64::MIN, false)),
        ) {
            (true, false) => Ending::BlowUp,
            (false, true) => Ending::Domain,
            _ => Ending::BlowUpOrDomain,
        }
    }

    /// Cuts the last step short of `end`, at the first guard that it meets.
    fn first_guard(
        &self,
        model: &Model,
        machine: &Machine,
        mut end: Long,
    ) -> Result<(Long, Option<usize>), Graze> {
        let (step, mut met) = (&self.steps[self.steps.len() - 1], None);
        let comparisons = model.system.comparisons.iter().enumerate();
        for (index, _) in comparisons.filter(|(_, it)| it.relation != Relation::Equal) {
            let series = self.series(step, model.system.quantities() + index);
            let root = first_root(series, end - step.time, machine.on_guard[index])?;
            if let Some(time) = root.map(|offset| (step.time + offset).snapped())
                && !self.is_before(end, time)
            {
                (end, met) = (time, Some(index));
            }
        }
        Ok((end, met))
    }

    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    /// Whether the run passes `a` before `b`.
    pub fn is_before(&self, a: Long, b: Long) -> bool {
        a != b && (a < b) == self.forward
    }

    pub(super) fn series<'s>(&self, step: &'s Step, quantity: usize) -> &'s [Long] {
        let length = self.accuracy.order + 1;
        &step.series[quantity * length..][..length]
    }

    fn step_at(&self, time: Long) -> &Step {
        let begun = |step: &Step| !self.is_before(time, step.time);
        &self.steps[self.steps.partition_point(begun).max(1) - 1]
    }

    /// The state at a time from the start to the time reached, after any jumps of that time.
    pub fn at(&self, time: Long) -> Vec<Long> {
        let step = self.step_at(time);
        let value = |state| horner(self.series(step, state), time - step.time);
        (0..self.states).map(value).collect()
    }

    /// The same, for one state or output.
    pub fn value(&self, quantity: usize, time: Long) -> Long {
        let step = self.step_at(time);
        horner(self.series(step, quantity), time - step.time)
    }

    pub(super) fn truths_at(&self, time: Long) -> &[bool] {
        &self.step_at(time).truths
    }

    /// The time of each jump, and of each passage of a guard.
    pub fn event_times(&self) -> impl Iterator<Item = Long> {
        self.events.iter().map(|&(time, _)| time)
    }

    /// The guards and jumps up to `time`, in order.
    pub fn itinerary(&self, time: Long) -> Vec<Happening> {
        let past = self.events.iter().filter(|it| !self.is_before(time, it.0));
        past.map(|&(_, what)| what).collect()
    }

    /// The jumps among them.
    pub fn jumps(&self, time: Long) -> Vec<Happening> {
        let mut itinerary = self.itinerary(time);
        itinerary.retain(|what| matches!(what, Happening::Jump(_)));
        itinerary
    }

    /// How far `time` lies beyond the time reached.
    pub(super) fn overshoot(&self, time: Long) -> Long {
        if self.forward {
            time - self.reached
        } else {
            self.reached - time
        }
    }
}
