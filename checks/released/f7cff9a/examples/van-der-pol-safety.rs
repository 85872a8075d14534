//! Proves that the van der Pol oscillator's speed stays under 2.75 for a whole cycle, from a wide
//! box of starts, and refutes a bound that is slightly too low.

use ivp_runtime::{Error, IntervalBox, Ivp, Property, ode};
use std::time::Instant;

fn main() -> Result<(), Error> {
    let oscillator = ode! {
        dx/dt = y;
        dy/dt = (1 - x^2)*y - x;
    };
    let start = IntervalBox::new([(1.25, 1.55), (2.35, 2.45)])?;
    let cycle = Ivp::new(&oscillator, start, 7.0);

    for (bound, holds) in [(2.75, true), (2.678, false)] {
        let clock = Instant::now();
        let verdict = cycle.verify(&Property::below("y", bound))?;
        println!(
            "y < {bound} up to t = 7, in {:.1?}: {verdict:.5}",
            clock.elapsed()
        );
        assert!(if holds {
            verdict.is_proved()
        } else {
            verdict.counterexample().is_some()
        });
    }
    Ok(())
}
