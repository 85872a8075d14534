//! Every operation's value, Taylor recurrence and derivative, against independent values.
//!
//! Each line of `derivatives.txt` has a state's name and, for its right-hand side `F`, the
//! derivatives of orders 0 to 7 of `F(0.625·exp(t))` at `t = 0`. They come from mpmath's numerical
//! differentiation at 60 digits, rounded to the nearest double.

use crate::point;
use ivp_runtime::{Interval, IntervalBox, Ivp, Ode, ode};

const U: f64 = 0.625;
const COUNT: usize = 31;

/// One state for each operation on `u`, and then the given statement.
macro_rules! operations {
    ($($more:tt)*) => {{
        let (n, h) = (3, 0.75);
        ode! {
            dof_sqrt/dt = sqrt(u);
            dof_cbrt/dt = cbrt(u);
            dof_exp/dt = exp(u);
            dof_ln/dt = ln(u);
            dof_log2/dt = log2(u);
            dof_log10/dt = log10(u);
            dof_sin/dt = sin(u);
            dof_cos/dt = cos(u);
            dof_tan/dt = tan(u);
            dof_asin/dt = asin(u);
            dof_acos/dt = acos(u);
            dof_atan/dt = atan(u);
            dof_sinh/dt = sinh(u);
            dof_cosh/dt = cosh(u);
            dof_tanh/dt = tanh(u);
            dcbrt_below_zero/dt = cbrt(-u);
            dsquare/dt = u*u;
            dseventh/dt = (u - 2)^7;
            dinverse_cube/dt = (-u)^-3;
            dreal_power/dt = u^1.7;
            dnegative_real_power/dt = u^(-3/2);
            dirrational_power/dt = u^pi;
            dconstant_base/dt = 2^u;
            down_power/dt = u^u;
            dwhole_parameter/dt = (u - 2)^(n + 2);
            dnegative_parameter/dt = (u - 2)^-n;
            dreal_parameter/dt = u^h;
            dquotient/dt = (1 + u)/(3 - u^2);
            dfactors/dt = h*u/n*(0.1 - u)/7;
            dsummands/dt = h - u + sqrt(2)/u - n;
            dnested/dt = exp(sin(u)*cos(u))/ln(2 + tanh(u));
            $($more)*
        }
    }};
}

/// `u = U·exp(t)` has no zero coefficient, so every term of every recurrence counts.
fn of_a_state() -> impl Ode<{ COUNT + 1 }> {
    operations!(du/dt = u;)
}

/// The same operations, done once before the first order.
fn of_a_parameter(k: Interval) -> impl Ode<COUNT> {
    operations!(let u = k;)
}

fn derivative(name: &str, order: usize) -> Interval {
    let mut lines = include_str!("derivatives.txt")
        .lines()
        .map(|line| line.split(' '));
    let mut line = lines
        .find(|line| line.clone().next() == Some(name))
        .unwrap();
    let nearest: f64 = line.nth(1 + order).unwrap().parse().unwrap();
    Interval::new(nearest.next_down(), nearest.next_up()).unwrap()
}

#[track_caller]
fn assert_agrees(found: Interval, truth: Interval, name: &str, order: usize) {
    let tight = found.wid() < 1e-11 * (1.0 + truth.mag());
    assert!(
        tight && !found.disjoint(truth),
        "{name}, order {order}: {found} against {truth}"
    );
}

#[test]
fn values_and_symbolic_derivatives() {
    let (system, state) = (of_a_state(), [point(U); COUNT + 1]);
    let field = system.f(Interval::ZERO, state).unwrap();
    let jacobian = system.jacobian(Interval::ZERO, state).unwrap();
    for (i, name) in system.state_names()[..COUNT].iter().enumerate() {
        assert_agrees(field[i], derivative(name, 0), name, 0);
        assert_agrees(jacobian[i][COUNT], derivative(name, 1) / point(U), name, 1);
        assert_eq!(jacobian[i][..COUNT], [Interval::ZERO; COUNT]);
    }
}

#[test]
fn taylor_coefficients_and_their_derivatives() {
    let (system, state) = (of_a_state(), [point(U); COUNT + 1]);
    let mut factorial = 1.0;
    for order in 1..=7 {
        factorial *= order as f64;
        let taylor = system.taylor(order, Interval::ZERO, state).unwrap();
        let jacobian = system
            .taylor_jacobian(order, Interval::ZERO, state)
            .unwrap();
        for (i, name) in system.state_names()[..COUNT].iter().enumerate() {
            assert_agrees(
                taylor[i],
                derivative(name, order - 1) / point(factorial),
                name,
                order,
            );
            // On `u = U·exp(t)`, differentiating by `t` is `U` times differentiating by `U`.
            assert_agrees(
                jacobian[i][COUNT],
                derivative(name, order) / point(factorial * U),
                name,
                order,
            );
        }
    }
}

#[test]
fn operations_on_a_parameter_give_constants() {
    let (system, state) = (of_a_parameter(point(U)), [Interval::ZERO; COUNT]);
    let field = system.f(Interval::ZERO, state).unwrap();
    let [first, second] = [1, 2].map(|order| system.taylor(order, Interval::ZERO, state).unwrap());
    for (i, name) in system.state_names().iter().enumerate() {
        assert_agrees(field[i], derivative(name, 0), name, 0);
        assert_agrees(first[i], derivative(name, 0), name, 1);
        assert_agrees(second[i], Interval::ZERO, name, 2);
    }
}

#[test]
fn the_solver_carries_a_wide_parameter_through_every_operation() {
    // At time 1 each state is `F(k)`. Over so short a range `F` is all but linear.
    let width = 2.0_f64.powi(-20);
    let system = of_a_parameter(Interval::new(U, U + width).unwrap());
    let start = IntervalBox::point([0.0; COUNT]).unwrap();
    let end = Ivp::new(&system, start, 1.0).enclose().unwrap();
    for (i, name) in system.state_names().iter().enumerate() {
        let (value, change) = (derivative(name, 0), derivative(name, 1) * point(width / U));
        assert!(!end[i].disjoint(value), "{name}");
        assert!((value + change * point(0.999)).subset(end[i]), "{name}");
        assert!(end[i].wid() < 1.01 * change.mag(), "{name}");
    }
}
