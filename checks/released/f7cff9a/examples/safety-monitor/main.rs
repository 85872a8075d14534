//! Runs a reckless controller with and without a safety monitor. `examples/firmware` runs the same
//! monitor on a Cortex-M7.

mod monitor;

use std::time::Instant;

fn main() -> Result<(), ivp_runtime::Error> {
    let ticks = 250;
    let alone = monitor::simulate(ticks, false)?;
    println!("the limit is {} rad", monitor::LIMIT);
    println!(
        "alone, the controller swings to {:.3} rad",
        alone.worst_angle
    );

    let clock = Instant::now();
    let watched = monitor::simulate(ticks, true)?;
    println!(
        "monitored, it stays within {:.3} rad; the fallback took {} of {ticks} ticks, at {:.1?} a tick",
        watched.worst_angle,
        watched.overrides,
        clock.elapsed() / ticks,
    );
    assert!(watched.worst_angle < monitor::LIMIT && monitor::LIMIT < alone.worst_angle);
    Ok(())
}
