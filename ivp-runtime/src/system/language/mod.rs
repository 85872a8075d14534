//! The `ode!` macro, and the helpers that its expansion calls.

mod capture;
mod exponent;
mod lookup;
mod parameter;
mod twin;

pub use capture::Capture;
pub use exponent::Exponent;
pub use ivp_macros::{resume, system};
pub use lookup::position_of;
pub use parameter::Parameter;
pub use twin::{Twin, is_listed, parameter_names, same_variable, switch};

use super::generated::Generated;
use super::model::Model;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::Number;
use core::fmt;

/// Turns differential equations into a system that the solver takes.
///
/// ```
/// use ivp_runtime::ode;
///
/// let (a, b) = (2.0, 1.0);
/// let volterra = ode! {
///     dx/dt =  a*x*(1 - y);
///     dy/dt = -b*y*(1 - x);
/// };
/// // Rust cannot read a prime, so that spelling goes in a string.
/// let pendulum = ode!("θ'' = -sin(θ) - 0.1·θ'");
/// ```
///
/// - The states come in the order of their equations. `d2x/dt2 = …` gives two, `x` and then `x'`,
///   and `dx/dt` may stand on any right-hand side.
/// - The operators are `+ - * /` and `^` (or `**`), with the precedence of mathematics: `-x^2` is
///   `-(x^2)`.
/// - The functions are `sqrt cbrt exp ln log2 log10 sin cos tan asin acos atan sinh cosh tanh powi
///   powf`, called as `sin(x)` or `x.sin()`.
/// - A literal means its exact decimal value: `0.1` is one tenth, and `8/3` is eight thirds.
/// - `t` is time, `pi` is π, and `let r = …;` names a subexpression.
///   `pub let` makes it an output, whose name serves wherever a state's does.
/// - Any other name is a parameter, copied from the surrounding code: a float, an integer, an
///   [`Interval`], which stands for an unknown constant, or a [`Disturbance`](crate::Disturbance).
/// - `const N = 30;`, `for i in 0..N { dx[i]/dt = … }`, `sum(j in 0..N, …)` and `if` on indices write
///   families of states.
/// - `abs`, `min`, `max`, `clamp` and `if x > 0 { … } else { … }` make the field piecewise. Conditions
///   join with `&&`, `||` and `!`. `==` is for indices, parameters and states whose derivative is 0.
/// - `when h <= 0 { v = -0.8*v }`, `every 0.1 { u = -x }` and `initially { x = 2*y }` are jumps, whose
///   assignments all read the state before them.
/// - `ode!(include_str!("model.ode"))` reads the equations from a file.
///
/// The value is `Copy`, `Debug`, `Send` and `Sync`, but its type has no name. For statics, struct
/// fields and public interfaces, begin with a `struct`, whose fields are the parameters:
///
/// ```
/// ivp_runtime::ode! {
///     /// A rod that swings under gravity.
///     #[derive(Clone, Copy, Debug)]
///     pub struct Pendulum {
///         /// In metres.
///         pub length: f64,
///     }
///     d2θ/dt2 = -9.81/length*sin(θ);
/// }
///
/// static CLOCK: Pendulum = Pendulum { length: 0.994 };
/// ```
///
/// `docs/language.md` in the repository has the whole language, with its limits, and
/// `docs/hybrid.md` says what branches and jumps mean.
#[macro_export]
macro_rules! ode {
    () => {
        ::core::compile_error! { "this system has no equations; write one such as `dx/dt = -x`" }
    };
    ($($system:tt)*) => {
        $crate::__private::system! { $crate $($system)* }
    };
}

/// The `Debug` form of a system without a name: its states and parameters.
///
/// # Errors
///
/// Those of the formatter.
pub fn describe<S: Generated<N>, const N: usize>(
    system: &S,
    formatter: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let model = Model::unchecked(system);
    let values = model.parameters.as_ref();
    let listed = (0..S::PARAMETERS.len()).filter(|&index| is_listed(S::PARAMETERS, values, index));
    let named = listed.map(|index| (S::PARAMETERS[index], values[index]));
    let named = fmt::from_fn(|formatter| formatter.debug_map().entries(named.clone()).finish());
    formatter
        .debug_struct("Ode")
        .field("states", &S::STATES)
        .field("parameters", &named)
        .finish()
}

/// Runs one part of a long function, as a function of its own.
#[inline(never)]
pub fn outline(part: impl FnOnce()) {
    part();
}

/// One if `condition` holds, and zero if not.
#[inline]
#[must_use]
pub fn indicator<T: Number>(condition: bool) -> T {
    T::from_interval(if condition {
        Interval::ONE
    } else {
        Interval::ZERO
    })
}

/// Makes each row of the Jacobian undefined where the field is. A derivative's formula can outlive
/// its function, as `1/x` does `ln(x)` below zero.
pub fn spread_undefined<T: Number>(field: &[T], jacobian: &mut [T]) {
    for (&rate, row) in field.iter().zip(jacobian.chunks_mut(field.len() + 1)) {
        if !rate.to_interval().is_defined() {
            row.fill(rate);
        }
    }
}
