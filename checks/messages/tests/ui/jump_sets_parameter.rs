use ivp_runtime::{IntervalBox, Ivp, ode};

fn main() {
    let gain = 2.0;
    let system = ode! {
        dx/dt = gain;
        when x > 1 { gain = 3 }
    };
    let start = IntervalBox::around([1.0], 0.1).unwrap();
    let _ = Ivp::new(&system, start, 1.0);
}
