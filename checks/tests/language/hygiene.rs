//! The expansion works wherever it stands, and raises no warning there.

#![forbid(unsafe_code, unused, nonstandard_style)]
#![deny(warnings, clippy::pedantic)]

use ivp_runtime::{Ode, ode};

fn rate<const N: usize>(system: &impl Ode<N>) -> f64 {
    system.f(0.0, [1.0; N]).unwrap()[0]
}

#[no_implicit_prelude]
mod without_a_prelude {
    extern crate ivp_runtime as renamed;

    renamed::ode! { pub struct Growth { pub k: f64 } dx/dt = k*x^k }

    pub fn growth(k: f64) -> impl renamed::Ode<1> {
        renamed::ode!("x' = k*x^k + sin(pi*t)")
    }
}

#[test]
fn under_another_name_and_without_a_prelude() {
    assert!((rate(&without_a_prelude::Growth { k: 3.0 }) - 3.0).abs() < 1e-12);
    assert!((rate(&without_a_prelude::growth(3.0)) - 3.0).abs() < 1e-12);
}

#[test]
fn in_a_generic_function() {
    fn scaled<T: Into<f64>, const A: usize>(value: T) -> impl Ode<1> {
        let value = value.into();
        ode! { dx/dt = A*value*x }
    }
    assert_eq!(scaled::<u8, 2>(3).f(0.0, [1.0]), Ok([6.0]));
}

#[test]
fn fragments_bind_as_one_operand() {
    macro_rules! scaled {
        ($x:ident, $factor:expr, $power:literal, $function:path) => {
            ode! { d $x/dt = $factor*$x^$power*$function(0) }
        };
    }
    assert_eq!(scaled!(y, 1 + 2, -1, cos).f(0.0, [2.0]), Ok([1.5]));
}

#[test]
fn a_macro_may_pass_on_a_string_or_declare_an_item() {
    macro_rules! declare {
        ($(#[$attribute:meta])* $visibility:vis $name:ident, $field:ident: $type:ty, $text:literal) => {
            ode! { $(#[$attribute])* $visibility struct $name { $field: $type } $text }
        };
    }
    declare!(#[derive(Default)] pub(crate) Decay, k: u8, "x' = 1 - k*x");
    assert_eq!(Decay::default().f(0.0, [2.0]), Ok([1.0]));
    assert_eq!(Decay { k: 2 }.f(0.0, [2.0]), Ok([-3.0]));
}

#[test]
fn a_macros_own_variable_is_not_its_callers() {
    macro_rules! doubled {
        ($($rate:tt)*) => {{
            let k = 2;
            ode! { dx/dt = k*($($rate)*) }
        }};
    }
    let k = 5;
    assert_eq!(doubled!(k * x).f(0.0, [1.0]), Ok([10.0]));
}
