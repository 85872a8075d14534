//! What the left-hand sides declare, and where each name is valid.

use super::outline::{Block, Head, Keyword, Outline};
use crate::ast::{Family, FamilyId, Role};
use crate::error::{Place, Result};
use crate::input::Item;
use crate::lex::{Kind, Token, group_length, place_of};
use std::collections::HashMap;

/// The most indices on one name.
const MAX_RANK: usize = 2;

pub struct Names<'a, 'b> {
    pub time: &'a str,
    /// Whether an equation is written as `ẋ = …`. If none is, a dot is only part of a name.
    pub has_dots: bool,
    pub item: Option<&'b Item>,
    pub families: Vec<Family>,
    /// The families of the whole system, and then those of each enclosing `for`.
    scopes: Vec<HashMap<String, FamilyId>>,
    /// The counters of the enclosing loops, outermost first.
    pub counters: Vec<&'a str>,
}

impl<'a, 'b> Names<'a, 'b> {
    /// Declares all that is valid in the whole system.
    pub fn new(outlines: &[Outline<'a>], item: Option<&'b Item>) -> Result<Self> {
        let heads = heads(outlines);
        let time = heads.iter().find_map(|(head, _)| head.time).unwrap_or("t");
        if let Some(field) = item.and_then(|item| item.field(time)) {
            let message = format!("`{time}` is the time variable; give this field another name");
            return Err(Place::token(field.span()).error(message));
        }
        let mut names = Self {
            time,
            has_dots: heads.iter().any(|(head, _)| head.is_dotted),
            item,
            families: Vec::new(),
            scopes: vec![HashMap::new()],
            counters: Vec::new(),
        };
        for (head, in_loop) in heads {
            if !in_loop || !is_local(head) {
                names.declare(head)?;
            }
        }
        Ok(names)
    }

    /// Enters a `for`, whose counter is known already.
    pub fn enter(&mut self, body: &[Outline]) -> Result<()> {
        self.scopes.push(HashMap::new());
        for (head, in_loop) in heads(body) {
            if !in_loop && is_local(head) {
                self.declare(head)?;
            }
        }
        Ok(())
    }

    pub fn leave(&mut self) {
        self.scopes.pop();
        self.counters.pop();
    }

    pub fn add_counter(&mut self, counter: &'a Token) -> Result<()> {
        if let Some(taken) = self.taken(&counter.text) {
            return Err(counter
                .place
                .error(format!("{taken}; give this index another name")));
        }
        self.counters.push(&counter.text);
        Ok(())
    }

    pub fn family(&self, name: &str) -> Option<FamilyId> {
        self.scopes
            .iter()
            .find_map(|scope| scope.get(name).copied())
    }

    pub fn counter(&self, name: &str) -> Option<usize> {
        self.counters.iter().position(|&counter| counter == name)
    }

    /// Whether the system or its `struct` gives `name` a meaning, other than time.
    pub fn is_declared(&self, name: &str) -> bool {
        name != self.time && self.taken(name).is_some()
    }

    /// What `name` means already, if anything.
    fn taken(&self, name: &str) -> Option<String> {
        let meaning = match self.family(name).map(|family| self.families[family].role) {
            Some(Role::State) => "already a state",
            Some(Role::Let) => "already defined by a `let`",
            Some(Role::Const) => "already defined by a `const`",
            None if name == self.time => "the time variable",
            None if self.counter(name).is_some() => "already an index",
            None if self.item.is_some_and(|item| item.field(name).is_some()) => "already a field",
            None => return None,
        };
        Some(format!("`{name}` is {meaning}"))
    }

    /// Adds the family of `head`, or checks that `head` fits it.
    fn declare(&mut self, head: &Head) -> Result<()> {
        let (name, time, role) = (&head.name, self.time, head.role);
        let (rank, depth) = (
            rank(&head.left[head.indices.clone()]),
            self.scopes.len() - 1,
        );
        let known = self.scopes[depth]
            .get(name)
            .map(|&family| &self.families[family]);
        let message = if let Some(other) = head.time.filter(|other| *other != time) {
            format!(
                "this derivative is by `{other}`, but an earlier one is by `{time}`; use one time variable"
            )
        } else if rank > MAX_RANK {
            format!("a name may have at most {MAX_RANK} indices")
        } else if head.is_output && depth > 0 {
            format!(
                "an output in a `for` needs an index; write `pub let {name}[{}] = …`",
                self.counters.join("][")
            )
        } else if let Some(known) = known.filter(|known| known.role == role) {
            if known.rank == rank {
                return Ok(());
            }
            format!(
                "`{name}` has {} here, but {} before",
                count_of_indices(rank),
                count_of_indices(known.rank)
            )
        } else if let Some(taken) = self.taken(name) {
            format!("{taken}; give this {} another name", role.word())
        } else {
            self.scopes[depth].insert(name.clone(), self.families.len());
            self.families.push(Family {
                name: name.clone(),
                role,
                rank,
                depth,
            });
            return Ok(());
        };
        Err(place_of(head.left).error(message))
    }
}

/// Whether a definition in a `for` is valid only there.
fn is_local(head: &Head) -> bool {
    head.role != Role::State && head.indices.is_empty()
}

/// Each definition in written order, and whether it stands in a `for`.
fn heads<'a, 'b>(outlines: &'b [Outline<'a>]) -> Vec<(&'b Head<'a>, bool)> {
    let mut found = Vec::new();
    for outline in outlines {
        match outline {
            Outline::Definition(head) => found.push((head, false)),
            Outline::Assignment(..) => {}
            Outline::Block(Block {
                keyword,
                body,
                otherwise,
                ..
            }) => {
                let inner = heads(body).into_iter().chain(heads(otherwise));
                found.extend(
                    inner.map(|(head, in_loop)| (head, in_loop || *keyword == Keyword::For)),
                );
            }
        }
    }
    found
}

/// The number of indices in `[i][j]` or `[i, j]`.
fn rank(brackets: &[Token]) -> usize {
    let (mut rank, mut at) = (0, 0);
    while at < brackets.len() {
        let end = at + group_length(&brackets[at..]);
        (rank, at) = (rank + 1, at + 1);
        while at < end {
            rank += usize::from(brackets[at].kind == Kind::Comma);
            at += group_length(&brackets[at..]);
        }
    }
    rank
}

pub fn count_of_indices(rank: usize) -> String {
    match rank {
        0 => "no index".into(),
        1 => "1 index".into(),
        _ => format!("{rank} indices"),
    }
}
