//! An event-locating integrator in plain doubles, which shares nothing with the library.
//!
//! It takes short Runge-Kutta steps with the side of each switching function frozen, and bisects a
//! step in which one changes sign.

const STEP: f64 = 1.0 / 64.0;

/// A switching function that turns round this near to zero grazes it.
const GRAZE: f64 = 1e-4;

/// More events than this are taken for a slide or a pile-up.
const MOST_EVENTS: usize = 100;

/// Butcher's method of order six.
const STAGES: [&[f64]; 7] = [
    &[],
    &[1.0 / 3.0],
    &[0.0, 2.0 / 3.0],
    &[1.0 / 12.0, 1.0 / 3.0, -1.0 / 12.0],
    &[-1.0 / 16.0, 9.0 / 8.0, -3.0 / 16.0, -3.0 / 8.0],
    &[0.0, 9.0 / 8.0, -3.0 / 8.0, -3.0 / 4.0, 0.5],
    &[
        9.0 / 44.0,
        -9.0 / 11.0,
        63.0 / 44.0,
        18.0 / 11.0,
        0.0,
        -16.0 / 11.0,
    ],
];
const WEIGHTS: [f64; 7] = [
    11.0 / 120.0,
    0.0,
    0.675,
    0.675,
    -4.0 / 15.0,
    -4.0 / 15.0,
    11.0 / 120.0,
];

/// Takes the time, the state, which switching functions are positive, and the disturbance.
type Field<const N: usize> = Box<dyn Fn(f64, [f64; N], &[bool], f64) -> [f64; N]>;
type Switches<const N: usize> = Box<dyn Fn(f64, [f64; N]) -> Vec<f64>>;
type Reset<const N: usize> = Box<dyn Fn([f64; N]) -> [f64; N]>;

pub enum Trigger {
    Initially,
    Every(f64),
    /// A condition on which switching functions are positive.
    When(fn(&[bool]) -> bool),
}

pub struct Model<const N: usize> {
    pub field: Field<N>,
    pub switches: Switches<N>,
    pub jumps: Vec<(Trigger, Reset<N>)>,
}

/// One solution.
pub struct Path<const N: usize> {
    /// Times and states, in order. An instant with jumps comes twice: before them, and after.
    pub points: Vec<(f64, [f64; N])>,
    /// The times at which a switching function changed sign.
    pub events: Vec<f64>,
}

impl<const N: usize> Path<N> {
    /// The state at one of the stops, unless an event is too near to say which came first.
    pub fn at(&self, time: f64) -> Option<[f64; N]> {
        let is_clear = self.events.iter().all(|event| (event - time).abs() > 1e-9);
        let last = self.points.iter().rfind(|point| point.0 == time);
        is_clear.then(|| last.expect("a stop").1)
    }
}

impl<const N: usize> Model<N> {
    /// Follows a solution from `t0` through the `stops`, of which the last is the end, under a signal
    /// of `(from, value)` pieces. Gives nothing if it grazes a guard, slides or piles up jumps.
    pub fn solve(
        &self,
        t0: f64,
        start: [f64; N],
        stops: &[f64],
        signal: &[(f64, f64)],
    ) -> Option<Path<N>> {
        let t1 = stops[stops.len() - 1];
        let sign = if t1 < t0 { -1.0 } else { 1.0 };
        let mut stops = stops.to_vec();
        stops.extend(signal.iter().map(|piece| piece.0));
        stops.extend((self.jumps.iter()).flat_map(|jump| ticks(&jump.0, t0, t1)));

        let (mut t, mut x) = (t0, start);
        for (trigger, reset) in &self.jumps {
            if matches!(trigger, Trigger::Initially) {
                x = reset(x);
            }
        }
        for (trigger, reset) in &self.jumps {
            if ticks(trigger, t0, t0).contains(&t0) {
                x = reset(x);
            }
        }
        let (mut points, mut events) = (vec![(t, x)], Vec::new());
        while t != t1 {
            let sides = self.sides(t, x);
            let push = signal
                .iter()
                .rfind(|piece| piece.0 <= t)
                .map_or(0.0, |piece| piece.1);
            let flow = |to: f64| self.step(t, x, to - t, &sides, push);
            let ahead = stops.iter().filter(|&&stop| sign * (stop - t) > 0.0);
            let mut to = sign * ahead.fold(sign * t + STEP, |to, stop| to.min(sign * stop));
            let mut next = flow(to);
            let middle = 0.5 * (t + to);
            if self.grazes([(t, x), (middle, flow(middle)), (to, next)]) {
                return None;
            }
            if self.sides(to, next) != sides {
                to = bisect(t, to, &|time| self.sides(time, flow(time)) != sides);
                next = flow(to);
                events.push(to);
            }
            (t, x) = (to, self.jump(to, next, sides)?);
            points.push((t, next));
            points.extend((x != next).then_some((t, x)));
            if events.len() > MOST_EVENTS {
                return None;
            }
        }
        Some(Path { points, events })
    }

    fn sides(&self, t: f64, x: [f64; N]) -> Vec<bool> {
        (self.switches)(t, x).iter().map(|&g| g > 0.0).collect()
    }

    fn step(&self, t: f64, x: [f64; N], h: f64, sides: &[bool], push: f64) -> [f64; N] {
        let moved = |weights: &[f64], slopes: &[[f64; N]; 7]| {
            let mut y = x;
            for k in 0..weights.len() {
                for i in 0..N {
                    y[i] += h * weights[k] * slopes[k][i];
                }
            }
            y
        };
        let mut slopes = [[0.0; N]; 7];
        for (k, stage) in STAGES.iter().enumerate() {
            let time = t + h * stage.iter().sum::<f64>();
            slopes[k] = (self.field)(time, moved(stage, &slopes), sides, push);
        }
        moved(&WEIGHTS, &slopes)
    }

    /// Whether the parabola through a switching function's values turns near zero, or beyond it.
    fn grazes(&self, points: [(f64, [f64; N]); 3]) -> bool {
        let [a, b, c] = points.map(|(t, x)| (self.switches)(t, x));
        (0..a.len()).any(|i| {
            let (slope, bend) = (0.5 * (c[i] - a[i]), a[i] - 2.0 * b[i] + c[i]);
            let turn = b[i] - 0.5 * slope * slope / bend;
            slope.abs() < 1.5 * bend.abs() && (turn.abs() < GRAZE || turn * a[i] < 0.0)
        })
    }

    /// Makes the jumps of one instant, given the `sides` just before it.
    fn jump(&self, t: f64, mut x: [f64; N], mut sides: Vec<bool>) -> Option<[f64; N]> {
        let is_tick = |jump: &(Trigger, _)| ticks(&jump.0, t, t).contains(&t);
        let mut due: Vec<bool> = self.jumps.iter().map(is_tick).collect();
        for _ in 0..MOST_EVENTS {
            let now = self.sides(t, x);
            for (is_due, (trigger, _)) in due.iter_mut().zip(&self.jumps) {
                *is_due |= matches!(trigger, Trigger::When(holds) if holds(&now) && !holds(&sides));
            }
            let Some(first) = due.iter().position(|&is_due| is_due) else {
                return Some(x);
            };
            (due[first], x, sides) = (false, self.jumps[first].1(x), now);
        }
        None
    }
}

/// A clock's ticks from about `from` to about `to`.
fn ticks(trigger: &Trigger, from: f64, to: f64) -> Vec<f64> {
    let &Trigger::Every(period) = trigger else {
        return Vec::new();
    };
    let [first, last] = [from, to].map(|time| (time / period).round() as i32);
    (first..=last).map(|k| f64::from(k) * period).collect()
}

/// The first time that `is_past`, which `from` is not and `to` is.
fn bisect(mut from: f64, mut to: f64, is_past: &dyn Fn(f64) -> bool) -> f64 {
    for _ in 0..44 {
        let middle = 0.5 * (from + to);
        *(if is_past(middle) { &mut to } else { &mut from }) = middle;
    }
    to
}

#[test]
fn it_agrees_with_a_closed_form() {
    // A unit spring that is reflected at 0, so x = |cos t|.
    let model = Model {
        field: Box::new(|_, [x, v], _, _| [v, -x]),
        switches: Box::new(|_, [x, _]| vec![-x]),
        jumps: vec![(Trigger::When(|is| is[0]), Box::new(|[x, v]| [x, -v]))],
    };
    let path = model.solve(0.0, [1.0, 0.0], &[9.0], &[]).unwrap();
    let [x, v] = path.at(9.0).unwrap();
    assert!((x + 9_f64.cos()).abs() < 1e-12 && (v - 9_f64.sin()).abs() < 1e-12);
}
