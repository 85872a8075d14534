//! Safety properties.

use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::taylor_model::Sense;
use crate::system::language::position_of;
use alloc::{string::String, vec, vec::Vec};
use core::ops::RangeInclusive;

/// A claim about every solution, for [`Ivp::verify`](crate::Ivp::verify). It applies throughout the
/// time span, unless it is narrowed.
///
/// ```
/// use ivp_runtime::{IntervalBox, Property};
///
/// let target = IntervalBox::around([0.0, 0.0], 0.1)?;
/// let safe = Property::below("x", 5.0)
///     .and(Property::above("y", 0.0).during(1.0..=2.0))
///     .and(Property::inside(target).at_end());
/// # Ok::<(), ivp_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use = "a property does nothing until it is verified"]
pub struct Property {
    claims: Vec<Claim>,
}

#[derive(Clone, Debug, PartialEq)]
struct Claim {
    region: Region,
    when: When,
}

#[derive(Clone, Debug, PartialEq)]
enum Region {
    ShortOf(String, Sense, f64),
    Inside(Vec<Interval>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum When {
    Throughout,
    AtEnd,
    During(f64, f64),
}

/// A bound on one state, times the sign of `sense`, over some times.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub state: usize,
    pub sense: Sense,
    pub bound: f64,
    /// Whether reaching the bound breaks it.
    pub strict: bool,
    pub times: Interval,
}

impl Limit {
    /// Whether a value, times the sign, keeps the limit. NaN does not.
    pub fn allows(&self, value: f64) -> bool {
        if self.strict {
            value < self.bound
        } else {
            value <= self.bound
        }
    }

    /// Whether it breaks the limit. NaN does not.
    pub fn forbids(&self, value: f64) -> bool {
        !value.is_nan() && !self.allows(value)
    }
}

impl Property {
    fn new(region: Region) -> Self {
        Self {
            claims: vec![Claim {
                region,
                when: When::Throughout,
            }],
        }
    }

    /// The named state stays strictly below `bound`.
    pub fn below(state: &str, bound: f64) -> Self {
        Self::new(Region::ShortOf(state.into(), Sense::Up, bound))
    }

    /// The named state stays strictly above `bound`.
    pub fn above(state: &str, bound: f64) -> Self {
        Self::new(Region::ShortOf(state.into(), Sense::Down, -bound))
    }

    /// The solution stays in `region`, faces included.
    pub fn inside<const N: usize>(region: IntervalBox<N>) -> Self {
        Self::new(Region::Inside(region.sides.into()))
    }

    /// Claims this at the end time only. Parts that already have their own times keep them.
    pub fn at_end(self) -> Self {
        self.when(When::AtEnd)
    }

    /// Claims this during `times` only, whose ends may come in either order. Parts that already have
    /// their own times keep them.
    pub fn during(self, times: RangeInclusive<f64>) -> Self {
        self.when(When::During(*times.start(), *times.end()))
    }

    fn when(mut self, when: When) -> Self {
        // Retiming a claim would silently drop what it claimed before.
        let untimed = self
            .claims
            .iter_mut()
            .filter(|claim| claim.when == When::Throughout);
        untimed.for_each(|claim| claim.when = when);
        self
    }

    /// Claims both, each at its own times.
    pub fn and(mut self, other: Self) -> Self {
        self.claims.extend(other.claims);
        self
    }

    /// Checks the property against a problem, and spells it out.
    pub(super) fn limits(&self, states: &[&str], [t0, t1]: [f64; 2]) -> Result<Vec<Limit>, Error> {
        let between = |a, b| Interval::exact(a).convex_hull(Interval::exact(b));
        let mut limits = Vec::new();
        for Claim { region, when } in &self.claims {
            let times = match *when {
                When::Throughout => between(t0, t1),
                When::AtEnd => Interval::exact(t1),
                When::During(from, to) => between(from, to),
            };
            if !times.subset(between(t0, t1)) {
                return Err(Error::invalid(
                    "the times of a property must lie within the problem's span",
                ));
            }
            match *region {
                Region::ShortOf(ref name, sense, bound) => {
                    let state = position_of(states, name);
                    let state = state.ok_or(Error::invalid(
                        "a property must name one of the system's states",
                    ))?;
                    if !bound.is_finite() {
                        return Err(Error::invalid("the bound of a property must be finite"));
                    }
                    limits.push(Limit {
                        state,
                        sense,
                        bound,
                        strict: true,
                        times,
                    });
                }
                Region::Inside(ref sides) if sides.len() == states.len() => {
                    for (state, &side) in sides.iter().enumerate() {
                        limits.extend(Sense::BOTH.map(|sense| Limit {
                            state,
                            sense,
                            bound: sense.outer(side),
                            strict: false,
                            times,
                        }));
                    }
                }
                Region::Inside(_) => {
                    return Err(Error::invalid(
                        "the box of a property needs one side for each state",
                    ));
                }
            }
        }
        Ok(limits)
    }
}
