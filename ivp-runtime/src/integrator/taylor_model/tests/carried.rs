//! Whole passes whose error a transition model carries, against fine Runge-Kutta steps.

use crate::arithmetic::interval::Interval;
use crate::integrator::Integrator;
use crate::integrator::budget::{Budget, Meter};
use crate::integrator::taylor_model::{Problem, TaylorModelIntegrator};
use crate::system::{Model, Ode};
use core::array::from_fn;

fn runge_kutta<S: Ode<N>, const N: usize>(
    system: &S,
    mut x: [f64; N],
    [from, to]: [f64; 2],
) -> [f64; N] {
    let h = (to - from) / 32.0;
    for step in 0..32 {
        let rate = |k: [f64; N], share: f64| {
            let time = from + h * (f64::from(step) + share);
            system
                .f(time, from_fn(|i| x[i] + share * h * k[i]))
                .unwrap()
        };
        let k1 = rate([0.0; N], 0.0);
        let k2 = rate(k1, 0.5);
        let k3 = rate(k2, 0.5);
        let k4 = rate(k3, 1.0);
        x = from_fn(|i| x[i] + h * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]) / 6.0);
    }
    x
}

/// Follows the corners of a box and of an error around it, in this `unit`.
fn follow<S: Ode<2>>(system: &S, unit: f64, end: f64, order: Option<usize>, error: f64) {
    let start = [(0.6, 0.7), (0.8, 0.9)].map(|(lo, hi)| Interval::between(lo * unit, hi * unit));
    let problem = Problem::new(&Model::new(system).unwrap(), &start, [0.0, end], order, 0.2);
    let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-4);
    pass.transition.is_always_wanted = true;
    pass.error.add_box(&[error * unit; 2]);
    let sign = |corner: usize, bit: usize| [-1.0, 1.0][corner >> bit & 1];
    let mut solutions: [[f64; 2]; 16] = from_fn(|corner| {
        from_fn(|i| {
            start[i].mid() + sign(corner, i) * start[i].rad() + sign(corner, 2 + i) * error * unit
        })
    });
    while pass.time != end {
        let from = pass.time;
        pass.step(end, &mut Meter::new(Budget::default(), None))
            .unwrap();
        for (corner, x) in solutions.iter_mut().enumerate() {
            *x = runge_kutta(system, *x, [from, pass.time]);
            for i in 0..2 {
                let values = (pass.state(i)).at(pass.basis, &[sign(corner, 0), sign(corner, 1)]);
                assert!(values.inflate(1e-9 * unit).contains(x[i]), "{from}");
            }
        }
    }
}

#[test]
fn passes_hold_their_solutions_in_both_directions() {
    for (end, order, error) in [
        (0.5, None, 1e-4),
        (-0.4, Some(3), 1e-4),
        (0.3, Some(2), 0.0),
    ] {
        follow(
            &crate::ode! { dx/dt = y*t^2 - x^2; dy/dt = x*y },
            1.0,
            end,
            order,
            error,
        );
        follow(
            &crate::ode! { dx/dt = atan(x*y); dy/dt = tanh(x) - cbrt(y)/4 },
            1.0,
            end,
            order,
            error,
        );
    }
}

/// No row of such a state moves, and yet an error in it acts on the others.
#[test]
fn an_error_in_a_constant_state_is_carried() {
    let system = crate::ode! { dx/dt = x*exp(y) - cos(y)*x^2/(1 + y^2); dy/dt = 0 };
    for order in [None, Some(2)] {
        follow(&system, 1.0, 0.3, order, 1e-4);
    }
}

#[test]
fn so_is_one_near_either_end_of_the_doubles() {
    let system = crate::ode! { dx/dt = y*(x/(x + y)); dy/dt = -x/2 };
    for unit in [1e-150, 1e150] {
        follow(&system, unit, 0.5, None, 1e-4);
    }
}

#[test]
#[expect(
    unused_imports,
    reason = "within this crate, the lint sees the code of `ode!`"
)]
fn a_pass_with_choices_takes_no_model() {
    let system = crate::ode! { dx/dt = abs(y); dy/dt = x };
    let start = [Interval::between(0.6, 0.7); 2];
    let problem = Problem::new(&Model::new(&system).unwrap(), &start, [0.0, 1.0], None, 0.2);
    let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-4);
    pass.transition.is_always_wanted = true;
    (pass.transition).choose(&problem, pass.basis, pass.accuracy.ledger);
    assert!(pass.transition.model().is_none());
}
