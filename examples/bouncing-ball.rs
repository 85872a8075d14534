//! Draws every flight of a ball that is dropped from an uncertain height, and proves how high it
//! can bounce. Writes to the path given, or else to `docs/bouncing-ball.svg`.

use ivp_runtime::{IntervalBox, Ivp, Property, ode, plot::Plot};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ball = ode! {
        dh/dt = v;
        dv/dt = -9.81;
        when h <= 0 { v = -0.75*v }
    };
    let start = IntervalBox::new([(10.0, 10.5), (0.0, 0.0)])?;
    let drop = Ivp::new(&ball, start, 7.0);

    // The first bounce keeps 0.75² of the height.
    let verdict = drop.verify(&Property::below("h", 5.91).during(1.5..=7.0))?;
    println!("h < 5.91 from t = 1.5 on: {verdict}");
    let pipe = drop.flowpipe()?;
    println!("at t = 7: {:.3}", pipe.at(7.0)?);
    if let Err(error) = Ivp::new(&ball, IntervalBox::point([10.0, 0.0])?, 11.0).enclose() {
        println!("up to t = 11: {error}");
    }

    let default = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/bouncing-ball.svg");
    let path = std::env::args().nth(1).unwrap_or(default.into());
    Plot::time(&pipe, &["h", "v"])?
        .mark("h", 0.0)?
        .title("A ball dropped from any height between 10 and 10.5")
        .save(&path)?;
    println!("wrote {path}");
    Ok(())
}
