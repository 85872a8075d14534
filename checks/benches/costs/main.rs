//! Prints where the time goes: by instruction set, against plain floating point, by size and horizon,
//! and tick by tick.

mod plain;

use ivp_checks::rings::{Ring25, Ring50, Ring100, Ring200};
use ivp_runtime::__private::{Path, taylor_on};
use ivp_runtime::{IntervalBox, Ivp, Measurement, Ode, Stepper, ode};
use ivp_workspace::problems::{self, Lorenz, Rotation, Visitor, Volterra};
use std::sync::atomic::{AtomicU64, Ordering};
use std::{hint::black_box, ops::ControlFlow, time::Instant};

/// The time of `work` in microseconds.
fn time<T>(work: impl FnOnce() -> T) -> f64 {
    let clock = Instant::now();
    black_box(work());
    clock.elapsed().as_secs_f64() * 1e6
}

/// The least time of `work` in microseconds, over a fifth of a second and at least three runs.
fn least<T>(mut work: impl FnMut() -> T) -> f64 {
    let (begun, mut least, mut runs) = (Instant::now(), f64::MAX, 0);
    while runs < 3 || begun.elapsed().as_secs_f64() < 0.2 {
        (least, runs) = (least.min(time(&mut work)), runs + 1);
    }
    least
}

struct Paths;

impl Visitor for Paths {
    fn visit<S: Ode<N>, const N: usize>(
        &mut self,
        name: &str,
        system: &S,
        start: IntervalBox<N>,
        t1: f64,
    ) {
        let times = Path::ALL.map(|path| {
            least(|| {
                Ivp::new(system, start, t1)
                    .__on_path(path)
                    .enclose()
                    .unwrap()
            })
        });
        print!("{name:16} {times:.1?}");
        if start.max_wid() == 0.0 {
            let end = Ivp::new(system, start, t1).enclose().unwrap();
            let apart = end
                .iter()
                .zip(plain::solve(system, start.mid(), t1))
                .map(|(&side, x)| (side - x).mag());
            assert!(
                apart.fold(0.0, f64::max) < 100.0 * end.max_wid(),
                "the plain run went astray"
            );
            let plain = least(|| plain::solve(system, black_box(start.mid()), t1));
            print!(", plain {plain:.1}: rigour costs {:.1}x", times[1] / plain);
        }
        println!();
    }
}

struct WorstEps;

impl Visitor for WorstEps {
    fn visit<S: Ode<N>, const N: usize>(
        &mut self,
        name: &str,
        system: &S,
        start: IntervalBox<N>,
        t1: f64,
    ) {
        let mut times: Vec<_> = (0..=450)
            .map(|i| (f64::MAX, 10_f64.powf(-f64::from(i) / 50.0)))
            .collect();
        for _ in 0..60 {
            for (least, eps) in &mut times {
                *least = least.min(time(|| {
                    Ivp::new(system, start, t1).end_enclosure(*eps).unwrap()
                }));
            }
        }
        times.sort_by(|a, b| a.0.total_cmp(&b.0));
        println!(
            "{name:16} median {:.1}, worst {:.1} at {:.1e}",
            times[225].0, times[450].0, times[450].1
        );
    }
}

/// Times one expansion to order 20.
fn expansion<S: Ode<N>, const N: usize>(name: &str, system: &S, centre: [f64; N]) {
    let state = IntervalBox::around(centre, 1e-6).unwrap().sides();
    let times = Path::ALL.map(|path| least(|| taylor_on(path, system, 20, black_box(state))));
    print!("{name:16} {times:.2?}");
    #[cfg(any(
        target_arch = "aarch64",
        all(target_feature = "avx2", target_feature = "fma")
    ))]
    {
        let state = state.map(inari::Interval::from);
        print!(
            ", inari {:.2}",
            least(|| system
                .taylor(20, inari::Interval::PI, black_box(state))
                .unwrap())
        );
    }
    println!();
}

/// Times a pass, and counts its steps and the heap that it takes.
fn scaling<S: Ode<N>, const N: usize>(name: &str, system: &S, start: IntervalBox<N>, t1: f64) {
    let (problem, steps) = (Ivp::new(system, start, t1), AtomicU64::new(0));
    let count = |_| {
        steps.fetch_add(1, Ordering::Relaxed);
        ControlFlow::Continue(())
    };
    let heap = allocation_counter::measure(|| assert!(problem.progress(&count).enclose().is_ok()))
        .bytes_max;
    let (time, steps) = (least(|| problem.enclose()), steps.into_inner());
    println!(
        "{name:10} N = {N:3}, t = {t1:6}: {time:10.0} in {steps:5} steps, {:8.2} each, {heap} bytes of heap",
        time / steps as f64
    );
}

fn ring<S: Ode<N>, const N: usize>(system: &S) {
    let centre = std::array::from_fn(|i| 8.0 + (i as f64).sin());
    let start = IntervalBox::around(centre, 1e-9).unwrap();
    scaling("Lorenz-96", system, start, 1.0);
    Paths.visit("", system, start, 1.0);
}

/// Times each of many ticks of 10 ms, in which a pendulum gets a new torque and moves on.
fn ticks(radius: f64) {
    let torque = 0.0;
    let pendulum = ode! { dx/dt = v; dv/dt = torque - 9.81*sin(x) - 0.1*v };
    let mut times = Vec::new();
    for _ in 0..1000 {
        let mut stepper = Stepper::new(&pendulum, IntervalBox::around([0.3, 0.0], radius).unwrap());
        for tick in 1..=100 {
            let torque = (-0.5 * stepper.state()[1].mid()).try_into().unwrap();
            let clock = Instant::now();
            stepper.set_parameter("torque", torque).unwrap();
            black_box(stepper.advance_to(f64::from(tick) / 100.0).unwrap());
            times.push(clock.elapsed().as_secs_f64() * 1e6);
        }
    }
    times.sort_by(f64::total_cmp);
    println!(
        "from radius {radius}: median {:.2}, 99th percentile {:.2}",
        times[times.len() / 2],
        times[times.len() * 99 / 100]
    );
}

/// The mean time of a tick of a free pendulum, with a measurement of each state to within its
/// `errors` if those are given.
fn measured_ticks(errors: Option<[f64; 2]>) -> f64 {
    let pendulum = ode! { dx/dt = v; dv/dt = -9.81*sin(x) - 0.1*v };
    let mut truth = Stepper::new(&pendulum, IntervalBox::point([0.3, 0.0]).unwrap());
    let ticks: Vec<_> = (1..=500)
        .map(|tick| {
            let time = f64::from(tick) / 100.0;
            let state = truth.advance_to(time).unwrap().end().mid();
            let sensed = errors.map(|errors| {
                let side = |i: usize| {
                    let noise = 0.9 * (f64::from(tick * tick) * (1.0 + i as f64)).sin();
                    let value = state[i] + noise * errors[i];
                    (value - errors[i], value + errors[i])
                };
                IntervalBox::new([side(0), side(1)]).unwrap()
            });
            (time, sensed)
        })
        .collect();
    let run = || {
        let mut stepper = Stepper::new(&pendulum, IntervalBox::around([0.3, 0.0], 0.01).unwrap());
        for &(time, sensed) in &ticks {
            black_box(stepper.advance_to(time).unwrap());
            if let Some(sensed) = sensed {
                assert_eq!(stepper.intersect(sensed), Measurement::Consistent);
            }
        }
    };
    least(run) / ticks.len() as f64
}

fn main() {
    println!(
        "All times are in microseconds. Lists are for the paths {:?}.\n\nenclose",
        Path::ALL
    );
    problems::all(&mut Paths);

    println!("\nend_enclosure, over 451 widths from 1 to 1e-9");
    problems::papers(&mut WorstEps);

    println!("\nOne expansion to order 20");
    expansion("volterra", &Volterra, [1.0, 3.0]);
    expansion("lorenz", &Lorenz, [15.0, 15.0, 36.0]);
    expansion(
        "laub-loomis",
        &problems::LaubLoomis,
        [1.2, 1.05, 1.5, 2.4, 1.0, 0.1, 0.45],
    );

    println!("\nScaling");
    for t1 in [100.0, 1000.0, 10_000.0] {
        scaling(
            "Volterra",
            &Volterra,
            IntervalBox::point([1.0, 3.0]).unwrap(),
            t1,
        );
        scaling(
            "rotation",
            &Rotation,
            IntervalBox::point([0.0, 1.0]).unwrap(),
            10.0 * t1,
        );
    }
    ring(&Ring25);
    ring(&Ring50);
    ring(&Ring100);
    ring(&Ring200);

    println!("\nTicks");
    ticks(0.0);
    ticks(1e-3);
    let unmeasured = measured_ticks(None);
    for (name, errors) in [("the angle", [1e-3, 1e3]), ("both states", [1e-3, 1e-2])] {
        let time = measured_ticks(Some(errors));
        println!(
            "measuring {name}: {time:.2}, {:.2} times a tick without",
            time / unmeasured
        );
    }
}
