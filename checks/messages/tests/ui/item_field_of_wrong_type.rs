use ivp_runtime::{IntervalBox, Ivp, ode};

ode! {
    struct Decay { rate: bool }
    dx/dt = -rate*x;
}

fn main() {
    let system = Decay { rate: true };
    let start = IntervalBox::around([1.0], 0.1).unwrap();
    let _ = Ivp::new(&system, start, 1.0);
}
