//! Keeps an inverted pendulum up, whatever its controller asks for. Needs neither `std` nor `alloc`.
//!
//! At each tick the monitor passes on the controller's torque only if it can prove that, after one
//! tick of that torque, a trusted fallback would still keep the pendulum within its limit.

use ivp_runtime::{Budget, Error, IntervalBox, Ode, Stepper, ode};

ode! {
    /// An inverted pendulum under a held torque and a linear feedback.
    #[derive(Clone, Copy)]
    pub struct Pendulum {
        pub torque: f64,
        pub stiffness: f64,
        pub damping: f64,
    }
    dangle/dt = speed;
    dspeed/dt = 9.81*sin(angle) - 0.1*speed + torque - stiffness*angle - damping*speed;
}

/// The trusted controller.
pub const FALLBACK: Pendulum = Pendulum {
    torque: 0.0,
    stiffness: 40.0,
    damping: 12.0,
};
/// The angle that must never be reached.
pub const LIMIT: f64 = 0.5;
/// Seconds between decisions.
pub const TICK: f64 = 0.02;
/// Seconds for which the fallback is checked.
const HORIZON: f64 = 0.5;
/// The sensor's error.
const NOISE: f64 = 0.002;

/// The pendulum with a torque and no feedback.
pub const fn driven(torque: f64) -> Pendulum {
    Pendulum {
        torque,
        stiffness: 0.0,
        damping: 0.0,
    }
}

/// A stepper with a small stack and bounded work.
pub fn stepper(plant: &Pendulum, start: IntervalBox<2>) -> Stepper<Pendulum, 2, 12> {
    Stepper::new(plant, start)
        .max_order()
        .budget(Budget::default().steps(64))
}

/// Whether `torque` is proved safe from every state near `measured`. An error proves nothing.
pub fn is_safe(measured: [f64; 2], torque: f64) -> Result<bool, Error> {
    let mut future = stepper(&driven(torque), IntervalBox::around(measured, NOISE)?);
    let tick = future.advance_to(TICK)?;
    future.set_system(&FALLBACK);
    let recovery = future.advance_to(TICK + HORIZON)?;
    Ok(tick.full()[0].mag() < LIMIT && recovery.full()[0].mag() < LIMIT)
}

/// How a closed-loop run went.
pub struct Outcome {
    /// The ticks at which the fallback took over.
    pub overrides: u32,
    /// The largest angle that the simulated pendulum reached.
    pub worst_angle: f64,
}

/// Simulates a reckless controller, which steers for an angle beyond the limit.
pub fn simulate(ticks: u32, monitored: bool) -> Result<Outcome, Error> {
    let mut outcome = Outcome {
        overrides: 0,
        worst_angle: 0.0,
    };
    let mut state = [0.0, 0.0];
    for tick in 0..ticks {
        let error = if tick % 2 == 0 {
            0.9 * NOISE
        } else {
            -0.9 * NOISE
        };
        let measured = state.map(|x| x + error);
        let torque = 30.0 * (0.7 - measured[0]) - 4.0 * measured[1];
        let allowed = !monitored || is_safe(measured, torque) == Ok(true);
        outcome.overrides += u32::from(!allowed);
        let plant = if allowed { driven(torque) } else { FALLBACK };
        // The plant itself, by small Euler steps in plain floating point.
        for _ in 0..40 {
            let rate = plant.f(0.0, state)?;
            state = [0, 1].map(|i| state[i] + TICK / 40.0 * rate[i]);
            outcome.worst_angle = outcome.worst_angle.max(state[0].abs());
        }
    }
    Ok(outcome)
}
