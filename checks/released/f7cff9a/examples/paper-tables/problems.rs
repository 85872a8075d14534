//! The paper's problems, and how results are timed and printed.

use ivp_runtime::{Error, IntervalBox, Ode, ode};
use std::time::{Duration, Instant};

/// A system with the paper's name and start box for it.
pub struct Problem<S, const N: usize> {
    pub name: &'static str,
    pub system: S,
    pub start: IntervalBox<N>,
}

fn problem<S, const N: usize>(
    name: &'static str,
    system: S,
    centre: [f64; N],
    radius: f64,
) -> Result<Problem<S, N>, Error> {
    Ok(Problem {
        name,
        system,
        start: IntervalBox::around(centre, radius)?,
    })
}

pub fn volterra() -> Result<Problem<impl Ode<2>, 2>, Error> {
    problem(
        "Eg1",
        ode! { dx/dt = 2*x*(1 - y); dy/dt = -y*(1 - x) },
        [1.0, 3.0],
        0.1,
    )
}

pub fn van_der_pol() -> Result<Problem<impl Ode<2>, 2>, Error> {
    problem(
        "Eg2",
        ode! { dx/dt = y; dy/dt = (1 - x^2)*y - x },
        [-3.0, 3.0],
        0.1,
    )
}

pub fn asymptote() -> Result<Problem<impl Ode<2>, 2>, Error> {
    problem(
        "Eg3",
        ode! { dx/dt = x^2; dy/dt = 7*x - y^2 },
        [-1.5, 8.5],
        0.01,
    )
}

pub fn lorenz() -> Result<Problem<impl Ode<3>, 3>, Error> {
    let system = ode! { dx/dt = 10*(y - x); dy/dt = x*(28 - z) - y; dz/dt = x*y - 8/3*z };
    problem("Eg4", system, [15.0, 15.0, 36.0], 0.001)
}

pub fn square(centre: f64, radius: f64) -> Result<Problem<impl Ode<1>, 1>, Error> {
    problem("x²", ode! { dx/dt = x^2 }, [centre], radius)
}

/// The result of `run`, and its least time in seconds over as many runs as fit in `patience`.
/// `prepare` is not timed.
pub fn timed_after<P, T>(
    patience: Duration,
    prepare: impl Fn() -> P,
    run: impl Fn(P) -> T,
) -> (T, f64) {
    let (begun, mut least) = (Instant::now(), f64::INFINITY);
    loop {
        let prepared = prepare();
        let clock = Instant::now();
        let result = run(prepared);
        least = least.min(clock.elapsed().as_secs_f64());
        if begun.elapsed() > patience {
            return (result, least);
        }
    }
}

pub fn heading(title: &str, columns: &[&str]) {
    println!(
        "\n### {title}\n\n| {} |\n|{}",
        columns.join(" | "),
        "---|".repeat(columns.len())
    );
}

/// Three significant digits.
pub fn brief(x: f64) -> String {
    match x.abs() {
        0.0 => "0".into(),
        size @ 0.001..1000.0 => format!("{x:.*}", (2.0 - size.log10().floor()) as usize),
        _ => format!("{x:.2e}"),
    }
}

/// A box as its midpoint and radii, rounded to nearest: for reading, not an enclosure.
pub fn sketch<const N: usize>(sides: IntervalBox<N>) -> String {
    let (centre, radii) = (
        sides.mid().map(brief),
        sides.wid().map(|width| brief(0.5 * width)),
    );
    format!("({}) ± ({})", centre.join(", "), radii.join(", "))
}

/// A short reason why a run gave no answer.
pub fn excuse(error: Error) -> String {
    let reason = match error {
        Error::Exhausted { .. } => "budget exhausted",
        Error::TooWide { .. } => "too wide",
        other => return other.to_string(),
    };
    format!("{reason} at t = {}", brief(error.time().unwrap_or(0.0)))
}
