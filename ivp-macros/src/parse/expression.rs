//! Operators, with the precedence of mathematics.

use crate::ast::{Expr, ExprId, ExprKind, Names, Operator};
use crate::error::{Error, Result};
use crate::input::Item;
use crate::lex::{Kind, MAX_DEPTH, Token, spell, too_deep};

/// Appends the right-hand side that follows the `=` at the start of `tokens`.
pub fn parse<'a>(
    tokens: &'a [Token],
    names: &Names,
    item: Option<&Item>,
    expressions: &mut Vec<Expr<'a>>,
) -> Result<()> {
    let mut parser = Parser {
        tokens,
        at: 1,
        depth: 0,
        names,
        item,
        expressions,
    };
    parser.sum()?;
    match parser.peek() {
        None => Ok(()),
        Some(_) => Err(parser.leftover()),
    }
}

pub(super) struct Parser<'a, 'b> {
    pub tokens: &'a [Token],
    /// The next token. There is always one before it.
    pub at: usize,
    depth: usize,
    pub names: &'b Names<'b>,
    pub item: Option<&'b Item>,
    expressions: &'b mut Vec<Expr<'a>>,
}

impl Parser<'_, '_> {
    pub fn peek(&self) -> Option<Kind> {
        self.ahead(0)
    }

    pub fn ahead(&self, by: usize) -> Option<Kind> {
        self.tokens.get(self.at + by).map(|token| token.kind)
    }

    pub fn take(&mut self, kind: Kind) -> bool {
        let found = self.peek() == Some(kind);
        self.at += usize::from(found);
        found
    }

    /// Records an expression that runs from token `start` to here.
    pub fn record(&mut self, start: usize, kind: ExprKind) -> ExprId {
        let tokens = &self.tokens[start..self.at];
        self.expressions.push(Expr { kind, tokens });
        self.expressions.len() - 1
    }

    /// Parses one level deeper. All recursion passes through here.
    pub fn nested(&mut self, parse: fn(&mut Self) -> Result<ExprId>) -> Result<ExprId> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep(self.tokens[self.at - 1].place));
        }
        self.depth += 1;
        let inner = parse(self);
        self.depth -= 1;
        inner
    }

    pub fn sum(&mut self) -> Result<ExprId> {
        let operators = [
            (Kind::Plus, Operator::Add),
            (Kind::Minus, Operator::Subtract),
        ];
        self.chain(operators, Self::product)
    }

    fn product(&mut self) -> Result<ExprId> {
        let operators = [
            (Kind::Star, Operator::Multiply),
            (Kind::Slash, Operator::Divide),
        ];
        self.chain(operators, Self::signed)
    }

    /// Operands joined from the left.
    fn chain(
        &mut self,
        operators: [(Kind, Operator); 2],
        operand: fn(&mut Self) -> Result<ExprId>,
    ) -> Result<ExprId> {
        let start = self.at;
        let mut left = operand(self)?;
        while let Some((_, operator)) = operators.into_iter().find(|(kind, _)| self.take(*kind)) {
            let right = operand(self)?;
            left = self.record(start, ExprKind::Binary(operator, left, right));
        }
        Ok(left)
    }

    fn signed(&mut self) -> Result<ExprId> {
        let start = self.at;
        if self.take(Kind::Plus) {
            return self.nested(Self::signed);
        }
        if self.take(Kind::Minus) {
            let operand = self.nested(Self::signed)?;
            return Ok(self.record(start, ExprKind::Negate(operand)));
        }
        let base = self.operand()?;
        let exponent = if self.take(Kind::Caret) {
            self.nested(Self::signed)?
        } else if self.take(Kind::Raised) {
            self.atom()?
        } else {
            return Ok(base);
        };
        Ok(self.record(start, ExprKind::Binary(Operator::Power, base, exponent)))
    }

    /// Explains the next token, which stands after a complete expression.
    pub fn leftover(&self) -> Error {
        let (before, rest) = self.tokens.split_at(self.at);
        let (last, next) = (&before[before.len() - 1], &rest[0]);
        let starts_statement = next.text == "let"
            || super::Derivative::read(rest).is_some_and(|derivative| {
                self.ahead(derivative.tokens.len()) == Some(Kind::Equals)
            });
        match next.kind {
            Kind::Name if starts_statement => last.place.error(format!(
                "expected `;` after `{}`, before the next equation",
                last.text
            )),
            Kind::Name if next.text == "as" => next
                .place
                .error("a parameter needs no cast; remove `as` and the type"),
            Kind::Number if last.kind == Kind::Number => last.place.to(next.place).error(
                "expected an operator between these numbers; write one number without spaces",
            ),
            Kind::Name | Kind::Number | Kind::Open => {
                let left = match last.kind {
                    Kind::Close => format!("…{}", last.text),
                    Kind::Prime => spell(&before[before.len() - 2..]),
                    _ => last.text.clone(),
                };
                let more = if next.kind == Kind::Open { "…" } else { "" };
                let message = format!(
                    "expected an operator; to multiply, write `{left}*{}{more}`",
                    next.text
                );
                last.place.to(next.place).error(message)
            }
            Kind::Equals => next
                .place
                .error("an equation has one `=`; end the one before with `;`"),
            Kind::Prime => next.place.error("only a state can take a prime"),
            Kind::Caret | Kind::Raised => next
                .place
                .error("put the first power in brackets, as in `(x²)^3`"),
            _ => next
                .place
                .error(format!("expected an operator, found `{}`", next.text)),
        }
    }
}
