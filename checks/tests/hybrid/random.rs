//! Random problems, each with its model for the reference integrator.
//!
//! `HYBRID_SEEDS=100..200 cargo test --test hybrid random -- --nocapture` tries other seeds.

use crate::comparison::{Case, Pick, compare};
use crate::reference::{Model, Trigger};
use crate::support::{Problem, between, exactly, sides, within};
use crate::systems::{Ball, Logger, Room, Sampled, Servo, Tank, logger};
use fastrand::Rng;
use ivp_runtime::{Interval, Ode};
use std::{fmt::Debug, ops::Range};

/// From this seed on, a wide box has fewer wide sides, so that dividing it is quick.
const QUICK: u64 = 1000;

/// How many seeds each system gets by default.
const SEEDS: u64 = 8;

/// The seeds that `HYBRID_SEEDS` names, or else the usual ones.
pub fn seeds(usual: Range<u64>) -> Range<u64> {
    std::env::var("HYBRID_SEEDS").map_or(usual, |text| {
        let (from, to) = text.split_once("..").expect("a range");
        from.parse().unwrap()..to.parse().unwrap()
    })
}

/// Draws the numbers of one problem.
struct Dice {
    rng: Rng,
    /// The greatest radius of a side or a parameter.
    radius: f64,
    /// How many more of them may have a width.
    wide: u32,
}

impl Dice {
    fn number(&mut self, lo: f64, hi: f64) -> f64 {
        lo + (hi - lo) * self.rng.f64()
    }

    fn range(&mut self, lo: f64, hi: f64, chance: f64) -> (f64, f64) {
        let centre = self.number(lo, hi);
        if self.wide == 0 || self.rng.f64() > chance {
            return (centre, centre);
        }
        self.wide -= 1;
        let radius = self.radius * self.number(0.2, 1.0);
        (centre - radius, centre + radius)
    }

    fn side(&mut self, lo: f64, hi: f64) -> (f64, f64) {
        self.range(lo, hi, 0.75)
    }

    fn parameter(&mut self, lo: f64, hi: f64) -> Interval {
        let (lo, hi) = self.range(lo, hi, 0.2);
        between(lo, hi)
    }

    fn span(&mut self, longest: f64) -> [f64; 2] {
        let t0 = if self.rng.bool() {
            0.0
        } else {
            self.number(-0.5, 0.5)
        };
        [t0, t0 + longest * self.number(0.2, 1.0)]
    }
}

fn run<S: Ode<N> + Debug, const N: usize>(
    draw: fn(&mut Dice) -> Problem<S, N>,
    model: fn(&S, Pick) -> Model<N>,
    draught: fn(&S) -> f64,
) {
    let seeds = seeds(QUICK..QUICK + SEEDS);
    let (mut comparisons, mut faults) = (0, String::new());
    for seed in seeds.clone() {
        let mut dice = Dice {
            rng: Rng::with_seed(seed),
            radius: [0.0, 1e-4, 0.01, 0.05][seed as usize % 4],
            wide: if seed < QUICK {
                [0, 3, 3, 3]
            } else {
                [0, 3, 2, 1]
            }[seed as usize % 4],
        };
        let problem = draw(&mut dice);
        let case = Case {
            model: &|pick| model(&problem.system, pick),
            draught: draught(&problem.system),
            radius: dice.radius,
        };
        let tally = compare(&problem, &case, seed);
        comparisons += tally.comparisons;
        if !tally.faults.is_empty() {
            let Problem {
                system,
                start,
                span,
            } = &problem;
            faults += &format!("\nseed {seed}: {system:?} from {start:?} over {span:?}");
            faults.extend(tally.faults.iter().map(|fault| format!("\n  {fault}")));
        }
    }
    println!("{}: {comparisons} comparisons", std::any::type_name::<S>());
    assert!(faults.is_empty(), "{faults}");
    assert!(comparisons > 100 * seeds.count(), "too few could be judged");
}

#[test]
fn balls() {
    let draw = |dice: &mut Dice| Problem {
        start: sides([dice.side(0.8, 2.0), dice.side(-1.0, 1.0), (0.0, 0.0)]),
        system: Ball {
            floor: dice.parameter(-0.3, 0.3),
            bounce: dice.parameter(0.7, 0.95),
            gravity: dice.parameter(2.0, 3.0),
            shake: dice.parameter(-1.0, 1.0),
            lift: dice.parameter(-0.2, 0.2),
        },
        span: dice.span(4.0),
    };
    let model = |ball: &Ball, pick: Pick| {
        let (gravity, shake) = (pick("gravity", ball.gravity), pick("shake", ball.shake));
        let (floor, lift) = (pick("floor", ball.floor), pick("lift", ball.lift));
        let bounce = pick("bounce", ball.bounce);
        Model {
            field: Box::new(move |t, [_, v, _], _, _| [v, shake * t.cos() - gravity, 0.0]),
            switches: Box::new(move |t, [h, _, _]| vec![floor + lift * t - h]),
            jumps: vec![(
                Trigger::When(|is| is[0]),
                Box::new(move |[h, v, hits]| [h, lift - bounce * (v - lift), hits + 1.0]),
            )],
        }
    };
    run(draw, model, |_| 0.0);
}

#[test]
fn servos() {
    let draw = |dice: &mut Dice| Problem {
        start: sides([dice.side(-1.5, 1.5), dice.side(-1.0, 1.0)]),
        system: Servo {
            wall: dice.parameter(0.2, 1.0),
            limit: dice.parameter(0.5, 1.5),
            stiffness: dice.parameter(1.0, 3.0),
            drag: dice.parameter(0.0, 0.15),
            push: dice.parameter(0.0, 1.0),
        },
        span: match dice.rng.u8(..3) {
            0 => dice.span(-2.0),
            _ => dice.span(4.0),
        },
    };
    let model = |servo: &Servo, pick: Pick| {
        let (stiffness, limit) = (
            pick("stiffness", servo.stiffness),
            pick("limit", servo.limit),
        );
        let (wall, push) = (pick("wall", servo.wall), pick("push", servo.push));
        let drag = pick("drag", servo.drag);
        Model {
            field: Box::new(move |_, [x, v], is, _| {
                let spring = match is {
                    [true, ..] => -limit,
                    [_, true, ..] => limit,
                    _ => -stiffness * x,
                };
                let speed = if is[2] { v } else { -v };
                [
                    v,
                    spring - drag * speed * v - if is[3] { push } else { 0.0 },
                ]
            }),
            switches: Box::new(move |_, [x, v]| {
                vec![stiffness * x - limit, -stiffness * x - limit, v, x - wall]
            }),
            jumps: Vec::new(),
        }
    };
    run(draw, model, |_| 0.0);
}

#[test]
fn tanks() {
    let draw = |dice: &mut Dice| {
        let sign = if dice.rng.bool() { 1.0 } else { -1.0 };
        Problem {
            start: sides([dice.side(0.5 - 0.1 * sign, 0.5 - 1.2 * sign)]),
            system: Tank {
                level: dice.parameter(0.3, 0.7),
                above: dice.parameter(0.6, 2.0) * sign,
                drain: dice.parameter(0.0, 0.3),
                below: dice.parameter(0.6, 2.0) * sign,
                ramp: dice.parameter(-0.1, 0.1),
            },
            span: dice.span(2.0),
        }
    };
    let model = |tank: &Tank, pick: Pick| {
        let (above, drain) = (pick("above", tank.above), pick("drain", tank.drain));
        let (below, ramp) = (pick("below", tank.below), pick("ramp", tank.ramp));
        let level = pick("level", tank.level);
        Model {
            field: Box::new(move |t, [x], is, _| {
                [if is[0] {
                    above - drain * x.sqrt()
                } else {
                    below + ramp * t
                }]
            }),
            switches: Box::new(move |_, [x]| vec![x - level]),
            jumps: Vec::new(),
        }
    };
    run(draw, model, |_| 0.0);
}

#[test]
fn loggers() {
    let draw = |dice: &mut Dice| Problem {
        start: sides([dice.side(-1.0, 0.5), dice.side(0.5, 1.5), (0.0, 0.0)]),
        system: Logger {
            alarm: dice.parameter(0.0, 3.0),
            top: dice.parameter(-0.5, 1.0),
            closed: dice.parameter(-0.5, 1.0),
            kick: dice.parameter(0.1, 0.5),
            shove: dice.parameter(-1.0, 1.0),
            left: dice.parameter(-0.6, -0.4),
            right: dice.parameter(-0.29, 0.0),
            stiffness: dice.parameter(0.5, 2.0),
            ..logger()
        },
        span: dice.span(4.0),
    };
    let model = |logger: &Logger, pick: Pick| {
        let (closed, top) = (pick("closed", logger.closed), pick("top", logger.top));
        let (kick, shove) = (pick("kick", logger.kick), pick("shove", logger.shove));
        let (left, right) = (pick("left", logger.left), pick("right", logger.right));
        let (alarm, stiffness) = (
            pick("alarm", logger.alarm),
            pick("stiffness", logger.stiffness),
        );
        let note = |digit: f64, shift: f64| {
            Box::new(move |[x, v, log]: [f64; 3]| [x + shift, v, 10.0 * log + digit])
        };
        Model {
            field: Box::new(move |_, [x, v, _], _, _| [v, -stiffness * x, 0.0]),
            switches: Box::new(move |t, [x, _, _]| {
                vec![
                    x - closed,
                    x - top,
                    t - alarm.next_down(),
                    x - left,
                    right - x,
                ]
            }),
            jumps: vec![
                (Trigger::When(|is| is[0]), note(1.0, 0.0)),
                (Trigger::When(|is| is[2]), note(3.0, shove)),
                (Trigger::When(|is| is[3] && is[4]), note(4.0, 0.0)),
                (Trigger::When(|is| is[1]), note(5.0, kick)),
            ],
        }
    };
    run(draw, model, |_| 0.0);
}

#[test]
fn sampled_controllers() {
    let draw = |dice: &mut Dice| Problem {
        start: sides([dice.side(0.0, 1.0), dice.side(-0.5, 0.5), (0.0, 0.0)]),
        system: Sampled {
            tenths: dice.parameter(2.0, 6.0),
            level: dice.parameter(0.2, 0.8),
            limit: dice.parameter(0.2, 0.6),
            gain: dice.parameter(0.2, 1.0),
            growth: dice.parameter(0.0, 0.5),
            tilt: dice.parameter(-0.5, 0.5),
        },
        span: dice.span(2.0),
    };
    let model = |sampled: &Sampled, pick: Pick| {
        let (gain, limit) = (pick("gain", sampled.gain), pick("limit", sampled.limit));
        let (growth, tilt) = (pick("growth", sampled.growth), pick("tilt", sampled.tilt));
        let (tenths, level) = (pick("tenths", sampled.tenths), pick("level", sampled.level));
        let tick = move |[x, u, count]: [f64; 3]| {
            let input = (u - gain * (u + x)).clamp(-limit, limit);
            [x + growth * x * (1.0 - x), input, count + 1.0]
        };
        Model {
            field: Box::new(|_, [_, u, _], _, _| [u, 0.0, 0.0]),
            switches: Box::new(move |_, [x, _, _]| vec![x - level]),
            jumps: vec![
                (Trigger::Every(tenths / 10.0), Box::new(tick)),
                (
                    Trigger::When(|is| is[0]),
                    Box::new(|[x, u, n]| [x, u, 2.0 * n]),
                ),
                (
                    Trigger::Initially,
                    Box::new(move |[x, u, n]| [x + tilt * u, u, n]),
                ),
            ],
        }
    };
    run(draw, model, |_| 0.0);
}

#[test]
fn draughty_rooms() {
    let draw = |dice: &mut Dice| {
        let on = f64::from(dice.rng.u8(..2));
        Problem {
            start: sides([dice.side(-0.8, 0.3), (on, on), (0.0, 0.0)]),
            system: Room {
                draught: within(dice.radius + 1e-6),
                high: dice.parameter(0.5, 1.0),
                leak: dice.parameter(0.0, 0.4),
                period: exactly(dice.number(0.5, 2.0)),
            },
            span: dice.span(4.0),
        }
    };
    let model = |room: &Room, pick: Pick| {
        let (leak, high) = (pick("leak", room.leak), pick("high", room.high));
        Model {
            field: Box::new(move |_, [heat, on, _], is, draught| {
                let loss = if is[2] { leak * heat } else { 0.0 };
                [2.0 * on - 1.0 - loss + draught, 0.0, 0.0]
            }),
            switches: Box::new(move |_, [heat, _, _]| vec![heat - high, -1.0 - heat, heat]),
            jumps: vec![
                (
                    Trigger::When(|is| is[0]),
                    Box::new(|[heat, _, gauge]| [heat, 0.0, gauge]),
                ),
                (
                    Trigger::When(|is| is[1]),
                    Box::new(|[heat, _, gauge]| [heat, 1.0, gauge]),
                ),
                (
                    Trigger::Every(room.period.mid()),
                    Box::new(|[heat, on, _]| [heat, on, heat]),
                ),
            ],
        }
    };
    run(draw, model, |room| room.draught.range().sup());
}
