//! Wide boxes: each problem's hull to within 5% of its true width, and the other calls.
//!
//! `cargo bench -p ivp-checks --bench wide` runs criterion on one thread. With `-- table` it
//! prints a table instead, of the least time of many runs on one thread and on two.

use criterion::Criterion;
use ivp_runtime::{Interval, IntervalBox, Ivp, Ode, Property, ode};
use ivp_workspace::problems::{Kepler, LaubLoomis, Lorenz, Rossler, VanDerPol, Volterra};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::hint::black_box;
use std::time::{Duration, Instant};

/// A named call, which gives its width over the true width if it has one.
type Case<'a> = (String, Box<dyn Fn() -> Option<f64> + Sync + 'a>);

/// `width` is the widest side of the hull of 6,000 trajectories in double precision.
fn hull<'a, S: Ode<N> + Sync, const N: usize>(
    name: &str,
    ivp: Ivp<'a, S, N>,
    width: f64,
    share: f64,
) -> Case<'a> {
    (
        format!("hull {name}"),
        Box::new(move || Some(black_box(ivp).hull(share * width).unwrap().max_wid() / width)),
    )
}

fn proof<'a, S: Ode<N> + Sync, const N: usize>(
    name: &str,
    ivp: Ivp<'a, S, N>,
    property: Property,
) -> Case<'a> {
    let run = move || {
        assert!(black_box(ivp).verify(&property).unwrap().is_proved());
        None
    };
    (format!("verify {name}"), Box::new(run))
}

fn around<S: Ode<N>, const N: usize>(
    system: &S,
    centre: [f64; N],
    radius: f64,
    t1: f64,
) -> Ivp<'_, S, N> {
    Ivp::new(system, IntervalBox::around(centre, radius).unwrap(), t1)
}

fn pool(threads: usize) -> ThreadPool {
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
}

fn least_time(run: &(dyn Fn() -> Option<f64> + Sync)) -> f64 {
    let (begun, mut least, mut runs) = (Instant::now(), Duration::MAX, 0);
    while runs < 5 || begun.elapsed() < Duration::from_millis(500) {
        let clock = Instant::now();
        black_box(run());
        least = least.min(clock.elapsed());
        runs += 1;
    }
    1e3 * least.as_secs_f64()
}

fn table(cases: &[Case]) {
    println!(
        "| Call | One thread, ms | Width over true width | Speed-up on two threads |\n|---|--:|--:|--:|"
    );
    let pools = [pool(1), pool(2)];
    for (name, run) in cases {
        let [one, two] = pools
            .each_ref()
            .map(|pool| pool.install(|| least_time(run)));
        let ratio = run().map_or(String::new(), |ratio| format!("{ratio:.4}"));
        println!("| {name} | {one:.3} | {ratio} | {:.2} |", one / two);
    }
}

fn main() {
    let quadratic = ode! { dx/dt = y; dy/dt = x^2 };
    let fitzhugh = ode! { dx/dt = x - x^3/3 - y + 0.5; dy/dt = 0.08*(x + 0.7 - 0.8*y) };
    let brusselator = ode! { dx/dt = 1 + x^2*y - 2.5*x; dy/dt = 1.5*x - x^2*y };
    let square = ode! { dx/dt = x^2 };
    let cosine = ode! { dy/dt = y*cos(y) };
    let [a, b, c] =
        [(1.9, 2.0), (0.2, 0.3), (0.1, 0.2)].map(|(lo, hi)| Interval::new(lo, hi).unwrap());
    let rates = ode! { dx/dt = -(a + c)*x + b*y; dy/dt = a*x - b*y };

    let spring = Interval::new(1.0, 3.0).unwrap();
    let coupled = ode! {
        dx1/dt = y1; dy1/dt = (1 - x1^2)*y1 + spring*(x2 - x1) - x1;
        dx2/dt = y2; dy2/dt = (1 - x2^2)*y2 - spring*(x2 - x1) - x2;
    };
    let relaxing = ode! {
        dx1/dt = y1; dy1/dt = 2*(1 - x1^2)*y1 + x2 - 2*x1;
        dx2/dt = y2; dy2/dt = 2*(1 - x2^2)*y2 + x1 - 2*x2;
    };
    let twice = |x: (f64, f64)| IntervalBox::new([x, (2.35, 2.45), x, (2.35, 2.45)]).unwrap();
    let speed = (1.224744871, 1.224744871);
    let orbits = IntervalBox::new([(0.992, 1.008), (-0.08, 0.08), (0.0, 0.0), speed]).unwrap();

    let lap = around(&Volterra, [1.0, 3.0], 0.1, 5.5);
    let cycle = Ivp::new(
        &VanDerPol,
        IntervalBox::new([(1.25, 1.55), (2.35, 2.45)]).unwrap(),
        7.0,
    );
    let network = |radius| {
        around(
            &LaubLoomis,
            [1.2, 1.05, 1.5, 2.4, 1.0, 0.1, 0.45],
            radius,
            20.0,
        )
    };
    let (lap_width, cycle_width, network_width) = (0.831482, 0.435963, 0.0255049);
    let cases: [Case; _] = [
        hull("Volterra loop", lap, lap_width, 0.05),
        hull(
            "Volterra, t = 4",
            around(&Volterra, [1.0, 3.0], 0.1, 4.0),
            0.508163,
            0.05,
        ),
        hull(
            "van der Pol, t = 2",
            around(&VanDerPol, [-3.0, 3.0], 0.1, 2.0),
            0.605383,
            0.05,
        ),
        hull(
            "quadratic, t = 4",
            around(&quadratic, [1.0, -1.0], 0.05, 4.0),
            0.786369,
            0.05,
        ),
        hull(
            "FitzHugh-Nagumo, t = 4",
            around(&fitzhugh, [1.0, 0.0], 0.1, 4.0),
            0.143531,
            0.05,
        ),
        hull(
            "Lorenz, t = 4",
            around(&Lorenz, [15.0, 15.0, 36.0], 0.001, 4.0),
            0.10966,
            0.05,
        ),
        hull(
            "Rössler, t = 4",
            around(&Rossler, [1.0, 2.0, 3.0], 0.1, 4.0),
            0.463266,
            0.05,
        ),
        hull("van der Pol cycle", cycle, cycle_width, 0.05),
        hull(
            "Brusselator, t = 28",
            around(&brusselator, [1.0, 1.0], 0.1, 28.0),
            0.000222823,
            0.05,
        ),
        hull("Laub-Loomis ±0.01", network(0.01), 0.00251641, 0.05),
        hull("Laub-Loomis ±0.1", network(0.1), network_width, 0.05),
        hull(
            "x² from [0.8, 0.9]",
            around(&square, [0.85], 0.05, 1.0),
            5.0,
            0.05,
        ),
        hull(
            "x² from [0.98, 0.99]",
            around(&square, [0.985], 0.005, 1.0),
            50.0,
            0.05,
        ),
        hull(
            "y·cos(y) from [0, 2]",
            around(&cosine, [1.0], 1.0, 5.0),
            1.57093,
            0.05,
        ),
        hull(
            "three uncertain rates",
            around(&rates, [1.0, 0.0], 0.0, 10.0),
            0.174838,
            0.05,
        ),
        hull("Volterra loop, to 1e-9 of its width", lap, lap_width, 1e-9),
        hull(
            "Laub-Loomis ±0.1, to 0.1% of its width",
            network(0.1),
            network_width,
            0.001,
        ),
        hull(
            "Lorenz ±1, t = 1, to 1% of its width",
            around(&Lorenz, [15.0, 15.0, 36.0], 1.0, 1.0),
            48.07,
            0.0104,
        ),
        hull(
            "Kepler, three turns, to 0.3% of its width",
            Ivp::new(&Kepler, orbits, 50.0),
            3.6315,
            0.00275,
        ),
        (
            "cover Volterra loop, eps = 0.01".into(),
            Box::new(|| Some(lap.cover(0.01).unwrap().hull().max_wid() / lap_width)),
        ),
        (
            "flowpipe van der Pol cycle".into(),
            Box::new(|| Some(cycle.flowpipe().unwrap().at(7.0).unwrap().max_wid() / cycle_width)),
        ),
        (
            "flowpipe Laub-Loomis ±0.1".into(),
            Box::new(|| {
                Some(network(0.1).flowpipe().unwrap().at(20.0).unwrap().max_wid() / network_width)
            }),
        ),
        (
            "flowpipe two relaxation oscillators".into(),
            Box::new(|| {
                let pipe = Ivp::new(&relaxing, twice((1.55, 1.85)), 8.0)
                    .flowpipe()
                    .unwrap();
                Some(pipe.at(8.0).unwrap()[1].wid() / 2.292)
            }),
        ),
        proof(
            "two van der Pol on an uncertain spring",
            Ivp::new(&coupled, twice((1.25, 1.55)), 7.0),
            Property::below("y1", 2.75).and(Property::below("y2", 2.75)),
        ),
        proof(
            "van der Pol cycle, y < 2.75",
            cycle,
            Property::below("y", 2.75),
        ),
        proof(
            "Laub-Loomis ±0.1, x4 < 5",
            network(0.1),
            Property::below("x4", 5.0),
        ),
    ];
    if std::env::args().any(|argument| argument == "table") {
        return table(&cases);
    }
    pool(1).install(|| {
        let quick = Criterion::default()
            .sample_size(10)
            .warm_up_time(Duration::from_millis(300));
        let mut criterion = quick
            .measurement_time(Duration::from_secs(1))
            .configure_from_args();
        for (name, run) in &cases {
            criterion.bench_function(name, |bencher| bencher.iter(run));
        }
        criterion.final_summary();
    });
}
