//! Three equal masses chase each other along a figure eight. After one period, each is proved to be
//! back within a millionth of where it started.
//!
//! The orbit is Moore's (1993), and Chenciner and Montgomery (2000) proved it periodic. The start and
//! the period are its usual eight-decimal values.

use ivp_runtime::{Error, Interval, IntervalBox, Ivp, ode};

const PERIOD: f64 = 6.325_913_98;

fn main() -> Result<(), Error> {
    let mass = [1.0; 3];
    let bodies = ode! {
        const N = 3;
        for i in 0..N {
            for j in 0..i {
                let pull[i][j] = sum(k in 0..2, (q[i][k] - q[j][k])^2)^-1.5;
            }
            for k in 0..2 {
                d2q[i][k]/dt2 = sum(j in 0..i, mass[j]*pull[i][j]*(q[j][k] - q[i][k]))
                    + sum(j in i + 1..N, mass[j]*pull[j][i]*(q[j][k] - q[i][k]));
            }
        }
    };

    // Each coordinate is followed by its velocity.
    let (x, y, u, v) = (0.970_004_36, -0.243_087_53, 0.466_203_685, 0.432_365_73);
    let start = [x, u, y, v, -x, u, -y, v, 0.0, -2.0 * u, 0.0, -2.0 * v];
    let end = Ivp::new(&bodies, IntervalBox::point(start)?, PERIOD).enclose()?;
    println!("after one period: {end:.10}");

    for (i, start) in start.into_iter().enumerate() {
        assert!((end[i] - Interval::point(start)?).mag() < 1e-6);
    }
    Ok(())
}
