//! Follows one solution of Lorenz's equations further and further, and prints how long that takes.
//! Doubles lose it near t = 28, and nothing here asks for more.
//!
//! Arguments, if any, are the end times.

use ivp_runtime::{IntervalBox, Ivp, ode};
use std::time::{Duration, Instant};

const HORIZONS: [f64; 7] = [10.0, 20.0, 40.0, 100.0, 200.0, 300.0, 500.0];
/// A call is repeated for this long, and its least time counts.
const REPEAT_FOR: Duration = Duration::from_secs(1);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let lorenz = ode! {
        dx/dt = 10*(y - x);
        dy/dt = x*(28 - z) - y;
        dz/dt = x*y - 8/3*z;
    };
    let start = IntervalBox::point([15.0, 15.0, 36.0])?;
    let given: Vec<f64> = (std::env::args().skip(1))
        .map(|text| text.parse())
        .collect::<Result<_, _>>()?;

    println!("| t | Time in ms | Width | x |\n|--:|--:|--:|---|");
    for &horizon in if given.is_empty() {
        &HORIZONS
    } else {
        &given[..]
    } {
        let (begun, mut least) = (Instant::now(), Duration::MAX);
        let end = loop {
            let clock = Instant::now();
            let answer = Ivp::new(&lorenz, start, horizon).end_enclosure(1e-12)?;
            least = least.min(clock.elapsed());
            if begun.elapsed() > REPEAT_FOR {
                break answer.end();
            }
        };
        let time = least.as_secs_f64() * 1e3;
        println!(
            "| {horizon} | {time:.0} | {:.1e} | {:.12} |",
            end.max_wid(),
            end[0]
        );
    }
    Ok(())
}
