//! What users can ask of a system directly.

use super::{Buffer, Generated, Model};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{MAX_ORDER, Number};
use crate::error::Error;

/// A number that a system can be evaluated on: [`Interval`], `inari::Interval` where the `inari`
/// feature applies, or `f64`, whose results are only approximate. Its hidden supertrait is no part
/// of the interface.
pub trait Scalar: Number {}

impl Scalar for Interval {}
impl Scalar for f64 {}
#[cfg(with_inari)]
impl Scalar for inari::Interval {}

/// A system `x' = f(t, x)` of `N` states. Only [`ode!`](crate::ode!) makes these. Its hidden
/// supertrait is no part of the interface.
///
/// The methods evaluate the generated code. On intervals, each result holds every value that the
/// function takes over its arguments and the parameters. Where the arguments reach a switch and do not
/// cross it, derivatives are those of one branch.
///
/// ```
/// use ivp_runtime::{Ode, ode};
///
/// let square = ode! { dx/dt = x^2 };
/// assert_eq!(square.f(0.0, [3.0])?, [9.0]);
/// assert_eq!(square.jacobian(0.0, [3.0])?, [[6.0]]);
/// assert_eq!(square.taylor(2, 0.0, [3.0])?, [27.0]);
/// assert_eq!(square.taylor_jacobian(2, 0.0, [3.0])?, [[27.0]]);
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
///
/// # Errors
///
/// Each method gives [`Error::Domain`] where the field is not smooth, [`Error::BlowUp`] on overflow,
/// and [`Error::InvalidArgument`] or [`Error::InvalidParameter`] for an input that is not finite or
/// an order above 32.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a system of {N} states",
    note = "a system comes from `ode!`, and its start box needs one side for each state"
)]
pub trait Ode<const N: usize>: Generated<N> + Sized {
    /// The names of the states, in the order of the equations.
    fn state_names(&self) -> [&'static str; N] {
        Self::STATES
    }

    /// The names of the parameters.
    fn parameter_names(&self) -> &'static [&'static str] {
        super::language::parameter_names(self)
    }

    /// The field `f`.
    fn f<T: Scalar>(&self, time: T, state: [T; N]) -> Result<[T; N], Error> {
        let model = checked(self, 1, time, &state)?;
        let mut field = state;
        Self::linearise(
            time,
            &state,
            model.parameters_as().as_ref(),
            &mut field,
            &mut [],
        );
        defined(&model, time, &state, field.iter().copied())?;
        Ok(field)
    }

    /// The Jacobian `J_f`, whose entry `[i][j]` is `∂f_i/∂x_j`.
    fn jacobian<T: Scalar>(&self, time: T, state: [T; N]) -> Result<[[T; N]; N], Error> {
        let model = checked(self, 1, time, &state)?;
        model.check_smooth(time.to_interval().mid())?;
        let mut field = state;
        // Stable Rust cannot name the length N·(N + 1), so take 2·N·N.
        let mut room = Self::PerState::filled([state; 2]);
        let partials = &mut room.as_mut().as_flattened_mut().as_flattened_mut()[..N * (N + 1)];
        Self::linearise(
            time,
            &state,
            model.parameters_as().as_ref(),
            &mut field,
            partials,
        );
        defined(
            &model,
            time,
            &state,
            field.iter().chain(&*partials).copied(),
        )?;
        let mut rows = Self::PerState::filled(state);
        for (row, partials) in rows.as_mut().iter_mut().zip(partials.chunks_exact(N + 1)) {
            row.copy_from_slice(&partials[..N]);
        }
        matrix(rows.as_ref())
    }

    /// The Taylor coefficient `f^[order]`: that derivative of the solution through `state` at `time`,
    /// over the factorial of `order`.
    fn taylor<T: Scalar>(&self, order: usize, time: T, state: [T; N]) -> Result<[T; N], Error> {
        let model = checked(self, order, time, &state)?;
        let mut rows = Model::<Self, N>::rows();
        model.expand(rows.as_mut(), time, state.into_iter(), 1.0, order);
        let series = &rows.as_ref()[..N];
        defined(
            &model,
            time,
            &state,
            series
                .iter()
                .flat_map(|row| [row[order.min(1)], row[order]]),
        )?;
        Ok(core::array::from_fn(|i| series[i][order]))
    }

    /// The Jacobian of [`taylor`](Self::taylor), whose entry `[i][j]` is `∂f^[order]_i/∂x_j`.
    fn taylor_jacobian<T: Scalar>(
        &self,
        order: usize,
        time: T,
        state: [T; N],
    ) -> Result<[[T; N]; N], Error> {
        let model = checked(self, order, time, &state)?;
        model.check_smooth(time.to_interval().mid())?;
        let (mut rows, mut field) = (Self::PerState::filled(state), state);
        let jacobian = rows.as_mut();
        model.expand_partials(time, &state, 1.0, order, |j, series| {
            for (i, row) in series.iter().enumerate() {
                jacobian[i][j] = row[order].slope;
                field[i] = row[order.min(1)].value;
            }
        });
        defined(
            &model,
            time,
            &state,
            jacobian.iter().flatten().chain(&field).copied(),
        )?;
        matrix(jacobian)
    }
}

#[diagnostic::do_not_recommend]
impl<S: Generated<N>, const N: usize> Ode<N> for S {}

/// The first `N` rows. A debug build keeps every copy of a matrix on the stack, and a large one takes
/// a megabyte, so this makes the only one, in a frame of its own.
#[inline(never)]
fn matrix<T: Copy, const N: usize>(rows: &[[T; N]]) -> Result<[[T; N]; N], Error> {
    match rows.first_chunk() {
        Some(matrix) => Ok(*matrix),
        None => Err(Error::internal(0.0)),
    }
}

fn checked<S: Generated<N>, T: Scalar, const N: usize>(
    system: &S,
    order: usize,
    time: T,
    state: &[T; N],
) -> Result<Model<S, N>, Error> {
    if order > MAX_ORDER {
        return Err(Error::invalid(
            "the order of a Taylor coefficient must be at most 32",
        ));
    }
    if !state
        .iter()
        .chain([&time])
        .all(|x| x.to_interval().is_defined())
    {
        return Err(Error::invalid("the time and the state must be finite"));
    }
    let (time, state) = (time.to_interval(), state.map(T::to_interval));
    let model = Model::new(system)?.chosen(S::HYBRID.field, time, &state)?;
    if order > 1 {
        model.check_smooth(time.mid())?;
    }
    Ok(model)
}

/// Turns an undefined result into its cause.
fn defined<S: Generated<N>, T: Scalar, const N: usize>(
    model: &Model<S, N>,
    time: T,
    state: &[T; N],
    mut results: impl Iterator<Item = T>,
) -> Result<(), Error> {
    if results.all(|x| x.to_interval().is_defined()) {
        return Ok(());
    }
    let time = time.to_interval();
    let cause = model.diagnose(time, &state.map(T::to_interval), time.mid());
    Err(cause
        .unwrap_or(Error::blow_up(time.mid()))
        .with_time_name(S::TIME))
}
