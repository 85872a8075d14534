//! Runs the safety monitor on a Cortex-M7, checks enclosures against true values, and measures the
//! stack. It reports by semihosting, and exits with failure if a check fails.

#![no_std]
#![no_main]
#![forbid(unsafe_code)]

#[path = "../../safety-monitor/monitor.rs"]
mod monitor;

// Supplies the critical section that semihosting needs.
use cortex_m as _;
use cortex_m_semihosting::{debug, hprintln};
use ivp_runtime::{Error, IntervalBox};
use monitor::{FALLBACK, LIMIT, Pendulum, driven, gusts, simulate, stepper};

const STACK_LIMIT: u32 = 16 * 1024;

/// A plant, a start, a time and the state then without wind, from a Taylor method in 40 digits (mpmath).
const TRUE_ENDS: [(Pendulum, [f64; 2], f64, [f64; 2]); 3] = [
    (
        driven(0.0),
        [0.125, 0.0],
        2.0,
        [5.519085566077074, 0.8821959472217933],
    ),
    (
        driven(-2.0),
        [0.25, 0.5],
        0.5,
        [0.66271292447261, 1.4376346857329707],
    ),
    (
        FALLBACK,
        [0.25, 1.0],
        1.0,
        [0.01825401220203828, -0.0638788411271859],
    ),
];

/// Whether the true end lies in a thin enclosure, reached in ten calls.
fn encloses((plant, start, time, end): (Pendulum, [f64; 2], f64, [f64; 2])) -> Result<bool, Error> {
    let calm = Pendulum {
        wind: gusts(0.0, 0.0),
        ..plant
    };
    let mut stepper = stepper(&calm, IntervalBox::point(start)?);
    for call in 1..=10 {
        stepper.advance_to(time * f64::from(call) / 10.0)?;
    }
    Ok(stepper.state().contains(end) && stepper.state().max_wid() < 1e-11)
}

#[cortex_m_rt::entry]
fn main() -> ! {
    cortex_m_stack::repaint_stack();
    let enclosed = TRUE_ENDS.into_iter().all(|case| encloses(case) == Ok(true));
    let safe = simulate(100, true)
        .is_ok_and(|run| run.worst_angle < LIMIT && (1..100).contains(&run.overrides));
    let stack = cortex_m_stack::stack_size() - cortex_m_stack::stack_painted();
    hprintln!(
        "true values enclosed: {}\nmonitor kept the limit: {}\nstack: {} bytes",
        enclosed,
        safe,
        stack
    );
    exit(enclosed && safe && stack <= STACK_LIMIT)
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    hprintln!("panicked");
    exit(false)
}

fn exit(success: bool) -> ! {
    loop {
        debug::exit(if success {
            debug::EXIT_SUCCESS
        } else {
            debug::EXIT_FAILURE
        });
    }
}
