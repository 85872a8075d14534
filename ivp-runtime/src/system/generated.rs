//! What the macro implements for each system.

mod captures;
mod hybrid;
mod radical;

pub use captures::Captures;
pub use hybrid::{
    Choice, ChoiceKind, Condition, ConditionId, ExpressionId, Hybrid, Jump, Signs, Switch, Timer,
    Trigger,
};
pub use radical::{OutOfLine, RadicalChart, RadicalCoordinate, RadicalField};

use super::{Buffer, Plain, Slots};
use crate::arithmetic::series::{Algebra, Number, Row};
use crate::error::Hazard;

/// A system of `N` states, as straight-line code.
///
/// The code reads parameters only through its arguments, so the engine can vary them.
pub trait Generated<const N: usize>: 'static {
    /// The names of the states.
    const STATES: [&'static str; N];
    /// The names of the states, and then of the outputs.
    const NAMES: &'static [&'static str];
    /// The name of time.
    const TIME: &'static str;
    /// The `pub let`s.
    const OUTPUTS: &'static [Output];
    /// Whether a parameter is a disturbance.
    const DISTURBED: bool = is_disturbed(Self::captures);
    /// Its branches and jumps.
    const HYBRID: Hybrid = Hybrid::SMOOTH;
    /// Whether the field has branches or there are jumps. The branches of outputs do not count.
    const IS_HYBRID: bool = !(Self::HYBRID.field.is_empty() && Self::HYBRID.jumps.is_empty());
    /// Whether a parameter may vary in time: a disturbance, or a choice of the field that is left open.
    const MAY_VARY: bool = Self::DISTURBED || !Self::HYBRID.field.is_empty();
    /// The names of the parameters, disturbances included.
    const PARAMETERS: &'static [&'static str];
    /// The number of stored series, states included.
    const ROWS: usize;
    /// The number of operations in `prepare` and `advance`.
    const OPERATIONS: usize;
    /// Whether the field depends on time.
    const USES_TIME: bool;
    /// Whether `advance` has a product, square, quotient or function of anything that varies. If
    /// not, the field is affine in the states and time, with constant coefficients.
    const CONVOLVES: bool;
    /// The places where the field can stop being smooth, innermost first.
    const GUARDS: &'static [Guard];
    /// The field under a radical transform.
    const RADICAL: RadicalField;

    /// One `T` for each row: an array up to 256 rows for `N ≤ 8` and up to 64 beyond, else on the heap.
    type PerRow<T: Plain>: Buffer<T>;
    /// One `T` for each state: an array for `N ≤ 16`, else on the heap.
    type PerState<T: Plain>: Buffer<T>;
    /// One `T` for each parameter, the hidden ones included: an array for `N ≤ 16`, else on the heap.
    type PerParameter<T: Plain>: Buffer<T>;
    /// One `T` for each row of the output or other expression that has most.
    type PerOutputRow<T: Plain>: Buffer<T>;
    /// One `T` for each generator that a doubleton keeps for disturbances and for parameters that
    /// are set anew. There are none without parameters, and otherwise at least `4·N`.
    type PerGenerator<T: Plain>: Buffer<T>;
    /// One `T` for each of [`Hybrid::conditions`]: an array for `N ≤ 16`, else on the heap.
    type PerCondition<T: Plain>: Buffer<T>;
    /// Room for the branches of a doubleton: [`Branches`](super::Branches) if the system is hybrid, and
    /// else an array of none.
    type PerBranch<T: Clone + Send + Sync + 'static>: Slots<T>;

    /// The parameters' values.
    fn captures(&self) -> impl Captures;

    /// Computes one order of an output from the states' rows, and stores it in row `N`. The output
    /// has rows of its own, of which the first `N` are the states.
    fn output<A: Algebra>(index: usize, algebra: &mut A);

    /// Fills the fixed rows. It runs at order 0, before `advance`.
    fn prepare<A: Algebra>(algebra: &mut A);

    /// Computes one order of every other row, and from that the next order of each state.
    fn advance<A: Algebra>(algebra: &mut A);

    /// Evaluates the field and its symbolic derivatives.
    ///
    /// `jacobian` is either empty, or has `N` rows of `N + 1` entries: the partial derivatives by
    /// each state and then by time.
    fn linearise<T: Number>(
        time: T,
        state: &[T],
        parameters: &[T],
        field: &mut [T],
        jacobian: &mut [T],
    );
}

const fn is_disturbed<S: ?Sized, C: Captures>(_: fn(&'static S) -> C) -> bool {
    C::DISTURBED
}

/// What the code of one output needs.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// The number of its stored series, states included.
    pub rows: usize,
    /// The places where it can stop being smooth, innermost first.
    pub guards: &'static [Guard],
    /// The hidden parameters that it reads.
    pub choices: &'static [Choice],
    /// The states and the visible parameters that it reads, other than in the condition of an `if`.
    pub states: &'static [usize],
    /// See `states`.
    pub parameters: &'static [usize],
    /// The same for time.
    pub uses_time: bool,
}

/// A condition for the field to be smooth, kept so that an error can name it.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    /// The row that holds the argument or divisor.
    pub row: Row,
    /// What must not happen to it. A guard that applies only to some parameter values is listed
    /// all the same: guards are read only after the field has come out undefined.
    pub hazard: Hazard,
    /// The expression, as the user wrote it.
    pub expression: &'static str,
}
