//! The expression form and the item form, in tokens and in a string.

use crate::point;
use ivp_runtime::{Interval, Ode, ode};
use std::fmt::Debug;

const GRAVITY: f64 = 10.0;

ode! {
    /// A damped spring that hangs.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub(crate) struct Spring {
        /// Per unit of mass.
        pub stiffness: f64,
        damping: Interval,
        rest: [i32; 2],
    }
    let stretch = x - rest[1];
    d2x/dt2 = GRAVITY - stiffness*stretch - self.damping*dx/dt;
}

ode! {
    struct Lorenz;
    "x′ = 10·(y − x)
     y′ = x·(28 − z) − y
     z′ = x·y − 8/3·z"
}

ode! {
    #[cfg(false)]
    struct Absent;
    dx/dt = x
}

static SPRING: Spring = Spring {
    stiffness: 4.0,
    damping: Interval::ONE,
    rest: [0, 1],
};

#[test]
fn an_item_takes_its_parameters_from_fields_and_constants() {
    assert_eq!(SPRING.state_names(), ["x", "x'"]);
    assert_eq!(SPRING.f(0.0, [3.0, 5.0]), Ok([5.0, -3.0]));
    assert_eq!(
        SPRING.jacobian(0.0, [3.0, 5.0]),
        Ok([[0.0, 1.0], [-4.0, -1.0]])
    );
    assert_ne!(
        Spring {
            stiffness: 1.0,
            ..SPRING
        },
        SPRING
    );
}

#[test]
fn an_item_may_have_no_fields_and_a_string_body() {
    assert_eq!(Lorenz.f(0.0, [1.0, 2.0, 3.0]), Ok([10.0, 23.0, -6.0]));
}

#[test]
fn an_expression_is_a_plain_value() {
    fn debug(value: impl Copy + Debug + Send + Sync + 'static) -> String {
        format!("{value:?}")
    }
    let rate = 2;
    let expected = format!(
        r#"Ode {{ states: ["λ"], parameters: {{"rate": {:?}}} }}"#,
        point(2.0)
    );
    assert_eq!(debug(ode! { dλ/dt = -rate*λ }), expected);
}

#[test]
fn orders_mix_and_time_takes_any_name() {
    let t = 7;
    let system = ode! { d3y/dx3 = x*d2y/dx2 + t; dz/dx = d3y/dx3 - dy/dx };
    assert_eq!(system.state_names(), ["y", "y'", "y''", "z"]);
    assert_eq!(
        system.f(2.0, [1.0, 3.0, 5.0, 0.0]),
        Ok([3.0, 5.0, 17.0, 14.0])
    );
}

#[test]
fn literals_are_exact() {
    let system = ode! { da/dt = 0.1; db/dt = (0.1 + 0.2 - 0.3)*1e30; dc/dt = 1e-400; dp/dt = pi };
    let (time, state) = (Interval::ZERO, [Interval::ZERO; 4]);
    for [tenth, zero, tiny, pi] in [
        system.f(time, state).unwrap(),
        system.taylor(1, time, state).unwrap(),
    ] {
        // The double 0.1 lies above one tenth, and the double π below π.
        assert!(tenth.inf() < 0.1 && tenth.sup() >= 0.1 && tenth.wid() < 1e-16);
        assert!(zero.contains(0.0) && zero.wid() < 1e-300);
        assert!(tiny.contains(0.0) && tiny.sup() > 0.0);
        assert!(Interval::PI.subset(pi) && pi.wid() < 4e-15);
    }
}

#[test]
fn time_has_its_own_series() {
    // From t = 2, x is a constant plus (2 + s)^4.
    let system = ode! { dx/dt = 4*t^3 };
    let series = [1, 2, 3, 4, 5].map(|order| system.taylor(order, 2.0, [0.0]).unwrap()[0]);
    assert_eq!(series, [32.0, 24.0, 8.0, 1.0, 0.0]);
}
