//! Random walks whose guards, jumps and starts all lie on a grid, so that events coincide exactly.
//! The event-locating integrator cannot judge those, but stepping along the grid can.

use crate::random::seeds;
use crate::support::*;
use crate::systems::{Logger, logger};
use fastrand::Rng;

/// Every event is at a multiple of this, and the end is between two.
const GRID: f64 = 0.25;
const END: f64 = 2.125;

/// Far under the grid, and exact when added to it.
const MOMENT: f64 = 1.0 / 1024.0;

/// A walk with more jumps than this may never end, and its log would not be exact.
const MOST_JUMPS: usize = 12;

fn conditions(system: &Logger, t: f64, x: f64) -> [bool; 6] {
    [
        x >= system.closed.mid(),
        x > system.open.mid(),
        t >= system.alarm.mid(),
        system.left.mid() < x && x < system.right.mid(),
        x > system.top.mid(),
        x < system.bottom.mid(),
    ]
}

fn turned_true(before: [bool; 6], now: [bool; 6]) -> [bool; 6] {
    std::array::from_fn(|i| now[i] && !before[i])
}

/// The end of a walk. There is none if a strict condition turns true as another one changes, since
/// it is then moot which comes first.
fn walk(system: &Logger, mut x: f64, v: f64) -> Option<[f64; 3]> {
    let shifts = [
        0.0,
        0.0,
        system.shove.mid(),
        0.0,
        system.kick.mid(),
        system.toss.mid(),
    ];
    let (mut t, mut log, mut jumps) = (0.0, 0.0, 0);
    let mut held = conditions(system, t, x);
    loop {
        let mut due = [false; 6];
        loop {
            let now = conditions(system, t, x);
            let after = conditions(system, t + MOMENT, x + MOMENT * v);
            let is_strict_due = turned_true(now, after).contains(&true);
            due = std::array::from_fn(|i| due[i] || turned_true(held, now)[i]);
            held = now;
            let changes = (0..6).filter(|&i| now[i] != after[i]).count();
            if is_strict_due && (changes > 1 || due.contains(&true)) || jumps > MOST_JUMPS {
                return None;
            }
            if !due.contains(&true) {
                (due, held) = (turned_true(now, after), after);
            }
            let Some(jump) = due.iter().position(|&is_due| is_due) else {
                break;
            };
            (due[jump], x, jumps) = (false, x + shifts[jump], jumps + 1);
            log = if jump < 5 {
                10.0 * log + (jump + 1) as f64
            } else {
                log
            };
            if is_strict_due && shifts[jump] == 0.0 {
                break;
            }
        }
        if t + GRID > END {
            return Some([x + (END - t) * v, v, log]);
        }
        (t, x) = (t + GRID, x + GRID * v);
    }
}

#[test]
fn random_walks_on_a_grid() {
    let (mut comparisons, mut faults) = (0, String::new());
    for seed in seeds(0..60) {
        let mut rng = Rng::with_seed(seed);
        let mut halves = |from: i32, to: i32| 0.5 * f64::from(rng.i32(from..=to));
        let left = halves(-6, 4);
        let system = Logger {
            closed: exactly(halves(-3, 3)),
            open: exactly(halves(-5, 5)),
            alarm: exactly(halves(0, 5)),
            shove: exactly(halves(-3, 3)),
            left: exactly(left),
            right: exactly(left + halves(0, 2)),
            top: exactly(halves(0, 5)),
            kick: exactly(halves(-3, 2)),
            bottom: exactly(halves(-5, -1)),
            toss: exactly(halves(-1, 3)),
            ..logger()
        };
        let (x, width, v) = (halves(-2, 2), halves(-2, 1).max(0.0), 2.0 * halves(-1, 1));
        let ends = [0.0, 0.5, 1.0].map(|share| walk(&system, x + share * width, v));
        if ends.contains(&None) {
            continue;
        }
        let problem = problem(system, sides([(x, x + width), (v, v), (0.0, 0.0)]), END);
        let mut stepper = problem.stepper();
        let stepped = [0.5, 1.0, 1.5, 2.0, END]
            .iter()
            .try_for_each(|&t| stepper.advance_to(t).map(drop));
        for (call, answer) in [
            ("enclose", problem.ivp().enclose()),
            ("Stepper", stepped.map(|()| stepper.state())),
            (
                "flowpipe",
                problem.ivp().flowpipe().and_then(|pipe| pipe.at(END)),
            ),
        ] {
            comparisons += ends.len();
            if !answer.is_ok_and(|answer| ends.iter().flatten().all(|&end| answer.contains(end))) {
                faults += &format!(
                    "\nseed {seed}: {system:?} from {:?}\n  {call}: {answer:?} for {ends:?}",
                    problem.start
                );
            }
        }
    }
    println!("{comparisons} comparisons");
    assert!(faults.is_empty() && comparisons > 0, "{faults}");
}
