//! The symbolic Jacobian, in the detail that only the engine sees.

use crate::point;
use ivp_runtime::__private::Generated;
use ivp_runtime::{Interval, Ode, ode};

/// The rows of partial derivatives, by each state and then by time.
fn partials<S: Generated<N>, const N: usize>(_: &S, time: f64, state: [f64; N]) -> Vec<Interval> {
    let mut partials = vec![point(99.0); N * (N + 1)];
    let mut field = [Interval::ZERO; N];
    S::linearise(
        point(time),
        &state.map(point),
        &[],
        &mut field,
        &mut partials,
    );
    partials
}

#[test]
fn time_is_the_last_column_and_an_undefined_field_spoils_its_row() {
    let system = ode! { dx/dt = t^2*y; dy/dt = ln(x) };
    assert_eq!(
        partials(&system, 3.0, [2.0, 5.0]),
        [0.0, 9.0, 30.0, 0.5, 0.0, 0.0].map(point)
    );
    let defined = partials(&system, 3.0, [-2.0, 5.0])
        .into_iter()
        .map(Interval::is_defined);
    assert!(defined.eq([true, true, true, false, false, false]));
}

#[test]
fn powers_have_tight_derivatives() {
    let range = Interval::new(-1.0, 2.0).unwrap();
    let [[slope]] = ode! { dx/dt = x^3 }
        .jacobian(Interval::ZERO, [range])
        .unwrap();
    assert!(slope.inf() == 0.0 && slope.contains(12.0) && slope.sup() < 12.000_001);
}

macro_rules! fully_coupled {
    ($($x:ident)*) => {
        ode! { let total = t $(* $x)*; $(d $x/dt = total*$x;)* }
    };
}

#[test]
fn a_dense_jacobian_matches_its_closed_form() {
    let system = fully_coupled!(a b c e f g h i j k l m n o p q r s u v w x y z);
    let state: [f64; 24] = std::array::from_fn(|i| [0.5, -1.0, 4.0][i % 3]);
    let total = 2.0 * state.iter().product::<f64>();
    for (i, row) in partials(&system, 2.0, state).chunks(25).enumerate() {
        for (j, by) in state.iter().chain(&[2.0]).enumerate() {
            let diagonal = if i == j { total } else { 0.0 };
            crate::assert_holds(row[j], total / by * state[i] + diagonal);
        }
    }
}
