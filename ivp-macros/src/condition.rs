//! The graph of conditions on the signs of switching functions, in which equal conditions are one.

use crate::ast::Comparison;
use std::collections::{BTreeSet, HashMap};

/// A position in [`Conditions`]. Every part comes before the condition that uses it.
pub type ConditionId = usize;

pub const ALWAYS: ConditionId = 0;
pub const NEVER: ConditionId = 1;

/// How many enclosing conditions are searched for one that makes an alternative redundant.
const MAX_ENCLOSING: usize = 16;

/// A set of signs, with the bits of the runtime's type of this name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signs(pub u8);

impl Signs {
    pub const NEGATIVE: Self = Self(1);
    pub const ZERO: Self = Self(2);
    pub const POSITIVE: Self = Self(4);

    fn with(signs: [bool; 3]) -> Self {
        Self(u8::from(signs[0]) | u8::from(signs[1]) << 1 | u8::from(signs[2]) << 2)
    }

    /// The signs of `a - b` for which the comparison of `a` with `b` holds.
    pub fn of(comparison: Comparison) -> Self {
        match comparison {
            Comparison::Less => Self::NEGATIVE,
            Comparison::Equal => Self::ZERO,
            Comparison::Greater => Self::POSITIVE,
            Comparison::AtLeast => Self::NEGATIVE.others(),
            Comparison::Unequal => Self::ZERO.others(),
            Comparison::AtMost => Self::POSITIVE.others(),
        }
    }

    pub fn has(self, sign: Self) -> bool {
        self.0 & sign.0 != 0
    }

    fn others(self) -> Self {
        Self(self.0 ^ 7)
    }

    /// The same set for the negative of the function.
    pub fn mirrored(self) -> Self {
        Self::with([Self::POSITIVE, Self::ZERO, Self::NEGATIVE].map(|sign| self.has(sign)))
    }

    /// The sides that this set does not tell from zero.
    pub fn like_zero(self) -> Self {
        let is_like = |side| self.has(side) == self.has(Self::ZERO);
        Self::with([is_like(Self::NEGATIVE), false, is_like(Self::POSITIVE)])
    }
}

/// The runtime has an enum with the same variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Always,
    /// The switching function of this index. It is no condition itself, but what the next two read.
    Switch(usize),
    Sign(ConditionId, Signs),
    /// The switch is positive, and at zero either answer is right.
    Kink(ConditionId),
    Not(ConditionId),
    /// The second is read only if the first leaves the outcome open, here and in `Or`.
    And(ConditionId, ConditionId),
    Or(ConditionId, ConditionId),
}

impl Condition {
    pub fn parts(self) -> impl Iterator<Item = ConditionId> {
        let parts = match self {
            Self::Always | Self::Switch(_) => [None, None],
            Self::Sign(a, _) | Self::Kink(a) | Self::Not(a) => [Some(a), None],
            Self::And(a, b) | Self::Or(a, b) => [Some(a), Some(b)],
        };
        parts.into_iter().flatten()
    }
}

pub struct Conditions {
    all: Vec<Condition>,
    known: HashMap<Condition, ConditionId>,
}

impl Default for Conditions {
    fn default() -> Self {
        let all = vec![Condition::Always, Condition::Not(ALWAYS)];
        let known = all.iter().copied().zip(0..).collect();
        Self { all, known }
    }
}

impl Conditions {
    pub fn get(&self, id: ConditionId) -> Condition {
        self.all[id]
    }

    pub fn add(&mut self, condition: Condition) -> ConditionId {
        *self.known.entry(condition).or_insert_with(|| {
            self.all.push(condition);
            self.all.len() - 1
        })
    }

    pub fn not(&mut self, id: ConditionId) -> ConditionId {
        match self.all[id] {
            Condition::Not(inner) => inner,
            Condition::Sign(switch, signs) => self.add(Condition::Sign(switch, signs.others())),
            _ => self.add(Condition::Not(id)),
        }
    }

    /// Of a condition and its opposite, exactly one is negated.
    pub fn is_negated(&self, id: ConditionId) -> bool {
        match self.all[id] {
            Condition::Sign(_, signs) => signs.has(Signs::NEGATIVE),
            condition => matches!(condition, Condition::Not(_)),
        }
    }

    pub fn and(&mut self, a: ConditionId, b: ConditionId) -> ConditionId {
        match (a, b) {
            (NEVER, _) | (_, NEVER) => NEVER,
            (ALWAYS, only) | (only, ALWAYS) => only,
            _ if a == b => a,
            _ => self.add(Condition::And(a, b)),
        }
    }

    pub fn or(&mut self, a: ConditionId, b: ConditionId) -> ConditionId {
        match (a, b) {
            (ALWAYS, _) | (_, ALWAYS) => ALWAYS,
            (NEVER, only) | (only, NEVER) => only,
            _ if a == b => a,
            _ => self.add(Condition::Or(a, b)),
        }
    }

    /// Where any of `cases` holds. Both branches of an `if` merge into what encloses it, so the
    /// result may be defined where the cases are not.
    pub fn any(&mut self, mut cases: BTreeSet<ConditionId>) -> ConditionId {
        let mut kept = Vec::new();
        while let Some(case) = cases.pop_last() {
            if cases.is_empty() {
                kept.push(case);
                break;
            }
            if cases.contains(&ALWAYS) || cases.contains(&self.not(case)) {
                return ALWAYS;
            }
            if let Condition::And(outer, inner) = self.all[case] {
                let sibling = Condition::And(outer, self.not(inner));
                if self.known.get(&sibling).is_some_and(|id| cases.remove(id)) {
                    cases.insert(outer);
                    continue;
                }
            }
            if !self.enclosing(case).any(|outer| cases.contains(&outer)) {
                kept.push(case);
            }
        }
        kept.into_iter()
            .rfold(NEVER, |all, case| self.or(all, case))
    }

    /// Conditions that `id` implies by its form.
    fn enclosing(&self, id: ConditionId) -> impl Iterator<Item = ConditionId> {
        let outer = |&id: &ConditionId| match self.all[id] {
            Condition::And(outer, _) => Some(outer),
            _ => None,
        };
        std::iter::successors(outer(&id), outer).take(MAX_ENCLOSING)
    }

    /// The indices of the switching functions that `roots` read, other than within such a function.
    pub fn switches(&self, roots: impl IntoIterator<Item = ConditionId>) -> BTreeSet<usize> {
        let (mut pending, mut switches) = (BTreeSet::from_iter(roots), BTreeSet::new());
        while let Some(id) = pending.pop_last() {
            match self.all[id] {
                Condition::Switch(index) => _ = switches.insert(index),
                other => pending.extend(other.parts()),
            }
        }
        switches
    }
}
