//! Proves a bound on one concentration in the Laub-Loomis enzyme network, with all seven starting
//! concentrations uncertain, and finds a start that breaks a slightly lower bound.

use ivp_runtime::{Error, IntervalBox, Ivp, Property, Verdict, ode};
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let network = ode! {
        dx1/dt = 1.4*x3 - 0.9*x1;
        dx2/dt = 2.5*x5 - 1.5*x2;
        dx3/dt = 0.6*x7 - 0.8*x2*x3;
        dx4/dt = 2 - 1.3*x3*x4;
        dx5/dt = 0.7*x1 - x4*x5;
        dx6/dt = 0.3*x1 - 3.1*x6;
        dx7/dt = 1.8*x6 - 1.5*x2*x7;
    };
    let start = IntervalBox::around([1.2, 1.05, 1.5, 2.4, 1.0, 0.1, 0.45], 0.1)?;
    let below = |bound| -> Result<Verdict<7>, Error> {
        let clock = Instant::now();
        let verdict = Ivp::new(&network, start, 20.0).verify(&Property::below("x4", bound))?;
        println!(
            "x4 < {bound} up to t = 20, in {:.1?}: {verdict:.3}",
            clock.elapsed()
        );
        Ok(verdict)
    };
    assert!(below(5.0)?.is_proved());

    // A counterexample can be replayed on its own.
    let verdict = below(4.51)?;
    let witness = verdict.counterexample().ok_or("no counterexample")?;
    let replayed = Ivp::new(
        &network,
        IntervalBox::point(witness.start())?,
        witness.time(),
    )
    .enclose()?;
    println!("replayed, it has x4 ∈ {}", replayed[3]);
    assert!(replayed[3].inf() >= 4.51);
    Ok(())
}
