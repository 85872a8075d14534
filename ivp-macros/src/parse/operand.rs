//! What operators work on: numbers, names, derivatives, brackets and calls.

use super::derivative::Derivative;
use super::expression::Parser;
use crate::ast::{ExprId, ExprKind};
use crate::error::{Error, Place, Result};
use crate::exact::Exact;
use crate::function::{Callee, advice};
use crate::lex::{Kind, place_of, spell};

impl<'a> Parser<'a, '_> {
    /// An atom, and the methods called on it.
    pub fn operand(&mut self) -> Result<ExprId> {
        let start = self.at;
        let mut value = self.atom()?;
        while self.take(Kind::Dot) {
            if self.peek() != Some(Kind::Name) || self.ahead(1) != Some(Kind::Open) {
                let message = "expected a call such as `.sin()` after the dot";
                return Err(self.tokens[self.at - 1].place.error(message));
            }
            self.at += 1;
            value = self.call(start, self.at - 1, Some(value))?;
        }
        Ok(value)
    }

    pub fn atom(&mut self) -> Result<ExprId> {
        let start = self.at;
        if self.take(Kind::Open) {
            let inner = self.nested(Self::sum)?;
            return self.close().map(|()| inner);
        }
        let kind = match self.peek() {
            Some(Kind::Number) => self.number()?,
            Some(Kind::Name) => match self.derivative() {
                Some(derivative) => self.rate(&derivative)?,
                None if self.path() => return self.call(start, start, None),
                None => self.name(start)?,
            },
            _ => return Err(self.missing_operand()),
        };
        Ok(self.record(start, kind))
    }

    fn close(&mut self) -> Result<()> {
        // Brackets are balanced, so a token is left.
        if self.take(Kind::Close) {
            Ok(())
        } else {
            Err(self.leftover())
        }
    }

    fn missing_operand(&self) -> Error {
        let last = &self.tokens[self.at - 1];
        if self.peek() == Some(Kind::Dot) && self.ahead(1) == Some(Kind::Number) {
            let number = &self.tokens[self.at..self.at + 2];
            return place_of(number).error(format!("write `0{}`", spell(number)));
        }
        last.place.error(format!(
            "expected a number, a name or `(` after `{}`",
            last.text
        ))
    }

    fn number(&mut self) -> Result<ExprKind> {
        let token = &self.tokens[self.at];
        self.at += 1;
        let value = Exact::parse(&token.text).map_err(|message| token.place.error(message))?;
        Ok(ExprKind::Number(value))
    }

    fn is_declared(&self, name: &str) -> bool {
        self.names.declared.contains_key(name)
            || self.item.is_some_and(|item| item.field(name).is_some())
    }

    /// The derivative that starts here. `dx/dt` is a plain quotient if the system itself defines
    /// `dx` or `dt`, or if `t` is not its time.
    fn derivative(&self) -> Option<Derivative<'a>> {
        Derivative::read(&self.tokens[self.at..]).filter(|derivative| {
            derivative.time.is_none_or(|time| {
                let top = &derivative.tokens[0].text;
                time == self.names.time
                    && (top == "d" || !self.is_declared(top))
                    && !self.is_declared(&format!("d{time}"))
            })
        })
    }

    /// A derivative on a right-hand side: a state, or the right-hand side of another equation.
    fn rate(&mut self, derivative: &Derivative) -> Result<ExprKind> {
        derivative.check_orders()?;
        self.at += derivative.tokens.len();
        let (place, text) = (place_of(derivative.tokens), spell(derivative.tokens));
        let (variable, order) = (derivative.variable, derivative.order);
        if derivative.time.is_some() && matches!(self.peek(), Some(Kind::Caret | Kind::Raised)) {
            return Err(place.error(format!("a power here is ambiguous; write `({text})^…`")));
        }
        let reason = match self
            .names
            .declared
            .get(variable)
            .filter(|known| known.order > 0)
        {
            Some(known) if order < known.order => return Ok(ExprKind::State(known.state + order)),
            Some(known) if order == known.order => return Ok(ExprKind::Defined(known.definition)),
            Some(known) => format!("the equation for `{variable}` has order {}", known.order),
            None if derivative.time.is_some() => format!(
                "`{variable}` has no equation; add one, or to divide two parameters write `({}){}`",
                derivative.tokens[0].text,
                spell(&derivative.tokens[1..]),
            ),
            None => format!("`{variable}` has no equation; add one"),
        };
        Err(place.error(format!("the system does not define `{text}`: {reason}")))
    }

    /// Takes a name with its `::` parts, and says whether it is called.
    fn path(&mut self) -> bool {
        self.at += 1;
        while self.peek() == Some(Kind::Path) && self.ahead(1) == Some(Kind::Name) {
            self.at += 2;
        }
        self.tokens
            .get(self.at)
            .is_some_and(|token| token.text == "(")
    }

    /// The meaning of the path that runs from `start` to here.
    fn name(&mut self, start: usize) -> Result<ExprKind> {
        let token = &self.tokens[start];
        let name = token.text.as_str();
        if self.at == start + 1 {
            match self.names.declared.get(name) {
                Some(known) if known.order == 0 => return Ok(ExprKind::Defined(known.definition)),
                Some(known) => return Ok(ExprKind::State(known.state)),
                None if name == self.names.time => return Ok(ExprKind::Time),
                None if self.is_declared(name) => {}
                None if matches!(name, "pi" | "π") => return Ok(ExprKind::Pi),
                None if Callee::named(name).is_some() => {
                    let power = matches!(self.peek(), Some(Kind::Caret | Kind::Raised));
                    let power = if power { "^2" } else { "" };
                    let message =
                        format!("`{name}` is a function; call it as in `{name}(x){power}`");
                    return Err(token.place.error(message));
                }
                None if name == "let" => {
                    return Err(self.tokens[start - 1].place.error(format!(
                        "expected a number, a name or `(` after `{}`",
                        self.tokens[start - 1].text
                    )));
                }
                None => {}
            }
        }
        // Fields and indices, as in `self.rates[0]`.
        loop {
            self.at += match (self.peek(), self.ahead(1), self.ahead(2)) {
                (Some(Kind::Dot), Some(Kind::Name), Some(Kind::Open))
                    if self.tokens[self.at + 2].text == "(" =>
                {
                    break;
                }
                (Some(Kind::Dot), Some(Kind::Name | Kind::Number), _) => 2,
                (Some(Kind::Open), Some(Kind::Number), Some(Kind::Close))
                    if self.tokens[self.at].text == "[" =>
                {
                    3
                }
                _ => break,
            };
        }
        Ok(ExprKind::Free)
    }

    /// A call whose name runs from token `name` to the bracket here.
    fn call(&mut self, start: usize, name: usize, receiver: Option<ExprId>) -> Result<ExprId> {
        let callee = self.callee(name)?;
        let bracket = self.at;
        let mut arguments = Vec::from_iter(receiver);
        self.at += 1;
        while self.peek() != Some(Kind::Close) {
            arguments.push(self.nested(Self::sum)?);
            if !self.take(Kind::Comma) {
                break;
            }
        }
        self.close()?;
        let kind = match (callee, arguments.as_slice()) {
            (callee @ Callee::Unary(_), &[only]) => ExprKind::Call(callee, only, None),
            (callee @ (Callee::Powi | Callee::Powf), &[base, exponent]) => {
                ExprKind::Call(callee, base, Some(exponent))
            }
            (callee, _) => {
                let place = place_of(&self.tokens[bracket..self.at]);
                return Err(wrong_count(&self.tokens[name].text, &callee, place));
            }
        };
        Ok(self.record(start, kind))
    }

    fn callee(&self, start: usize) -> Result<Callee> {
        let tokens = &self.tokens[start..self.at];
        let name = spell(tokens);
        Callee::named(&name).ok_or_else(|| {
            place_of(tokens).error(if self.is_declared(&name) || name == self.names.time {
                format!(
                    "`{name}` is not a function; write `{name}` alone, or `{name}*(…)` to multiply"
                )
            } else {
                advice(&name)
            })
        })
    }
}

fn wrong_count(name: &str, callee: &Callee, place: Place) -> Error {
    place.error(match callee {
        Callee::Unary(_) => {
            format!("`{name}` takes one argument: write `{name}(x)` or `x.{name}()`")
        }
        _ => {
            format!("`{name}` takes a base and an exponent: write `{name}(x, 3)` or `x.{name}(3)`")
        }
    })
}
