use ivp_runtime::{IntervalBox, Ivp, ode};

fn main() {
    let system = ode! {
        let a = x + 1;
        let a = x - 1;
        dx/dt = a;
    };
    let start = IntervalBox::around([1.0], 0.1).unwrap();
    let _ = Ivp::new(&system, start, 1.0);
}
