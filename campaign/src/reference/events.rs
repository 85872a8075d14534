//! The discrete part of a run: which comparisons hold, and what happens at one instant.
//!
//! It follows the manual's definition of a solution. Where that hinges on a graze or on a coincidence
//! that long arithmetic cannot settle, the run ends as [`Fate::Unknown`].

use super::track::{Accuracy, Ending, Fate};
use super::{Change, Long, Model, Origin, Tape};
use systems::tree::{Comparison, Expr, Relation, Trigger};

/// A guard that is met or left at under `2^-GRAZE` of its natural speed is grazed.
const GRAZE: f64 = 34.0;
/// More jumps at one instant than the first number are not judged. The second is taken as endless.
const CASCADE: [usize; 2] = [12, 200];
/// Jumps pile up if so many gaps in a row each shrink by [`ZENO_RATIO`], to `2^-ZENO_BITS` of the span.
const ZENO_GAPS: usize = 6;
const ZENO_RATIO: f64 = 0.95;
const ZENO_BITS: f64 = 22.0;
/// A mode this near to a value has it. So a finite difference leaves the comparison as it is.
const MODE_TOLERANCE: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Happening {
    /// The comparison with this index changes by the flow.
    Switch(usize),
    Jump(usize),
}

pub struct Machine<'a> {
    model: &'a Model<'a>,
    pub time: Long,
    pub state: Vec<Long>,
    /// Whether each comparison holds.
    pub truths: Vec<bool>,
    /// Whether the state is on each comparison's guard.
    pub on_guard: Vec<bool>,
    pub tape: Tape,
    pub events: Vec<(Long, Happening)>,
    coefficients: Vec<Long>,
    /// The changes that are yet to come.
    signal: &'a [Change],
    /// For each `every`: its place among the jumps, its period and the number of its next tick.
    clocks: Vec<(usize, Long, i64)>,
    span: [f64; 2],
    accuracy: Accuracy,
}

fn is_upper(relation: Relation) -> bool {
    matches!(relation, Relation::AtLeast | Relation::Above)
}

/// Whether a comparison holds, given its left side less its right.
fn holds(relation: Relation, gap: Long) -> bool {
    match relation {
        Relation::Equal => gap.abs() < MODE_TOLERANCE.into(),
        _ if gap == Long::ZERO => matches!(relation, Relation::AtLeast | Relation::AtMost),
        _ => gap.is_negative() != is_upper(relation),
    }
}

impl<'a> Machine<'a> {
    pub fn new(model: &'a Model<'a>, origin: &'a Origin, accuracy: Accuracy) -> Self {
        let unread = vec![false; model.system.comparisons.len()];
        let truths = origin.resumed.as_ref().unwrap_or(&unread).clone();
        Self {
            model,
            time: origin.span[0].into(),
            state: origin.state.clone(),
            tape: Tape::new(model.system, &origin.coefficients, &truths),
            truths,
            on_guard: unread,
            events: Vec::new(),
            coefficients: origin.coefficients.clone(),
            signal: &origin.signal,
            clocks: Vec::new(),
            span: origin.span,
            accuracy,
        }
    }

    /// Makes the jumps of the start time, or those that a new parameter sets off in a `resumed` run.
    pub fn begin(&mut self, resumed: bool) -> Result<(), Fate> {
        let (jumps, before) = (&self.model.system.jumps, self.conditions());
        self.read()?;
        for (index, jump) in jumps.iter().enumerate() {
            match &jump.trigger {
                Trigger::Initially if !resumed => self.jump(index)?,
                Trigger::Every(period) => {
                    let period = self.value(period)?;
                    let mut tick = (self.time / period).approximate().floor() as i64 - 1;
                    let passed = |time| time < self.time || resumed && time == self.time;
                    while passed(tick_time(period, tick)) {
                        tick += 1;
                    }
                    self.clocks.push((index, period, tick));
                }
                _ => {}
            }
        }
        if resumed {
            self.cascade(self.turned_true(&before))?;
        }
        for index in self.ticks() {
            self.jump(index)?;
        }
        self.depart(None)
    }

    /// The next time at which something is scheduled, or else the end.
    pub fn next_stop(&self) -> Long {
        let ticks = self
            .clocks
            .iter()
            .map(|&(_, period, k)| tick_time(period, k));
        let change = self.signal.first().map(|change| Long::from(change.time));
        let nearer = if self.is_forward() {
            Long::min
        } else {
            Long::max
        };
        ticks.chain(change).fold(self.span[1].into(), nearer)
    }

    /// Does what happens as the flow arrives at `time`, where it may have `met` a guard. Tells whether
    /// a jump or a guard was among that.
    pub fn arrive(
        &mut self,
        time: Long,
        state: Vec<Long>,
        met: Option<usize>,
    ) -> Result<bool, Fate> {
        (self.time, self.state) = (time, state);
        self.on_guard.fill(false);
        let (known, mut due) = (self.events.len(), self.ticks());
        if let Some(comparison) = met {
            due.extend(self.flip(comparison));
        }
        let eventful = met.is_some() || !due.is_empty();
        if eventful {
            self.read()?;
            let flipped = met.filter(|_| due.is_empty());
            self.cascade(due)?;
            self.depart(flipped)?;
            if self.events.len() > known && self.piles_up() {
                return Err(Fate::Singular(Ending::Zeno));
            }
        }
        while let Some((change, rest)) = self.signal.split_first()
            && Long::from(change.time) == time
        {
            (self.coefficients[change.coefficient], self.signal) = (change.value.into(), rest);
            self.depart(None)?;
        }
        Ok(eventful)
    }

    /// Whether each comparison holds at the very point, with no regard to where the flow goes. On a guard
    /// the branch is open to choice, and there is no answer.
    pub fn truths_at(model: &'a Model<'a>, origin: &'a Origin) -> Option<Vec<bool>> {
        let mut machine = Self::new(model, origin, Accuracy::FINE);
        machine.read().ok()?;
        let is_clear = |comparison: &Comparison| {
            let gap = machine.value(&(comparison.left.clone() - comparison.right.clone()));
            comparison.relation == Relation::Equal || gap.is_ok_and(|gap| gap != Long::ZERO)
        };
        (model.system.comparisons.iter().all(is_clear)).then(|| machine.truths.clone())
    }

    fn is_forward(&self) -> bool {
        self.span[1] >= self.span[0]
    }

    fn unit(&self, comparison: usize) -> f64 {
        self.model.units[self.model.system.quantities() + comparison]
    }

    fn value(&self, expr: &Expr) -> Result<Long, Fate> {
        let (tape, row) = Tape::of(self.model.system, &self.coefficients, &self.truths, expr);
        let series = tape.expand(self.time, &self.state, 1);
        Ok(series.ok_or(Fate::Unknown)?.row(row)[0])
    }

    /// Reads every comparison anew. One whose guard the state is still on stays as it is.
    fn read(&mut self) -> Result<(), Fate> {
        for (index, comparison) in self.model.system.comparisons.iter().enumerate() {
            let gap = self.value(&(comparison.left.clone() - comparison.right.clone()))?;
            let near = comparison.relation != Relation::Equal
                && self.accuracy.is_zero(gap, self.unit(index));
            if !(near && self.on_guard[index]) {
                if near && gap != Long::ZERO {
                    return Err(Fate::Unknown);
                }
                (self.truths[index], self.on_guard[index]) =
                    (holds(comparison.relation, gap), near);
            }
        }
        Ok(())
    }

    /// For each jump, whether it is a `when` whose condition holds.
    fn conditions(&self) -> Vec<bool> {
        let triggers = self.model.system.jumps.iter().map(|jump| &jump.trigger);
        let holds =
            |trigger: &Trigger| matches!(trigger, Trigger::When(it) if it.holds(&self.truths));
        triggers.map(holds).collect()
    }

    fn turned_true(&self, before: &[bool]) -> Vec<usize> {
        let now = self.conditions();
        (0..now.len()).filter(|&i| now[i] && !before[i]).collect()
    }

    /// Takes the state across a guard, and gives the jumps that become due.
    fn flip(&mut self, comparison: usize) -> Vec<usize> {
        let before = self.conditions();
        self.truths[comparison] ^= true;
        self.on_guard[comparison] = true;
        self.events.push((self.time, Happening::Switch(comparison)));
        self.turned_true(&before)
    }

    /// The clocks that tick now. They are set to their next tick.
    fn ticks(&mut self) -> Vec<usize> {
        let mut due = Vec::new();
        for (jump, period, tick) in &mut self.clocks {
            if tick_time(*period, *tick) == self.time {
                due.push(*jump);
                *tick += 1;
            }
        }
        due
    }

    fn jump(&mut self, index: usize) -> Result<(), Fate> {
        let mut after = self.state.clone();
        for (state, value) in &self.model.system.jumps[index].assignments {
            after[*state] = self.value(value)?;
        }
        self.state = after;
        self.events.push((self.time, Happening::Jump(index)));
        self.read()
    }

    /// Makes the jumps that are due in written order, and those that they make due.
    fn cascade(&mut self, mut due: Vec<usize>) -> Result<(), Fate> {
        for count in 0..CASCADE[1] {
            let Some(next) = due.iter().copied().min() else {
                return (count <= CASCADE[0]).then_some(()).ok_or(Fate::Unknown);
            };
            due.retain(|&jump| jump != next);
            let before = self.conditions();
            self.jump(next)?;
            due.extend(self.turned_true(&before));
        }
        Err(Fate::Singular(Ending::Zeno))
    }

    /// Puts the state on the side of each guard to which the flow takes it. The flow has just taken it
    /// across the one that is `flipped`.
    fn depart(&mut self, mut flipped: Option<usize>) -> Result<(), Fate> {
        for _ in 0..CASCADE[0] {
            self.tape = Tape::new(self.model.system, &self.coefficients, &self.truths);
            let Some(comparison) = self.contradicted()? else {
                return Ok(());
            };
            if flipped == Some(comparison) {
                return Err(Fate::Singular(Ending::Sliding));
            }
            let due = self.flip(comparison);
            flipped = due.is_empty().then_some(comparison);
            self.cascade(due)?;
        }
        Err(Fate::Unknown)
    }

    /// A comparison whose guard the flow leaves on the other side than it is taken to be on.
    fn contradicted(&self) -> Result<Option<usize>, Fate> {
        for index in (0..self.truths.len()).filter(|&index| self.on_guard[index]) {
            let series = self.tape.expand(self.time, &self.state, 2);
            let row = self.tape.followed()[self.model.system.quantities() + index];
            let speed = series.ok_or(Fate::Unknown)?.row(row)[1];
            if speed.log2() + self.model.time_unit.log2() < self.unit(index).log2() - GRAZE {
                return Err(Fate::Unknown);
            }
            let rises = speed.is_negative() != self.is_forward();
            let relation = self.model.system.comparisons[index].relation;
            if self.truths[index] != (rises == is_upper(relation)) {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    fn piles_up(&self) -> bool {
        let jumps = self.events.iter().rev();
        let jumps = jumps.filter(|(_, what)| matches!(what, Happening::Jump(_)));
        let mut times: Vec<_> = jumps.take(CASCADE[0] * ZENO_GAPS).map(|it| it.0).collect();
        times.dedup();
        let gaps = times.windows(2).map(|pair| (pair[0] - pair[1]).log2());
        let gaps: Vec<_> = gaps.take(ZENO_GAPS).collect();
        gaps.len() == ZENO_GAPS
            && gaps[0] < (self.span[1] - self.span[0]).log2() - ZENO_BITS
            && gaps.is_sorted_by(|later, earlier| *later < earlier + ZENO_RATIO.log2())
    }
}

fn tick_time(period: Long, tick: i64) -> Long {
    (period * Long::integer(tick)).snapped()
}
