//! Runs the benchmarks of ARCH-COMP's nonlinear category, and prints a verdict, a width and a time
//! for each. Arguments choose benchmarks by name: `cargo run --release --example arch-comp LALO20`.
//!
//! The models are the competition's, as its entrants' public code states them. TRAF22 is left out,
//! since its controller is a table of gains that comes with CORA.

use ivp_runtime::{Error, Interval, IntervalBox, Ivp, Ode, Property, ode};
use ivp_workspace::problems::LaubLoomis;
use std::time::Instant;

type Benchmark = fn() -> Result<(), Error>;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let benchmarks: [(&str, Benchmark); _] = [
        ("ROBE25", robertson),
        ("CVDP23", coupled_van_der_pol),
        ("LALO20", laub_loomis),
        ("LOVO25", lotka_volterra),
        ("SPRE22", rendezvous),
    ];
    let (names, chosen) = (
        benchmarks.map(|(name, _)| name),
        Vec::from_iter(std::env::args().skip(1)),
    );
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("{unknown} is not one of {}", names.join(", ")).into());
    }
    println!("| Benchmark | Claim | Verdict | Time, ms | Width at the end | Time, ms |");
    println!("|---|---|---|--:|---|--:|");
    for (name, run) in benchmarks {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            run()?;
        }
    }
    Ok(())
}

/// Prints one row: the verdict on a claim, and the width of a state or an output by a flowpipe.
fn report<S: Ode<N>, const N: usize>(
    name: &str,
    problem: Ivp<S, N>,
    (text, claim): (&str, Property),
    measured: &str,
) -> Result<(), Error> {
    let clock = Instant::now();
    let verdict = problem.verify(&claim)?;
    let proof = 1e3 * clock.elapsed().as_secs_f64();

    let clock = Instant::now();
    let end = problem
        .flowpipe()
        .and_then(|pipe| pipe.range_of(measured, pipe.span().1..=pipe.span().1));
    let width = end.map_or_else(
        |error| error.to_string(),
        |end| format!("{:.3e}", end.wid()),
    );
    let reach = 1e3 * clock.elapsed().as_secs_f64();
    println!("| {name} | {text} | {verdict:.3} | {proof:.1} | {measured}: {width} | {reach:.1} |");
    Ok(())
}

/// Robertson's stiff reaction, which conserves its total mass.
fn robertson() -> Result<(), Error> {
    for (case, beta, gamma) in [(1, 1e2, 1e3), (2, 1e3, 1e5), (3, 1e3, 1e7)] {
        let reaction = ode! {
            dx/dt = beta*y*z - 0.4*x;
            dy/dt = 0.4*x - beta*y*z - gamma*y^2;
            dz/dt = gamma*y^2;
            pub let mass = x + y + z;
        };
        let problem = Ivp::new(&reaction, IntervalBox::point([1.0, 0.0, 0.0])?, 40.0);
        let kept = Property::above("mass", 1.0 - 5e-6).and(Property::below("mass", 1.0 + 5e-6));
        let claim = ("mass ends within 5e-6 of 1", kept.at_end());
        report(&format!("ROBE25, case {case}"), problem, claim, "mass")?;
    }
    Ok(())
}

/// Two van der Pol oscillators, joined by a spring of unknown stiffness.
fn coupled_van_der_pol() -> Result<(), Error> {
    let stiffness = Interval::new(1.0, 3.0)?;
    let pair = ode! {
        for i in 0..2 {
            dx[i]/dt = y[i];
            dy[i]/dt = (1 - x[i]^2)*y[i] - x[i] + stiffness*(x[1 - i] - x[i]);
        }
    };
    let (x, y) = ((1.25, 1.55), (2.35, 2.45));
    let problem = Ivp::new(&pair, IntervalBox::new([x, y, x, y])?, 7.0);
    let bounded = Property::below("y[0]", 2.75).and(Property::below("y[1]", 2.75));
    report("CVDP23", problem, ("each y < 2.75", bounded), "y[0]")
}

/// Laub and Loomis's enzyme network, from boxes of three sizes.
fn laub_loomis() -> Result<(), Error> {
    for (radius, bound) in [(0.01, 4.5), (0.05, 4.5), (0.1, 5.0)] {
        let start = IntervalBox::around([1.2, 1.05, 1.5, 2.4, 1.0, 0.1, 0.45], radius)?;
        let (name, text) = (format!("LALO20, W = {radius}"), format!("x4 < {bound}"));
        let claim = (text.as_str(), Property::below("x4", bound));
        report(&name, Ivp::new(&LaubLoomis, start, 20.0), claim, "x4")?;
    }
    Ok(())
}

/// Predators and prey, on orbits of which some are tangent to a circle about the equilibrium.
fn lotka_volterra() -> Result<(), Error> {
    let populations = ode! {
        dx/dt = 3*x*(1 - y);
        dy/dt = y*(x - 1);
        dvisits/dt = 0;
        when (x - 1)^2 + (y - 1)^2 < 0.161^2 { visits = visits + 1 }
    };
    let start = IntervalBox::new([(1.288, 1.312), (1.0, 1.0), (0.0, 0.0)])?;
    let counted = Property::at_least("visits", 1.0).and(Property::at_most("visits", 2.0));
    let claim = ("the circle is entered once or twice", counted.at_end());
    report("LOVO25", Ivp::new(&populations, start, 3.64), claim, "x")
}

/// A spacecraft nears another in a geostationary orbit. It changes its controller at 100 m, and
/// switches it off at an unknown time. The units are metres, minutes and kilograms.
fn rendezvous() -> Result<(), Error> {
    let abort = Interval::new(120.0, 150.0)?;
    let chaser = ode! {
        const APPROACH = 0;
        const ATTEMPT = 1;
        const ABORTED = 2;
        let mass = 500;
        let radius = 42164e3;
        let mu = 3.986e14*60^2;
        let rate = sqrt(mu/radius^3);
        let gravity = mu/((radius + x)^2 + y^2)^1.5;
        let thrust_x = if phase == APPROACH { -28.8287*x + 0.1005*y - 1449.9754*u + 0.0046*v }
            else if phase == ATTEMPT { -288.0288*x + 0.1312*y - 9614.9898*u }
            else { 0 };
        let thrust_y = if phase == APPROACH { -0.087*x - 33.2562*y + 0.00462*u - 1451.5013*v }
            else if phase == ATTEMPT { -0.1312*x - 288*y - 9614.9883*v }
            else { 0 };

        dx/dt = u;
        dy/dt = v;
        du/dt = rate^2*x + 2*rate*v + mu/radius^2 - gravity*(radius + x) + thrust_x/mass;
        dv/dt = rate^2*y - 2*rate*u - gravity*y + thrust_y/mass;
        dphase/dt = 0;
        when x >= -100 { phase = max(phase, ATTEMPT) }
        when t >= abort { phase = ABORTED }

        // The first two bind only during the attempt.
        pub let out_of_sight = if phase == ATTEMPT { abs(y) + tan(pi/9)*x } else { -1 };
        pub let too_fast = if phase == ATTEMPT { u^2 + v^2 - 3.3^2 } else { -1 };
        pub let distance = max(abs(x), abs(y));
    };
    let (x, y, speed) = ((-925.0, -875.0), (-425.0, -375.0), (0.0, 5.0));
    let start = IntervalBox::new([x, y, speed, speed, (0.0, 0.0)])?;
    let safe = Property::below("out_of_sight", 0.0)
        .and(Property::below("too_fast", 0.0))
        .and(Property::above("distance", 2.0));
    let claim = ("in sight, slow, and clear of the target", safe);
    report("SPRE22", Ivp::new(&chaser, start, 200.0), claim, "x")
}
