//! The expansion works wherever it stands, and raises no warning there.

#![forbid(unsafe_code, unused, nonstandard_style, meta_variable_misuse)]
#![deny(warnings, clippy::pedantic)]

use ivp_runtime::{Disturbance, Interval, IntervalBox, Ivp, Ode, Property, Stepper, ode};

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
    let system = doubled!(k * x);
    assert_eq!(system.f(0.0, [1.0]), Ok([10.0]));
    assert_eq!(system.parameter_names(), ["k", "k"]);
}

#[test]
fn a_name_in_one_context_is_one_node() {
    fn operations<S: Ode<1>>(_: &S) -> usize {
        S::OPERATIONS
    }
    let (a, k) = (2, Interval::new(1.0, 2.0).unwrap());
    let tokens = ode! { dx/dt = sin(k*x)*a + sin(k*x)*a };
    let text = ode!("x' = sin(k*x)*a + sin(k*x)*a");
    assert_eq!(tokens.parameter_names(), ["k", "a"]);
    assert_eq!(size_of_val(&tokens), 2 * size_of::<Interval>());
    assert_eq!(operations(&tokens), operations(&text));
}

#[test]
fn one_variable_through_several_contexts_is_one_parameter() {
    const K: Interval = Interval::PI;
    let k = Interval::new(1.0, 2.0).unwrap();
    macro_rules! tank {
        ($out:expr) => {
            ode! { dx/dt = k + K - $out }
        };
    }
    macro_rules! outer {
        ($out:expr) => {
            tank!(k + $out - k)
        };
    }
    let system = outer!(k + K);
    assert_eq!(system.parameter_names(), ["k", "K"]);
    assert_eq!(format!("{system:?}").matches("\"k\"").count(), 1);
    let start = IntervalBox::point([0.0]).unwrap();
    let problem = Ivp::new(&system, start, 1.0);
    let verdict = problem.verify(&Property::below("x", 0.1)).unwrap();
    assert!(verdict.is_proved(), "{verdict:?}");
    let mut stepper = Stepper::new(&system, start);
    stepper.set_parameter("k", Interval::PI).unwrap();
    assert!(stepper.advance_to(1.0).unwrap().end()[0].mag() < 1e-12);

    // Here the rate is 2·k, so only a `k` over 1.9 breaks the bound.
    let twice = tank!(K - k);
    let problem = Ivp::new(&twice, start, 1.0);
    let verdict = problem.verify(&Property::below("x", 3.8)).unwrap();
    assert!(verdict.counterexample().unwrap().parameter("k").unwrap() >= 1.9);
    assert_eq!(verdict.to_string().matches("k = ").count(), 1, "{verdict}");
    let cover = problem.cover(0.5).unwrap();
    for patch in cover.patches() {
        let k = patch.parameter("k").unwrap();
        assert!(patch.end()[0].contains(2.0 * k.mid()) && k.wid() <= 0.25);
    }
}

#[test]
fn one_disturbance_through_two_contexts_is_one_signal() {
    use ivp_runtime::__private::{Captures, Generated};
    /// The range of each parameter, and whether it varies.
    fn captured(system: &impl Generated<1>) -> ([Interval; 3], [bool; 3]) {
        let mut found = ([Interval::ZERO; 3], [false; 3]);
        system.captures().write(&mut found.0, &mut found.1);
        found
    }
    let w = Disturbance::new(1.0, 2.0).unwrap();
    macro_rules! tank {
        ($out:expr) => {
            ode! { dx/dt = w - $out }
        };
    }
    let (range, zero) = (w.range(), Interval::ZERO);
    let start = IntervalBox::point([0.0]).unwrap();
    let end = Ivp::new(&tank!(w), start, 1.0).enclose().unwrap();
    assert!(end[0].contains(0.0) && end[0].wid() < 1e-9, "{end}");
    assert_eq!(
        captured(&tank!(w)),
        ([range, zero, Interval::ONE], [true, false, false])
    );
    // A copy is a signal of its own, and the macro still sees the first.
    let w = Disturbance::try_from(range).unwrap();
    assert_eq!(
        captured(&tank!(w)),
        ([range, range, zero], [true, true, false])
    );
}
