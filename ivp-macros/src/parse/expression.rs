//! Operators, with the precedence of mathematics, and below them those of conditions.

use super::advice;
use super::scope::Names;
use crate::ast::{Comparison, Expr, ExprId, ExprKind, Operator, Role};
use crate::error::Result;
use crate::function::{Callee, Function};
use crate::lex::{Kind, MAX_DEPTH, Token, spell, too_deep};

pub(super) struct Parser<'a, 'b> {
    /// The part of a statement that is being read.
    pub tokens: &'a [Token],
    /// The next token. There is always one before it.
    pub at: usize,
    depth: usize,
    pub names: Names<'a, 'b>,
    pub expressions: Vec<Expr<'a>>,
}

/// How tightly an operator between two operands binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Nothing,
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

impl Binding {
    fn of(kind: Option<Kind>) -> Self {
        match kind {
            Some(Kind::Or) => Self::Or,
            Some(Kind::And) => Self::And,
            Some(Kind::Comparison) => Self::Comparison,
            Some(Kind::Plus | Kind::Minus) => Self::Sum,
            Some(Kind::Star | Kind::Slash | Kind::Percent) => Self::Product,
            _ => Self::Nothing,
        }
    }
}

impl<'a, 'b> Parser<'a, 'b> {
    pub fn new(names: Names<'a, 'b>) -> Self {
        Self {
            tokens: &[],
            at: 0,
            depth: 0,
            names,
            expressions: Vec::new(),
        }
    }

    pub fn peek(&self) -> Option<Kind> {
        self.ahead(0)
    }

    pub fn ahead(&self, by: usize) -> Option<Kind> {
        self.tokens.get(self.at + by).map(|token| token.kind)
    }

    /// Whether the token `by` after the next is spelt `text`.
    pub fn sees(&self, by: usize, text: &str) -> bool {
        self.tokens
            .get(self.at + by)
            .is_some_and(|token| token.text == text)
    }

    pub fn sees_power(&self, by: usize) -> bool {
        matches!(self.ahead(by), Some(Kind::Caret | Kind::Raised))
    }

    pub fn take(&mut self, kind: Kind) -> bool {
        let found = self.peek() == Some(kind);
        self.at += usize::from(found);
        found
    }

    /// Takes the bracket or brace that must follow an expression.
    pub fn expect(&mut self, kind: Kind) -> Result<()> {
        match self.peek() {
            _ if self.take(kind) => Ok(()),
            // Brackets are balanced, so only an opening brace can be missing.
            None | Some(Kind::Close | Kind::End | Kind::Else) if kind == Kind::Begin => Err(self
                .tokens[self.at - 1]
                .place
                .error("expected `{` after the condition")),
            _ => Err(advice::leftover(self.tokens, self.at)),
        }
    }

    /// Records an expression that runs from token `start` to here.
    pub fn record(&mut self, start: usize, kind: ExprKind<'a>) -> ExprId {
        let tokens = &self.tokens[start..self.at];
        self.expressions.push(Expr { kind, tokens });
        self.expressions.len() - 1
    }

    /// Parses one level deeper. All recursion without a bound of its own passes through here.
    pub fn nested(&mut self, parse: fn(&mut Self) -> Result<ExprId>) -> Result<ExprId> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep(self.tokens[self.at - 1].place));
        }
        self.depth += 1;
        let inner = parse(self);
        self.depth -= 1;
        inner
    }

    /// A number or a condition.
    pub fn expression(&mut self) -> Result<ExprId> {
        self.chain(Binding::Nothing)
    }

    /// Operands joined from the left, by operators that bind more tightly than `outer`.
    fn chain(&mut self, outer: Binding) -> Result<ExprId> {
        let start = self.at;
        let mut left = self.signed()?;
        while Binding::of(self.peek()) > outer {
            let (operator, binding) = (&self.tokens[self.at], Binding::of(self.peek()));
            self.at += 1;
            let right = self.chain(binding)?;
            left = self.join(start, left, operator, right)?;
        }
        Ok(left)
    }

    fn join(
        &mut self,
        start: usize,
        left: ExprId,
        operator: &Token,
        right: ExprId,
    ) -> Result<ExprId> {
        let binary = |operator| ExprKind::Binary(operator, left, right);
        let compare = |comparison| ExprKind::Compare(comparison, left, right);
        let kind = match (operator.text.as_str(), &mut self.expressions[left].kind) {
            ("+", _) => binary(Operator::Add),
            ("-", _) => binary(Operator::Subtract),
            ("*", _) => binary(Operator::Multiply),
            ("/", _) => binary(Operator::Divide),
            ("%", _) => ExprKind::Remainder(left, right),
            ("&&", ExprKind::All(parts)) | ("||", ExprKind::Any(parts)) => {
                parts.push(right);
                self.expressions[left].tokens = &self.tokens[start..self.at];
                return Ok(left);
            }
            ("&&", _) => ExprKind::All(vec![left, right]),
            ("||", _) => ExprKind::Any(vec![left, right]),
            (_, ExprKind::Compare(..)) => {
                let message = "comparisons do not chain; write `a < b && b < c`";
                return Err(operator.place.error(message));
            }
            ("<", _) => compare(Comparison::Less),
            ("<=", _) => compare(Comparison::AtMost),
            ("==", _) => compare(Comparison::Equal),
            ("!=", _) => compare(Comparison::Unequal),
            (">=", _) => compare(Comparison::AtLeast),
            _ => compare(Comparison::Greater),
        };
        Ok(self.record(start, kind))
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
        if self.take(Kind::Not) {
            let operand = self.nested(Self::signed)?;
            return Ok(self.record(start, ExprKind::Not(operand)));
        }
        // Only the fields of a `struct` show that no variable is called `e`.
        let is_euler = self.sees(0, "e")
            && self.sees_power(1)
            && self.names.item.is_some()
            && self.names.time != "e"
            && !self.names.is_declared("e");
        self.at += usize::from(is_euler);
        let base = if is_euler {
            None
        } else {
            Some(self.operand()?)
        };
        let exponent = match base {
            Some(base) if !self.sees_power(0) => return Ok(base),
            _ if self.take(Kind::Caret) => self.nested(Self::signed)?,
            _ => self.superscript(base)?,
        };
        Ok(self.record(
            start,
            match base {
                Some(base) => ExprKind::Binary(Operator::Power, base, exponent),
                None => ExprKind::Call(Callee::Unary(Function::Exp), exponent, None),
            },
        ))
    }

    fn superscript(&mut self, base: Option<ExprId>) -> Result<ExprId> {
        // The lexer puts a second pair of brackets around `⁽²⁾`.
        let is_bracketed =
            self.sees(1, "(") && self.sees(2, "(") && self.sees(4, ")") && self.sees(5, ")");
        if is_bracketed
            && let Some(Expr {
                kind: ExprKind::Member(member),
                tokens,
            }) = base.map(|base| &self.expressions[base])
            && self.names.families[member.family].role == Role::State
        {
            let (x, n) = (spell(tokens), &self.tokens[self.at + 3].text);
            return Err(self.tokens[self.at].place.error(format!(
                "this may be a derivative or a power; write primes, as in `{x}''`, or `{x}^{n}`"
            )));
        }
        self.at += 1;
        self.atom()
    }
}
