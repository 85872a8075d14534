//! What is added to a smooth system: signals, outputs, cycles, rings, branches and jumps.

use super::smooth::square;
use super::{NUMBER, Writer, times};
use crate::tree::{
    Comparison, Condition, Dimension, Expr, Function, Jump, Kind, Output, Relation, Ring, TIME,
    Trigger,
};
use Expr::{Number, State};

#[derive(Clone, Copy, PartialEq)]
pub enum Feature {
    /// A disturbance that is added to a rate.
    Push,
    /// One that is a factor.
    Gain,
    /// One inside a function.
    Phase,
    Output,
    KinkedOutput,
    /// A perturbed van der Pol oscillator in the first two states.
    Cycle,
    RepellingCycle,
    /// Every state has the same equation and features, in its own neighbours and parameters.
    Ring,
    /// `abs`, `min`, `max` or `clamp`.
    Kink,
    /// An `if`, with a branch that is not defined everywhere.
    Branch,
    /// An `if` that solutions may slide along.
    Friction,
    /// A ball that loses speed, so that its bounces pile up.
    Impact,
    /// A ball that is hit back.
    Paddle,
    /// A mode with a hysteresis.
    Relay,
    /// A held state that `every` sets, with noise if the system has a disturbance.
    Sampler,
    /// A `when` on any condition.
    Reset,
    /// A `when` on time alone.
    Timer,
    Initially,
}

impl Feature {
    /// Whether it tends to make a periodic orbit.
    pub fn cycles(self) -> bool {
        matches!(self, Self::Cycle | Self::RepellingCycle | Self::Paddle)
    }
}

fn unit_of(index: usize) -> Dimension {
    times(NUMBER, index, 1)
}

fn rate_of(state: usize) -> Dimension {
    times(unit_of(state), TIME, -1)
}

fn choice(condition: Condition, then: Expr, otherwise: Expr) -> Expr {
    Expr::If(condition, Box::new(then), Box::new(otherwise))
}

impl Writer<'_> {
    pub(super) fn add_all(&mut self, features: &[Feature]) {
        let Some((Feature::Ring, rest)) = features.split_first() else {
            return features.iter().for_each(|&feature| self.add(feature));
        };
        // Each member repeats the same draws, so the first one's text stands for all.
        let (rng, dealt) = (self.rng.clone(), *self.dealt);
        for member in 0..self.moving {
            (self.rng, *self.dealt, self.member) = (rng.clone(), dealt, member);
            let coupling = self.tunable(30, NUMBER) * Expr::Coupling(Function::Sin, member);
            self.system.field[member] = Some(self.equation(0) + coupling);
            rest.iter().for_each(|&feature| self.add(feature));
        }
        let stride = self.system.coefficients.len() / self.moving;
        self.system.ring = Some(Ring { stride });
    }

    fn add(&mut self, feature: Feature) {
        match feature {
            Feature::Push => {
                let state = self.driven();
                let push = self.declare(Kind::Disturbance, 30, rate_of(state));
                self.extend(state, push);
            }
            Feature::Gain => {
                let gain = self.declare(Kind::Disturbance, 60, NUMBER) * self.argument();
                self.drive(gain);
            }
            Feature::Phase => {
                let phase = self.declare(Kind::Disturbance, 50, NUMBER) + self.atom();
                let function = [Function::Sin, Function::Tanh][self.rng.usize(..2)];
                self.drive(phase.call(function));
            }
            Feature::Output => self.output(),
            Feature::KinkedOutput => {
                let (value, dimension) = (self.kink() + self.atom(), NUMBER);
                self.system.outputs.push(Output { value, dimension });
            }
            Feature::Cycle => self.cycle(false),
            Feature::RepellingCycle => self.cycle(true),
            Feature::Ring => unreachable!("a ring is the first feature"),
            Feature::Kink => {
                let kink = self.kink();
                self.drive(kink);
            }
            Feature::Branch => self.branch(),
            Feature::Friction => {
                let state = self.driven();
                let moves = self.compare(State(state), Relation::Above, Number(0), unit_of(state));
                let sign = choice(Condition::Holds(moves), -Number(100), Number(100));
                let friction = self.tunable(40, rate_of(state)) * sign;
                self.extend(state, friction);
            }
            Feature::Impact => self.ball(false),
            Feature::Paddle => self.ball(true),
            Feature::Relay => self.relay(),
            Feature::Sampler => self.sampler(),
            Feature::Reset => {
                let trigger = Trigger::When(self.condition());
                self.scramble(trigger);
            }
            Feature::Timer => {
                self.system.uses_time = true;
                let alarm = self.tunable(90, unit_of(TIME));
                let relation = [Relation::AtLeast, Relation::Above][self.rng.usize(..2)];
                let rings = self.compare(Expr::Time, relation, alarm, unit_of(TIME));
                self.scramble(Trigger::When(Condition::Holds(rings)));
            }
            Feature::Initially => self.scramble(Trigger::Initially),
        }
    }

    /// A coefficient that each problem draws anew, so that one system has many behaviours.
    fn tunable(&mut self, hundredths: u32, dimension: Dimension) -> Expr {
        let kind = [Kind::Float, Kind::Interval][self.rng.usize(..2)];
        self.declare(kind, hundredths, dimension)
    }

    /// A state with an equation of its own. In a ring it is the member's.
    fn driven(&mut self) -> usize {
        let written = |i: &usize| self.system.field[*i].is_some();
        let states: Vec<_> = (0..self.moving).filter(written).collect();
        let drawn = states[(self.rng.f64() * states.len() as f64) as usize];
        if self.in_ring() { self.member } else { drawn }
    }

    fn in_ring(&self) -> bool {
        self.member > 0 || self.system.field[self.moving - 1].is_none()
    }

    fn extend(&mut self, state: usize, term: Expr) {
        let rate = &mut self.system.field[state];
        *rate = rate.take().map(|rate| rate + term);
    }

    /// Adds a multiple of a pure number to some rate.
    fn drive(&mut self, number: Expr) {
        let state = self.driven();
        let factor = self.tunable(90, rate_of(state));
        let factor = if self.rng.bool() { factor } else { -factor };
        self.extend(state, factor * number);
    }

    /// Shrinks a drawn equation to a perturbation of `main`.
    fn perturb(&mut self, state: usize, main: Expr) {
        let rate = &mut self.system.field[state];
        *rate = rate.take().map(|rate| main + Number(5) * rate);
    }

    fn output(&mut self) {
        let (value, dimension) = match self.rng.u8(..3) {
            0 if !self.in_ring() => {
                let other = self.moving - 1;
                let factor = self.tunable(60, times(unit_of(0), other, -1));
                (State(0) - factor * State(other), unit_of(0))
            }
            1 => (self.argument().call(Function::Sin) + self.atom(), NUMBER),
            _ => (square(self.atom()) - self.argument(), NUMBER),
        };
        self.system.outputs.push(Output { value, dimension });
    }

    fn cycle(&mut self, repelling: bool) {
        let (x, y) = (self.pure(0), self.pure(1));
        let damping = self.tunable(70, NUMBER) * (Number(100) - square(x.clone())) * y.clone();
        let force = if repelling { -damping } else { damping } - x.clone();
        for state in 0..self.moving {
            let number = match state {
                0 => y.clone(),
                1 => force.clone(),
                _ => square(x.clone()) - self.pure(state),
            };
            let main = self.tunable(100, rate_of(state)) * number;
            self.perturb(state, main);
        }
    }

    fn compare(
        &mut self,
        left: Expr,
        relation: Relation,
        right: Expr,
        dimension: Dimension,
    ) -> usize {
        self.system.comparisons.push(Comparison {
            left,
            relation,
            right,
            dimension,
        });
        self.system.comparisons.len() - 1
    }

    fn kink(&mut self) -> Expr {
        // The kinds take turns, so that a few systems use them all.
        *self.dealt += 1;
        let (kind, atom) = (*self.dealt % 5, self.atom());
        if kind == 0 {
            return Expr::Abs(self.compare(atom, Relation::Above, Number(0), NUMBER));
        }
        let (x, level) = (self.argument(), self.tunable(40, NUMBER));
        let mut above = |left, right| self.compare(left, Relation::Above, right, NUMBER);
        match kind {
            1 => Expr::Min(above(x, level - atom)),
            2 => Expr::Abs(above(x + level, Number(0))),
            3 => Expr::Max(above(x, -level)),
            _ => self.clamp(x, level),
        }
    }

    fn clamp(&mut self, x: Expr, high: Expr) -> Expr {
        let low = Expr::Max(self.compare(x, Relation::Above, -Number(30), NUMBER));
        Expr::Min(self.compare(low, Relation::Above, high, NUMBER))
    }

    /// A comparison with a level, which is flat or curved.
    fn threshold(&mut self) -> Condition {
        use Relation::{Above, AtLeast, AtMost, Below};
        let relation = [Below, AtMost, AtLeast, Above][self.rng.usize(..4)];
        let hundredths = self.rng.u32(20..=90);
        let (left, dimension) = match self.rng.u8(..3) {
            0 => (square(self.atom()) + self.atom(), NUMBER),
            _ => {
                let state = self.any_state();
                (State(state), unit_of(state))
            }
        };
        let level = self.tunable(hundredths, dimension);
        let level = if self.rng.u8(..3) == 0 { -level } else { level };
        Condition::Holds(self.compare(left, relation, level, dimension))
    }

    fn condition(&mut self) -> Condition {
        let first = Box::new(self.threshold());
        match self.rng.u8(..5) {
            0 => Condition::And(first, Box::new(self.threshold())),
            1 => Condition::Or(first, Box::new(self.threshold())),
            2 => Condition::Not(first),
            _ => *first,
        }
    }

    fn branch(&mut self) {
        let (x, level) = (self.atom(), self.tunable(30, NUMBER));
        let root = (x.clone() - level.clone() + Number(20)).call(Function::Sqrt);
        let beyond = self.compare(x, Relation::AtLeast, level, NUMBER);
        let rest = choice(self.condition(), self.argument(), -self.constant());
        self.drive(choice(Condition::Holds(beyond), root, rest));
    }

    fn jump(&mut self, trigger: Trigger, assignments: Vec<(usize, Expr)>) {
        self.system.jumps.push(Jump {
            trigger,
            assignments,
        });
    }

    /// A jump that sets one or two states, each from any.
    fn scramble(&mut self, trigger: Trigger) {
        let first = self.any_state();
        let count = self.rng.usize(1..=self.moving.min(2));
        let assign = |k: usize| {
            let state = (first + k) % self.moving;
            let number = match self.rng.u8(..3) {
                0 => self.argument().call(Function::Cos),
                _ => self.argument(),
            };
            let shift = self.tunable(70, unit_of(state)) * number;
            (state, Number(30) * State(state) - shift)
        };
        let assignments = (0..count).map(assign).collect();
        self.jump(trigger, assignments);
    }

    fn ball(&mut self, hit_back: bool) {
        let gravity = self.tunable(300, rate_of(1));
        self.perturb(1, -gravity);
        let mut speed = -self.tunable(55, NUMBER) * State(1);
        let mut floor = Number(0);
        if hit_back {
            speed = speed + self.tunable(100, unit_of(1));
            floor = -self.tunable(50, unit_of(0));
        }
        let relation = [Relation::AtMost, Relation::Below][self.rng.usize(..2)];
        let lands = self.compare(State(0), relation, floor, unit_of(0));
        self.jump(Trigger::When(Condition::Holds(lands)), vec![(1, speed)]);
    }

    /// A new state, which only jumps change.
    fn held(&mut self) -> usize {
        self.system.field.push(Some(Number(0)));
        self.system.held.push(self.system.field.len() - 1);
        self.system.field.len() - 1
    }

    fn relay(&mut self) {
        let (state, mode) = (self.driven(), self.held());
        self.system.modes.push(mode);
        let on = self.compare(State(mode), Relation::Equal, Number(100), NUMBER);
        let sign = choice(Condition::Holds(on), Number(100), -Number(100));
        let heat = self.tunable(250, rate_of(state)) * sign;
        self.extend(state, heat);
        let [high, low] = [60, 50].map(|level| self.tunable(level, unit_of(state)));
        for (relation, level, value) in [(Relation::AtLeast, high, 0), (Relation::Below, -low, 100)]
        {
            let reached = self.compare(State(state), relation, level, unit_of(state));
            let trigger = Trigger::When(Condition::Holds(reached));
            self.jump(trigger, vec![(mode, Number(value))]);
        }
    }

    fn sampler(&mut self) {
        let control = self.held();
        self.drive(State(control));
        let mut reading = self.argument();
        if self.system.is_disturbed() {
            reading = reading + self.declare(Kind::Disturbance, 10, NUMBER);
        } else if self.rng.bool() {
            let limit = self.tunable(80, NUMBER);
            reading = self.clamp(reading, limit);
        }
        let period = match self.system.modes.is_empty() {
            true => self.declare(Kind::Literal, 30, unit_of(TIME)),
            false => self.tunable(50, unit_of(TIME)),
        };
        let value = Number(20) * State(control) - reading;
        self.jump(Trigger::Every(period), vec![(control, value)]);
    }
}
