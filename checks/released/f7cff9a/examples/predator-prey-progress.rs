//! Shows a progress bar while a wide box of predator and prey numbers goes round four cycles,
//! and gives up if that takes over a minute.

use indicatif::{ProgressBar, ProgressStyle};
use ivp_runtime::{IntervalBox, Ivp, Progress, ode};
use std::ops::ControlFlow;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let volterra = ode! {
        dprey/dt = 2*prey*(1 - predators);
        dpredators/dt = -predators*(1 - prey);
    };
    let start = IntervalBox::around([1.0, 3.0], 0.2)?;

    let bar = ProgressBar::new(1000)
        .with_style(ProgressStyle::with_template("{bar:40} {percent}% {msg}")?);
    let report = |progress: Progress| {
        bar.set_position((1000.0 * progress.fraction()) as u64);
        bar.set_message(format!("{} steps", progress.steps()));
        if bar.elapsed().as_secs() < 60 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    let end = Ivp::new(&volterra, start, 22.0)
        .progress(&report)
        .hull(0.001)?;
    bar.finish();
    println!("at t = 22, to within 0.001: {end:.4}");
    Ok(())
}
