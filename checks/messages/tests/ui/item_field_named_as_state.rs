use ivp_runtime::{IntervalBox, Ivp, ode};

ode! {
    struct Decay { x: f64 }
    dx/dt = -x;
}

fn main() {
    let system = Decay { x: 0.5 };
    let start = IntervalBox::around([1.0], 0.1).unwrap();
    let _ = Ivp::new(&system, start, 1.0);
}
