//! Operands that start with a name: states and their derivatives, `let`s, counters and parameters.

use super::advice;
use super::derivative::{self, ARGUMENT, Derivative};
use super::expression::Parser;
use super::scope::count_of_indices;
use crate::ast::{ExprId, ExprKind, FamilyId, Free, Member, Role, Selector};
use crate::error::Result;
use crate::function::{Callee, Piecewise};
use crate::lex::{Kind, group_length, place_of, spell};

impl<'a> Parser<'a, '_> {
    pub fn named(&mut self) -> Result<ExprId> {
        let start = self.at;
        if let Some(derivative) = self.derivative() {
            let kind = self.rate(&derivative)?;
            return Ok(self.record(start, kind));
        }
        self.at += 1;
        while self.peek() == Some(Kind::Path) && self.ahead(1) == Some(Kind::Name) {
            self.at += 2;
        }
        let (name, is_alone) = (self.tokens[start].text.as_str(), self.at == start + 1);
        let kind = match self.names.family(name).filter(|_| is_alone) {
            // A state may have the name of a function.
            _ if self.sees(0, "(") && is_alone && Callee::named(name).is_some() => {
                return self.call(start, start, None);
            }
            // If the system declares `abs`, then `abs(t)` is its value at the present time.
            Some(family)
                if self.sees(0, "(")
                    && Piecewise::named(name).is_some()
                    && (self.names.families[family].role == Role::Const
                        || derivative::argument(&self.tokens[self.at..])
                            != Some(self.names.time)) =>
            {
                return self.call(start, start, None);
            }
            Some(family) => self.value(start, family)?,
            None if self.sees(0, "(") => return self.call(start, start, None),
            None => self.undeclared(start)?,
        };
        Ok(self.record(start, kind))
    }

    /// Reads `[i][j]` or `[i, j]`, if there is any.
    pub fn indices(&mut self) -> Result<Vec<ExprId>> {
        let mut indices = Vec::new();
        while self.sees(0, "[") {
            self.at += 1;
            indices.push(self.nested(Self::expression)?);
            while self.take(Kind::Comma) {
                indices.push(self.nested(Self::expression)?);
            }
            self.expect(Kind::Close)?;
        }
        Ok(indices)
    }

    /// The derivative that starts here. `dx/dt` is a plain quotient if the system itself defines
    /// `dx` or `dt`, or if `t` is not its time. So is `dx[0]/dt`, unless `x` is a state with indices.
    fn derivative(&self) -> Option<Derivative<'a>> {
        let (names, rest) = (&self.names, &self.tokens[self.at..]);
        let family = |name: &str| names.family(name).map(|family| &names.families[family]);
        let top = rest[0].text.as_str();
        let plain = Derivative::read(rest).filter(|derivative| {
            derivative.time.is_none_or(|time| {
                time == names.time
                    && (top == "d" || !names.is_declared(top))
                    && !names.is_declared(&format!("d{time}"))
                    && (derivative.indices.is_empty()
                        || family(&derivative.variable).is_some_and(|family| family.rank > 0))
            })
        });
        plain.or_else(|| {
            let dotted =
                Derivative::dotted(rest).filter(|_| names.has_dots && !names.is_declared(top))?;
            family(&dotted.variable)
                .is_some_and(|family| family.role == Role::State)
                .then_some(dotted)
        })
    }

    /// A derivative on a right-hand side.
    fn rate(&mut self, derivative: &Derivative) -> Result<ExprKind<'a>> {
        derivative.check_orders()?;
        let start = self.at;
        self.at += derivative.indices.start;
        let indices = self.indices()?;
        self.at = start + derivative.tokens.len();
        let (place, variable) = (place_of(derivative.tokens), &derivative.variable);
        let text = || spell(derivative.tokens);
        if derivative.time.is_some() && self.sees_power(0) {
            return Err(place.error(format!("a power here is ambiguous; write `({})^…`", text())));
        }
        let family = self.names.family(variable);
        if let Some(family) =
            family.filter(|&family| self.names.families[family].role == Role::State)
        {
            return self.member(
                start,
                Member {
                    family,
                    indices,
                    order: derivative.order,
                },
            );
        }
        let mend = derivative.time.map_or_else(String::new, |_| {
            let (top, rest) = (&derivative.tokens[0].text, spell(&derivative.tokens[1..]));
            format!(", or to divide two parameters write `({top}){rest}`")
        });
        Err(place.error(format!(
            "the system does not define `{}`: `{variable}` has no equation; add one{mend}",
            text()
        )))
    }

    /// A state, a `let` or a `const`, whose name is token `start`.
    fn value(&mut self, start: usize, family: FamilyId) -> Result<ExprKind<'a>> {
        let indices = self.indices()?;
        self.member(
            start,
            Member {
                family,
                indices,
                order: 0,
            },
        )
    }

    /// Checks the member that runs from token `start` to here, and takes any `(t)` that follows.
    fn member(&mut self, start: usize, member: Member) -> Result<ExprKind<'a>> {
        let (family, time) = (&self.names.families[member.family], self.names.time);
        let (name, rest) = (&family.name, &self.tokens[self.at..]);
        let tokens = &self.tokens[start..self.at];
        let message = if member.indices.len() != family.rank {
            match family.rank {
                0 => format!(
                    "`{name}` has no index; write `{name}` alone or `{name}*(…)` to multiply, or declare a family, as in `for i in 0..N {{ d{name}[i]/dt = … }}`"
                ),
                rank => format!(
                    "`{name}` takes {}; write `{name}{}`",
                    count_of_indices(rank),
                    ["[i]", "[j]"][..rank].concat()
                ),
            }
        } else if !self.sees(0, "(") {
            return Ok(ExprKind::Member(member));
        } else if family.role != Role::Const && derivative::argument(rest) == Some(time) {
            self.at += ARGUMENT;
            return Ok(ExprKind::Member(member));
        } else if family.role == Role::State
            && (self.sees(1, time)
                || group_length(rest) == ARGUMENT && self.ahead(1) == Some(Kind::Number))
        {
            format!(
                "a state is known only at the present time, so there are no delays; write `{0}` alone, `{0}[…]` for an index, or `{0}*(…)` to multiply",
                spell(tokens)
            )
        } else {
            format!(
                "`{0}` is not a function; write `{0}` alone, or `{0}*(…)` to multiply",
                spell(tokens)
            )
        };
        Err(place_of(tokens).error(message))
    }

    /// The meaning of the path that runs from `start` to here, which no left-hand side declares.
    fn undeclared(&mut self, start: usize) -> Result<ExprKind<'a>> {
        let path = &self.tokens[start..self.at];
        if let [token] = path {
            match token.text.as_str() {
                name if let Some(depth) = self.names.counter(name) => {
                    return Ok(ExprKind::Counter(depth));
                }
                name if name == self.names.time => return Ok(ExprKind::Time),
                name if self.names.is_declared(name) => {}
                "pi" | "π" => return Ok(ExprKind::Pi),
                "let" => return Err(advice::missing_operand(self.tokens, start)),
                name if Callee::named(name).is_some() => {
                    return Err(advice::not_called(token, &self.tokens[self.at..]));
                }
                _ => {}
            }
        }
        let mut selectors = Vec::new();
        loop {
            selectors.extend(self.indices()?.into_iter().map(Selector::Index));
            match (self.peek(), self.ahead(1)) {
                (Some(Kind::Dot), Some(Kind::Name)) if self.sees(2, "(") => break,
                (Some(Kind::Dot), Some(Kind::Name | Kind::Number)) => {
                    selectors.push(Selector::Field(&self.tokens[self.at + 1]));
                    self.at += 2;
                }
                _ => break,
            }
        }
        Ok(ExprKind::Free(Free { path, selectors }))
    }
}
