//! The cost of derivatives beside `enclose`, and the times of crossings and orbits.

use ivp_runtime::{Error, IntervalBox, Ivp, Ode, Section, ode};
use std::hint::black_box;
use std::time::{Duration, Instant};

/// The least time of many runs, in milliseconds, and the answer.
fn timed<T>(call: impl Fn() -> Result<T, Error>) -> Result<(f64, T), Error> {
    let (begun, mut least) = (Instant::now(), Duration::MAX);
    while begun.elapsed() < Duration::from_millis(300) {
        let clock = Instant::now();
        black_box(call()?);
        least = least.min(clock.elapsed());
    }
    Ok((least.as_secs_f64() * 1e3, call()?))
}

fn derivative(name: &str, problem: Ivp<'_, impl Ode<3>, 3>) -> Result<(), Error> {
    let (plain, _) = timed(|| problem.enclose())?;
    let (time, flow) = timed(|| problem.sensitivity())?;
    let width = flow
        .jacobian()
        .iter()
        .flatten()
        .map(|entry| entry.wid())
        .fold(0.0, f64::max);
    println!(
        "| {name} | {time:.2} ms | {:.1} | {width:.1e} |",
        time / plain
    );
    Ok(())
}

fn main() -> Result<(), Error> {
    let lorenz = ode! { dx/dt = 10*(y - x); dy/dt = x*(28 - z) - y; dz/dt = x*y - 8/3*z };
    let (sigma, rho, beta) = (10.0, 28.0, 8.0 / 3.0);
    let general = ode! { dx/dt = sigma*(y - x); dy/dt = x*(rho - z) - y; dz/dt = x*y - beta*z };
    let rossler = ode! { dx/dt = -y - z; dy/dt = x + 0.2*y; dz/dt = 0.2 + z*(x - 5.7) };
    let around = |radius| IntervalBox::around([15.0, 15.0, 36.0], radius);
    println!("| `sensitivity` | Time | Over `enclose` | Widest entry |\n|---|---|---|---|");
    derivative(
        "Lorenz from (15, 15, 36) to t = 5",
        Ivp::new(&lorenz, around(0.0)?, 5.0),
    )?;
    derivative(
        "The same, also by three parameters",
        Ivp::new(&general, around(0.0)?, 5.0),
    )?;
    derivative(
        "Lorenz from that ± 1e-6 to t = 3",
        Ivp::new(&lorenz, around(1e-6)?, 3.0),
    )?;
    let start = IntervalBox::point([0.0, -8.0, 0.03])?;
    derivative(
        "Rössler from (0, -8, 0.03) to t = 12",
        Ivp::new(&rossler, start, 12.0),
    )?;

    let region = IntervalBox::new([(0.0, 0.0), (-10.7, -2.3), (0.028, 0.034)])?;
    let (time, _) =
        timed(|| Ivp::new(&rossler, region, 10.0).crossing(Section::rising("x", 0.0), 2e-4))?;
    println!("\n`crossing` of Rössler's trapping region, to 2e-4: {time:.1} ms");
    let guess = IntervalBox::point([0.0, -6.233, 0.031])?;
    let (time, orbit) = timed(|| Ivp::new(&rossler, guess, 17.5).periodic_orbit())?;
    println!(
        "`periodic_orbit` of Rössler, three loops: {time:.2} ms, {:.1e} wide",
        orbit.period().wid()
    );
    Ok(())
}
