//! Safety properties.

use super::claim::{Bound, Claim, Limit};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::taylor_model::Sense;
use crate::system::find_name;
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
    part: Part,
    /// How deep `and` and `or` alternate in it.
    depth: usize,
}

#[derive(Clone, Debug, PartialEq)]
enum Part {
    Within(Region, When),
    All(Vec<Self>),
    Any(Vec<Self>),
    /// Stands for parts that nest too deeply to be cloned or dropped on the stack.
    TooDeep,
}

#[derive(Clone, Debug, PartialEq)]
enum Region {
    ShortOf(String, Bound),
    Inside(Vec<Interval>),
    Outside(Vec<Interval>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum When {
    Throughout,
    AtEnd,
    During(f64, f64),
}

/// How deep `and` and `or` may alternate. A chain of either alone may be of any length.
const MOST_NESTED: usize = 64;

impl Property {
    fn new(region: Region) -> Self {
        Self {
            part: Part::Within(region, When::Throughout),
            depth: 0,
        }
    }

    /// Claims `all` of the two, or else any. A chain of one kind stays flat.
    fn joined(self, other: Self, all: bool) -> Self {
        let [(mut parts, first), (more, second)] =
            [self, other].map(|Self { part, depth }| match (part, all) {
                (Part::All(parts), true) | (Part::Any(parts), false) => (parts, depth),
                (part, _) => (vec![part], depth + 1),
            });
        parts.extend(more);
        let depth = first.max(second);
        let part = match all {
            _ if depth > MOST_NESTED => Part::TooDeep,
            true => Part::All(parts),
            false => Part::Any(parts),
        };
        Self { part, depth }
    }

    fn short_of(name: &str, sense: Sense, bound: f64, strict: bool) -> Self {
        Self::new(Region::ShortOf(
            name.into(),
            Bound {
                sense,
                level: sense.sign() * bound,
                strict,
            },
        ))
    }

    /// The named state or output stays strictly below `bound`.
    pub fn below(state: &str, bound: f64) -> Self {
        Self::short_of(state, Sense::Up, bound, true)
    }

    /// The named state or output stays strictly above `bound`.
    pub fn above(state: &str, bound: f64) -> Self {
        Self::short_of(state, Sense::Down, bound, true)
    }

    /// The named state or output stays at or below `bound`. The start may touch the bound.
    pub fn at_most(state: &str, bound: f64) -> Self {
        Self::short_of(state, Sense::Up, bound, false)
    }

    /// The named state or output stays at or above `bound`. The start may touch the bound.
    pub fn at_least(state: &str, bound: f64) -> Self {
        Self::short_of(state, Sense::Down, bound, false)
    }

    /// The solution stays in `region`, faces included.
    pub fn inside<const N: usize>(region: IntervalBox<N>) -> Self {
        Self::new(Region::Inside(region.sides.into()))
    }

    /// The solution stays out of `obstacle`, and does not touch its faces.
    pub fn outside<const N: usize>(obstacle: IntervalBox<N>) -> Self {
        Self::new(Region::Outside(obstacle.sides.into()))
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
        let mut open = vec![&mut self.part];
        while let Some(part) = open.pop() {
            match part {
                Part::Within(_, own @ When::Throughout) => *own = when,
                // Retiming a claim would silently drop what it claimed before.
                Part::Within(..) | Part::TooDeep => {}
                Part::All(parts) | Part::Any(parts) => open.extend(parts),
            }
        }
        self
    }

    /// Claims both, each at its own times.
    pub fn and(self, other: Self) -> Self {
        self.joined(other, true)
    }

    /// Claims that at each instant one of the two holds. It need not be the same one for every
    /// solution, or at every instant. A part holds at any instant outside its own times, so the two
    /// must have some in common.
    pub fn or(self, other: Self) -> Self {
        self.joined(other, false)
    }

    /// Checks the property against a problem of `n` states, and spells it out as claims that must all
    /// hold.
    pub(super) fn claims(
        &self,
        names: &'static [&'static str],
        n: usize,
        span: [f64; 2],
    ) -> Result<Vec<Claim>, Error> {
        let (mut claims, mut open) = (Vec::new(), vec![self.part.claim(names, n, span)?]);
        while let Some(claim) = open.pop() {
            match claim {
                Claim::All(parts) => open.extend(parts.into_iter().rev()),
                _ => claims.push(claim),
            }
        }
        Ok(claims)
    }
}

impl Part {
    fn claim(
        &self,
        names: &'static [&'static str],
        n: usize,
        [t0, t1]: [f64; 2],
    ) -> Result<Claim, Error> {
        let each = |parts: &[Self]| {
            parts
                .iter()
                .map(|part| part.claim(names, n, [t0, t1]))
                .collect::<Result<_, _>>()
        };
        let (region, when) = match self {
            Self::Within(region, when) => (region, when),
            Self::TooDeep => {
                return Err(Error::invalid(
                    "`and` and `or` may alternate at most 64 deep in a property",
                ));
            }
            Self::All(parts) => return Ok(Claim::All(each(parts)?)),
            Self::Any(parts) => {
                let claim = Claim::Any(each(parts)?);
                let apart =
                    Error::invalid("the alternatives of a property must have some times in common");
                return claim.times().ok_or(apart).map(|_| claim);
            }
        };
        let between = |a, b| Interval::exact(a).convex_hull(Interval::exact(b));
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
        let limit = |quantity, bound| {
            Claim::Limit(Limit {
                quantity,
                bound,
                times,
            })
        };
        let faces = |sides: &[Interval], strict: bool| {
            let faces = sides.iter().enumerate().flat_map(|(state, &side)| {
                Sense::BOTH.map(|sense| {
                    let level = if strict {
                        sense.inner(side)
                    } else {
                        sense.outer(side)
                    };
                    limit(
                        state,
                        Bound {
                            sense,
                            level,
                            strict,
                        },
                    )
                })
            });
            let wrong = Error::invalid("the box of a property needs one side for each state");
            (sides.len() == n).then(|| faces.collect()).ok_or(wrong)
        };
        match region {
            Region::ShortOf(name, bound) => {
                let quantity = find_name(names, name)?;
                let wrong = Error::invalid("the bound of a property must be finite");
                bound
                    .level
                    .is_finite()
                    .then(|| limit(quantity, *bound))
                    .ok_or(wrong)
            }
            Region::Inside(sides) => faces(sides, false).map(Claim::All),
            Region::Outside(sides) => faces(sides, true).map(Claim::Any),
        }
    }
}
