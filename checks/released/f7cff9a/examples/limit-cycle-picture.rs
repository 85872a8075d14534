//! Draws every solution of the van der Pol oscillator from a wide box, under the bound that they
//! are proved to keep. Writes to the path given, or else to `docs/van-der-pol.svg`.

use ivp_runtime::{IntervalBox, Ivp, ode, plot::Plot};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let oscillator = ode! {
        dx/dt = y;
        dy/dt = (1 - x^2)*y - x;
    };
    let start = IntervalBox::new([(1.25, 1.55), (2.35, 2.45)])?;
    let pipe = Ivp::new(&oscillator, start, 7.0).flowpipe()?;
    println!("up to t = 7: {:.3}", pipe.over(0.0..=7.0)?);

    let default = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/van-der-pol.svg");
    let path = std::env::args().nth(1).unwrap_or(default.into());
    let picture = Plot::phase(&pipe, "x", "y")?.mark("y", 2.75)?;
    picture
        .title("van der Pol: every solution from the green box stays below y = 2.75")
        .save(&path)?;
    println!("wrote {path}");
    Ok(())
}
