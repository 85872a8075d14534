//! Why a crossing or a periodic orbit was not proved.

use core::fmt;

/// Why a crossing of a section was not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CrossingFailure {
    /// Some solutions make no crossing by the end time, and have turned away from the section.
    Missed,
    /// Some solutions make too few crossings by the end time.
    #[non_exhaustive]
    NotReached {
        /// How many they make.
        crossings: usize,
    },
    /// Some solutions may touch the section without passing through it.
    Grazed,
    /// The start box reaches the section from the near side, so some solutions cross at once and
    /// others have already done so.
    StartsAcross,
    /// The end time falls among the times of the crossing.
    EndsAcross,
}

/// Why a periodic orbit was not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OrbitFailure {
    /// The search found no closed curve near the guesses.
    NotFound,
    /// The guess is at an equilibrium, or the search ended at one.
    Equilibrium,
    /// The orbit seems to have a second multiplier of 1, as each orbit of a family has.
    Family,
    /// The search found a closed curve, but the enclosures around it are too wide to prove it.
    Inconclusive,
}

impl CrossingFailure {
    /// Whether to stop dividing a piece of the start box that has failed so many times in a row.
    #[cfg(feature = "alloc")]
    pub(crate) fn is_final(self, failures: u32) -> bool {
        /// More would tell a near miss from a graze more finely, and take longer to refuse one.
        const DIVISIONS: u32 = 48;
        matches!(self, Self::Missed | Self::NotReached { .. }) || failures >= DIVISIONS
    }

    pub(super) fn describe(
        self,
        time: &dyn fmt::Display,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        match self {
            Self::Missed => write!(
                f,
                "some solutions miss the section: by {time} they have turned away without crossing \
                 it in that direction; check its level and direction, or end later"
            ),
            Self::NotReached { crossings: 0 } => write!(
                f,
                "some solutions have not reached the section by {time}; end later"
            ),
            Self::NotReached { crossings } => write!(
                f,
                "some solutions have made only {crossings} of the crossings by {time}; end later"
            ),
            Self::Grazed => write!(
                f,
                "some solutions may graze the section near {time}, so their crossings cannot be \
                 counted; move the section, or narrow the start box"
            ),
            Self::StartsAcross => write!(
                f,
                "the start box lies across the section at {time}, so some solutions cross at once \
                 and others do not; start on the section, or to one side of it"
            ),
            Self::EndsAcross => write!(
                f,
                "the solutions are still crossing the section at {time}; end later"
            ),
        }
    }
}

impl OrbitFailure {
    pub(super) fn describe(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("no periodic orbit was proved, though there may be one: ")?;
        f.write_str(match self {
            Self::NotFound => {
                "the search found no closed curve near the guesses; try a better point or period"
            }
            Self::Equilibrium => {
                "the guess seems to be at an equilibrium, or to lead to one; try a point further \
                 from it"
            }
            Self::Family => {
                "the orbit seems to lie in a family, as in a conservative system, or at a \
                 bifurcation; use the conserved quantity to remove a state, or move a parameter"
            }
            Self::Inconclusive => {
                "the search found a closed curve, but the enclosures around it are too wide; narrow \
                 the parameters, or move them away from a bifurcation"
            }
        })
    }
}
