//! Seeded signals, random and worst-case, drive a Runge-Kutta method that shares no code with the
//! library. Its solutions must lie in every enclosure.

use crate::{assert_fits, sides, within};
use fastrand::Rng;
use ivp_runtime::{Disturbance, Error, IntervalBox, Ivp, Ode, Stepper, ode};

const STEPS: usize = 600;
/// More than the Runge-Kutta method's error.
const SLACK: f64 = 1e-6;

type State = [f64; 2];
/// The field, from the time, the state and the two signals.
type Field = fn(f64, State, [f64; 2]) -> State;

struct Plant {
    field: Field,
    ranges: [Disturbance; 2],
    start: IntervalBox<2>,
    t1: f64,
}

impl Plant {
    fn step(&self, index: usize, x: State, w: [f64; 2]) -> State {
        let h = self.t1 / STEPS as f64;
        let at = |share: f64, k: State| {
            (self.field)(
                (index as f64 + share) * h,
                [0, 1].map(|i| x[i] + share * h * k[i]),
                w,
            )
        };
        let a = at(0.0, [0.0; 2]);
        let b = at(0.5, a);
        let c = at(0.5, b);
        let d = at(1.0, c);
        [0, 1].map(|i| x[i] + h / 6.0 * (a[i] + 2.0 * (b[i] + c[i]) + d[i]))
    }

    fn run(&self, start: State, signal: &[[f64; 2]]) -> Vec<State> {
        let mut states = vec![start];
        for (index, &w) in signal.iter().enumerate() {
            states.push(self.step(index, states[index], w));
        }
        states
    }

    fn value(&self, signal: usize, share: f64) -> f64 {
        let range = self.ranges[signal].range();
        range.inf() + share * (range.sup() - range.inf())
    }

    /// A solution that gets as far as it can along `direction`, by sweeps of the discrete adjoint.
    fn worst(&self, direction: State) -> Vec<State> {
        let (mut start, mut signal) = (
            self.start.mid(),
            vec![[self.value(0, 0.5), self.value(1, 0.5)]; STEPS],
        );
        for _ in 0..3 {
            let (states, mut adjoint) = (self.run(start, &signal), direction);
            for index in (0..STEPS).rev() {
                let gain = |x, w| {
                    self.step(index, x, w)
                        .iter()
                        .zip(adjoint)
                        .map(|(x, a)| x * a)
                        .sum::<f64>()
                };
                let (x, w) = (states[index], signal[index]);
                let choices = (0..9).map(|k| {
                    [
                        self.value(0, f64::from(k % 3) / 2.0),
                        self.value(1, f64::from(k / 3) / 2.0),
                    ]
                });
                signal[index] = choices
                    .max_by(|&a, &b| gain(x, a).total_cmp(&gain(x, b)))
                    .unwrap();
                adjoint = [[x[0] + 1e-7, x[1]], [x[0], x[1] + 1e-7]]
                    .map(|moved| (gain(moved, w) - gain(x, w)) * 1e7);
            }
            start = [0, 1].map(|i| {
                if adjoint[i] > 0.0 {
                    self.start[i].sup()
                } else {
                    self.start[i].inf()
                }
            });
        }
        self.run(start, &signal)
    }

    /// A solution under signals that switch between their ends, at a random rate.
    fn random(&self, rng: &mut Rng) -> Vec<State> {
        let (rate, mut w) = (
            rng.f64().powi(4),
            [self.value(0, rng.f64()), self.value(1, rng.f64())],
        );
        let mut next = || {
            (0..2).for_each(|j| {
                w[j] = if rng.f64() < rate {
                    self.value(j, f64::from(rng.u8(0..2)))
                } else {
                    w[j]
                }
            });
            w
        };
        let signal: Vec<_> = (0..STEPS).map(|_| next()).collect();
        self.run(
            self.start
                .sides()
                .map(|side| side.inf() + rng.f64() * side.wid()),
            &signal,
        )
    }

    /// Checks every call, and that the flowpipe's end is within `ratio` of what the signals reach.
    fn check(
        &self,
        system: &impl Ode<2>,
        output: fn(State) -> f64,
        ratio: f64,
    ) -> Result<(), Error> {
        let mut rng = Rng::with_seed(14);
        let mut solutions: Vec<_> = (0..12)
            .map(|k| self.worst((f64::from(k) * std::f64::consts::PI / 6.0).sin_cos().into()))
            .collect();
        solutions.extend((0..30).map(|_| self.random(&mut rng)));
        let assert_holds = |enclosure: IntervalBox<2>, index: usize| {
            for x in solutions.iter().map(|states| states[index]) {
                assert!(
                    IntervalBox::around(x, SLACK)
                        .unwrap()
                        .intersection(&enclosure)
                        .is_some(),
                    "{enclosure} misses {x:?} at step {index}"
                );
            }
        };
        let problem = Ivp::new(system, self.start, self.t1);
        let (pipe, mut stepper) = (problem.flowpipe()?, Stepper::new(system, self.start));
        assert_holds(problem.enclose()?, STEPS);
        for index in (25..=STEPS).step_by(25) {
            let time = self.t1 * (index as f64 / STEPS as f64);
            let tick = stepper.advance_to(time)?;
            (index - 25..=index).for_each(|between| assert_holds(tick.full(), between));
            assert_holds(tick.end(), index);
            assert_holds(pipe.at(time)?, index);
            for range in [
                pipe.range_of("sensed", time..=time)?,
                stepper.range_of("sensed")?,
            ] {
                let holds = |states: &Vec<State>| {
                    (range.inf() - SLACK..=range.sup() + SLACK).contains(&output(states[index]))
                };
                assert!(solutions.iter().all(holds), "{range} at step {index}");
            }
        }
        let ends = solutions
            .iter()
            .map(|states| IntervalBox::point(states[STEPS]).unwrap());
        let (reached, end) = (
            ends.reduce(|a, b| a.convex_hull(&b)).unwrap(),
            pipe.at(self.t1)?,
        );
        assert!(
            (0..2).all(|i| end[i].wid() <= ratio * reached[i].wid()),
            "{end} for {reached}"
        );
        Ok(())
    }
}

#[test]
fn a_forced_pendulum_with_uncertain_friction() -> Result<(), Error> {
    let (gust, friction) = (within(0.02), Disturbance::new(0.25, 0.27)?);
    let system = ode! { dx/dt = v; dv/dt = gust*cos(x) + cos(2*t)/4 - friction*v - sin(x); pub let sensed = v^2/2 - cos(x) };
    let field: Field = |t, [x, v], [gust, friction]| {
        [
            v,
            gust * x.cos() + (2.0 * t).cos() / 4.0 - friction * v - x.sin(),
        ]
    };
    for t1 in [5.0, -2.0] {
        let plant = Plant {
            field,
            ranges: [gust, friction],
            start: sides([(0.79, 0.81), (0.0, 0.0)]),
            t1,
        };
        plant.check(&system, |[x, v]| v * v / 2.0 - x.cos(), 1.3)?;
    }
    Ok(())
}

#[test]
fn a_limit_cycle_whose_phase_drifts() -> Result<(), Error> {
    let (a, b) = (within(0.002), within(0.05));
    let system = ode! { dx/dt = x*(1 - x^2 - y^2) - y + a; dy/dt = y*(1 - x^2 - y^2) + x + b^2; pub let sensed = x*y };
    let field: Field = |_, [x, y], [a, b]| {
        [
            x * (1.0 - x * x - y * y) - y + a,
            y * (1.0 - x * x - y * y) + x + b * b,
        ]
    };
    let plant = Plant {
        field,
        ranges: [a, b],
        start: sides([(1.0, 1.0), (0.0, 0.0)]),
        t1: 7.0,
    };
    plant.check(&system, |[x, y]| x * y, 1.4)
}

#[test]
fn a_reaction_whose_rates_drift() -> Result<(), Error> {
    let (feed, rate) = (within(5e-4), Disturbance::new(0.9995, 1.0005)?);
    let system =
        ode! { ds/dt = 1 + feed - rate*s*p^2; dp/dt = rate*s*p^2 - p; pub let sensed = s + p };
    let field: Field =
        |_, [s, p], [feed, rate]| [1.0 + feed - rate * s * p * p, rate * s * p * p - p];
    let plant = Plant {
        field,
        ranges: [feed, rate],
        start: sides([(1.59, 1.61), (1.09, 1.11)]),
        t1: 6.0,
    };
    plant.check(&system, |[s, p]| s + p, 1.1)
}

#[test]
fn a_damped_oscillator_that_shears_its_noise() -> Result<(), Error> {
    let (a, b) = (within(0.002), within(0.001));
    let system =
        ode! { dx/dt = 1 + x^2*y - 2.5*x + a; dy/dt = 1.5*x - x^2*y + b; pub let sensed = x - y };
    let field: Field = |_, [x, y], [a, b]| [1.0 + x * x * y - 2.5 * x + a, 1.5 * x - x * x * y + b];
    let plant = Plant {
        field,
        ranges: [a, b],
        start: sides([(0.94, 0.96), (0.04, 0.06)]),
        t1: 8.0,
    };
    plant.check(&system, |[x, y]| x - y, 1.15)
}

#[test]
fn a_wide_box_on_its_way_to_a_limit_cycle() -> Result<(), Error> {
    let w = within(0.008);
    let system = ode! { dx/dt = y; dy/dt = 1.2*(1 - x^2)*y - x + w };
    let plant = Plant {
        field: |_, [x, y], [w, _]| [y, 1.2 * (1.0 - x * x) * y - x + w],
        ranges: [w, within(0.0)],
        start: sides([(1.3, 1.5), (2.35, 2.45)]),
        t1: 7.0,
    };
    let end = Ivp::new(&system, plant.start, 7.0).flowpipe()?.at(7.0)?;
    for (i, [x, y]) in [[1.0, 0.0], [0.0, 1.0]].into_iter().enumerate() {
        let [lo, hi] = [[-x, -y], [x, y]].map(|direction| plant.worst(direction)[STEPS][i]);
        assert_fits(end[i], (lo + SLACK, hi - SLACK), 1.2);
    }
    Ok(())
}
