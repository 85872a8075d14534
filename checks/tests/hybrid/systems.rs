//! The systems of these tests. Each is slow to compile, so few serve for many, through parameters.

use crate::support::{exactly, within};
use ivp_runtime::{Disturbance, Interval, ode};

ode! {
    /// A ball over a floor that rises at the speed `lift`.
    #[derive(Clone, Copy, Debug)]
    pub struct Ball {
        pub gravity: Interval,
        pub shake: Interval,
        pub bounce: Interval,
        pub floor: Interval,
        pub lift: Interval,
    }
    dh/dt = v;
    dv/dt = shake*cos(t) - gravity;
    dhits/dt = 0;
    when h <= floor + lift*t { v = lift - bounce*(v - lift); hits = hits + 1 }
    pub let speed = abs(v);
    pub let rise = max(v, 0);
    pub let energy = v^2/2 + gravity*h;
}

/// From rest at 1, it lands at the times 1, 2, 2.5, 2.75, …, with the speeds 2, 1, 1/2, ….
pub fn ball() -> Ball {
    Ball {
        gravity: exactly(2.0),
        shake: exactly(0.0),
        bounce: exactly(0.5),
        floor: exactly(0.0),
        lift: exactly(0.0),
    }
}

ode! {
    /// A spring whose force saturates, with quadratic drag and a constant push beyond a wall.
    #[derive(Clone, Copy, Debug)]
    pub struct Servo {
        pub stiffness: Interval,
        pub limit: Interval,
        pub drag: Interval,
        pub wall: Interval,
        pub push: Interval,
    }
    dx/dt = v;
    dv/dt = clamp(-stiffness*x, -limit, limit) - drag*abs(v)*v - if x > wall { push } else { 0 };
}

pub fn servo() -> Servo {
    Servo {
        stiffness: exactly(1.0),
        limit: exactly(1.0),
        drag: exactly(0.0),
        wall: exactly(100.0),
        push: exactly(0.0),
    }
}

ode! {
    /// A tank with one law above a level and another below. The first is undefined at 0 and under.
    #[derive(Clone, Copy, Debug)]
    pub struct Tank {
        pub level: Interval,
        pub above: Interval,
        pub drain: Interval,
        pub below: Interval,
        pub ramp: Interval,
    }
    dx/dt = if x > level { above - drain*sqrt(x) } else { below + ramp*t };
}

/// Moves at one speed above 1 and another below.
pub fn tank(above: f64, below: f64) -> Tank {
    Tank {
        level: exactly(1.0),
        above: exactly(above),
        drain: exactly(0.0),
        below: exactly(below),
        ramp: exactly(0.0),
    }
}

ode! {
    /// Each jump but the last appends its digit to `log`, which so tells which were made, and in what order.
    #[derive(Clone, Copy, Debug)]
    pub struct Logger {
        pub stiffness: Interval,
        pub closed: Interval,
        pub open: Interval,
        pub top: Interval,
        pub kick: Interval,
        pub alarm: Interval,
        pub shove: Interval,
        pub left: Interval,
        pub right: Interval,
        pub bottom: Interval,
        pub toss: Interval,
    }
    dx/dt = v;
    dv/dt = -stiffness*x;
    dlog/dt = 0;
    when x >= closed { log = 10*log + 1 }
    when x > open { log = 10*log + 2 }
    when t >= alarm { log = 10*log + 3; x = x + shove }
    when left < x && x < right { log = 10*log + 4 }
    when x > top { log = 10*log + 5; x = x + kick }
    when x < bottom { x = x + toss }
}

/// Moves at a constant speed, with every guard out of reach.
pub fn logger() -> Logger {
    Logger {
        stiffness: exactly(0.0),
        closed: exactly(100.0),
        open: exactly(200.0),
        top: exactly(600.0),
        kick: exactly(0.0),
        alarm: exactly(300.0),
        shove: exactly(0.0),
        left: exactly(400.0),
        right: exactly(500.0),
        bottom: exactly(-100.0),
        toss: exactly(0.0),
    }
}

ode! {
    /// A sampled controller, and a logistic map on the same clock. A tick adds 1 to `count`, and
    /// passing the level then doubles it.
    #[derive(Clone, Copy, Debug)]
    pub struct Sampled {
        pub tenths: Interval,
        pub gain: Interval,
        pub limit: Interval,
        pub growth: Interval,
        pub tilt: Interval,
        pub level: Interval,
    }
    dx/dt = u;
    du/dt = 0;
    dcount/dt = 0;
    every tenths/10 {
        u = clamp(u - gain*(u + x), -limit, limit);
        x = x + growth*x*(1 - x);
        count = count + 1;
    }
    when x > level { count = 2*count }
    initially { x = x + tilt*u }
}

/// Only counts its ticks, which are so many tenths apart.
pub fn sampled(tenths: f64) -> Sampled {
    Sampled {
        tenths: exactly(tenths),
        gain: exactly(0.0),
        limit: exactly(100.0),
        growth: exactly(0.0),
        tilt: exactly(0.0),
        level: exactly(100.0),
    }
}

ode! {
    /// A thermostat in a draught, with a gauge that is read on a clock.
    #[derive(Clone, Copy, Debug)]
    pub struct Room {
        pub draught: Disturbance,
        pub leak: Interval,
        pub high: Interval,
        pub period: Interval,
    }
    dheat/dt = (if on == 1 { 1 } else { -1 }) - leak*max(heat, 0) + draught;
    don/dt = 0;
    dgauge/dt = 0;
    when heat >= high { on = 0 }
    when heat <= -1 { on = 1 }
    every period { gauge = heat }
}

/// Goes up and down between -1 and 1, at a speed within `draught` of 1.
pub fn room(draught: f64) -> Room {
    Room {
        draught: within(draught),
        leak: exactly(0.0),
        high: exactly(1.0),
        period: exactly(100.0),
    }
}
