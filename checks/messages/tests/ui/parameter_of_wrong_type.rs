use ivp_runtime::{IntervalBox, Ivp, ode};

fn main() {
    let rate = "fast";
    let system = ode! { dx/dt = -rate*x };
    let start = IntervalBox::around([1.0], 0.1).unwrap();
    let _ = Ivp::new(&system, start, 1.0);
}
