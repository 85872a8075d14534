//! Why a call gave no answer.

use core::fmt;

/// Why a call gave no answer. The message names the cause and, for an error on the way, the time
/// reached and what to try.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// An argument makes no sense, such as a NaN or an interval whose ends are swapped.
    #[non_exhaustive]
    InvalidArgument {
        /// The rule that the argument breaks.
        reason: &'static str,
    },
    /// A parameter of the system is NaN, infinite or undefined.
    #[non_exhaustive]
    InvalidParameter {
        /// The parameter's name in the equations.
        name: &'static str,
    },
    /// The enclosure reaches a point where the field is undefined or not smooth.
    #[non_exhaustive]
    Domain {
        /// The guilty part of the equations.
        expression: &'static str,
        /// What may happen to it.
        hazard: Hazard,
        /// The time reached.
        time: f64,
    },
    /// A solution seems to grow without bound, or a value leaves the range of doubles.
    #[non_exhaustive]
    BlowUp {
        /// The time reached.
        time: f64,
    },
    /// The enclosure grew too wide to go on. Chaos does that to any start in time, and one pass
    /// soon does it to a wide box.
    #[non_exhaustive]
    TooWide {
        /// The time reached.
        time: f64,
    },
    /// Rounding in double precision, or the width of the parameters, keeps the answer wider than
    /// was asked.
    #[non_exhaustive]
    Unreachable {
        /// The width or tolerance asked for.
        asked: f64,
        /// The best one reached.
        reached: f64,
    },
    /// The [`Budget`](crate::Budget) ran out.
    #[non_exhaustive]
    Exhausted {
        /// What ran out.
        resource: Resource,
        /// The time reached.
        time: f64,
    },
    /// The progress callback asked to stop.
    #[non_exhaustive]
    Cancelled {
        /// The time reached.
        time: f64,
    },
    /// Two enclosures of the same solutions do not meet. This is a bug in the library.
    #[non_exhaustive]
    Internal {
        /// The time reached.
        time: f64,
    },
}

/// How an expression can leave the region where it is smooth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Hazard {
    /// The argument of a root or a logarithm, or the base of a real power, must stay above zero.
    NotPositive,
    /// A divisor, or the argument of `cbrt`, must stay away from zero.
    Zero,
    /// The argument of `asin` or `acos` must stay strictly between -1 and 1.
    OutsideUnit,
    /// The argument of `tan` must stay away from its poles.
    Pole,
}

/// What a [`Budget`](crate::Budget) limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resource {
    /// Steps tried.
    Steps,
    /// Memory held by a result.
    Memory,
}

impl Error {
    pub(crate) const COARSE_CLOCK: Self = Self::invalid(
        "doubles are too far apart at these times for the steps that the system needs; shift time \
         toward 0",
    );

    pub(crate) const fn invalid(reason: &'static str) -> Self {
        Self::InvalidArgument { reason }
    }

    /// The time that the solver had reached, for the errors that arise on the way.
    #[must_use]
    pub fn time(&self) -> Option<f64> {
        match *self {
            Self::Domain { time, .. }
            | Self::BlowUp { time }
            | Self::TooWide { time }
            | Self::Exhausted { time, .. }
            | Self::Cancelled { time }
            | Self::Internal { time } => Some(time),
            Self::InvalidArgument { .. }
            | Self::InvalidParameter { .. }
            | Self::Unreachable { .. } => None,
        }
    }
}

/// Prints a number in full, in scientific notation where plain digits would run long.
struct Readable(f64);

impl fmt::Display for Readable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-4..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let t = Readable(self.time().unwrap_or(0.0));
        match *self {
            Self::InvalidArgument { reason } => write!(f, "invalid argument: {reason}"),
            Self::InvalidParameter { name } => {
                write!(
                    f,
                    "the parameter `{name}` is not a finite number or interval"
                )
            }
            Self::Domain {
                expression, hazard, ..
            } => {
                let what = match hazard {
                    Hazard::NotPositive => "may reach zero or less",
                    Hazard::Zero => "may reach zero",
                    Hazard::OutsideUnit => "may leave (-1, 1)",
                    Hazard::Pole => "may reach a pole",
                };
                let divides = hazard == Hazard::Zero && !expression.starts_with("cbrt");
                let part = if divides { "divisor in" } else { "argument of" };
                write!(
                    f,
                    "the {part} `{expression}` {what} near t = {t}, where the field is not smooth; \
                     stop earlier, or narrow the start box or the parameters"
                )
            }
            Self::BlowUp { .. } => write!(
                f,
                "the solution seems to blow up, or to pass 1e299, near t = {t}; \
                 stop earlier, or check the equations and their scale"
            ),
            Self::TooWide { .. } => write!(
                f,
                "the enclosure grew too wide to go on near t = {t}; stop earlier or start from a \
                 smaller box, or, if this was one pass over a wide box, try `hull`"
            ),
            Self::Unreachable { asked, reached } => write!(
                f,
                "a width of {asked:e} is out of reach, and the best was about {reached:.1e}: rounding in \
                 double precision, or the parameters' width, leaves that much; ask for more, or stop \
                 earlier"
            ),
            Self::Exhausted {
                resource: Resource::Steps,
                ..
            } => write!(
                f,
                "the budget of steps ran out at t = {t}; raise it, ask for less accuracy, or \
                 check whether the system is stiff"
            ),
            Self::Exhausted {
                resource: Resource::Memory,
                ..
            } => write!(
                f,
                "the budget of memory ran out at t = {t}; raise it, or ask for less accuracy"
            ),
            Self::Cancelled { .. } => write!(f, "the progress callback cancelled at t = {t}"),
            Self::Internal { .. } => write!(
                f,
                "two enclosures of the same solutions do not meet at t = {t}; this is a bug in \
                 ivp-runtime, please report it"
            ),
        }
    }
}

impl core::error::Error for Error {}
