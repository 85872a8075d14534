use ivp_runtime::{IntervalBox, Ivp, ode};

ode! {
    struct Decay { rate: f64 }
    dx/dt = -rtae*x;
}

fn main() {
    let system = Decay { rate: 0.5 };
    let start = IntervalBox::around([1.0], 0.1).unwrap();
    let _ = Ivp::new(&system, start, 1.0);
}
