//! What operators work on: numbers, brackets, calls, sums and `if`s.

use super::advice;
use super::expression::Parser;
use crate::ast::{ExprId, ExprKind, Loop};
use crate::error::Result;
use crate::exact::Exact;
use crate::function::{self, Callee, Function, Piecewise};
use crate::lex::{Kind, group_length, place_of, spell};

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
        match self.peek() {
            Some(Kind::Open) => self.enclosed(Kind::Open, Kind::Close),
            Some(Kind::Number) => self.number(),
            Some(Kind::Root) => self.root(),
            Some(Kind::If) => self.conditional(),
            Some(Kind::Name)
                if self.sees(0, "sum")
                    && self.sees(1, "(")
                    && self.sees(3, "in")
                    && self.ahead(2) == Some(Kind::Name) =>
            {
                self.sum()
            }
            Some(Kind::Name) => self.named(),
            _ => Err(advice::missing_operand(self.tokens, self.at)),
        }
    }

    fn enclosed(&mut self, open: Kind, close: Kind) -> Result<ExprId> {
        self.expect(open)?;
        let inner = self.nested(Self::expression)?;
        self.expect(close).map(|()| inner)
    }

    fn number(&mut self) -> Result<ExprId> {
        let token = &self.tokens[self.at];
        self.at += 1;
        let value = Exact::parse(&token.text).map_err(|message| token.place.error(message))?;
        Ok(self.record(self.at - 1, ExprKind::Number(value)))
    }

    /// `√x`, which takes the one operand that follows.
    fn root(&mut self) -> Result<ExprId> {
        let (start, sign) = (self.at, &self.tokens[self.at]);
        self.at += 1;
        let argument = self.nested(Self::operand)?;
        if self.sees_power(0) {
            return Err(place_of(&self.tokens[start..=self.at]).error(format!(
                "a power here is ambiguous; write `{0}(x^2)` or `({0}x)^2`",
                sign.text
            )));
        }
        let function = if sign.text == "√" {
            Function::Sqrt
        } else {
            Function::Cbrt
        };
        Ok(self.record(
            start,
            ExprKind::Call(Callee::Unary(function), argument, None),
        ))
    }

    /// `if … { … } else { … }`.
    fn conditional(&mut self) -> Result<ExprId> {
        let start = self.at;
        self.at += 1;
        let condition = self.nested(Self::expression)?;
        let then = self.enclosed(Kind::Begin, Kind::End)?;
        let otherwise = match (self.take(Kind::Else), self.peek()) {
            (true, Some(Kind::If)) => self.nested(Self::conditional)?,
            (true, Some(Kind::Begin)) => self.enclosed(Kind::Begin, Kind::End)?,
            (true, _) => {
                return Err(self.tokens[self.at - 1]
                    .place
                    .error("expected `{` or `if` after `else`"));
            }
            (false, _) => {
                return Err(self.tokens[start]
                    .place
                    .error("this `if` needs a value for the other case; add `else { 0 }`"));
            }
        };
        Ok(self.record(start, ExprKind::If(condition, then, otherwise)))
    }

    /// `sum(j in 0..N, …)`.
    fn sum(&mut self) -> Result<ExprId> {
        let start = self.at;
        self.at += 2;
        let mut range = Box::new(self.range()?);
        if !self.take(Kind::Comma) {
            return Err(range
                .place
                .error("expected `,` and a term after the range, as in `sum(j in 0..N, x[j])`"));
        }
        let first = self.at;
        let term = self.nested(Self::expression)?;
        range.size = self.at - first;
        self.names.counters.pop();
        if self.ahead(1) == Some(Kind::Close) {
            self.take(Kind::Comma);
        }
        self.expect(Kind::Close)?;
        Ok(self.record(start, ExprKind::Sum(range, term)))
    }

    /// Reads `i in 0..N`, and brings the counter into scope.
    pub fn range(&mut self) -> Result<Loop<'a>> {
        const EXPECTED: &str = "expected an index and its range, as in `i in 0..N` or `i in 1..=N`";
        let counter = &self.tokens[self.at];
        if counter.kind != Kind::Name
            || !self.sees(1, "in")
            || self.sees(2, "range") && self.sees(3, "(")
        {
            return Err(counter.place.error(EXPECTED));
        }
        self.at += 2;
        // A range may stand in brackets, as one from `macro_rules!` does.
        let (first, rest) = (self.at, &self.tokens[self.at..]);
        let after = self.ahead(group_length(rest));
        let is_bracketed = self.sees(0, "(") && matches!(after, Some(Kind::Begin | Kind::Comma));
        self.at += usize::from(is_bracketed);
        let start = self.nested(Self::expression)?;
        let includes_end = self.sees(0, "..=");
        if !self.take(Kind::Range) {
            return Err(place_of(&self.tokens[first..self.at]).error(EXPECTED));
        }
        let end = self.nested(Self::expression)?;
        if is_bracketed {
            self.expect(Kind::Close)?;
        }
        self.names.add_counter(counter)?;
        let place = place_of(&self.tokens[first..self.at]);
        Ok(Loop {
            counter: &counter.text,
            start,
            end,
            includes_end,
            place,
            size: 0,
        })
    }

    /// A call whose name runs from token `name` to the bracket here.
    pub fn call(&mut self, start: usize, name: usize, receiver: Option<ExprId>) -> Result<ExprId> {
        let piecewise = Piecewise::named(&self.tokens[name].text).filter(|_| self.at == name + 1);
        let callee = match piecewise {
            Some(_) => None,
            None => Some(self.callee(name)?),
        };
        let bracket = self.at;
        let mut arguments = Vec::from_iter(receiver);
        self.at += 1;
        while self.peek() != Some(Kind::Close) {
            arguments.push(self.nested(Self::expression)?);
            if !self.take(Kind::Comma) {
                break;
            }
        }
        self.expect(Kind::Close)?;
        let (receiver, brackets) = (&self.tokens[start..name], &self.tokens[bracket..self.at]);
        let kind = match (callee, piecewise, arguments.as_slice()) {
            (Some(callee @ Callee::Unary(_)), _, &[only]) => ExprKind::Call(callee, only, None),
            (Some(callee @ (Callee::Powi | Callee::Powf)), _, &[base, exponent]) => {
                ExprKind::Call(callee, base, Some(exponent))
            }
            (_, Some(function), [first, rest @ ..]) if function.takes(arguments.len()) => {
                ExprKind::Piecewise(function, *first, rest.to_vec())
            }
            _ => return Err(advice::wrong_count(&self.tokens[name], receiver, brackets)),
        };
        Ok(self.record(start, kind))
    }

    fn callee(&self, start: usize) -> Result<Callee> {
        let tokens = &self.tokens[start..self.at];
        let (name, time) = (spell(tokens), self.names.time);
        Callee::named(&name).ok_or_else(|| {
            let is_of_time = self.sees(1, time) && self.sees(2, ")");
            place_of(tokens).error(if self.names.is_declared(&name) || name == time {
                format!("`{name}` is not a function; write `{name}` alone, or `{name}*(…)` to multiply")
            } else if is_of_time && name.chars().count() <= 2 {
                format!("`{name}` has no equation; add one, define it by `let {name} = …`, or capture a `Disturbance` and write `{name}` alone")
            } else {
                function::advice(&name)
            })
        })
    }
}
