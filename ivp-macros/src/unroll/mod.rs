//! From the syntax tree to a flat system: runs each loop, takes the branches that indices select, and
//! finds each member of a family. The left-hand sides go first, as in parsing.

mod branch;
mod evaluate;
mod expand;
mod jump;
mod system;

pub use jump::CONSTANT_TRIGGER;
pub use system::{Jump, Step, StepId, StepKind, System};

use crate::ast::{self, Definition, FamilyId, Loop, Member, Role, Statement, Syntax};
use crate::error::{Error, Place, Result};
use crate::exact::Exact;
use crate::lex::{MAX_TOKENS, place_of};
use evaluate::{Known, Unknown};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use system::{Counters, Formula};

const MAX_STATES: usize = 256;
const MAX_OUTPUTS: usize = 256;
const MAX_JUMPS: usize = 1024;

/// A family, and the indices of one member. Those of a local `let` are its loops' counters.
type Key = (FamilyId, Vec<i32>);

struct Unroller<'a> {
    syntax: &'a Syntax<'a>,
    system: System<'a>,
    counters: Counters<'a>,
    /// The position of each member's formula.
    members: BTreeMap<Key, usize>,
    /// For each formula, what it was written as and in which pass.
    origins: Vec<(&'a Definition<'a>, Counters<'a>)>,
    /// For each formula, its value if indices may use it.
    values: Vec<Known<Exact>>,
    /// Each jump, and the pass in which it was met.
    jumps: Vec<(&'a ast::Jump<'a>, Counters<'a>)>,
    outputs: usize,
    /// Whether every left-hand side has been met.
    is_declared: bool,
    /// How many tokens the system has with the loops so far written out.
    size: usize,
    /// The same for the work of finding `values`, which the second pass repeats.
    trial_size: usize,
}

/// Unrolls `syntax`, which was read from `size` tokens that start at `place`.
pub fn system<'a>(syntax: &'a Syntax<'a>, size: usize, place: Place) -> Result<System<'a>> {
    let declared = syntax.families.iter().map(|family| family.name.as_str());
    let mut unroller = Unroller {
        syntax,
        system: System {
            time: syntax.time,
            states: Vec::new(),
            declared: declared.collect(),
            formulas: Vec::new(),
            jumps: Vec::new(),
            steps: Vec::new(),
        },
        counters: Counters::default(),
        members: BTreeMap::new(),
        origins: Vec::new(),
        values: Vec::new(),
        jumps: Vec::new(),
        outputs: 0,
        is_declared: false,
        size,
        trial_size: size,
    };
    unroller.run(&syntax.statements, &mut Unroller::declare)?;
    if unroller.system.states.is_empty() {
        return Err(place.error("this system has no equations; write one such as `dx/dt = -x`"));
    }
    unroller.is_declared = true;
    for formula in 0..unroller.origins.len() {
        unroller.expand_formula(formula)?;
    }
    for (jump, counters) in std::mem::take(&mut unroller.jumps) {
        unroller.counters = counters;
        unroller.expand_jump(jump)?;
    }
    Ok(unroller.system)
}

impl<'a> Unroller<'a> {
    /// A mistake in the present pass.
    fn error(&self, place: Place, message: impl Into<String>) -> Error {
        self.counters.explain(place.error(message))
    }

    /// Runs the loops and `if`s among `statements`, and hands every other statement to `visit`.
    fn run(
        &mut self,
        statements: &'a [Statement<'a>],
        visit: &mut impl FnMut(&mut Self, &'a Statement<'a>) -> Result<()>,
    ) -> Result<()> {
        for statement in statements {
            match statement {
                Statement::For(range, body) => {
                    let (passes, outer) = (self.passes(range, body)?, self.counters.clone());
                    for value in passes {
                        self.counters = outer.with(range.counter, value);
                        self.run(body, visit)?;
                    }
                    self.counters = outer;
                }
                Statement::If(condition, then, otherwise) => {
                    let holds = self.condition(*condition)?;
                    self.run(if holds { then } else { otherwise }, visit)?;
                }
                _ => visit(self, statement)?,
            }
        }
        Ok(())
    }

    fn declare(&mut self, statement: &'a Statement<'a>) -> Result<()> {
        match statement {
            Statement::Definition(definition) => self.define(definition)?,
            Statement::Jump(jump) if self.jumps.len() == MAX_JUMPS => {
                let message = format!("a system may have at most {MAX_JUMPS} jumps");
                return Err(self.error(place_of(jump.head), message));
            }
            Statement::Jump(jump) => self.jumps.push((jump, self.counters.clone())),
            _ => {}
        }
        Ok(())
    }

    /// The values of a loop's counter, once the whole loop is known to fit the limits. `body` is
    /// empty for a `sum`.
    fn passes(&mut self, range: &Loop, body: &[Statement]) -> Result<RangeInclusive<i32>> {
        let start = self.integer(range.start, "a range")?;
        let end = self.integer(range.end, "a range")?;
        // `integer` leaves room for the subtraction.
        let passes = start..=end - i32::from(!range.includes_end);
        let count = passes.size_hint().0;
        let (mut states, mut outputs) = (0_usize, 0_usize);
        for statement in body {
            if let Statement::Definition(definition) = statement {
                states = states.saturating_add(definition.member.order.saturating_mul(count));
                outputs = outputs.saturating_add(usize::from(definition.is_output) * count);
            }
        }
        // The body is counted once already, and an empty one still costs its passes.
        let repeats = count.saturating_sub(1).saturating_mul(range.size.max(1));
        self.size = self.size.saturating_add(repeats);
        let excess = self.excess(states, outputs).or_else(|| {
            (self.size > MAX_TOKENS).then(|| {
                format!("a system may have at most {MAX_TOKENS} tokens with its loops written out")
            })
        });
        match excess {
            Some(limit) => Err(self.error(
                range.place,
                format!("{limit}, and this range of {count} passes that"),
            )),
            None => Ok(passes),
        }
    }

    /// The limit that so many more states and outputs would pass, if any.
    fn excess(&self, states: usize, outputs: usize) -> Option<String> {
        if states > MAX_STATES - self.system.states.len() {
            return Some(format!("a system may have at most {MAX_STATES} states"));
        }
        (outputs > MAX_OUTPUTS - self.outputs)
            .then(|| format!("a system may have at most {MAX_OUTPUTS} outputs"))
    }

    fn define(&mut self, definition: &'a Definition<'a>) -> Result<()> {
        let (member, place) = (&definition.member, place_of(definition.left));
        let (key, role) = (self.key(member)?, self.syntax.families[member.family].role);
        let name = self.name(&key);
        if self.members.contains_key(&key) {
            let message = match role {
                Role::State => format!("`{name}` already has an equation; remove one of the two"),
                _ => format!(
                    "`{name}` is already defined by a {0}; give this {0} another name",
                    role.word()
                ),
            };
            return Err(self.error(place, message));
        }
        if let Some(limit) = self.excess(member.order, definition.is_output.into()) {
            return Err(self.error(place, limit));
        }
        let value = match role {
            Role::State => Err(Unknown::Depends(definition.value)),
            _ => {
                std::mem::swap(&mut self.size, &mut self.trial_size);
                let value = self.evaluate(definition.value);
                std::mem::swap(&mut self.size, &mut self.trial_size);
                value
            }
        };
        let state = self.system.states.len();
        let states = (0..member.order).map(|primes| format!("{name}{}", "'".repeat(primes)));
        self.system.states.extend(states);
        self.outputs += usize::from(definition.is_output);
        self.members.insert(key, self.origins.len());
        self.origins.push((definition, self.counters.clone()));
        self.values.push(value);
        self.system.formulas.push(Formula {
            name: if role == Role::State {
                self.counters.spell(definition.left)
            } else {
                name
            },
            order: member.order,
            state,
            is_output: definition.is_output,
            place,
            body: 0..0,
        });
        Ok(())
    }

    fn key(&mut self, member: &Member) -> Result<Key> {
        let depth = self.syntax.families[member.family].depth;
        let mut indices: Vec<i32> = self.counters.0[..depth]
            .iter()
            .map(|counter| counter.1)
            .collect();
        for &index in &member.indices {
            indices.push(self.integer(index, "an index")?);
        }
        Ok((member.family, indices))
    }

    /// The name under which users find a member, such as `u[3][4]`.
    fn name(&self, (family, indices): &Key) -> String {
        let family = &self.syntax.families[*family];
        let indices = indices[family.depth..]
            .iter()
            .map(|index| format!("[{index}]"));
        format!("{}{}", family.name, indices.collect::<String>())
    }
}
