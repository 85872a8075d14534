use ivp_runtime::{IntervalBox, Ivp, ode};

fn main() {
    let system = ode! {
        dheat/dt = 1;
        when heat > 1 { haet = 0 }
    };
    let start = IntervalBox::around([1.0], 0.1).unwrap();
    let _ = Ivp::new(&system, start, 1.0);
}
